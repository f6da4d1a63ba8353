"""The text that names an algorithm: a registered name or a `.py` file, then `:option=value` for each option.

`ALIAS=` before it gives it another name, so that two versions of one class can meet.
"""

import ast
import re
from pathlib import Path
from typing import Any, NamedTuple

from tregion.index import Index
from tregion.options import options_of

_FILE = re.compile(r"(?P<file>.*?\.py)(?::(?P<class>\w+)(?=:|$))?(?::(?P<options>.*))?", re.DOTALL)
_ALIAS = re.compile(r"(?P<alias>\w[\w.+ -]*?) *=(?P<spec>.+)", re.DOTALL)
_TEXT = (str, str | None, "str", "str | None")


class Name(NamedTuple):
    """The parts of a text that names an algorithm."""

    source: str  # A registered name or an absolute path.
    class_name: str  # Only for a file that holds several algorithms.
    options: dict[str, Any]
    alias: str = ""


def parse_name(text: str, folder: Path = Path()) -> Name:
    """Parse a text such as `old=mine.py:MyIndex:depth=3`. A relative path starts from `folder`."""
    aliased = _ALIAS.fullmatch(text.strip())
    as_file = _FILE.fullmatch(text.strip())
    # A file's name may hold an equals sign, which then marks no alias.
    if aliased and not (as_file and (folder / as_file["file"]).is_file()):
        return parse_name(aliased["spec"], folder)._replace(alias=aliased["alias"])
    if as_file:
        source = str((folder / Path(as_file["file"]).expanduser()).absolute())
        class_name = as_file["class"] or ""
        settings = as_file["options"] or ""
    else:
        source, _, settings = text.strip().partition(":")
        class_name = ""
    options = {}
    for setting in filter(None, settings.split(":")):
        name, equals, value = setting.partition("=")
        if not equals:
            raise ValueError(f"in {text!r}, write the option {setting!r} as name=value")
        options[name.strip()] = parse_option(value)
    return Name(source, class_name, options)


def with_file(text: str, file: str, has_alias: bool) -> str:
    """Return a text that names a plug-in with another file in place of its own, and all else as it was."""
    alias, spec = text.strip().split("=", 1) if has_alias else ("", text)
    parts = _FILE.fullmatch(spec.strip())
    assert parts is not None
    return (f"{alias}=" if alias else "") + file + spec.strip()[parts.end("file") :]


def parse_value(text: str) -> Any:
    """Parse a text as a number, a boolean or None if it is one, and otherwise return the text."""
    text = text.strip()
    try:
        value = ast.literal_eval(text.capitalize())
    except (ValueError, SyntaxError):
        return text
    return value if value is None or isinstance(value, int | float) else text


def parse_option(text: str) -> Any:
    """Parse an option's value as `parse_value` does, but keep the text if parsing would change its spelling.

    So `1.10` and `2024_01` stay text, until `as_option` learns which type the option takes.
    """
    value = parse_value(text)
    return value if _spelled(value) == text.strip() else text.strip()


def as_option(index_class: type[Index], name: str, value: Any) -> Any:
    """Convert a value to the type that an option of an index class takes.

    The result is text if the option is annotated as text, or has no annotation and a text as its default. Otherwise a
    text is parsed with `parse_value`.
    """
    parameter = options_of(index_class).get(name)
    is_plain = parameter is not None and parameter.annotation is parameter.empty
    if parameter and (parameter.annotation in _TEXT or (is_plain and isinstance(parameter.default, str))):
        return value if value is None else _spelled(value)
    return parse_value(value) if isinstance(value, str) else value


def options_text(options: dict[str, Any]) -> str:
    """Write options as the `options` column of the stored tables has them: sorted, as in "a=1:b=true"."""
    return ":".join(f"{name}={_spelled(options[name])}" for name in sorted(options))


def _spelled(value: Any) -> str:
    """Write an option's value as text, with booleans in lower case."""
    return str(value).lower() if isinstance(value, bool) else str(value)
