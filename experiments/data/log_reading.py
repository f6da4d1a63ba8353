"""Read a log, which is a file of the user's own queries, once for a whole run."""

import hashlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tregion import Places, queries
from tregion.experiments import terminal
from tregion.experiments.data.prepare import Prepared
from tregion.experiments.data.query_log import Bounds, QueryLog
from tregion.experiments.data.store import load_places
from tregion.experiments.data.targets import meant_places
from tregion.experiments.errors import blamed_on_user
from tregion.experiments.files import identity
from tregion.experiments.suites.model import QueryFile
from tregion.geometry.globe import is_in_degrees
from tregion.limits import MAX_QUERY_LENGTH, MAX_WORDS
from tregion.readers.problems import Notes
from tregion.text.folding import fold_query
from tregion.text.strings import Strings
from tregion.text.words import is_searchable


class PreparedLog(NamedTuple):
    """The queries of a log, with the facts about it that the results record."""

    queries: QueryLog
    facts: dict[str, Any]  # What `run.json` records about it.


def prepare_log(source: QueryFile, folder: Path, kinds: set[str], bounds: dict[str, Bounds]) -> PreparedLog:
    """Read a log, fold its texts, and warn of queries that cannot be used or that miss the data.

    A relative path starts from `folder`. `kinds` are the kinds of query that the run asks, and `bounds` has the bounds
    of each data set by name.
    """
    from tregion.readers.searches import read_log  # Arrow is slow to import.

    path = folder / Path(source.file).expanduser()
    notes = Notes()
    with blamed_on_user():
        searches, warning = read_log(path, source.text, source.x, source.y, source.encoding, source.at)
    notes.say(warning)

    def note_skipped(who: str, cause: str, is_usable: Iterable[Any]) -> None:
        """Add a note of the rows that one kind of query has to skip, if there are any."""
        skipped = Notes()
        rows = ~np.fromiter(map(bool, is_usable), bool)
        skipped.skip(cause, int(rows.sum()), searches.lines(rows))
        notes.say(f"{who} {skipped.text()}" if rows.any() else "")

    texts = [fold_query(text)[:MAX_QUERY_LENGTH] for text in searches.texts]
    words = [_one_word(text) if "keyword" in kinds else "" for text in texts]
    if "keyword" in kinds:
        note_skipped("Keyword queries", "no single word", words)
    if "search" in kinds:
        note_skipped("Searches", f"over {MAX_WORDS} words", map(is_searchable, texts))
    log = QueryLog(Strings.pack(texts), Strings.pack(words), searches.points, searches.boxes, searches.targets)
    refs = [searches.target_refs] if any(searches.target_refs) else []
    if refs:
        log = log._replace(target_refs=Strings.pack(searches.target_refs))
    for name, own in bounds.items():
        if len(log.targets) and not is_in_degrees(own):
            notes.say(f"its targets are not used on {name}, which is not in degrees")
        points = log.for_data_in(own).points
        outside = ((points < own[:2]) | (points > own[2:])).any(axis=1).sum()
        if outside > len(texts) / 2:
            notes.say(f"{outside:,} of its {len(texts):,} queries lie outside the bounds of {name}")
    remark = notes.text().replace(str(path), path.name)
    if remark:
        terminal.note(f"Warning: {path}: {remark}")

    arrays = log.points, log.boxes, log.targets
    checksum = identity(texts, words, [hashlib.sha256(array.tobytes()).hexdigest() for array in arrays], *refs)
    facts = {"name": path.name, "queries": len(texts), "has_boxes": len(log.boxes) > 0, "checksum": checksum}
    return PreparedLog(log, facts | {"remark": remark})


def log_for(log: QueryLog, data: Prepared) -> QueryLog:
    """Tie a log's targets to the places of one data set, before any sample of it is taken."""
    if log.target_refs is not None:
        if load_places(data.folder).refs is not None:
            return log
        terminal.note(f"Warning: the log's target_ref is not used, since {data.facts['name']} has no refs; give --ref")
        log = log._replace(target_refs=None)
    if not len(log.targets) or not is_in_degrees(data.bounds):
        return log
    return log._replace(meant=meant_places(log.targets, load_places(data.folder)))


def _one_word(text: str) -> str:
    """Return the text as a keyword query would take it, or "" if the text is not a single word."""
    try:
        return queries.keyword_query(_NO_PLACES, text, (0, 0), 1, 0, 0).text
    except ValueError:
        return ""


_NO_PLACES = Places([], [], [])
