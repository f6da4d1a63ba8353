"""The identity of code: its source, all the source that it imports, and its libraries' versions."""

import ast
import importlib.metadata
import importlib.util
import inspect
import platform
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from tregion import Index
from tregion.experiments.errors import UserError
from tregion.experiments.files import checksum, identity
from tregion.system.fingerprint import OWN_FOLDER, fingerprint, import_root, statements_of


@cache
def code_of_modules(*modules: str) -> str:
    """Return a hash of these modules' code, with all that they import."""
    files = []
    for module in modules:
        spec = importlib.util.find_spec(module)
        assert spec is not None and spec.origin is not None
        files.append(Path(spec.origin))
    return _code_of_files(files)


def code_of_class(index_class: type[Index]) -> str:
    """Return a hash of the code of an index class and its ancestors, and of the files that they depend on."""
    ancestors = [ancestor for ancestor in index_class.__mro__ if issubclass(ancestor, Index)]
    source = _code_of_files([Path(inspect.getfile(one)) for one in ancestors])
    return identity(index_class.__name__, source, [checksum(file) for one in ancestors for file in _declared(one)])


def sources_of_plug_in(index_class: type[Index], file: Path) -> dict[Path, Path]:
    """Find the user's Python files that a plug-in needs, each with its path from the folder of its import."""
    declared = [one for ancestor in index_class.__mro__ if issubclass(ancestor, Index) for one in _declared(ancestor)]
    root = import_root(file)
    found = {}
    for source in sorted({*fingerprint(file).files, *declared}):
        if source.suffix == ".py" and not source.is_relative_to(OWN_FOLDER):
            is_below = source.is_relative_to(root) and ".." not in source.relative_to(root).parts
            found[source] = source.relative_to(root if is_below else import_root(source))
    packages = [root / folder / "__init__.py" for path in found.values() for folder in path.parents[:-1]]
    return found | {one: one.relative_to(root) for one in [file, *packages] if one.exists()}


def _declared(index_class: type[Index]) -> Iterator[Path]:
    """Yield the files that a class names in its own `depends_on`, with those inside any folder that it names."""
    named = vars(index_class).get("depends_on", ())
    for name in named if isinstance(named, list | tuple) else [named]:
        path = Path(inspect.getfile(index_class)).parent / Path(str(name)).expanduser()
        if not path.exists():
            raise UserError(f"{index_class.__name__}.depends_on names {path}, which does not exist")
        files = sorted(path.rglob("*")) if path.is_dir() else [path]
        yield from (file for file in files if file.is_file() and "__pycache__" not in file.parts)


def _code_of_files(files: list[Path]) -> str:
    """Hash these source files, all the source that they import, and the versions of Python and the libraries."""
    prints = [fingerprint(file) for file in files]
    versions = {library: _version(library) for one in prints for library in one.libraries}
    sources = sorted(map(_meaning, {file for one in prints for file in one.files}))
    return identity(sources, versions, platform.python_version())


def meaning_of(file: Path) -> str:
    """Hash a file. In Python source, comments and layout do not count, nor docstrings unless the code reads one."""
    if file.suffix != ".py":
        return checksum(file)
    source = file.read_bytes()
    try:
        module = ast.parse(source)
    except (SyntaxError, ValueError):  # A plug-in was edited, and is not yet whole.
        return checksum(file)
    if file.is_relative_to(OWN_FOLDER) or not re.search(rb"__doc__|getdoc", source):
        for node in [module, *statements_of(module)]:
            if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node) is not None:
                del node.body[0]
    return identity(ast.dump(module, annotate_fields=False))


_meaning = cache(meaning_of)  # Most of our own files are part of every algorithm's code.


@cache
def _version(library: str) -> list[str]:
    """Return the versions of the installed distributions that provide a library."""
    try:
        return [importlib.metadata.version(library)]
    except importlib.metadata.PackageNotFoundError:
        return [importlib.metadata.version(name) for name in _distributions().get(library, ())]


@cache
def _distributions() -> dict[str, list[str]]:
    """Map each importable top-level name to the distributions that provide it."""
    return dict(importlib.metadata.packages_distributions())
