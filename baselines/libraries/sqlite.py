"""SQLite in memory, with a covering index and one SELECT for each query.

Keys are UTF-8 blobs. They sort by code point, and a prefix followed by 0xFF bounds all its keys.
"""

import itertools
import math
import re
import sqlite3
from collections.abc import Callable, Iterable
from typing import Any

from tregion import Index, Places, internals
from tregion.arrays import Array
from tregion.baselines.libraries import full_text
from tregion.baselines.libraries.connections import Connections
from tregion.baselines.libraries.initials import suits_initials
from tregion.baselines.libraries.pieces import PIECE_LETTERS, offsets_for, pieces
from tregion.baselines.libraries.prefix_match import matches
from tregion.queries import Query, RangeQuery, SearchQuery, TopKQuery
from tregion.system import allowance
from tregion.system.interrupts import uninterrupted

_SHORT = 5  # Short texts have many candidates, but the candidates have few distinct beginnings of this length.
_NAME_TABLES = {"names": None, "short_names": _SHORT}  # How many letters of a key each table keeps. None is all.
_NOT_TEXT = re.compile("[\0\ud800-\udfff]")
_EXACT = "places INDEXED BY covering WHERE key >= :low AND key < :high"
_INITIAL = "substr(CAST({} AS TEXT), 1, 1)"
_BY_INITIAL = f"""
    places INDEXED BY initials WHERE {_INITIAL.format("key")} = {_INITIAL.format(":low")}
    AND key >= :low AND key < :high
"""
_WITH_TYPOS = "wanted CROSS JOIN places INDEXED BY covering WHERE key >= low AND key < high"
_RANGE = "SELECT id FROM {} AND x BETWEEN :west AND :east AND y BETWEEN :south AND :north"
_TOP_K = """
    SELECT id FROM {} ORDER BY
    :alpha * score / :max_score + (1 - :alpha) * (1 - sqrt((x - :x) * (x - :x) + (y - :y) * (y - :y)) / :diameter) DESC,
    id LIMIT :k
"""


