"""No modules import each other in a circle. Imports inside functions and under TYPE_CHECKING count too."""

from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

from tests.test_layers import imports, sources


def module_name(file):
    parts = file.with_suffix("").parts
    return ".".join(parts if parts[0] == "tregion" else ("tregion", *parts)).removesuffix(".__init__")


def circle_in(texts):
    """The modules of one circle of imports among these files, or an empty list."""
    modules = {module_name(file) for file in texts}
    graph = {}
    for file, text in texts.items():
        # `from a import b` needs the module a.b if there is one, and otherwise the module a.
        needed = {name if name in modules else name.rpartition(".")[0] for name in imports(file, text)}
        graph[module_name(file)] = needed & modules
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1]
    return []


def test_the_source_has_no_circle_of_imports():
    assert circle_in(sources("tregion", "baselines", "experiments")) == []


@pytest.mark.parametrize(
    "closing",
    [
        "import tregion.first",
        "from tregion import first",
        "from ..first import Thing",
        "def late():\n    from tregion.first import Thing",
        "if TYPE_CHECKING:\n    from tregion.first import Thing",
    ],
)
def test_a_circle_is_found_however_it_is_closed(closing):
    chain = {
        Path("tregion/first.py"): "from tregion.experiments import thing",
        Path("experiments/__init__.py"): "from tregion.baselines.last import thing",
    }
    last = Path("baselines/last.py")
    assert circle_in(chain | {last: "import os"}) == []
    assert set(circle_in(chain | {last: closing})) == {"tregion.first", "tregion.experiments", "tregion.baselines.last"}
