"""Search as people type in SQLite. FTS5 finds the places, with the strictest wording first, and NumPy ranks them.

FTS5 forgives no typos. A table of the distinct words, with the pigeonhole filter's B-trees, supplies the spellings.
"""

from collections.abc import Callable, Iterator
from sqlite3 import Connection

import numpy as np

from tregion import Places, internals
from tregion.areas import in_area
from tregion.arrays import Array
from tregion.baselines.libraries.pieces import PIECE_LETTERS, offsets_for, pieces_with_swaps
from tregion.geometry.globe import box_around
from tregion.queries import SearchQuery
from tregion.ranking import best_first, search_scores
from tregion.text.words import EDIT, MOST_TYPOS, NO_MATCH, Word, Words, documents, edits_to, penalties

# FTS5's tokenizer would fold ASCII capitals, so they become private-use letters, which no word has.
_KEPT_APART = {letter: 0xE000 + letter for letter in range(ord("A"), ord("Z") + 1)}
_INSERT = "INSERT INTO texts (rowid, name, text) VALUES (?, ?, ?)"
_PIECE = f"substr(word, {{}} + 1, {PIECE_LETTERS})"


def create(database: Connection, words: Words) -> None:
    """Create and fill the FTS5 table of the places' words, and the table of distinct words with its B-trees."""
    database.execute("""
        CREATE VIRTUAL TABLE texts USING fts5(
            name, text, tokenize=ascii, content='', columnsize=0, detail=column, prefix='1 2 3 4 5 6')
    """)
    database.executemany(_INSERT, _rows(words, _ids(database, "SELECT group_concat(id) FROM places")))
    database.execute("INSERT INTO texts (texts) VALUES ('optimize')")
    database.execute("CREATE TABLE words (word TEXT)")
    database.executemany("INSERT INTO words VALUES (?)", zip(words.vocabulary))
    for offset in offsets_for(1) | offsets_for(MOST_TYPOS):
        database.execute(f"CREATE INDEX words_{offset} ON words ({_PIECE.format(offset)}, word)")


def add(database: Connection, words: Words, ids: Array) -> None:
    """Add the words of the places with these ids to the FTS5 table and to the table of words."""
    database.executemany(_INSERT, _rows(words, ids))
    database.executemany("INSERT INTO words VALUES (?)", zip(words.vocabulary[np.unique(words.of(ids).words)]))


def remove(database: Connection, words: Words, ids: Array) -> None:
    """Remove the places with these ids from the FTS5 table.

    The table stores no content, so it must be told the words that it is to forget.
    """
    database.executemany("INSERT INTO texts (texts, rowid, name, text) VALUES ('delete', ?, ?, ?)", _rows(words, ids))


def _rows(words: Words, ids: Array) -> Iterator[tuple[int, str, str]]:
    """Yield the FTS5 row of each of these places: its id, the words in its name, and its other words."""
    ids = np.sort(ids)
    for place, document in zip(ids.tolist(), documents(words.of(ids)), strict=True):
        name, text = (part if part == part.lower() else part.translate(_KEPT_APART) for part in document)
        yield place, name, text


def search(
    database: Connection, places: Places, query: SearchQuery, best: Callable[[Array, SearchQuery], Array]
) -> Array:
    """Return the ids of the best k places for a search, allowing more typos only while they could change the answer.

    `best` ranks the places with some ids for the query, and returns the best k.
    """
    words = query.words
    wording = [_phrase(word.text, word.is_prefix) for word in words]
    area = _conditions_of_area(query)
    if words:
        ids = _matches(database, f"name: ({' AND '.join(wording)})", area)
    else:
        ids = _ids(database, f"SELECT group_concat(id) FROM places WHERE {area or 1}")
    ids = in_area(places, ids, query)
    if len(ids) >= query.k or not words:
        return best_first(ids, search_scores(places, ids, query), query.k)
    most = max(word.edits for word in words)
    for edits in range(most + 1):
        for number, word in enumerate(words):
            if 0 < edits <= word.edits:
                wording[number] = f"({' OR '.join(_spellings(database, word._replace(edits=edits)))})"
        ids = best(_matches(database, " AND ".join(wording), area), query)
        if edits < most and len(ids) == query.k:
            last = penalties(internals.words_of(places), ids[-1:], words)[0]
            if last // EDIT <= edits:  # Any place not yet found needs more edits than the k-th does.
                break
    return ids


