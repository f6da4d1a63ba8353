"""The command `tregion build`, and the loading or building of the index that other commands query."""

import warnings
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import tregion
from tregion import Index, Places, internals
from tregion.experiments import terminal
from tregion.experiments.cli.options import Data, reads_files
from tregion.experiments.errors import UserError, blamed_on_user
from tregion.experiments.suites.algorithm_spec import AlgorithmSpec
from tregion.plugins.naming import options_text
from tregion.saving.array_file import ArrayFile, has_magic


@reads_files
def build(
    data: Data,
    out: Annotated[Path, Option(metavar="FILE", help="Where to save it.")],
    algorithm: Annotated[str, Option(help="A name or a .py file, with any :option=value.")] = "prefix-kd",
    *,
    read_options: dict[str, Any],
) -> None:
    """Build an index and save it. query, search and serve then take that file as their data."""
    from tregion.experiments.data.prepare import open_places
    from tregion.kernels.compiled_index import CompiledIndex

    spec = AlgorithmSpec.parse(algorithm)
    index_class = spec.load()
    if out.exists() and not has_magic(out):
        raise UserError(f"{out} exists, and is not a saved index; choose another --out")
    with blamed_on_user():
        index = tregion.build(open_places(data, read_options), index_class, **spec.options_for(index_class))
        if isinstance(index, CompiledIndex):  # Any other index is built again when it is loaded.
            Index.prepare(index)
        index.save(out)
        internals.close(index)
    terminal.note(f"Saved {index.name} on {len(index.places):,} places in {out} ({out.stat().st_size / 1e6:,.1f} MB)")


class DataArgument:
    """A command's DATA, which names places or a saved index. The places are read once, and only if needed."""

    def __init__(self, data: str, read_options: dict[str, Any]) -> None:
        self.data = data
        self.read_options = read_options
        self.saved = ""  # The name of the algorithm, if DATA is a saved index.
        path = Path(data).expanduser()
        if has_magic(path):
            if read_options:
                raise UserError(f"{data} is a saved index, so --{next(iter(read_options))} does not apply")
            with blamed_on_user():
                file = ArrayFile(path)
            self.saved = file["algorithm"]
            self._options = file["options"]

    @cached_property
    def places(self) -> Places:
        from tregion.experiments.data.prepare import open_places

        return open_places(self.data, self.read_options)

    def index(self, index_class: type[Index], options: dict[str, Any]) -> Index:
        """Load the saved index if it has this algorithm and these options, and otherwise build a new index."""
        with blamed_on_user():
            if index_class.name != self.saved or options_text(options) not in ("", options_text(self._options)):
                return tregion.build(self.places, index_class, **options)
            with warnings.catch_warnings(record=True) as caught:
                index = tregion.load(self.data, index_class)
        for warning in caught:
            terminal.note(f"Warning: {warning.message}")
        return index if isinstance(index, Index) else internals.searched_index(index)
