"""Describing a function as Numba would compile it now: its bytecode, and every value and function that it reaches.

The description is taken from the loaded objects. A file may have been edited since it was imported, and says nothing
of a constant that was set afterwards. Paths, line numbers, comments and docstrings are no part of it.
"""

import dis
import enum
import hashlib
import os
import sys
from collections import defaultdict
from functools import cache, lru_cache, partial
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba.core.datamodel import default_manager
from numba.core.dispatcher import Dispatcher
from numba.core.extending import _Intrinsic
from numba.core.typing.templates import Signature, builtin_registry

from tregion.system.fingerprint import OWN_PACKAGE

_LIBRARIES = {"numba", "llvmlite", "numpy", *sys.stdlib_module_names}
_STANDARD_FOLDERS = str(Path(os.__file__).parent), str(Path(sys.base_exec_prefix, "DLLs"))
_PLAIN = {type(None), type(...), bool, int, float, complex, str, bytes, range, slice}
_ATTRIBUTE_READS = {"LOAD_ATTR", "LOAD_METHOD", "IMPORT_FROM"}


class Description(NamedTuple):
    """A hash of all that decides some machine code, with the functions and Numba dispatchers that the hash covers."""

    digest: str
    functions: list[FunctionType]
    dispatchers: list[Dispatcher]


class _UnknownValueError(Exception):
    """The error that is raised when a value cannot be described in a way that holds in another process."""


def describe(*values: Any) -> Description | None:
    """Describe functions, types and constants, or return None if they reach something that has no description."""
    walk = _Walk()
    try:
        walk.add(values)
        walk.finish()
    except (_UnknownValueError, RecursionError):
        return None
    digest = hashlib.sha256(repr(walk.facts).encode()).hexdigest()
    return Description(digest, walk.functions, walk.dispatchers)


def is_from_a_library(value: Any) -> bool:
    """Tell whether Python, NumPy or Numba defines a value.

    Its name then describes it well enough, since the versions of those three are in the cache key.
    """
    package = _package_of(value)
    if package not in sys.stdlib_module_names:
        return package in _LIBRARIES
    file = getattr(sys.modules.get(package), "__file__", None)  # A user's `trace.py` hides Python's.
    return file is None or file.startswith(_STANDARD_FOLDERS)


def _package_of(value: Any) -> str:
    """Return the name of the top-level package that defines a module, a function or any other value."""
    if isinstance(value, ModuleType):
        module = value.__name__
    elif isinstance(value, FunctionType):  # `functools.wraps` gives a function the `__module__` of another.
        module = value.__globals__.get("__name__", "")
    else:
        module = getattr(value, "__module__", "")
    return str(module).partition(".")[0]


def _name_of(value: Any) -> tuple[str, str] | None:
    """Return the module and the name by which this very object can be imported, or None if it cannot be."""
    if isinstance(value, ModuleType):
        return value.__name__, ""
    module, name = getattr(value, "__module__", ""), getattr(value, "__name__", "")
    return (module, name) if getattr(sys.modules.get(module), name, None) is value else None


