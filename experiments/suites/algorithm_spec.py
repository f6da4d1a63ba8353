"""Naming an algorithm: a registered name or a `.py` file, then `:option=value` for each option.

`ALIAS=` before it gives it another name, so that two versions of one class can meet.
"""

import ast
import importlib.util
import inspect
import os
import re
import sys
import traceback
from pathlib import Path
from typing import Any, NamedTuple

from tregion import Index, registry
from tregion.experiments.errors import UserError, blamed_on_user
from tregion.experiments.files import identity
from tregion.experiments.suites.source_imports import import_from_source
from tregion.options import check_options, options_of
from tregion.system.fingerprint import OWN_PACKAGE, import_root

WITH_A_PUBLISHED_FORM = ("tregion", "mt", "pr-tree", "inspire", "region-trie", "keyword-trie")
_FILE = re.compile(r"(?P<file>.*?\.py)(?::(?P<class>\w+)(?=:|$))?(?::(?P<options>.*))?", re.DOTALL)
_ALIAS = re.compile(r"(?P<alias>\w[\w.+ -]*?) *=(?P<spec>.+)", re.DOTALL)
_TEXT = (str, str | None, "str", "str | None")
_entered: list[str] = []  # The folders of the last plug-in, which are on the import path.
importing: list[Path] = []  # The plug-in whose file is being run, if any.


class AlgorithmSpec(NamedTuple):
    """An algorithm as the user named it: where its class is, the options to build it with, and any alias."""

    source: str  # A registered name or an absolute path.
    class_name: str  # Only for a file that holds several algorithms.
    options: dict[str, Any]
    alias: str = ""

    @classmethod
    def parse(cls, text: str, folder: Path = Path()) -> "AlgorithmSpec":
        """Parse a text such as `old=mine.py:MyIndex:depth=3`. A relative path starts from `folder`."""
        aliased = _ALIAS.fullmatch(text.strip())
        as_file = _FILE.fullmatch(text.strip())
        # A file's name may hold an equals sign, which then marks no alias.
        if aliased and not (as_file and (folder / as_file["file"]).is_file()):
            return cls.parse(aliased["spec"], folder)._replace(alias=aliased["alias"])
        if as_file:
            source = str((folder / Path(as_file["file"]).expanduser()).absolute())
            class_name = as_file["class"] or ""
            settings = as_file["options"] or ""
        else:
            source, _, settings = text.strip().partition(":")
            class_name = ""
        options = {}
        for setting in filter(None, settings.split(":")):
            name, equals, value = setting.partition("=")
            if not equals:
                raise UserError(f"in {text!r}, write the option {setting!r} as name=value")
            options[name.strip()] = parse_option(value)
        return cls(source, class_name, options)

    @property
    def is_built_in(self) -> bool:
        """Whether the algorithm ships with this package, and is neither a user's file nor an installed plug-in."""
        return not self.source.endswith(".py") and registry.module_of(self.source).partition(".")[0] == OWN_PACKAGE

    def load(self) -> type[Index]:
        """Import and return the algorithm's class, after checking that it has a name and accepts the options."""
        import_from_source()
        with blamed_on_user():
            is_file = self.source.endswith(".py")
            found = _class_in(Path(self.source), self.class_name) if is_file else registry.find(self.source)
            if not isinstance(vars(found).get("name"), str) or not found.name.strip():  # Its own, not its parent's.
                raise UserError(f'{self.source}: give {found.__name__} a name of its own, such as name = "mine"')
            check_options(found, self.options_for(found))
        return found

    def options_for(self, index_class: type[Index]) -> dict[str, Any]:
        """Return the options, each converted to the type that the class takes for it."""
        return {name: as_option(index_class, name, value) for name, value in self.options.items()}


