"""Converting cells to text and to numbers, however the file stored or spelled them."""

import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tregion.arrays import Array
from tregion.readers.problems import Notes

_NUMBER = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"
_MAIN_NAMES = ("value", "text", "primary", "default", "en")  # The keys of a name's main form, best first.
_LANGUAGE = re.compile(r"(?i)(@|xml:)?(lang|language|locale)_?(code|tag)?")
_MISSING = r"(?i)^(|na|n/a|#n/a|nan|null|none|-|\?|\\n)$"


def flattened(value: Any) -> str:
    """Return a cell of any type as text. The values of a list or a mapping are joined with spaces."""
    if isinstance(value, dict | list | tuple):
        return " ".join(filter(None, map(flattened, value.values() if isinstance(value, dict) else value)))
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value)


def as_text(column: Any, trim: bool = True) -> Any:
    """Convert an Arrow column of any type to strings, with "" for a null."""
    if pa.types.is_nested(column.type):
        column = pa.array([flattened(value) for value in column.to_pylist()], pa.string())
    text = column.cast(pa.string()).fill_null("")
    return pc.utf8_trim_whitespace(text) if trim else text


def as_ref_texts(column: Any, trim: bool = True) -> Any:
    """Convert a column of identifiers to strings. A whole number in a column of floats loses its fraction."""
    if pa.types.is_floating(column.type):
        return pa.array([flattened(value) if value == value else "" for value in column.to_pylist()], pa.string())
    return as_text(column, trim)


def as_names(column: Any, notes: Notes, trim: bool = True) -> Any:
    """Convert an Arrow column to one name for each row. A database's null marker becomes "", but `NA` is a name."""
    if pa.types.is_nested(column.type):
        column = pa.array([one_name(value, notes) for value in column.to_pylist()], pa.string())
    names = as_text(column, trim)
    return pc.if_else(pc.equal(names, "\\N"), "", names)


def one_name(value: Any, notes: Notes) -> str:
    """Return one name from a cell that may hold several, such as one for each language.

    The main or the English form is preferred, and otherwise the first is taken.
    """
    if isinstance(value, list) and value and isinstance(value[0], tuple):  # Arrow's form of a mapping.
        value = dict(value)
    if isinstance(value, dict | list):
        forms = value.items() if isinstance(value, dict) else enumerate(english_first(value))
        names = {key: one for key, one in forms if one and not _LANGUAGE.fullmatch(str(key))}
        if len(names) > 1:
            notes.say("where a name has several forms, the English or else the first is taken")
        return one_name(next((names[key] for key in (*_MAIN_NAMES, *names) if key in names), None), notes)
    return flattened(value)


def english_first(forms: list[Any]) -> list[Any]:
    """Sort the forms of a name, such as {"language": "en", "text": "Mill"}, so that the English ones come first."""

    def is_english(form: Any) -> bool:
        items = form.items() if isinstance(form, dict) else ()
        return any(_LANGUAGE.fullmatch(key) and re.match(r"(?i)eng?(\b|_)", str(one)) for key, one in items)

    return sorted(forms, key=is_english, reverse=True)


def is_text(column: Any) -> bool:
    """Tell whether an Arrow column must be read as text, as every type but integers and floats is."""
    return not (pa.types.is_floating(column.type) or pa.types.is_integer(column.type))


def flags(column: Any, pattern: str) -> Array:
    """Return a mask of the strings in an Arrow column that contain a match of a regular expression."""
    return np.asarray(pc.match_substring_regex(column, pattern).to_numpy(zero_copy_only=False))


def is_missing(column: Any) -> Array:
    """Return a mask of the cells that are empty or mark a missing value, such as `NA` or `null`."""
    return flags(as_text(column), _MISSING) if is_text(column) else np.isnan(as_numbers(column))


def as_numbers(column: Any, thousands: str = "") -> Array:
    """Convert an Arrow column to floats, with NaN for a cell that is not a number.

    A comma is a decimal mark, unless it is the separator given as `thousands`.
    """
    if is_text(column):
        column = as_text(column)
        if thousands or not flags(column, _NUMBER).all():
            column = pc.replace_substring(pc.utf8_normalize(column, "NFKC"), "−", "-")
            column = pc.replace_substring_regex(column, r"°$|^'", "")
            column = pc.replace_substring_regex(column, r"[ '’](\d{3})", r"\1")
            if thousands:
                is_grouped = flags(column, rf"^[1-9]\d{{0,2}}(\{thousands}\d{{3}})+([^\d\{thousands}]\d+)?$")
                column = pc.if_else(is_grouped, pc.replace_substring(column, thousands, ""), column)
            column = pc.replace_substring(column, ",", ".")
            column = pc.if_else(flags(column, _NUMBER), column, None)
    return np.array(column.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False), np.float64)