class _Walk:
    """A traversal of everything that some values refer to, which collects the facts to be hashed.

    The order of the facts depends only on the code, so that every process finds the same.
    """

    def __init__(self) -> None:
        self.facts: list[Any] = []
        self.functions: list[FunctionType] = []
        self.dispatchers: list[Dispatcher] = []
        self._numbers: dict[int, int] = {}  # By id, for what may be reached twice or may reach itself.
        self._waiting: list[Any] = []
        self._modules: list[ModuleType] = []
        self._attributes: set[str] = set()
        self._overloads = _overloads(len(builtin_registry.functions), len(builtin_registry.attributes))

    def add(self, value: Any) -> None:
        """Record the facts of a value. Data is recorded at once, and a function, class or module is queued."""
        if type(value) in _PLAIN:
            self.facts.append(value)
        elif isinstance(value, enum.Enum):
            self._add_all("member", type(value), value.name, value.value)
        elif isinstance(value, tuple | list):
            self._add_all(type(value), *value)
        elif isinstance(value, set | frozenset) and all(type(member) in _PLAIN for member in value):
            self._add_all(type(value), *sorted(value, key=repr))
        elif isinstance(value, dict):
            self._add_all(type(value), *value.items())
        elif isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
            content = hashlib.sha256(value.tobytes()).digest()
            self._add_all(type(value), value.dtype, value.shape, value.strides, content)
        elif isinstance(value, np.dtype | ir.Type | ir.Constant):
            self._add_all(type(value), str(value))
        elif isinstance(value, CodeType):
            self._add_all("code", *_read(value).facts)
        elif isinstance(value, Signature):
            self._add_all("signature", value.return_type, value.args)
        elif isinstance(value, partial):
            self._add_all("partial", value.func, value.args, value.keywords)
        elif isinstance(value, numba.types.Type):  # Its name leaves out some things, such as a named tuple's fields.
            self._add_all(type(value), value.name, value.key)
        else:
            self._refer_to(value)

    def finish(self) -> None:
        """Describe every queued object, and the module attributes and overloads in use, until nothing new turns up."""
        done: set[Any] = set()
        while self._waiting:
            while self._waiting:
                self._define(self._waiting.pop())
            # A module can be passed from one function to another, so any function's attributes may be read from it.
            for number, module in enumerate(list(self._modules)):
                if "__getattr__" in vars(module):  # It may have any attribute.
                    raise _UnknownValueError
                for name in sorted(self._attributes & vars(module).keys()):
                    if (number, name) not in done:
                        done.add((number, name))
                        self._add_all(number, name, vars(module)[name])
            # No name leads to an overload of an operator or a method. Ours serve only the types of their own module.
            reached = {function.__module__ for function in self.functions}
            for template in self._overloads.of_libraries:
                function = template._overload_func
                if template not in done and (_package_of(function) != OWN_PACKAGE or function.__module__ in reached):
                    done.add(template)
                    self._add_all(template.key, getattr(template, "_attr", None))
                    self._add_overload(template)

    def _add_all(self, *values: Any) -> None:
        """Record several values as one group, with their count first so that groups cannot run together."""
        self.facts.append([len(values)])
        for value in values:
            self.add(value)

    def _refer_to(self, value: Any) -> None:
        """Record a reference to an object: by name if a library defines it, or else by number, queuing it if new."""
        if isinstance(value, np.ufunc) and value is vars(np).get(value.__name__, False):
            self._add_all("ufunc", repr(value))
        elif is_from_a_library(value) and (name := _name_of(value)):
            self.facts.append(name)
        else:
            if id(value) not in self._numbers:
                self._numbers[id(value)] = len(self._numbers)
                self._waiting.append(value)
            self.facts.append(("see", self._numbers[id(value)]))

    def _define(self, value: Any) -> None:
        """Record the contents of a queued function, dispatcher, intrinsic, module or class."""
        if isinstance(value, FunctionType):
            self._define_function(value)
        elif isinstance(value, Dispatcher):
            self.dispatchers.append(value)
            declared = [] if value._can_compile else value.nopython_signatures  # type: ignore[attr-defined]
            self._add_all("dispatcher", value.py_func, value.targetoptions, dict(value.locals), declared)
        elif isinstance(value, _Intrinsic):
            self._add_all("intrinsic", value._defn, value._prefer_literal)
        elif isinstance(value, ModuleType):
            self._modules.append(value)
            self._add_all("module", value.__name__)
        elif isinstance(value, type):
            self._define_class(value)
        elif hasattr(value, "cache_info"):  # An intrinsic may call a function that `functools` has wrapped.
            self._add_all("cached", value.__wrapped__)
        else:
            raise _UnknownValueError

    def _define_function(self, function: FunctionType) -> None:
        """Record a function's bytecode, defaults and overloads, and the globals and closure values that it reads."""
        code = _read(function.__code__)
        # Machine code finds its module again by name, and nothing tells what an import inside a function will bring.
        if function.__module__ not in sys.modules or not _LIBRARIES.issuperset(code.imports):
            raise _UnknownValueError
        try:
            closure = [cell.cell_contents for cell in function.__closure__ or ()]
        except ValueError:
            raise _UnknownValueError from None
        self.functions.append(function)
        self._attributes |= code.attributes
        read = {name: function.__globals__[name] for name in code.globals if name in function.__globals__}
        self._add_all(function.__module__, function.__qualname__, function.__code__, read, closure)
        self._add_all(function.__defaults__, function.__kwdefaults__)
        for template in self._overloads.by_function.get(function, ()):
            self._add_overload(template)

    def _define_class(self, cls: type) -> None:
        """Record a class's name and bases, and the members, fields or methods that compiled code can depend on."""
        # A class that its name no longer leads to is stored whole in the machine code, and not by name.
        is_importable = _name_of(cls) is not None
        self._add_all("class", cls.__module__, cls.__qualname__, is_importable, cls.__bases__)
        if issubclass(cls, enum.Enum):
            self.add({name: member.value for name, member in cls.__members__.items()})
        elif issubclass(cls, tuple):
            self._add_all(getattr(cls, "_fields", ()), cls.__new__.__defaults__ if hasattr(cls, "_fields") else ())
        elif _package_of(cls) == OWN_PACKAGE or issubclass(cls, Exception):
            methods = {name: member for name, member in vars(cls).items() if isinstance(member, FunctionType)}
            self._add_all(methods, default_manager._handlers.get(cls))
        else:  # Numba has many registries that may say how such a class is compiled.
            raise _UnknownValueError

    def _add_overload(self, template: Any) -> None:
        """Record the implementation and the compile options of a Numba overload."""
        function = getattr(template, "_overload_func", None)
        if function is None:  # It is typed and lowered by hand.
            raise _UnknownValueError
        inline = getattr(template._inline, "_inline", template._inline)
        self._add_all("overload", function, getattr(template, "_jit_options", None), inline, template.prefer_literal)


