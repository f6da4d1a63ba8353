"""Keeping machine code on disk, in one file for each function, signature and processor.

Numba's own cache goes by the path of the source, so a clone, which is reached through links, would compile twice. It
also numbers its files in an index that has no lock, so two machines that share a disk can get each other's code.
"""

import hashlib
import pickle
import re
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from tregion.system.drafts import atomically


class KernelCache(FunctionCache):
    """`folder` is named after the source and the settings. A file begins with a checksum of the rest."""

    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        self._py_func, self._cache_path = function, folder

    def load_overload(self, signature: Any, context: Any) -> Any:
        """None, to have it compiled, if its file is missing or damaged."""
        context.refresh()
        key = self._index_key(signature, context.codegen())
        try:
            content = self._file_for(key).read_bytes()
            is_whole = content[:4] == _checksum(content[4:])
            saved_key, code = pickle.loads(content[4:]) if is_whole else (None, ())
        except (OSError, EOFError, ImportError, AttributeError):  # It may name a plug-in's types from another path.
            return None
        return CompileResult._rebuild(context, *code) if saved_key == key else None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.lifted or compiled.library.has_dynamic_globals:  # It holds addresses in this process.
            return
        key = self._index_key(signature, compiled.codegen)
        content = dumps((key, compiled._reduce()))
        with atomically(self._file_for(key)) as draft:
            draft.write_bytes(_checksum(content) + content)

    def _file_for(self, key: Any) -> Path:
        """Numba's key has the types, the processor with its features, and the function's bytecode and closure."""
        function = self._py_func
        whole = repr((function.__module__, function.__qualname__, function.__code__.co_firstlineno, key))
        name = re.sub(r"\W", "", function.__qualname__)
        return self._cache_path / f"{name}-{hashlib.sha256(whole.encode()).hexdigest()[:24]}"


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(4)
