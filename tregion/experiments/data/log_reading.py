"""Reading the user's own queries, once, into the cache."""

import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tregion import Places, queries
from tregion.cache_folder import cache_folder
from tregion.experiments import terminal
from tregion.experiments.data.query_log import Bounds, QueryLog
from tregion.experiments.errors import UserError
from tregion.experiments.files import identity
from tregion.experiments.suites.model import QueryFile
from tregion.folding import fold_query
from tregion.globe import is_in_degrees
from tregion.limits import MAX_QUERY_LENGTH, MAX_WORDS
from tregion.readers.problems import Notes
from tregion.strings import Strings
from tregion.words import is_searchable


class PreparedLog(NamedTuple):
    file: Path
    facts: dict[str, Any]  # What `run.json` records about it.


def prepare_log(source: QueryFile, folder: Path, kinds: set[str], bounds: dict[str, Bounds]) -> PreparedLog:
    """A relative path starts from `folder`. `bounds` are those of each data set."""
    from tregion.readers.searches import read_searches  # Arrow is slow to import.

    path = folder / Path(source.file).expanduser()
    try:
        searches, notes = read_searches(path, source.text, source.x, source.y, source.encoding, source.at)
    except ValueError as error:
        raise UserError(_for_a_log(str(error))) from None
    texts = [fold_query(text)[:MAX_QUERY_LENGTH] for text in searches.texts]
    words = [_one_word(text) if "keyword" in kinds else "" for text in texts]
    if "keyword" in kinds:
        wordy, lines = Notes(), [line for line, word in zip(searches.lines, words, strict=True) if not word]
        wordy.skip("no single word", len(lines), lines)
        notes.say(f"Keyword queries {wordy.text()}" if lines else "")
    if "search" in kinds:
        wordy, lines = (
            Notes(),
            [line for line, text in zip(searches.lines, texts, strict=True) if not is_searchable(text)],
        )
        wordy.skip(f"over {MAX_WORDS} words", len(lines), lines)
        notes.say(f"Searches {wordy.text()}" if lines else "")
    for name, (west, south, east, north) in bounds.items():
        if searches.targets is not None and not is_in_degrees((west, south, east, north)):
            notes.say(f"its targets are not used on {name}, which is not in degrees")
        outside = ((searches.points < (west, south)) | (searches.points > (east, north))).any(axis=1).sum()
        if outside > len(texts) / 2:
            notes.say(f"{outside:,} of its {len(texts):,} queries lie outside the bounds of {name}")
    remark = _for_a_log(notes.text()).replace(str(path), path.name)
    if remark:
        terminal.note(f"Warning: {path}: {remark}")

    boxes = np.empty((0, 4)) if searches.boxes is None else searches.boxes
    targets = np.empty((0, 2)) if searches.targets is None else searches.targets
    checksum = identity(texts, words, searches.points.tolist(), boxes.tolist(), targets.tobytes().hex())
    file = cache_folder() / "queries" / f"{checksum}.npz"
    if not file.exists():
        QueryLog(Strings.pack(texts), Strings.pack(words), searches.points, boxes, targets).save(file)
    facts = {"name": path.name, "queries": len(texts), "has_boxes": len(boxes) > 0, "checksum": checksum}
    return PreparedLog(file, facts | {"remark": remark})


def _one_word(text: str) -> str:
    try:
        return queries.keyword_query(_NO_PLACES, text, (0, 0), 1, 0, 0).text
    except ValueError:
        return ""


def _for_a_log(message: str) -> str:
    """The readers' advice names the options for places. A log has its own, in a suite."""
    message = message.replace("name= (--name)", "text= (--text)").replace("the name;", "the text;")
    return re.sub(
        r"(\w+)= \(--\1\)|\(--x, --y\)", lambda m: f"{f'`{m[1]}` ' if m[1] else ''}under `queries` in a suite", message
    )


_NO_PLACES = Places([], [], [])
