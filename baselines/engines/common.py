"""What the engines share: the keys that they can store, and the queries that they must decline."""

import importlib.util
import re
from collections.abc import Iterator

from tregion import Places, UnsupportedQueryError
from tregion.limits import MAX_EDITS

LONGEST_KEY = 255  # PostgreSQL's limit for an edit distance. The others have limits too, further out.
LONGEST_TEXT = LONGEST_KEY - MAX_EDITS
INDEXED_PREFIXES = 20  # Lucene and Tantivy index prefixes this long, as Elasticsearch's `search_as_you_type` does.
LAST_LETTER = "\U0010ffff"

_STAND_IN = "\uffff"
_UNSTORABLE = re.compile(f"[\0\ud800-\udfff{_STAND_IN}{LAST_LETTER}]")


def stored_keys(places: Places) -> Iterator[str]:
    """No accepted text has a stand-in or reaches the cut, so the answers stay exact."""
    return (_UNSTORABLE.sub(_STAND_IN, key[:LONGEST_KEY]) for key in places.keys)


def check_query(name: str, text: str, tau: int, most_edits: int = MAX_EDITS) -> None:
    if most_edits < tau < len(text):
        raise UnsupportedQueryError(f"{name} forgives at most {most_edits} typo{'s' * (most_edits > 1)}")
    if len(text) > LONGEST_TEXT:
        raise UnsupportedQueryError(f"{name} takes texts of up to {LONGEST_TEXT} characters")
    if letter := _UNSTORABLE.search(text):
        raise UnsupportedQueryError(f"{name} cannot search for the character {letter[0]!r}")


def how_to_install(module: str, extra: str, packages: str = "") -> str:
    """What is needed for a Python module, if it is missing, and for some missing Debian packages."""
    pip = "" if importlib.util.find_spec(module) else f"pip install '.[{extra}]'"
    command = " && ".join(filter(None, [packages and f"apt install {packages}", pip]))
    return command and f"is not installed. Install it with: {command}"
