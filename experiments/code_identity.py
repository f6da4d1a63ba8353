"""The identity of code: its source, all the source that it imports, and its libraries' versions."""

import importlib.metadata
import importlib.util
import inspect
import platform
from functools import cache
from pathlib import Path

from experiments.files import identity
from tregion import Index
from tregion.fingerprint import fingerprint


@cache
def code_of_modules(*modules: str) -> str:
    files = []
    for module in modules:
        spec = importlib.util.find_spec(module)
        assert spec is not None and spec.origin is not None
        files.append(Path(spec.origin))
    return _code_of_files(files)


def code_of_class(index_class: type[Index]) -> str:
    ancestors = [ancestor for ancestor in index_class.__mro__ if issubclass(ancestor, Index)]
    return identity(index_class.__name__, _code_of_files([Path(inspect.getfile(one)) for one in ancestors]))


def _code_of_files(files: list[Path]) -> str:
    prints = [fingerprint(file) for file in files]
    versions = {library: _version(library) for one in prints for library in one.libraries}
    return identity([one.digest for one in prints], versions, platform.python_version())


@cache
def _version(library: str) -> list[str]:
    try:
        return [importlib.metadata.version(library)]
    except importlib.metadata.PackageNotFoundError:
        return [importlib.metadata.version(name) for name in _distributions().get(library, ())]


@cache
def _distributions() -> dict[str, list[str]]:
    return dict(importlib.metadata.packages_distributions())
