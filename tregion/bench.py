"""The benchmark from Python. The commands `tregion compare` and `tregion reproduce` call these functions.

A mistake raises `ValueError`. An algorithm that fails is a result, with its `status` in the tables.
"""

import os
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

from tregion.experiments import arguments, launch
from tregion.experiments.analysis.claims import claims_table, judge
from tregion.experiments.analysis.columns import with_whole_numbers
from tregion.experiments.analysis.comparisons import comparisons_of
from tregion.experiments.analysis.results import Results as StoredResults
from tregion.experiments.suites.cells import AXES
from tregion.index import Index
from tregion.places import Places

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

__all__ = ["Results", "compare", "load", "places", "reproduce"]

_Path: TypeAlias = str | os.PathLike[str]
_Data: TypeAlias = "_Path | Places | DataFrame"
_Algorithm: TypeAlias = _Path | type[Index]
_Axes: TypeAlias = Mapping[str, Iterable[Any]]

_PASSES = 20  # Fewer than a suite has, so that two indexes are compared within a minute.


class Results:
    """A results folder, as it was when it was opened. docs/results.md describes the columns of its tables."""

    def __init__(self, folder: _Path) -> None:
        self.folder = arguments.path("folder", folder)
        self._stored = StoredResults.load(self.folder)

    def __repr__(self) -> str:
        return f"<Results in {self.folder}: {len(self.measurements):,} measurements>"

    @cached_property
    def measurements(self) -> "DataFrame":
        return with_whole_numbers(self._stored.measurements)

    @cached_property
    def builds(self) -> "DataFrame":
        return with_whole_numbers(self._stored.builds)

    @cached_property
    def comparisons(self) -> "DataFrame":
        return with_whole_numbers(comparisons_of(self._stored))

    @cached_property
    def claims(self) -> "DataFrame":
        return with_whole_numbers(claims_table(judge(self._stored)))

    @property
    def failed(self) -> bool:
        """Whether any algorithm answered wrongly, raised or passed a limit."""
        return bool(self._stored.failures())

    def plot(
        self,
        figure: str = "compare",
        panel: str = "a",
        ax: "Axes | None" = None,
        *,
        algorithms: Iterable[str] | None = None,
        baseline: str | None = None,
        labels: Mapping[str, str] | None = None,
    ) -> "Axes":
        """Draw one panel with your own Matplotlib settings, on `ax` or on a new figure."""
        from tregion.experiments.plotting.one_panel import draw_panel
        from tregion.experiments.plotting.view import View, relabelled

        chosen = None if algorithms is None else set(arguments.several("algorithms", algorithms))
        view = View(chosen, (figure,), (panel,), baseline=baseline)
        renamed = arguments.mapping("labels", labels)
        arguments.several("labels", list(renamed.values()))
        return draw_panel(relabelled(self._stored, [], renamed), view, ax)


def load(folder: _Path) -> Results:
    """Open the results of any release."""
    return Results(folder)


def places(data: _Data, **reading: Any) -> Places:
    """The places of a data set. `reading` is for the options of `read_places` that choose columns, and `encoding`."""
    return arguments.places_of(data, reading)


