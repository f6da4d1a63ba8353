"""Naming an algorithm: a registered name or a `.py` file, then `:option=value` for each option.

`ALIAS=` before it gives it another name, so that two versions of one class can meet.
"""

import ast
import importlib.util
import re
import sys
import traceback
from pathlib import Path
from typing import Any, NamedTuple

from experiments.errors import UserError, blamed_on_user
from experiments.files import identity
from tregion import Index, registry
from tregion.fingerprint import OWN_PACKAGES
from tregion.options import check_options

WITH_A_PUBLISHED_FORM = ("tregion", "mt", "pr-tree", "inspire", "region-trie", "keyword-trie")
_FILE = re.compile(r"(?P<file>.*?\.py)(?::(?P<class>\w+)(?=:|$))?(?::(?P<options>.*))?", re.DOTALL)
_ALIAS = re.compile(r"(?P<alias>\w[\w.+ -]*?) *=(?P<spec>.+)", re.DOTALL)
_entered: list[str] = []  # The plug-in folder that is on the import path, if any.


class AlgorithmSpec(NamedTuple):
    source: str  # A registered name or an absolute path.
    class_name: str  # Only for a file that holds several algorithms.
    options: dict[str, Any]
    alias: str = ""

    @classmethod
    def parse(cls, text: str, folder: Path = Path()) -> "AlgorithmSpec":
        """A relative path starts from `folder`."""
        aliased, whole = _ALIAS.fullmatch(text.strip()), _FILE.fullmatch(text.strip())
        if aliased and not (whole and (folder / whole["file"]).is_file()):  # A file's name may hold an equals sign.
            return cls.parse(aliased["spec"], folder)._replace(alias=aliased["alias"])
        if match := _FILE.fullmatch(text.strip()):
            source = str((folder / Path(match["file"]).expanduser()).absolute())
            class_name, settings = match["class"] or "", match["options"] or ""
        else:
            (source, _, settings), class_name = text.strip().partition(":"), ""
        options = {}
        for setting in filter(None, settings.split(":")):
            name, equals, value = setting.partition("=")
            if not equals:
                raise UserError(f"in {text!r}, write the option {setting!r} as name=value")
            options[name.strip()] = parse_value(value)
        return cls(source, class_name, options)

    @property
    def is_built_in(self) -> bool:
        return not self.source.endswith(".py") and registry.module_of(self.source).partition(".")[0] in OWN_PACKAGES

    def load(self) -> type[Index]:
        with blamed_on_user():
            is_file = self.source.endswith(".py")
            found = _class_in(Path(self.source), self.class_name) if is_file else registry.find(self.source)
            if not isinstance(vars(found).get("name"), str) or not found.name.strip():  # Its own, not its parent's.
                raise UserError(f'{self.source}: give {found.__name__} a name of its own, such as name = "mine"')
            check_options(found, self.options)
        return found


def parse_value(text: str) -> Any:
    """A number or a switch where the text is one, else the text."""
    text = text.strip()
    try:
        value = ast.literal_eval(text.capitalize())
    except (ValueError, SyntaxError):
        return text
    return value if value is None or isinstance(value, int | float) else text


def options_text(options: dict[str, Any]) -> str:
    """The `options` column of the tables."""
    shown = {name: str(value).lower() if isinstance(value, bool) else value for name, value in options.items()}
    return ":".join(f"{name}={shown[name]}" for name in sorted(shown))


def _class_in(file: Path, class_name: str) -> type[Index]:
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


def _enter(folder: Path) -> None:
    """Let a plug-in import its neighbours, and forget those of the plug-in before it."""
    while _entered and _entered != [str(folder)]:
        left = _entered.pop()
        sys.path.remove(left)
        for name in list(sys.modules):
            top, file = name.partition(".")[0], getattr(sys.modules[name], "__file__", None) or ""
            if top not in OWN_PACKAGES and file.startswith(str(Path(left, top))):
                del sys.modules[name]
    if str(folder) not in sys.path:
        sys.path.append(str(folder))  # Last, so that it hides nothing.
        _entered.append(str(folder))


def _import_file(file: Path) -> Any:
    name = f"tregion_plugin_{identity(str(file))}"
    if name in sys.modules:
        return sys.modules[name]
    if not file.is_file():
        raise UserError(f"there is no file {file}")
    _enter(file.parent)
    spec = importlib.util.spec_from_file_location(name, file)
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    # Python trusts bytecode by size and second, so it could run the old code after a quick edit.
    sys.dont_write_bytecode = True
    try:
        exec(compile(file.read_bytes(), file, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        del sys.modules[name]
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(file)]
        where = f"{file}, line {lines[-1]}" if lines else file
        raise UserError(f"{where}: {type(error).__name__}: {error}") from error
    return module
