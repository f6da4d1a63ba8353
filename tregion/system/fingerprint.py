"""A hash of a source file and of all the source that it imports.

Snakemake does not notice an edit to an imported module, so what it keeps is keyed by this.
"""

import ast
import hashlib
import importlib.machinery
import importlib.util
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

OWN_PACKAGE = "tregion"
OWN_FOLDER = Path(__file__).parents[1]
INSTALL_FOLDERS = {"site-packages", "dist-packages"}
_EXPORTS = OWN_FOLDER / "__init__.py"
_READERS = "tregion.readers"
_READ_PLACES = f"{OWN_PACKAGE}.read_places"  # Not spelled out, or this file would count as naming it.


class Fingerprint(NamedTuple):
    """A hash of a source file and of the source that it imports, with the files and libraries that were found."""

    digest: str
    files: frozenset[Path]
    libraries: frozenset[str]  # Installed packages that are imported. Their source is not followed.


@cache
def fingerprint(source: Path) -> Fingerprint:
    """Hash a source file together with every file that it imports, directly or not.

    The standard library is left out. Other installed packages are only listed by name, apart from tregion and the
    source file's own package.
    """
    root = import_root(source)
    followed = {OWN_PACKAGE, source.relative_to(root).parts[0]}
    seen = {source}
    waiting = [source]
    libraries = set()
    while waiting:
        for module in _imports(waiting.pop()):
            package, *inner = module.split(".")
            location = _locate(package, root)
            if location is None:
                continue
            if package not in followed and INSTALL_FOLDERS & set(location.parts):
                libraries.add(package)
                continue
            file = _module_file(location.joinpath(*inner))
            if file and file not in seen:
                seen.add(file)
                waiting.append(file)
    hashes = sorted(hashlib.sha256(file.read_bytes()).digest() for file in seen)
    return Fingerprint(hashlib.sha256(b"".join(hashes)).hexdigest()[:16], frozenset(seen), frozenset(libraries))


def import_root(source: Path) -> Path:
    """Return the folder from which a source file is imported: the nearest one above it that is not a package."""
    return next(folder for folder in source.parents if not (folder / "__init__.py").exists())


@cache
def _imports(source: Path) -> list[str]:
    """Return the dotted names of all the modules that a source file may import.

    In `from a import b`, either `a` or `a.b` can be the module, so both are listed.
    """
    if source.suffix != ".py":
        return []
    text = source.read_bytes()
    names = []
    for statement in statements_of(ast.parse(text)):
        if isinstance(statement, ast.Import):
            names += [alias.name for alias in statement.names]
        elif isinstance(statement, ast.ImportFrom):
            parts = [statement.module] if statement.module else []
            if statement.level:
                parts[:0] = source.relative_to(import_root(source)).parts[: -statement.level]
            names += [".".join([*parts, alias.name]) for alias in statement.names] + [".".join(parts)]
    # The package exports `read_places`, but only code that names it depends on the readers.
    if source == _EXPORTS:
        return [name for name in names if not name.startswith(_READERS)]
    if _READ_PLACES in names or _READ_PLACES.encode() in text:
        return [*names, _READERS]
    return names


def statements_of(node: ast.AST) -> Iterator[ast.AST]:
    """Yield every statement nested in a syntax tree. It skips expressions, so it is much faster than `ast.walk`."""
    for field in ("body", "orelse", "finalbody", "handlers", "cases"):
        for statement in getattr(node, field, ()):
            yield statement
            yield from statements_of(statement)


@cache
def _locate(package: str, root: Path) -> Path | None:
    """Return the folder or file of a top-level module without importing it.

    Return None if the module is in the standard library or cannot be found.
    """
    if not package or package in sys.stdlib_module_names:
        return None
    # A neighbour of the importing file comes first: two plug-ins may each have a helper of one name.
    spec = None if package == OWN_PACKAGE else importlib.machinery.PathFinder.find_spec(package, [str(root)])
    if spec is None or spec.origin is None:
        with suppress(ValueError):
            spec = importlib.util.find_spec(package) or spec
    if spec is None:
        return None
    location = next(iter(spec.submodule_search_locations or ()), spec.origin)
    return Path(location) if location else None


def _module_file(path: Path) -> Path | None:
    """Return the file of the module or package at `path`, which may lack its suffix, or None if there is none."""
    files = [path.with_name(path.name + suffix) for suffix in importlib.machinery.all_suffixes()]
    return next((file for file in [path / "__init__.py", path, *files] if file.is_file()), None)
