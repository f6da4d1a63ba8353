"""An algorithm as a suite or a command names it, and the loading of its class."""

import inspect
import os
import sys
from pathlib import Path
from typing import Any, NamedTuple

from tregion import Index, registry
from tregion.experiments.errors import UserError, blamed_on_user
from tregion.options import check_options
from tregion.plugins.files import class_in
from tregion.plugins.naming import as_option, parse_name
from tregion.plugins.source_imports import import_from_source
from tregion.system.fingerprint import OWN_PACKAGE

WITH_A_PUBLISHED_FORM = ("tregion", "mt", "pr-tree", "inspire", "region-trie", "keyword-trie")


class AlgorithmSpec(NamedTuple):
    """An algorithm as the user named it: where its class is, the options to build it with, and any alias."""

    source: str  # A registered name or an absolute path.
    class_name: str  # Only for a file that holds several algorithms.
    options: dict[str, Any]
    alias: str = ""

    @classmethod
    def parse(cls, text: str, folder: Path = Path()) -> "AlgorithmSpec":
        """Parse a text such as `old=mine.py:MyIndex:depth=3`. A relative path starts from `folder`."""
        with blamed_on_user():
            return cls(*parse_name(text, folder))

    @property
    def is_built_in(self) -> bool:
        """Whether the algorithm ships with this package, and is neither a user's file nor an installed plug-in."""
        return not self.source.endswith(".py") and registry.module_of(self.source).partition(".")[0] == OWN_PACKAGE

    def load(self) -> type[Index]:
        """Import and return the algorithm's class, after checking that it has a name and accepts the options."""
        import_from_source()
        with blamed_on_user():
            is_file = self.source.endswith(".py")
            found = class_in(Path(self.source), self.class_name) if is_file else registry.find(self.source)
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
