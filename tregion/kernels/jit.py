"""The compile options of every index, in one place.

There is no `fastmath`, since indexes must agree on ties, and no bounds checking unless
NUMBA_BOUNDSCHECK=1 is set.
"""

import hashlib
import re
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite
import numba
import numpy as np
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.errors import NumbaError
from numba.core.typeinfer import GetAttrConstraint, SetAttrConstraint
from numba.extending import register_jitable

from tregion.kernels.cache import CompileHistory, KernelCache
from tregion.kernels.errors import KernelError
from tregion.limits import COUNTERS
from tregion.system.cache_folder import cache_folder, read_only_cache
from tregion.system.forking import taken_for_forks

Function = TypeVar("Function", bound=Callable[..., Any])

# Without Numba's runtime, passing arrays to a function counts no references. That counting costs
# hundreds of nanoseconds a call, and would fall hardest on whichever index visits most nodes.
# The switch is private to Numba, and a test notices if it goes.
_NO_ALLOCATION = {"_nrt": False}

# Numba's settings that change the machine code. Its own cache ignores most of them.
_SETTINGS = (
    "OPT", "BOUNDSCHECK", "LOOP_VECTORIZE", "SLP_VECTORIZE", "ENABLE_AVX", "CPU_NAME", "CPU_FEATURES",
    "DISABLE_INTEL_SVML", "DEBUGINFO_DEFAULT", "ENABLE_PROFILING", "EXTEND_VARIABLE_LIFETIMES", "DEBUG_JIT",
    "DEBUG_NRT", "LLVM_REFPRUNE_PASS", "LLVM_REFPRUNE_FLAGS",
)  # fmt: skip

unsigned: Any = np.uint64  # An unsigned subscript cannot wrap around, which lets a loop vectorise.
signed: Any = np.int64  # Numba makes a float of a sum of signed and unsigned words.


def kernel(function: Function) -> Function:
    """Mark a function as a search kernel, or as a helper of one. Use it as a decorator.

    Numba compiles the function into its callers. It cannot allocate memory, and its subscripts are checked only under
    `tregion check` or NUMBA_BOUNDSCHECK=1. If it cannot be compiled, the first query that needs it raises `TypeError`.

    Parameters
    ----------
    function : callable
        A function in the subset of Python that Numba compiles.

    Returns
    -------
    callable
        The same function, which other kernels can now call.
    """
    return cast(Function, register_jitable(forceinline=True, error_model="numpy", **_NO_ALLOCATION)(function))


def builder(function: Function) -> Function:
    """Decorate a step of an index's build, so that it is compiled, cached on disk and callable from Python.

    Unlike a kernel, it may allocate memory.
    """
    return _cached(function, {})


def entry_point(function: Function) -> Function:
    """Decorate a search function, so that it is compiled, cached on disk and callable from Python.

    Like a kernel, it cannot allocate memory.
    """
    return _cached(function, _NO_ALLOCATION)


def machine_code(dispatcher: Any, arguments: tuple[Any, ...]) -> Callable[..., Any]:
    """Compile an entry point for the types of these arguments, and return the compiled function.

    That function does not check the types of its arguments again, so it is quicker to call.
    """
    with explained():
        return dispatcher.compile(tuple(map(numba.typeof, arguments)))


@contextmanager
def explained() -> Iterator[None]:
    """Turn any Numba error that the block raises into a short `KernelError` that names the cause."""
    try:
        yield
    except NumbaError as error:
        raise KernelError(_innermost_cause(str(error))) from None
    except KeyError as error:
        if cause := _unknown_counter(error):
            raise KernelError(cause) from None
        raise


def _unknown_counter(error: KeyError) -> str | None:
    """Return a message that lists the counters, if Numba raised this error for one that does not exist.

    Numba lets a bare `KeyError` escape when a kernel names a field that a record lacks. The record and the kernel's
    line are then known only to the methods that the error passed through.
    """
    owners = [frame.f_locals.get("self") for frame, _ in traceback.walk_tb(error.__traceback__)]
    # Of all records, only a search's state has the field `phase_ns`.
    if not isinstance(owners[-1], numba.types.Record) or "phase_ns" not in owners[-1].fields:
        return None
    lines = [owner.loc for owner in owners if isinstance(owner, (GetAttrConstraint, SetAttrConstraint))]
    where = f"{lines[-1].filename}, line {lines[-1].line}: " if lines else ""
    return f"{where}there is no counter {error.args[0]!r}. A kernel can count {', '.join(COUNTERS)}"


def _innermost_cause(message: str) -> str:
    """Reduce a Numba error message to one line that gives the file, the line and the root cause.

    Numba repeats a fault for each caller of a kernel and each type that it tried, in a hundred lines or more.
    """
    places = re.findall(r'File "([^"]+)", line (\d+)| at (\S+\.py) \((\d+)\)', message)
    files = [(one or other, line or its) for one, line, other, its in places]
    where = next((f"{file}, line {line}: " for file, line in files if "numba" not in Path(file).parts), "")
    if "NRT" in message or "Only accept returning of array passed" in message:
        return f"{where}a kernel cannot allocate an array, a list or a string. Return its memory from new_scratch"
    innermost = re.split(r"Failed in nopython mode pipeline.*\n", re.split(r'\n\s*(?:File "|During:)', message)[0])[-1]
    return f"{where}Numba cannot compile this kernel: {' '.join(innermost.split())[:300]}"


def compile_settings() -> dict[str, str]:
    """Return the Numba settings and versions that decide the machine code, besides the source and the processor.

    Raise `ValueError` if compiling is switched off, since the kernels cannot run as plain Python.
    """
    if numba.config.DISABLE_JIT:
        raise ValueError(
            "NUMBA_DISABLE_JIT is set, but the kernels use processor instructions and cannot run as plain Python. "
            "Unset it. To debug a kernel, use `tregion check`, NUMBA_BOUNDSCHECK=1, or print() inside it"
        )
    settings = {name: str(getattr(numba.config, name, None)) for name in _SETTINGS}
    level = "max" if numba.config.OPT.is_opt_max else str(int(numba.config.OPT))
    return settings | {"OPT": level, "numba": numba.__version__, "llvmlite": llvmlite.__version__}


def _cached(function: Function, options: dict[str, bool]) -> Function:
    """Wrap a function so that Numba compiles it at its first call, and keeps the code in our own cache on disk."""
    # The settings of this moment name the folder, since some take effect only when Numba first starts.
    settings = hashlib.sha256(repr((compile_settings(), sys.version, np.__version__)).encode()).hexdigest()[:8]
    compile_lazily = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)
    dispatcher = compile_lazily(function)
    if not read_only_cache():
        cache_folder()  # A TREGION_CACHE that cannot be used is refused before anything is compiled.
    dispatcher._cache = KernelCache(dispatcher, Path("kernels", settings), _history)
    return cast(Function, dispatcher)


_history = CompileHistory(compile_settings)
event.register("numba:compile", _history)
taken_for_forks(global_compiler_lock._lock)  # A live index may be compiling on its own thread.
