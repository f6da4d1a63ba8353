"""SQLite in memory, with a covering index and one SELECT for each query.

Keys are UTF-8 blobs. They sort by code point, and a prefix followed by 0xFF bounds all its keys.
"""

import itertools
import math
import sqlite3
import threading
from typing import Any

from baselines.libraries.prefix_match import matches
from tregion import Index, Places
from tregion.queries import RangeQuery, TopKQuery

_EXACT = "places WHERE key >= :low AND key < :high"
_WITH_TYPOS = "wanted CROSS JOIN places WHERE key >= low AND key < high"
_RANGE = "SELECT id FROM {} AND x BETWEEN :west AND :east AND y BETWEEN :south AND :north"
_TOP_K = """
    SELECT id FROM {} ORDER BY
    :alpha * score / :max_score + (1 - :alpha) * (1 - sqrt((x - :x) * (x - :x) + (y - :y) * (y - :y)) / :diameter) DESC,
    id LIMIT :k
"""


class SQLite(Index):
    """SQLite with a covering index on (key, x, y, score). RapidFuzz finds the prefixes for typos."""

    name = "sqlite"
    label = "SQLite"

    def __init__(self, places: Places) -> None:
        super().__init__(places)
        self._lock = threading.Lock()
        self._prefixes: dict[int, list[str]] = {}
        self._database = database = sqlite3.connect(":memory:", check_same_thread=False)
        database.executescript("""
            PRAGMA journal_mode = OFF; PRAGMA temp_store = MEMORY; PRAGMA cache_size = -1000000;
            CREATE TABLE places (id INTEGER PRIMARY KEY, key BLOB, x REAL, y REAL, score REAL);
            CREATE TEMP TABLE wanted (low BLOB, high BLOB);
        """)
        rows = zip(itertools.count(), map(_blob, places.keys), places.x.data, places.y.data, places.scores.data)
        with database:
            database.executemany("INSERT INTO places VALUES (?, ?, ?, ?, ?)", rows)
            database.execute("CREATE INDEX covering ON places (key, x, y, score)")
        try:
            database.execute("SELECT sqrt(1)")
        except sqlite3.OperationalError:  # Built without its math functions.
            database.create_function("sqrt", 1, math.sqrt, deterministic=True)

    def size_bytes(self) -> int:
        (size,) = self._database.execute(
            "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
        ).fetchone()
        return int(size)

    def search_range(self, query: RangeQuery) -> list[int]:
        return self._select(_RANGE, query, dict(zip(("west", "south", "east", "north"), query.box, strict=True)))

    def search_top_k(self, query: TopKQuery) -> list[int]:
        divisors = {"max_score": self.places.max_score or 1.0, "diameter": self.places.diameter or 1.0}
        return self._select(
            _TOP_K, query, divisors | {"alpha": query.alpha, "x": query.at[0], "y": query.at[1], "k": query.k}
        )

    def _select(self, statement: str, query: RangeQuery | TopKQuery, values: dict[str, Any]) -> list[int]:
        with self._lock:
            if 0 < query.tau < len(query.text):
                with self._database:
                    self._database.execute("DELETE FROM wanted")
                    self._database.executemany("INSERT INTO wanted VALUES (?, ?)", self._matching_runs(query))
                rows = self._database.execute(statement.format(_WITH_TYPOS), values)
            else:
                values["low"], values["high"] = _run_of("" if query.tau else query.text)
                rows = self._database.execute(statement.format(_EXACT), values)
            return [place for (place,) in rows]

    def _matching_runs(self, query: RangeQuery | TopKQuery) -> list[tuple[bytes, bytes]]:
        length = len(query.text) + query.tau  # Later letters cannot matter.
        if length not in self._prefixes:
            self._prefixes[length] = sorted({key[:length] for key in self.places.keys})
        topmost: list[str] = []
        for prefix in itertools.compress(
            self._prefixes[length], matches(self._prefixes[length], query.text, query.tau)
        ):
            if not topmost or not prefix.startswith(topmost[-1]):
                topmost.append(prefix)
        return [_run_of(prefix) for prefix in topmost]


def _blob(text: str) -> bytes:
    return text.encode("utf-8", "surrogatepass")


def _run_of(prefix: str) -> tuple[bytes, bytes]:
    low = _blob(prefix)
    return low, low + b"\xff"