class SQLite(Index):
    """SQLite with a covering index on (key, x, y, score). For typos, RapidFuzz verifies what a filter finds.

    The database is in memory, and one SELECT tests or ranks the places that match the text. The indexes for typos, and
    the FTS5 table for `search`, are built when they are first needed.

    Parameters
    ----------
    places : Places
        The places to index.
    spatial : bool, default True
        Whether a range query of one or two letters, without typos and in a narrow box, uses a B-tree on the first
        letter and x. That B-tree is built when it is first needed.
    """

    name = "sqlite"
    label = "SQLite"
    filters_by_area = True

    def __init__(self, places: Places, *, spatial: bool = True) -> None:
        super().__init__(places)
        self._is_spatial = spatial
        self._has_initials = False
        self._offsets: set[int] = set()
        self._has_words = False
        self._connections = Connections(_connect())

        def create(database: sqlite3.Connection) -> None:
            database.execute("CREATE TABLE places (id INTEGER PRIMARY KEY, key BLOB, x REAL, y REAL, score REAL)")
            _insert(database, places, range(len(places)))
            database.execute("CREATE INDEX covering ON places (key, x, y, score)")

        self._write(create)

    def prepare_for(self, query: Query) -> None:
        if not self._has_initials and self._goes_by_initial(query):
            create = f"CREATE INDEX IF NOT EXISTS initials ON places ({_INITIAL.format('key')}, x, y, key)"
            self._write(lambda database: database.execute(create), _has_initials=True)
        if isinstance(query, RangeQuery | TopKQuery) and query.tau and not offsets_for(query.tau) <= self._offsets:
            self._prepare_for_typos(query.tau)

    def _write(self, change: Callable[[sqlite3.Connection], object], **attributes: Any) -> None:
        """Change the database in one transaction, and with it these attributes. After an error or Ctrl-C, neither is.

        The other threads' copies of the database are dropped, since they would be out of date.
        """
        with self._connections.lock, self._connections.first as database:
            self._connections.drop_spares()
            database.execute("BEGIN")  # Python would begin only at the first INSERT, and so keep a CREATE before it.
            change(database)
            if attributes:
                with uninterrupted():
                    database.commit()
                    vars(self).update(attributes)

    def _admit_threads(self, count: int, query: Query) -> None:
        """Get ready for `count` threads to ask queries like this one, by copying the database for further threads.

        Connections cannot share a database in memory without taking turns. More copies than cores would not help.
        """
        if count > 1:
            self.prepare_for(query)
            if isinstance(query, SearchQuery):
                self._index_words()
            self._connections.admit(min(count, allowance.cores()), lambda: _connect(self._connections.first))

    def _goes_by_initial(self, query: Query) -> bool:
        """Tell whether the query should use the index on (first letter, x)."""
        return self._is_spatial and suits_initials(query, self.places)

    def _prepare_for_typos(self, tau: int) -> None:
        """Create the tables of distinct keys, and index their letters at each offset where `tau` typos put a piece."""

        def create(database: sqlite3.Connection) -> None:
            for table, length in _NAME_TABLES.items():
                if not self._offsets:
                    database.execute(f"CREATE TABLE {table} (head TEXT, key BLOB)")
                    _insert_names(database, table, length, self.places)
                for offset in offsets_for(tau) - self._offsets:
                    database.execute(f"CREATE INDEX {table}_{offset} ON {table} ({_piece(offset)}, key)")

        with self._connections.lock:
            self._write(create, _offsets=self._offsets | offsets_for(tau))

    def add_places(self, places: Places, ids: Array) -> None:
        def add(database: sqlite3.Connection) -> None:
            _insert(database, places, ids.tolist())
            if self._offsets:  # These tables only propose names, so no name is ever deleted from them.
                for table, length in _NAME_TABLES.items():
                    _insert_names(database, table, length, places)
            if self._has_words:
                full_text.add(database, internals.words_of(self.places), ids)

        self._write(add)

    def remove_places(self, ids: Array) -> None:
        def remove(database: sqlite3.Connection) -> None:
            database.executemany("DELETE FROM places WHERE id = ?", zip(ids.tolist()))
            if self._has_words:
                full_text.remove(database, internals.words_of(self.places), ids)

        self._write(remove)

    def close(self) -> None:
        for database in [self._connections.first, *self._connections.drop_spares()]:
            database.close()

    def size_bytes(self) -> int:
        select = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
        return int(self._connections.read(lambda database: database.execute(select).fetchone()[0]))

    def search_range(self, query: RangeQuery) -> list[int]:
        return self._select(_RANGE, query, dict(zip(("west", "south", "east", "north"), query.box, strict=True)))

    def search_top_k(self, query: TopKQuery) -> list[int]:
        divisors = {"max_score": self.places.max_score or 1.0, "diameter": self.places.diameter or 1.0}
        return self._select(
            _TOP_K, query, divisors | {"alpha": query.alpha, "x": query.at[0], "y": query.at[1], "k": query.k}
        )

    def search_as_typed(self, query: SearchQuery) -> Array:
        self._index_words()
        found: Array = self._connections.read(full_text.search, self.places, query, self.best)
        return found

    def _index_words(self) -> None:
        """Create the full-text tables that `search` needs, unless they exist."""
        if not self._has_words:
            with self._connections.lock:
                if not self._has_words:
                    words = internals.words_of(self.places)
                    self._write(lambda database: full_text.create(database, words), _has_words=True)

    @classmethod
    def _engine_version(cls) -> str:
        return sqlite3.sqlite_version

    def _round_trip(self) -> None:
        self._connections.first.execute("SELECT 1").fetchone()

    def _select(self, statement: str, query: RangeQuery | TopKQuery, values: dict[str, Any]) -> list[int]:
        """Create any index that the query needs, run the statement on a free connection, and return the ids."""
        self.prepare_for(query)
        found: list[int] = self._connections.read(self._select_on, statement, query, values)
        return found

    def _select_on(
        self, database: sqlite3.Connection, statement: str, query: RangeQuery | TopKQuery, values: dict[str, Any]
    ) -> list[int]:
        """Run the statement on this connection, over the places whose keys match the query, and return the ids."""
        if 0 < query.tau < len(query.text):
            with database:
                database.execute("DELETE FROM wanted")
                database.executemany("INSERT INTO wanted VALUES (?, ?)", _matching_runs(database, query))
            rows = database.execute(statement.format(_WITH_TYPOS), values)
        else:
            values["low"], values["high"] = _run_of("" if query.tau else query.text)
            rows = database.execute(statement.format(_BY_INITIAL if self._goes_by_initial(query) else _EXACT), values)
        return [place for (place,) in rows]


