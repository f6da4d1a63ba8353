"""One table in key order, a covering B-tree, and one prepared SELECT for each query.

With typos, B-trees on pieces of the key find the candidates, and fuzzystrmatch verifies them.
"""

import itertools
import os
from functools import cache
from typing import Any

from tregion import Index, Places
from tregion.baselines.engines.common import LAST_LETTER, check_query, how_to_install, stored_keys
from tregion.baselines.engines.postgres.server import Server, binaries, version
from tregion.baselines.libraries.connections import Connections
from tregion.baselines.libraries.initials import suits_initials
from tregion.baselines.libraries.pieces import PIECE_LETTERS, offsets_for, pieces
from tregion.queries import Query, RangeQuery, TopKQuery
from tregion.system.once import building

_RANGE = """
    SELECT array_agg(id) FROM places
    WHERE ({}) AND x BETWEEN %(west)s AND %(east)s AND y BETWEEN %(south)s AND %(north)s
"""
_TOP_K = """
    SELECT ARRAY(SELECT id FROM places WHERE {} ORDER BY
        %(alpha)s * score / %(max_score)s + (1 - %(alpha)s)
        * (1 - sqrt((x - %(x)s) * (x - %(x)s) + (y - %(y)s) * (y - %(y)s)) / %(diameter)s) DESC,
        id LIMIT %(k)s)
"""
_MATCHES = "SELECT array_agg(id) FROM places WHERE {}"
_BY_INITIAL = "left(key, 1) = left(%(text)s, 1) AND starts_with(key, %(text)s)"
_MOST_CONNECTIONS = 32  # Of one index. The server takes 100 in all. Further threads take turns on the first.
_schemas = itertools.count()


