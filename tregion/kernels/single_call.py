"""Running one query through the compiled batch loop, with all the loop's arguments made beforehand.

Making those arguments takes longer than most searches.
"""

import struct
from codecs import utf_32_le_encode
from collections.abc import Callable
from typing import Any

import numpy as np

from tregion.arrays import Array, frozen
from tregion.batch import QUERY_ROW, Answers, area_of, spelled
from tregion.kernels.jit import machine_code
from tregion.limits import MAX_QUERY_LENGTH
from tregion.queries import Kind

_LONGEST_FOLDED = 18 * MAX_QUERY_LENGTH + 1  # Folding makes at most 18 letters of one.
_ID = np.dtype(np.int64)
_write_row = struct.Struct("5q6d").pack_into  # The fields of QUERY_ROW, but for a search's area.
_write_search = struct.Struct("5q11d").pack_into

SingleCall = Callable[[Any, Any], Array]  # Given a query, and a scratch or None for the usual, it returns the ids.


def single_call(
    loop: Any, kind: Kind, arrays: Any, scratch: Any, divisors: Any, answers: Answers, scores: Array, state: Array
) -> SingleCall:
    """Return a function that answers one query of this kind with the compiled `loop`, and gives the answer's ids.

    The function reuses the same buffers for every query. It is a closure, since Python reads a closure's variables
    sooner than an object's attributes.
    """
    row, letters = bytearray(QUERY_ROW.itemsize), memoryview(bytearray(4 * _LONGEST_FOLDED))
    asked = frozen(np.frombuffer(letters, np.int32)), np.frombuffer(row, QUERY_ROW), divisors
    arguments = (arrays, scratch, *asked, *answers, scores, state)
    code = machine_code(loop, arguments)  # Numba would work out the types on every call: 10 µs.
    ids, ends = answers.ids, answers.ends.data
    is_ranked, is_range = kind in ("top-k", "keyword"), kind == "range"

    def call(query: Any, other_scratch: Any) -> Array:
        if is_ranked:
            text, (x, y), k, alpha, edits = query
            _write_row(row, 0, 0, len(text), False, k, edits, alpha, x, y, x, y, 0.0)
        elif is_range:
            text, (west, south, east, north), edits = query
            _write_row(row, 0, 0, len(text), False, 0, edits, 0.0, west, south, east, north, 0.0)
        else:
            text = spelled(query)
            _, (x, y), k, alpha, edits, half_km = query[:6]
            box, within_km = area_of(query)
            _write_search(row, 0, 0, len(text), False, k, edits, alpha, x, y, x, y, half_km, *box, within_km)
        letters[: 4 * len(text)] = utf_32_le_encode(text, "surrogatepass")[0]
        if other_scratch is None:
            code(*arguments)
        else:
            code(arrays, other_scratch, *arguments[2:])
        return ids[: ends[0]].astype(_ID)

    return call