def _connect(original: sqlite3.Connection | None = None) -> sqlite3.Connection:
    """Open a new database in memory, which is a copy of `original` if that is given."""
    database = sqlite3.connect(":memory:", check_same_thread=False)
    if original:
        original.backup(database)
    database.executescript("""
        PRAGMA journal_mode = MEMORY; PRAGMA temp_store = MEMORY; PRAGMA cache_size = -1000000;
        CREATE TEMP TABLE wanted (low BLOB, high BLOB);
    """)
    database.text_factory = bytes
    try:
        database.execute("SELECT sqrt(1)")
    except sqlite3.OperationalError:  # Built without its math functions.
        database.create_function("sqrt", 1, math.sqrt, deterministic=True)
    return database


def _insert(database: sqlite3.Connection, places: Places, ids: Iterable[int]) -> None:
    """Insert the places into the table `places`, under these ids."""
    rows = zip(ids, map(_blob, places.keys), places.x.data, places.y.data, places.scores.data, strict=True)
    database.executemany("INSERT INTO places VALUES (?, ?, ?, ?, ?)", rows)


def _insert_names(database: sqlite3.Connection, table: str, length: int | None, places: Places) -> None:
    """Insert the places' distinct keys, cut to `length` letters, into one of the tables that serve typos."""
    keys = dict.fromkeys(key[:length] for key in places.keys)
    database.executemany(f"INSERT INTO {table} VALUES (?, ?)", ((_as_text(key), _blob(key)) for key in keys))


def _matching_runs(database: sqlite3.Connection, query: RangeQuery | TopKQuery) -> list[tuple[bytes, bytes]]:
    """Return the low and high bound of each run of keys that match the query's text with typos. No runs overlap."""
    length = len(query.text) + query.tau  # Later letters cannot matter.
    table = "short_names" if length <= _SHORT else "names"
    wanted = pieces(_as_text(query.text), query.tau)
    select = "SELECT group_concat(key, x'ff') FROM {0} WHERE {1} >= ? AND {1} < ? || x'ff'"
    found = [database.execute(select.format(table, _piece(at)), [piece] * 2).fetchone() for at, piece in wanted]
    keys = b"\xff".join(joined for (joined,) in found if joined is not None).split(b"\xff")
    candidates = list({key.decode("utf-8", "surrogatepass")[:length] for key in keys})
    topmost: list[str] = []
    for prefix in sorted(itertools.compress(candidates, matches(candidates, query.text, query.tau))):
        if not topmost or not prefix.startswith(topmost[-1]):
            topmost.append(prefix)
    return [_run_of(prefix) for prefix in topmost]


def _piece(offset: int) -> str:
    """Return the SQL expression for the piece of a key that starts at `offset`."""
    return f"substr(head, {offset + 1}, {PIECE_LETTERS})"


def _as_text(text: str) -> str:
    """Replace each NUL and surrogate with "?", so that SQLite can treat the string as text.

    SQLite's text functions stop at a NUL, and its text has no surrogates. The stand-in only lets more candidates
    through the filter.
    """
    return _NOT_TEXT.sub("?", text)


def _blob(text: str) -> bytes:
    """Encode a string as UTF-8, keeping any lone surrogates."""
    return text.encode("utf-8", "surrogatepass")


def _run_of(prefix: str) -> tuple[bytes, bytes]:
    """Return the two blobs between which lie all the keys that start with the prefix. The high one is excluded."""
    low = _blob(prefix)
    return low, low + b"\xff"
