"""Importing the user's modules from their source, and never from `__pycache__`.

Python trusts a `.pyc` file if the source has the same size and was written in the same second. After a quick edit it
would run the old code, which would then be timed under the identity of the new source.
"""

import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType

from tregion.system.fingerprint import INSTALL_FOLDERS, OWN_PACKAGE


def import_from_source() -> None:
    """Make this process import the user's modules from their source from now on.

    The change is never undone, because an algorithm may import a module inside a method.
    """
    if _FINDER not in sys.meta_path:
        sys.meta_path.insert(0, _FINDER)


class _SourceLoader(SourceFileLoader):
    """A module loader that always compiles the source, and neither reads nor writes a `.pyc` file."""

    def get_code(self, fullname: str) -> CodeType:
        return compile(self.get_data(self.path), self.path, "exec", dont_inherit=True)


class _SourceFinder:
    """An import hook that gives the user's own modules a `_SourceLoader`."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        """Find the module as Python would, and replace its loader if the module is the user's."""
        if name.partition(".")[0] in {OWN_PACKAGE, *sys.stdlib_module_names}:
            return None
        specs = (finder.find_spec(name, path, target) for finder in sys.meta_path if finder is not self)
        spec = next(filter(None, specs), None)
        if spec and type(spec.loader) is SourceFileLoader and not INSTALL_FOLDERS & set(Path(spec.loader.path).parts):
            spec.loader = _SourceLoader(name, spec.loader.path)
        return spec


_FINDER = _SourceFinder()
