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
    digest: str
    files: frozenset[Path]
    libraries: frozenset[str]  # Installed packages that are imported. Their source is not followed.


@cache
def fingerprint(source: Path) -> Fingerprint:
    root = import_root(source)
    followed = {OWN_PACKAGE, source.relative_to(root).parts[0]}
    seen, waiting, libraries = {source}, [source], set()
    while waiting:
        for module in _imports(waiting.pop()):
            package, *inner = module.split(".")
            location = _locate(package, root)
            if location is None:
                continue
            if package not in followed and INSTALL_FOLDERS & set(location.parts):
                libraries.add(package)
            elif (file := _module_file(location.joinpath(*inner))) and file not in seen:
                seen.add(file)
                waiting.append(file)
    hashes = sorted(hashlib.sha256(file.read_bytes()).digest() for file in seen)
    return Fingerprint(hashlib.sha256(b"".join(hashes)).hexdigest()[:16], frozenset(seen), frozenset(libraries))


def import_root(source: Path) -> Path:
    return next(folder for folder in source.parents if not (folder / "__init__.py").exists())


@cache
def _imports(source: Path) -> list[str]:
    """The dotted names that a file may import. In `from a import b`, either can be the module."""
    if source.suffix != ".py":
        return []
    text, names = source.read_bytes(), []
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
    return [*names, _READERS] if _READ_PLACES in names or _READ_PLACES.encode() in text else names


def statements_of(node: ast.AST) -> Iterator[ast.AST]:
    """Like `ast.walk`, but several times as fast, since it skips expressions."""
    for field in ("body", "orelse", "finalbody", "handlers", "cases"):
        for statement in getattr(node, field, ()):
            yield statement
            yield from statements_of(statement)


@cache
def _locate(package: str, root: Path) -> Path | None:
    """The folder or file of a top-level module outside the standard library, without importing it."""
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
    files = [path.with_name(path.name + suffix) for suffix in importlib.machinery.all_suffixes()]
    return next((file for file in [path / "__init__.py", path, *files] if file.is_file()), None)