def compare(
    data: "_Data | Iterable[_Data]",
    algorithms: Iterable[_Algorithm],
    *,
    query: str = "top-k",
    sweep: _Axes | Iterable[_Axes] | None = None,
    by: _Axes | None = None,
    set: Mapping[str, Any] | None = None,
    published: bool = False,
    queries: _Path | None = None,
    query_text: str | None = None,
    query_x: str | None = None,
    query_y: str | None = None,
    query_encoding: str | None = None,
    at: tuple[float, float] | None = None,
    sample: int | None = None,
    seed: int = 1,
    seconds: float | None = None,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    heats: int | None = None,
    out: _Path = "results/compare",
    remeasure: Iterable[str] = (),
    retry_failed: bool = False,
    slurm: bool = False,
    snakemake: Iterable[str] = (),
    **reading: Any,
) -> Results:
    """Time algorithms on the same checked queries, and print their ranking. Each axis of `sweep` gets a panel."""
    fixed = arguments.mapping("set", set)
    panel: dict[str, Any] = {"query": query, "algorithms": arguments.specs(algorithms, published), "set": fixed}
    if by:
        panel["by"] = arguments.axes("by", by)
    sweeps = arguments.sweeps(sweep or _usual_sweep(query, queries is not None, fixed))
    panels = [panel | {"sweep": one} | show for one in sweeps for show in _shows([*one, *fixed, *panel.get("by", ())])]
    figure = {"title": "Comparison", "panels": panels, "ranking": True}
    settings = {
        "name": "compare",
        "data": arguments.datasets(data, reading),
        "queries": arguments.query_file(queries, text=query_text, x=query_x, y=query_y, encoding=query_encoding, at=at),
        "sample": sample,
        "seed": seed,
        "figures": {"compare": figure},
    }
    settings |= _budgets(seconds, time_limit, memory_limit, heats)
    config = {"suite": settings, "out": str(arguments.path("out", out)), "retry_failed": retry_failed}
    return _run(config, remeasure, snakemake, slurm, has_ranking=True)


def reproduce(
    suite: _Path = "quick",
    *,
    data: "_Data | Iterable[_Data] | None" = None,
    only: Iterable[str] = (),
    add: Iterable[_Algorithm] = (),
    heats: int | None = None,
    out: _Path | None = None,
    remeasure: Iterable[str] = (),
    retry_failed: bool = False,
    slurm: bool = False,
    snakemake: Iterable[str] = (),
    **reading: Any,
) -> Results:
    """Measure and draw a suite. The algorithms of `add` join wherever it compares the papers' indexes."""
    config = {
        "suite": suite if isinstance(suite, str) else str(arguments.path("suite", suite).absolute()),
        "out": None if out is None else str(arguments.path("out", out)),
        "data": arguments.datasets(data, reading) or None,
        "only": arguments.several("only", only),
        "add": arguments.specs(add),
        "heats": heats,
        "retry_failed": retry_failed,
    }
    return _run(config, remeasure, snakemake, slurm, has_ranking=False)


def _run(config: dict[str, Any], remeasure: Any, snakemake: Any, slurm: bool, has_ranking: bool) -> Results:
    given = {key: value for key, value in config.items() if value is not None}
    given["remeasure"] = arguments.several("remeasure", remeasure)
    return Results(launch.launch(given, arguments.several("snakemake", snakemake), slurm, has_ranking))


def _shows(parameters: list[str]) -> list[dict[str, str]]:
    """Times do not depend on the rate, so a sweep of it shows only the load."""
    others = [{"show": axis.shown_by} for name, axis in AXES.items() if axis.shown_by and name in parameters]
    return others if parameters[0] == "rate" else [{}, *others]


def _usual_sweep(query: str, has_log: bool, fixed: dict[str, Any]) -> _Axes:
    values: list[Any]
    axis, values = ("k", [1, 4, 16]) if query == "keyword" else ("length", ["whole"] if has_log else [1, 2, 4, 8])
    if query == "search" and not has_log:
        axis, values = "words", [1, 2, 3]
    return {axis: [fixed[axis]] if axis in fixed else values}


def _budgets(
    seconds: float | None, time_limit: float | None, memory_gb: float | None, heats: int | None
) -> dict[str, Any]:
    arguments.check_numbers(seconds=seconds, time_limit=time_limit)
    if seconds is None:
        seconds = min(2, (time_limit or 8) / 4)
    timing = {"passes": _PASSES, "seconds": seconds, "check_seconds": seconds / 4}
    limits = {"memory_gb": memory_gb}
    if heats is not None:
        timing["heats"] = heats
    if time_limit is not None:
        limits |= {"build_seconds": time_limit, "cell_seconds": time_limit}
    return {"timing": timing, "limits": limits}
