"""Keeping machine code on disk, in one file for each function, signature and processor.

Numba's own cache goes by the path of the source, so a clone, which is reached through links, would compile twice. It
also numbers its files in an index that has no lock, so two machines that share a disk can get each other's code.
Nor does it notice an edit to a helper or a constant. Ours goes by a description of the objects that are compiled.
"""

import itertools
import pickle
import re
import secrets
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from numba.core import config, event
from numba.core.bytecode import FunctionIdentity
from numba.core.caching import FunctionCache
from numba.core.compiler import CompileResult
from numba.core.dispatcher import Dispatcher
from numba.core.serialize import dumps

from tregion.kernels.description import Description, describe, is_from_a_library
from tregion.system.cache_folder import cache_folder, cached_path
from tregion.system.compile_notice import say_that_it_compiles
from tregion.system.drafts import atomically

_FORMAT = 2  # Raise this to abandon every file that was written before.


class CompileHistory(event.Listener):
    """A listener that records the description of each function whenever this process compiles that function.

    Numba compiles a helper once and links that code into every later caller, even if the helper's constants or its own
    helpers have been replaced since. Such a caller is not what its description says, and must not be saved.
    """

    def __init__(self, settings: Callable[[], dict[str, str]]) -> None:
        self._settings = settings
        self._digests: WeakKeyDictionary[Any, set[str | None]] = WeakKeyDictionary()
        self._signatures: WeakKeyDictionary[Dispatcher, set[Any]] = WeakKeyDictionary()

    def describe(self, *values: Any) -> Description | None:
        """Describe these values together with the current compile settings, or return None if that cannot be done."""
        config.reload_config()  # As Numba does before it compiles.
        return describe(self._settings(), *values)

    def on_start(self, compiling: event.Event) -> None:
        """Record a compilation that Numba is starting, and give its symbols numbers that no other process uses."""
        # Numba tells symbols of one name apart by a count from 1. Two versions of a function that come from two
        # processes could get the same count, and a process that loads both would then call the first for the second.
        FunctionIdentity._unique_ids = itertools.count(secrets.randbits(62))
        dispatcher = compiling.data["dispatcher"]
        if isinstance(dispatcher, Dispatcher) and not is_from_a_library(dispatcher.py_func):
            self.note(dispatcher, compiling.data["args"])

    def on_end(self, compiling: event.Event) -> None:
        pass

    def note(self, dispatcher: Dispatcher, signature: Any) -> None:
        """Record that the dispatcher gets code for this signature, made from its function as that is defined now."""
        self._signatures.setdefault(dispatcher, set()).add(tuple(signature))
        self._digests.setdefault(dispatcher.py_func, set()).add(self._digest_of(dispatcher.py_func))

    def agrees_with(self, description: Description) -> bool:
        """Tell whether all this process's code for the described functions was made from their present definitions."""
        for dispatcher in description.dispatchers:
            if dispatcher.overloads.keys() - self._signatures.get(dispatcher, set()):
                return False  # It was compiled before we listened, or came from Numba's own cache.
        compiled = [function for function in description.functions if function in self._digests]
        return all(self._digests[function] == {self._digest_of(function)} for function in compiled)

    def _digest_of(self, function: Any) -> str | None:
        """Return the hash of a function's present description, or None if the function cannot be described."""
        description = self.describe(function)
        return description.digest if description else None


class KernelCache(FunctionCache):
    """The disk cache of one compiled function. Each file is named after its key, and begins with a checksum."""

    def __init__(self, dispatcher: Dispatcher, folder: Path, history: CompileHistory) -> None:
        self._dispatcher, self._cache_path, self._history = dispatcher, folder, history

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Load the code for these argument types. Return None, to have it compiled, if it is missing or damaged."""
        compiled = self._loaded(signature, context)
        if compiled is None:
            say_that_it_compiles()
        return compiled

    def _loaded(self, signature: Any, context: Any) -> Any:
        context.refresh()
        description = self._describe(signature, context.codegen())
        if description is None:
            return None
        try:
            content = cached_path(self._file_for(description)).read_bytes()
            is_whole = content[:4] == _checksum(content[4:])
            saved_signature, code = pickle.loads(content[4:]) if is_whole else (None, ())
        except (OSError, EOFError, ImportError, AttributeError):  # It may name a plug-in's types from another path.
            return None
        if saved_signature != signature:  # A class that is defined again is another type, however alike the two are.
            return None
        compiled = CompileResult._rebuild(context, *code)
        self._history.note(self._dispatcher, compiled.signature.args)
        return compiled

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Write the code for these argument types to disk, unless another process could not safely reuse it."""
        if compiled.lifted or compiled.library.has_dynamic_globals:  # It holds addresses in this process.
            return
        description = self._describe(signature, compiled.codegen)
        if description is None or not self._history.agrees_with(description):
            return
        content = dumps((signature, compiled._reduce()))
        with atomically(cache_folder() / self._file_for(description)) as draft:
            draft.write_bytes(_checksum(content) + content)

    def _describe(self, signature: Any, codegen: Any) -> Description | None:
        """Return the cache key: the description of the function, the argument types and the processor, or None."""
        processor = codegen.magic_tuple()
        return self._history.describe(_FORMAT, self._dispatcher, signature, processor)

    def _file_for(self, description: Description) -> Path:
        """Return the path of a description's file, from the cache folder."""
        name = re.sub(r"\W", "", self._dispatcher.py_func.__qualname__)
        return self._cache_path / f"{name}-{description.digest[:32]}"


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(4)