class _Code(NamedTuple):
    """What a function's bytecode consists of, and the globals, attributes and packages that it names."""

    facts: tuple[Any, ...]
    globals: list[str]
    attributes: set[str]
    imports: set[str]


@cache
def _read(code: CodeType) -> _Code:
    """Return the facts of a code object and the names that it uses, including those of the functions nested in it.

    Docstrings are left out, since no instruction loads one.
    """
    constants, names, attributes, imports = [], set[str](), set[str](), set[str]()
    for instruction in dis.get_instructions(code):
        if instruction.opcode in dis.hasconst:
            constants.append(code.co_consts[instruction.arg or 0])
        elif instruction.opname == "LOAD_GLOBAL":
            names.add(instruction.argval)
        elif instruction.opname in _ATTRIBUTE_READS:
            attributes.add(instruction.argval)
        elif instruction.opname == "IMPORT_NAME":
            imports.add(instruction.argval.partition(".")[0])
    if "getattr" in names:
        attributes.update(constant for constant in constants if isinstance(constant, str))
    for inner in [_read(constant) for constant in constants if isinstance(constant, CodeType)]:
        names.update(inner.globals)
        attributes |= inner.attributes
        imports |= inner.imports
    arguments = code.co_argcount, code.co_posonlyargcount, code.co_kwonlyargcount, code.co_flags
    variables = repr((arguments, code.co_names, code.co_varnames, code.co_freevars, code.co_cellvars))
    bytecode = hashlib.sha256(code.co_code).digest()
    return _Code((bytecode, code.co_exceptiontable, variables, *constants), sorted(names), attributes, imports)


class _Overloads(NamedTuple):
    """The overloads that code outside Python, NumPy and Numba has registered with Numba."""

    by_function: dict[FunctionType, list[Any]]  # Every kernel has one, which holds its compile options.
    of_libraries: list[Any]  # What other code has added to the libraries' functions, operators and types.


@lru_cache(maxsize=1)
def _overloads(_function_count: int, _attribute_count: int) -> _Overloads:
    """Sort the overloads in Numba's registry by what they overload, leaving out the libraries' own.

    The registry only grows, so the two counts serve as the cache key that tells when to sort it again.
    """
    found = _Overloads(defaultdict(list), [])
    for template in [*builtin_registry.functions, *builtin_registry.attributes]:
        target, function = getattr(template, "key", None), getattr(template, "_overload_func", None)
        if isinstance(target, FunctionType) and not is_from_a_library(target):
            found.by_function[target].append(template)
        elif function is not None and not is_from_a_library(function):
            found.of_libraries.append(template)
    return found