def _conditions_of_area(query: SearchQuery) -> str:
    """Return SQL that holds for the places in a search's box and in the box around its distance, or "" without either.

    It lets a little more through, so its places still get the exact test.
    """
    boxes = [] if query.box is None else [query.box]
    if query.within_km is not None:
        boxes.append(box_around(*query.at, query.within_km))
    conditions = []
    for west, south, east, north in boxes:
        turns = [turn for turn in range(-720, 1080, 360) if west + turn <= 361 and east + turn >= -181]
        across = " OR ".join(f"x BETWEEN {west + turn - 1e-9!r} AND {east + turn + 1e-9!r}" for turn in turns)
        conditions.append(f"y BETWEEN {south - 1e-9!r} AND {north + 1e-9!r} AND ({across})")
    return " AND ".join(conditions)


def _matches(database: Connection, wording: str, area: str) -> Array:
    """Return the ids of the places that match an FTS5 query expression, and the SQL conditions of any area."""
    if area:
        joined = "texts(?) CROSS JOIN places ON id = texts.rowid"
        return _ids(database, f"SELECT group_concat(id) FROM {joined} WHERE {area}", wording)
    return _ids(database, "SELECT group_concat(rowid) FROM texts(?)", wording)


def _ids(database: Connection, select: str, *values: str) -> Array:
    """Run a SELECT that gives ids joined by commas, and return the ids as an array.

    One string of ids crosses into Python several times as fast as a row for each id.
    """
    (joined,) = database.execute(select, values).fetchone()
    return np.fromstring(joined or b"", np.int64, sep=",")


def _spellings(database: Connection, word: Word) -> list[str]:
    """Return an FTS5 phrase for each indexed word that the typed word matches within its edits.

    If the typed word is a prefix, the phrases are the shortest beginnings of those words that match.
    """
    longest = len(word.text) + word.edits
    if word.is_prefix:
        kept = f"substr(word, 1, {longest})"
        test = ""
    else:
        kept = "word"
        test = f"AND length(word) <= {longest}"
    found = set[str]()
    for offset, piece in pieces_with_swaps(word.text, word.edits):
        column = _PIECE.format(offset)
        select = f"SELECT group_concat({kept}) FROM words WHERE {column} >= ?1 AND {column} < ?1 || x'ff' {test}"
        (joined,) = database.execute(select, [piece]).fetchone()
        found.update(joined.decode().split(",") if joined else [])
    if word.is_prefix:
        found = {one[:end] for one in _near(word, found) for end in range(longest - 2 * word.edits, longest + 1)}
    shortest: list[str] = []
    for one in sorted(_near(word._replace(is_prefix=False), {word.text, *found})):
        if not (word.is_prefix and shortest and one.startswith(shortest[-1])):
            shortest.append(one)
    return [_phrase(one, word.is_prefix) for one in shortest]


def _near(word: Word, candidates: set[str]) -> list[str]:
    """Return the candidates that the typed word matches within its edits."""
    listed = list(candidates)
    return [listed[at] for at in np.flatnonzero(edits_to(word, listed) < NO_MATCH)]


def _phrase(text: str, is_prefix: bool) -> str:
    """Quote a word as an FTS5 phrase, with a star after it if it is a prefix."""
    star = "*" if is_prefix else ""
    return f'"{text.translate(_KEPT_APART)}"{star}'
