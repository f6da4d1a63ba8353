"""Arrays and plain values in one file, which is checked for damage and then mapped. Reading it runs no code.

    12 bytes    MAGIC
    4, 8        the length of the header, and its XXH3 hash, both big-endian
    header      JSON: `format`, `blocks` as [offset, bytes, XXH3 hash], and `content`
    blocks      their offsets count from the next multiple of 64, and are multiples of 64

In `content`, each value that is not a number, a string, a switch or null is a list whose first item names its kind.
"""

import json
import mmap
import os
import sys
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.lib.format import descr_to_dtype, dtype_to_descr
from xxhash import xxh3_64_digest

from tregion.arrays import Array, laid_over, memory_of
from tregion.system.drafts import atomically, keep_mode
from tregion.text.strings import Strings

MAGIC = b"\x89TREGION\r\n\x1a\n"  # As in PNG, a copy that changed its line ends is noticed at once.
FORMAT = 1
_START, _LINE = len(MAGIC) + 12, 64
_PIECE = 1 << 16


class DamagedFileError(ValueError):
    """The error for a file that tregion did not save, or that does not match its checksums."""


def write_arrays(path: Path, content: dict[str, Any], durably: bool = False) -> None:
    """Write named arrays and plain values to one file, which is replaced whole or not at all.

    `durably` waits for the disk, so that not even a power cut leaves half a file in place of a whole one.
    """
    memories: dict[tuple[int, int], tuple[int, Array]] = {}
    encoded, blocks, offset = {name: _encoded(value, memories) for name, value in content.items()}, [], 0
    for _, memory in memories.values():
        blocks.append([offset, len(memory), xxh3_64_digest(memory.data).hex()])
        offset += len(memory) + -len(memory) % _LINE
    header = json.dumps({"format": FORMAT, "blocks": blocks, "content": encoded}).encode()
    with atomically(path) as draft, draft.open("wb") as file:
        keep_mode(path, draft)  # Before any content is written, in case the file is private.
        file.write(MAGIC + len(header).to_bytes(4) + xxh3_64_digest(header) + header)
        for _, memory in memories.values():
            file.write(bytes(-file.tell() % _LINE))
            file.write(memory.data)
        if durably:
            file.flush()
            os.fsync(file.fileno())


def has_magic(path: Path) -> bool:
    """Tell whether the path is a file that starts with the bytes that mark tregion's array files."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(MAGIC)) == MAGIC


class ArrayFile:
    """A file from `write_arrays`, checked for damage and mapped into memory. Index it by an entry's name.

    Processes share its pages, since nothing writes to them.
    """

    def __init__(self, path: Path) -> None:
        with path.open("rb") as file:
            start = file.read(_START)
            if not start.startswith(MAGIC):
                raise DamagedFileError(f"{path} was not saved by tregion, or its beginning is damaged")
            header = _read_text(file, int.from_bytes(start[-12:-8]))
            if xxh3_64_digest(header) != start[-8:]:
                raise DamagedFileError(f"{path} is damaged: its header does not match its checksum")
            first = file.tell() + -file.tell() % _LINE
            # A private mapping is writable in name, as an index's arrays were. Numba's types depend on that.
            mapped = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY))
        facts = json.loads(header)
        if facts["format"] > FORMAT:
            raise ValueError(f"{path} has format {facts['format']}, from a newer tregion; this one reads {FORMAT}")
        self._content, self._blocks = facts["content"], []
        for offset, size, checksum in facts["blocks"]:
            block = mapped[first + offset :][:size]
            if xxh3_64_digest(block).hex() != checksum:
                cause = "it is cut short" if len(block) < size else "its content does not match its checksums"
                raise DamagedFileError(f"{path} is damaged: {cause}")
            self._blocks.append(np.frombuffer(block, np.uint8))

    def __getitem__(self, name: str) -> Any:
        return self._decoded(self._content[name])

    def _decoded(self, value: Any) -> Any:
        """Turn a value of the JSON header back into the array, container or plain value that was saved."""
        if not isinstance(value, list):
            return value
        kind, *parts = value
        if kind == "array":
            block, offset, described, *layout = parts
            return laid_over(self._blocks[block], offset, _dtype(*described), *layout)
        items = list(map(self._decoded, parts))
        if kind == "named":
            module, name, *fields = items
            return _named_tuple(module, name)(*fields)
        if kind == "dict":
            return dict(zip(items[::2], items[1::2], strict=True))
        if kind == "scalar":
            return items[0][0]
        return Strings(*items) if kind == "strings" else {"list": list, "tuple": tuple}[kind](items)


def _read_text(file: BinaryIO, size: int) -> bytes:
    """Read so many bytes of JSON, but stop soon after a NUL. A damaged size then does not read the whole file."""
    pieces = []
    while size and (piece := file.read(min(size, _PIECE))):
        pieces.append(piece)
        size = 0 if b"\0" in piece else size - len(piece)
    return b"".join(pieces)


def _dtype(descr: Any, is_aligned: bool) -> np.dtype[Any]:
    """Rebuild a saved dtype, with its alignment. NumPy's description omits that, and Numba's types depend on it."""
    dtype: Any = descr_to_dtype(descr)
    if dtype.hasobject:
        raise ValueError("an array holds objects")
    return np.dtype([(name, field[0]) for name, field in dtype.fields.items()], align=True) if is_aligned else dtype


def _named_tuple(module: str, name: str) -> Any:
    """Look up a named tuple class by module and name. Only one of ours, already imported, is allowed."""
    found = vars(sys.modules[module])[name] if module.startswith("tregion.") else None
    if not (isinstance(found, type) and issubclass(found, tuple) and hasattr(found, "_fields")):
        raise ValueError(f"{module}.{name} is not one of tregion's records")
    return found


def _encoded(value: Any, memories: dict[tuple[int, int], tuple[int, Array]]) -> Any:
    """Turn a value into its form in the JSON header, and collect the memory of its arrays in `memories`."""
    if value is None or type(value) in (bool, int, float, str):
        return value
    if type(value) is np.ndarray and not value.dtype.hasobject:
        owner, offset = memory_of(value)
        memory = owner.ravel("K").view(np.uint8)
        block, _ = memories.setdefault((memory.ctypes.data, len(memory)), (len(memories), memory))
        described = dtype_to_descr(value.dtype), value.dtype.isalignedstruct
        return ["array", block, offset, described, value.shape, value.strides, value.flags.writeable]
    parts: Any
    if isinstance(value, np.generic):
        kind, parts = "scalar", [np.array([value])]
    elif isinstance(value, Strings):
        kind, parts = "strings", [value.letters, value.offsets]
    elif type(value) is dict:
        kind, parts = "dict", [part for item in value.items() for part in item]
    elif type(value) in (list, tuple):
        kind, parts = type(value).__name__, value
    elif isinstance(value, tuple) and type(value).__module__.startswith("tregion."):
        kind, parts = "named", [type(value).__module__, type(value).__name__, *value]
    else:
        raise ValueError(f"{value!r} cannot be saved: only numbers, strings, arrays, and lists or dicts of them can")
    return [kind, *(_encoded(part, memories) for part in parts)]