class Postgres(Index):
    """A private PostgreSQL server with a covering B-tree, and fuzzystrmatch behind a filter for typos.

    Each query is one prepared SELECT on a table in key order. With typos, B-trees on pieces of the key find the
    candidates, and are built when they are first needed.

    Parameters
    ----------
    places : Places
        The places to index.
    spatial : bool, default True
        Whether a range query of one or two letters, without typos and in a narrow box, uses a B-tree on the first
        letter and x. That B-tree is built when it is first needed.
    """

    name = "postgres"
    label = "PostgreSQL"
    depends_on = [folder / "postgres" for folder in [binaries()] if folder]

    def __init__(self, places: Places, *, spatial: bool = True) -> None:
        super().__init__(places)
        self._is_spatial = spatial
        self._has_initials = False
        self._server = Server.shared()
        self._schema = f"index_{next(_schemas)}"
        self._pools: dict[int, Connections] = {}  # By process. A fork must not speak on its parent's connections.
        self._owner = os.getpid()
        self._is_closed = False
        self._server.users += 1
        self._offsets = {0}  # The offsets in a key whose pieces have a B-tree.
        self._connection.execute(f"""
            CREATE SCHEMA {self._schema};
            CREATE UNLOGGED TABLE places (x float8, y float8, score float8, id int, key text COLLATE "C")
        """)
        rows = zip(stored_keys(places), itertools.count(), places.x.data, places.y.data, places.scores.data)
        with self._cursors.first.copy("COPY places (key, id, x, y, score) FROM STDIN (FORMAT BINARY)") as copy:
            copy.set_types(["text", "int4", "float8", "float8", "float8"])
            for row in sorted(rows):
                copy.write_row(row)
        self._connection.execute("CREATE INDEX ON places (key) INCLUDE (x, y, score, id)")
        self._connection.execute("VACUUM (FREEZE, ANALYZE) places")  # An index-only scan needs a vacuumed table.

    def prepare_for(self, query: Query) -> None:
        if not self._has_initials and self._goes_by_initial(query):
            self._create_indexes(["initials ON places (left(key, 1), x) INCLUDE (y, id, key)"])
            self._has_initials = True
        if isinstance(query, RangeQuery | TopKQuery) and (missing := offsets_for(query.tau) - self._offsets):
            self._create_indexes([f"piece_{offset} ON places ({_piece(offset)})" for offset in missing])
            self._offsets |= missing

    def close(self) -> None:
        if self._is_closed:
            return
        self._is_closed = True
        is_owner = self._owner == os.getpid()  # A fork leaves the table and the server to its parent.
        if is_owner:
            self._server.users -= 1
            if self._server.users:
                self._connection.execute(f"DROP SCHEMA {self._schema} CASCADE")
        if pool := self._pools.get(os.getpid()):
            for cursor in [pool.first, *pool.drop_spares()]:
                cursor.connection.close()
        if is_owner and not self._server.users:
            self._server.stop()

    def size_bytes(self) -> int:
        return int(self._connection.execute("SELECT pg_total_relation_size('places')").fetchone()[0])

    def search_range(self, query: RangeQuery) -> list[int]:
        return self._select(_RANGE, query, dict(zip(("west", "south", "east", "north"), query.box, strict=True)))

    def search_top_k(self, query: TopKQuery) -> list[int]:
        divisors = {"max_score": self.places.max_score or 1.0, "diameter": self.places.diameter or 1.0}
        ranking = {"alpha": query.alpha, "x": query.at[0], "y": query.at[1], "k": query.k}
        try:
            return self._select(_TOP_K, query, divisors | ranking)
        except self._connection.DataError:  # PostgreSQL refuses a product that is too small to tell from 0.
            return list(self.best(self._select(_MATCHES, query, {}), query))

    @classmethod
    def _missing(cls) -> str:
        if not hasattr(os, "geteuid"):
            return "needs Linux or macOS, since it is reached through a Unix socket"
        return how_to_install("psycopg", "postgres", "" if binaries() else "postgresql")

    @classmethod
    def _engine_version(cls) -> str:
        return version()

    def _round_trip(self) -> None:
        self._cursors.first.execute("SELECT 1", prepare=True).fetchone()

    @property
    def _cursors(self) -> Connections:
        """This process's cursors, each on a connection of its own. A fork connects when it first asks."""
        process = os.getpid()
        if process not in self._pools:
            with building(self):
                if process not in self._pools:
                    self._pools[process] = Connections(self._new_cursor())
        return self._pools[process]

    @property
    def _connection(self) -> Any:
        return self._cursors.first.connection

    def _new_cursor(self) -> Any:
        """Open a connection to the server that uses this index's schema, and return a cursor on it."""
        connection = self._server.connect()
        connection.execute(f"SET search_path = {self._schema}, public; SET plan_cache_mode = force_generic_plan")
        return connection.cursor(binary=True)

    def _create_indexes(self, definitions: list[str]) -> None:
        """Create those of these B-trees that are missing. The server's lock makes forks do so one at a time."""
        creating = "".join(f"CREATE INDEX IF NOT EXISTS {definition}; " for definition in definitions)
        with self._cursors.lock:
            self._connection.execute(f"LOCK places IN SHARE ROW EXCLUSIVE MODE; {creating} ANALYZE places")

    def _admit_threads(self, count: int, query: Query) -> None:
        self._cursors.admit(min(count, _MOST_CONNECTIONS), self._new_cursor)

    def _goes_by_initial(self, query: Query) -> bool:
        """Tell whether the query should use the index on (first letter, x)."""
        return self._is_spatial and suits_initials(query, self.places)

    def _select(self, statement: str, query: RangeQuery | TopKQuery, values: dict[str, Any]) -> list[int]:
        """Complete the statement with the condition that a key matches the query's text, run it, and return the ids."""
        check_query(self.name, query.text, query.tau)
        text, tau = query.text, query.tau
        if len(text) <= tau:  # Every key matches, as for the empty text.
            text, tau = "", 0
        by_initial = self._goes_by_initial(query)
        if tau or by_initial:
            self.prepare_for(query)
            values |= {"text": text, "length": len(text)}
        wanted = pieces(text, tau)
        for number, (_, piece) in enumerate(wanted):
            values |= {f"low{number}": piece, f"high{number}": piece + LAST_LETTER}
        condition = _BY_INITIAL if by_initial else _condition(tuple(offset for offset, _ in wanted), tau)
        select = statement.format(condition)
        return self._cursors.read(lambda cursor: cursor.execute(select, values, prepare=True).fetchone()[0]) or []


@cache
def _condition(offsets: tuple[int, ...], tau: int) -> str:
    """Return the SQL condition that a key matches the text within `tau` edits, for pieces at these offsets."""
    filters = (f"{_piece(at)} >= %(low{n})s AND {_piece(at)} < %(high{n})s" for n, at in enumerate(offsets))
    if not tau:
        return next(filters)
    # A prefix that is within tau edits is within tau letters of the text's length. The prefix of just that length
    # is then within 2 tau, and that one test turns most candidates away.
    near = "levenshtein_less_equal(left(key, %(length)s + {0}), %(text)s, {1}) <= {1}"
    tests = (near.format(more, tau) for more in sorted(range(-tau, tau + 1), key=abs))
    return f"({' OR '.join(filters)}) AND {near.format(0, 2 * tau)} AND ({' OR '.join(tests)})"


def _piece(offset: int) -> str:
    """Return the SQL expression for the piece of a key that starts at `offset`. At offset 0 it is the whole key."""
    return f"substr(key, {offset + 1}, {PIECE_LETTERS})" if offset else "key"
