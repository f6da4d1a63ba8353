"""Refs: the user's own identifiers of places. They are all whole numbers, or all texts."""

import numbers
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from tregion.arrays import Array, frozen
from tregion.text.strings import Strings

Ref = int | str
Refs = Array | Strings


def checked_refs(values: Any) -> Refs:
    """Return refs as a read-only column. Raise `ValueError` unless they are unique, and all of one of the two types."""
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise ValueError(f"refs must be a sequence of texts or whole numbers, not one {type(values).__name__}")
    listed = values.tolist() if isinstance(values, np.ndarray) else list(values)
    are_texts = bool(listed) and isinstance(listed[0], str)
    for row, value in enumerate(listed):
        if not (isinstance(value, str) if are_texts else _is_whole(value)):
            wanted = "a text or a whole number" if row == 0 else "a text" if are_texts else "a whole number"
            like = ", as refs[0] is," if row else ","
            raise ValueError(f"refs[{row}] must be {wanted}{like} not {value!r}")
    if len(set(listed)) < len(listed):
        ((repeated, count),) = Counter(listed).most_common(1)
        raise ValueError(f"refs must be unique, but {count} places have the ref {repeated!r}")
    try:
        return Strings.pack(listed) if are_texts else frozen(np.array(list(map(int, listed)), np.int64))
    except OverflowError:
        raise ValueError("refs that are numbers must fit in 64 bits; give larger ones as texts") from None


def as_list(refs: Refs) -> list[Ref]:
    """Return refs as plain Python numbers or texts."""
    return list(refs) if isinstance(refs, Strings) else refs.tolist()


def kind_of(refs: Refs | None) -> str:
    """Say what sort of refs some places have, for a message."""
    if refs is None:
        return "no refs"
    return "texts as refs" if isinstance(refs, Strings) else "numbers as refs"


def _is_whole(value: Any) -> bool:
    return type(value) is int or (isinstance(value, numbers.Integral) and not isinstance(value, bool))
