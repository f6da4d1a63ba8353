"""What the engines share: the keys that they can store, and the queries that they must decline."""

import importlib.util
import re
from collections.abc import Iterator

from tregion import Places, UnsupportedQueryError
from tregion.limits import MAX_EDITS

LONGEST_KEY = 255  # PostgreSQL's limit for an edit distance. The other engines have higher limits.
LONGEST_TEXT = LONGEST_KEY - MAX_EDITS
INDEXED_PREFIXES = 20  # Lucene and Tantivy index prefixes this long, as Elasticsearch's `search_as_you_type` does.
LAST_LETTER = "\U0010ffff"

_STAND_IN = "\uffff"
_UNSTORABLE = re.compile(f"[\0\ud800-\udfff{_STAND_IN}{LAST_LETTER}]")


def stored_keys(places: Places) -> Iterator[str]:
    """Yield each place's key as an engine stores it: cut to LONGEST_KEY, with a stand-in for any unstorable letter.

    `check_query` accepts no text that has the stand-in or could reach the cut, so the answers stay exact.
    """
    return (_UNSTORABLE.sub(_STAND_IN, key[:LONGEST_KEY]) for key in places.keys)


def check_query(name: str, text: str, tau: int, most_edits: int = MAX_EDITS) -> None:
    """Raise `UnsupportedQueryError` if the text is too long, has an unstorable letter or allows too many typos.

    `name` is the engine's name, for the message.
    """
    if most_edits < tau < len(text):
        typos = "typos" if most_edits > 1 else "typo"
        raise UnsupportedQueryError(f"{name} forgives at most {most_edits} {typos}")
    if len(text) > LONGEST_TEXT:
        raise UnsupportedQueryError(f"{name} takes texts of up to {LONGEST_TEXT} characters")
    if letter := _UNSTORABLE.search(text):
        raise UnsupportedQueryError(f"{name} cannot search for the character {letter[0]!r}")


def how_to_install(module: str, extra: str, packages: str = "") -> str:
    """Return a message with the commands that install what an engine lacks, or "" if it lacks nothing.

    The pip `extra` is named if `module` cannot be imported. `packages` are the Debian packages known to be missing.
    """
    commands = []
    if packages:
        commands.append(f"apt install {packages}")
    if not importlib.util.find_spec(module):
        commands.append(f"pip install '.[{extra}]'")
    if not commands:
        return ""
    return f"is not installed. Install it with: {' && '.join(commands)}"