def spec_of(algorithm: object) -> str:
    """Return the text that names an algorithm, given its name, its path or its class.

    A job runs in a process of its own, so a class must be registered or stand at the top level of a file.
    """
    if isinstance(algorithm, str | os.PathLike):
        return str(algorithm)
    if not (isinstance(algorithm, type) and issubclass(algorithm, Index)):
        raise UserError(f"an algorithm is a name, a .py file or a subclass of tregion.Index, not {algorithm!r}")
    name = getattr(algorithm, "name", "")
    module = sys.modules.get(algorithm.__module__)
    if name in registry.algorithms() and registry.find(name) is algorithm:
        return name
    file = Path(getattr(module, "__file__", None) or "")
    if file.suffix != ".py" or not file.is_file() or not inspect.isclass(vars(module).get(algorithm.__qualname__)):
        raise UserError(
            f"a job cannot import the class {algorithm.__name__}, since it is not at the top level of a .py file. "
            'Save it in one, in a notebook with `%%writefile mine.py`, and give "mine.py" or the class from there'
        )
    return f"{os.path.relpath(file)}:{algorithm.__qualname__}"


def parse_value(text: str) -> Any:
    """Parse a text as a number, a boolean or None if it is one, and otherwise return the text."""
    text = text.strip()
    try:
        value = ast.literal_eval(text.capitalize())
    except (ValueError, SyntaxError):
        return text
    return value if value is None or isinstance(value, int | float) else text


def parse_option(text: str) -> Any:
    """Parse an option's value as `parse_value` does, but keep the text if parsing would change its spelling.

    So `1.10` and `2024_01` stay text, until `as_option` learns which type the option takes.
    """
    value = parse_value(text)
    return value if _spelled(value) == text.strip() else text.strip()


def as_option(index_class: type[Index], name: str, value: Any) -> Any:
    """Convert a value to the type that an option of an index class takes.

    The result is text if the option is annotated as text, or has no annotation and a text as its default. Otherwise a
    text is parsed with `parse_value`.
    """
    parameter = options_of(index_class).get(name)
    is_plain = parameter is not None and parameter.annotation is parameter.empty
    if parameter and (parameter.annotation in _TEXT or (is_plain and isinstance(parameter.default, str))):
        return value if value is None else _spelled(value)
    return parse_value(value) if isinstance(value, str) else value


def options_text(options: dict[str, Any]) -> str:
    """Write options as the `options` column of the stored tables has them: sorted, as in "a=1:b=true"."""
    return ":".join(f"{name}={_spelled(options[name])}" for name in sorted(options))


def _spelled(value: Any) -> str:
    """Write an option's value as text, with booleans in lower case."""
    return str(value).lower() if isinstance(value, bool) else str(value)


def _class_in(file: Path, class_name: str) -> type[Index]:
    """Import a user's file and return the index class that it defines. `class_name` chooses one among several."""
    module = _import_file(file)
    defined = dict.fromkeys(value for value in vars(module).values() if registry.is_index_class(value))
    classes = [found for found in defined if found.__module__ == module.__name__]
    if class_name:
        classes = [found for found in classes if found.__name__ == class_name]
    classes = [found for found in classes if hasattr(found, "name")] or classes
    if not classes:
        raise UserError(f"{file} defines no subclass of tregion.Index {class_name}".rstrip())
    if len(classes) > 1:
        names = [found.__name__ for found in classes]
        raise UserError(f"{file} defines {' and '.join(names)}; choose one, as in {file.name}:{names[0]}")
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
    """Import a user's `.py` file once and return its module, or raise a `UserError` that names the line at fault.

    A file inside a package may import from that package too, by its name or relatively.
    """
    root = import_root(file)
    name = ".".join([*file.parent.relative_to(root).parts, f"tregion_plugin_{identity(str(file))}"])
    if name in sys.modules:
        return sys.modules[name]
    if not file.is_file():
        raise UserError(f"there is no file {file}")
    _put_on_import_path([str(file.parent), str(root)])
    spec = importlib.util.spec_from_file_location(name, file)
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    importing.append(file)
    try:
        exec(compile(file.read_bytes(), file, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        del sys.modules[name]
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(file)]
        where = f"{file}, line {lines[-1]}" if lines else file
        raise UserError(f"{where}: {type(error).__name__}: {error}") from error
    finally:
        importing.pop()
    return module
