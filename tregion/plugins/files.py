"""Importing an index class from a user's `.py` file, together with the modules beside that file."""

import hashlib
import importlib.util
import os
import sys
import traceback
from pathlib import Path
from typing import Any

from tregion.index import Index
from tregion.plugins.source_imports import import_from_source
from tregion.system.fingerprint import INSTALL_FOLDERS, OWN_PACKAGE, import_root

importing: list[Path] = []  # The plug-in whose file is being run, if any.
_entered: list[str] = []  # The folders of the last plug-in, which are on the import path.
_imported_by: dict[str, set[str]] = {}  # For a plug-in's module, those beside it that it was the first to import.


def class_in(file: Path, class_name: str) -> type[Index]:
    """Import a user's file and return the index class that it defines. `class_name` chooses one among several."""
    import_from_source()
    module = _import_file(file)
    defined = dict.fromkeys(
        value for value in vars(module).values() if isinstance(value, type) and issubclass(value, Index)
    )
    classes = [found for found in defined if found.__module__ == module.__name__]
    if class_name:
        classes = [found for found in classes if found.__name__ == class_name]
    classes = [found for found in classes if hasattr(found, "name")] or classes
    if not classes:
        raise ValueError(f"{file} defines no subclass of tregion.Index {class_name}".rstrip())
    if len(classes) > 1:
        names = [found.__name__ for found in classes]
        raise ValueError(f"{file} defines {' and '.join(names)}; choose one, as in {file.name}:{names[0]}")
    return classes[0]


def _put_on_import_path(folders: list[str]) -> None:
    """Put a plug-in's folders on the import path, so that it can import the modules beside it.

    The folders of the previous plug-in are taken off the path, and the modules that came from them are forgotten.
    """
    for left in [folder for folder in _entered if folder not in folders]:
        _entered.remove(left)
        sys.path[:] = [folder for folder in sys.path if folder != left]
        for name in list(sys.modules):
            top = name.partition(".")[0]
            file = getattr(sys.modules[name], "__file__", None) or ""
            if top != OWN_PACKAGE and file.startswith(str(Path(left, top))):
                del sys.modules[name]
    for folder in folders:
        if folder not in sys.path:
            sys.path.append(folder)  # Last, so that it hides nothing.
            _entered.append(folder)


def _import_file(file: Path) -> Any:
    """Import a user's `.py` file once and return its module, or raise a `ValueError` that names the line at fault.

    A file inside a package may import from that package too, by its name or relatively.
    """
    root = import_root(file)
    name = _module_name(file)
    if name in sys.modules:
        return sys.modules[name]
    if not file.is_file():
        raise ValueError(f"there is no file {file}")
    _put_on_import_path([str(file.parent), str(root)])
    spec = importlib.util.spec_from_file_location(name, file)
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    importing.append(file)
    before = set(sys.modules)
    try:
        exec(compile(file.read_bytes(), file, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        del sys.modules[name]
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(file)]
        where = f"{file}, line {lines[-1]}" if lines else file
        raise ValueError(f"{where}: {type(error).__name__}: {error}") from error
    finally:
        importing.pop()
        _imported_by[name] = {one for one in sys.modules.keys() - before if _is_in(one, root)}
    return module


def forget(file: Path) -> None:
    """Make the next import of a plug-in read its file again, and the modules beside it that it imported."""
    name = _module_name(file)
    for module in (name, *_imported_by.pop(name, ())):
        sys.modules.pop(module, None)


def _module_name(file: Path) -> str:
    """Name a plug-in's module after its path, so that two files of one name can both be imported."""
    digest = hashlib.sha256(os.fsencode(file)).hexdigest()[:16]
    return ".".join([*file.parent.relative_to(import_root(file)).parts, f"tregion_plugin_{digest}"])


def _is_in(module: str, folder: Path) -> bool:
    """Tell whether an imported module is the user's own Python source, from somewhere inside a folder."""
    file = Path(getattr(sys.modules[module], "__file__", None) or "")
    package = module.partition(".")[0]
    is_installed = INSTALL_FOLDERS & set(file.parts) or package == OWN_PACKAGE or package in sys.stdlib_module_names
    return file.suffix == ".py" and file.is_relative_to(folder) and not is_installed
