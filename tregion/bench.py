"""The benchmark from Python. The commands `tregion compare` and `tregion reproduce` call these functions.

A mistake raises `ValueError`. An algorithm that fails is a result, with its `status` in the tables.
"""

import os
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

from tregion.experiments import arguments, launch
from tregion.experiments.analysis.claims.verdicts import Verdicts, verdicts_of
from tregion.experiments.analysis.columns import with_whole_numbers
from tregion.experiments.analysis.comparisons import comparisons_of
from tregion.experiments.analysis.results import Results as StoredResults
from tregion.experiments.suites.cells import AXES
from tregion.index import Index
from tregion.places import Places

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

__all__ = ["Results", "check", "compare", "load", "places", "reproduce"]

_Path: TypeAlias = str | os.PathLike[str]
_Data: TypeAlias = "_Path | Places | DataFrame"
_Algorithm: TypeAlias = _Path | type[Index]
_Axes: TypeAlias = Mapping[str, Iterable[Any]]

_PASSES = 20  # Fewer than a suite has, so that two indexes are compared within a minute.


class Results:
    """A results folder, as it was when it was opened. docs/results.md describes the columns of its tables.

    Parameters
    ----------
    folder : str or path-like
        A results folder of any release.

    Attributes
    ----------
    folder : pathlib.Path
        The folder.

    Raises
    ------
    ValueError
        If the folder holds no results that can be read.
    """

    def __init__(self, folder: _Path) -> None:
        self.folder = arguments.path("folder", folder)
        self._stored = StoredResults.load(self.folder)

    def __repr__(self) -> str:
        return f"<Results in {self.folder}: {len(self.measurements):,} measurements>"

    def _repr_html_(self) -> str:
        """Show the ranking and the first figure in a notebook."""
        from tregion.experiments.plotting.notebook import html_of

        return html_of(self._stored)

    @cached_property
    def measurements(self) -> "DataFrame":
        """The table of query times, with a row for each algorithm at each measured point."""
        return with_whole_numbers(self._stored.measurements)

    @cached_property
    def builds(self) -> "DataFrame":
        """The table of the indexes' build times and sizes."""
        return with_whole_numbers(self._stored.builds)

    @cached_property
    def comparisons(self) -> "DataFrame":
        """The table of ratios between pairs of algorithms on the same queries, with intervals and verdicts."""
        return with_whole_numbers(comparisons_of(self._stored))

    @cached_property
    def queries(self) -> "DataFrame":
        """A sample of the single queries, with a row for each index: the cell, `text`, the position, and its `us`.

        It is read from `queries.parquet` when first used, and is empty for a folder without that file.
        """
        return with_whole_numbers(self._stored.queries)

    @cached_property
    def claims(self) -> "DataFrame":
        """The table of the papers' claims, each with its verdict from these results."""
        return self._verdicts.claims

    @cached_property
    def scenarios(self) -> "DataFrame":
        """The rows of `scenarios.csv`: each headline claim's lead and outcome, on each data set, in each scenario.

        An index of `add` has rows too. The frame is empty for a folder that keeps an earlier release's verdicts.
        """
        return self._verdicts.scenarios

    @cached_property
    def _verdicts(self) -> Verdicts:
        return verdicts_of(self._stored)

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
        """Draw one panel of a figure, with your own Matplotlib settings.

        Parameters
        ----------
        figure : str, default "compare"
            The id of the figure, such as "fig6".
        panel : str, default "a"
            The letter of the panel.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.
        algorithms : iterable of str, optional
            The algorithms to show. By default all are shown.
        baseline : str, optional
            An algorithm relative to which the others are drawn.
        labels : dict of str to str, optional
            New names for algorithms in the legend.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Raises
        ------
        ValueError
            If the results have no such figure, panel or algorithm.
        """
        from tregion.experiments.plotting.one_panel import draw_panel
        from tregion.experiments.plotting.view import View, relabelled

        chosen = None if algorithms is None else set(arguments.several("algorithms", algorithms))
        view = View(chosen, (figure,), (panel,), baseline=baseline)
        renamed = arguments.mapping("labels", labels)
        arguments.several("labels", list(renamed.values()))
        return draw_panel(relabelled(self._stored, [], renamed), view, ax)


def load(folder: _Path) -> Results:
    """Open the results of an earlier run.

    Parameters
    ----------
    folder : str or path-like
        A results folder of any release.

    Returns
    -------
    Results
        The folder's tables and figures.

    Raises
    ------
    ValueError
        If the folder holds no results that can be read.
    """
    return Results(folder)


def places(data: _Data, **read_options: Any) -> Places:
    """Load the places of a data set, as the benchmark would.

    Parameters
    ----------
    data : str, path-like, Places or DataFrame
        The data set. A string is a name from `tregion datasets`, or a path.
    **read_options
        How to read a file: `name`, `x`, `y`, `score`, `text`, `ref` and `encoding`, as in `tregion.read_places`.

    Returns
    -------
    Places
        The places.

    Raises
    ------
    ValueError
        If the data set is unknown, or cannot be read.

    Examples
    --------
    >>> from tregion import bench
    >>> len(bench.places("example"))
    200
    """
    return arguments.places_of(data, read_options)


def check(
    algorithm: _Algorithm, *, examples: int = 300, seed: int = 1, data: "_Data | None" = None, **read_options: Any
) -> bool:
    """Test one algorithm against brute force, and print the smallest example on which it fails.

    The check runs in a process of its own, where kernels check their subscripts and a crash does no harm.

    Parameters
    ----------
    algorithm : str, path-like or subclass of Index
        A registered name, a .py file or a class. A name or file may have options, as in "mt:regions=16".
    examples : int, default 300
        How many small synthetic data sets to try.
    seed : int, default 1
        The seed of the synthetic data and of the queries.
    data : str, path-like, Places or DataFrame, optional
        Your own places, on all of which to check too.
    **read_options
        How to read a file: `name`, `x`, `y`, `score`, `text`, `ref` and `encoding`, as in `tregion.read_places`.

    Returns
    -------
    bool
        Whether the algorithm passes.

    Raises
    ------
    ValueError
        If an argument is mistaken, or the algorithm cannot be loaded.
    """
    arguments.check_numbers(examples=examples, seed=seed)
    words = [f"--examples={examples}", f"--seed={seed}"]
    for dataset in arguments.datasets(data, read_options):
        for option, value in dataset.items():
            words.append(f"--{option}={','.join(value) if isinstance(value, list) else value}")
    return launch.run_command(["check", *words, "--", *arguments.specs([algorithm])])


def compare(
    data: "_Data | Iterable[_Data]",
    algorithms: Iterable[_Algorithm],
    *,
    query: str = "top-k",
    sweep: _Axes | Iterable[_Axes] | None = None,
    by: _Axes | None = None,
    set: Mapping[str, Any] | None = None,
    published: bool = False,
    show: Iterable[str] = (),
    queries: "_Path | DataFrame | None" = None,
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
    **read_options: Any,
) -> Results:
    """Time algorithms on the same checked queries, print their ranking, and write a report.

    docs/comparing.md has an example.

    Parameters
    ----------
    data : str, path-like, Places or DataFrame, or a list of them
        The data sets. A string is a name from `tregion datasets`, or a path.
    algorithms : iterable of str, path-like or subclass of Index
        Registered names, .py files or classes. A name or file may have options, as in "mt:regions=16".
    query : {"top-k", "range", "keyword", "search"}, default "top-k"
        The kind of query.
    sweep : dict of str to list, or a list of such dicts, optional
        The values of each horizontal axis, as in ``{"length": [1, 2, 4]}``. Each axis gets a panel.
    by : dict of str to list, optional
        An axis for each of whose values the sweep is drawn once.
    set : dict, optional
        Parameters to fix, as in ``{"k": 20}``.
    published : bool, default False
        Whether the papers' algorithms have their published form, and not our tuned one.
    show : iterable of str
        Further kinds of panel for the figure, such as "work" for the nodes that a query visits, and "cdf" for the
        distribution of the single queries' times.
    queries : str, path-like or DataFrame, optional
        A log of your own queries, to replay in place of drawn ones.
    query_text, query_x, query_y : str, optional
        The log's columns of text, longitude and latitude, if they are not recognised.
    query_encoding : str, optional
        The log's encoding, if it is not recognised.
    at : (x, y), optional
        The position of the log's queries, if the log has no positions.
    sample : int, optional
        The number of places to draw from each data set. By default all are used.
    seed : int, default 1
        The seed of the samples and the queries.
    seconds : float, optional
        The budget for one index in one cell, over five heats. By default it is 2, or `time_limit / 4` if less.
    time_limit : float, optional
        The seconds after which a build or a cell counts as hung.
    memory_limit : float, optional
        The most gigabytes that an index may use. By default it is 85% of the memory.
    heats : int, optional
        How many times the whole measurement is repeated. More heats narrow the intervals.
    out : str or path-like, default "results/compare"
        The results folder. A stopped run goes on from what the folder holds.
    remeasure : iterable of str
        Algorithms to measure again, although their results are up to date.
    retry_failed : bool, default False
        Whether to measure again what failed in an earlier run.
    slurm : bool, default False
        Whether to submit the jobs to Slurm.
    snakemake : iterable of str
        Further arguments for Snakemake.
    **read_options
        How to read a file: `name`, `x`, `y`, `score`, `text`, `ref` and `encoding`, as in `tregion.read_places`.

    Returns
    -------
    Results
        The results. An algorithm that fails raises nothing, but sets `failed`.

    Raises
    ------
    ValueError
        If an argument is mistaken.
    RuntimeError
        If the run cannot go on.
    """
    command = arguments.command_of(compare, locals())
    fixed = arguments.mapping("set", set)
    panel: dict[str, Any] = {"query": query, "algorithms": arguments.specs(algorithms, published), "set": fixed}
    if by:
        panel["by"] = arguments.axes("by", by)
    sweeps = arguments.sweeps(sweep or _usual_sweep(query, queries is not None, fixed))
    asked = arguments.several("show", show)
    panels = []
    for one in sweeps:
        parameters = [*one, *fixed, *panel.get("by", ())]
        panels += [panel | {"sweep": one} | kind for kind in _shows(parameters, asked)]
    figure = {"title": "Comparison", "panels": panels, "ranking": True}
    settings = {
        "name": "compare",
        "data": arguments.datasets(data, read_options),
        "queries": arguments.query_file(queries, text=query_text, x=query_x, y=query_y, encoding=query_encoding, at=at),
        "sample": sample,
        "seed": seed,
        "figures": {"compare": figure},
    }
    settings |= _budgets(seconds, time_limit, memory_limit, heats)
    config = {
        "suite": settings,
        "out": str(arguments.path("out", out)),
        "retry_failed": retry_failed,
        "command": command,
    }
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
    **read_options: Any,
) -> Results:
    """Measure a suite of figures and tables, draw them, and judge the papers' claims.

    docs/comparing.md has an example.

    Parameters
    ----------
    suite : str or path-like, default "quick"
        The name of a built-in suite, or a suite file.
    data : str, path-like, Places or DataFrame, or a list of them, optional
        Data sets to use in place of the suite's.
    only : iterable of str
        The ids of the figures and tables to make. By default all are made.
    add : iterable of str, path-like or subclass of Index
        Algorithms that join every panel which compares the papers' indexes.
    heats : int, optional
        How many times the whole measurement is repeated. More heats narrow the intervals.
    out : str or path-like, optional
        The results folder. By default it is results/SUITE.
    remeasure : iterable of str
        Algorithms to measure again, although their results are up to date.
    retry_failed : bool, default False
        Whether to measure again what failed in an earlier run.
    slurm : bool, default False
        Whether to submit the jobs to Slurm.
    snakemake : iterable of str
        Further arguments for Snakemake.
    **read_options
        How to read a file: `name`, `x`, `y`, `score`, `text`, `ref` and `encoding`, as in `tregion.read_places`.

    Returns
    -------
    Results
        The results. An algorithm that fails raises nothing, but sets `failed`.

    Raises
    ------
    ValueError
        If an argument is mistaken.
    RuntimeError
        If the run cannot go on.
    """
    config = {
        "command": arguments.command_of(reproduce, locals()),
        "suite": suite if isinstance(suite, str) else str(arguments.path("suite", suite).absolute()),
        "out": None if out is None else str(arguments.path("out", out)),
        "data": arguments.datasets(data, read_options) or None,
        "only": arguments.several("only", only),
        "add": arguments.specs(add),
        "heats": heats,
        "retry_failed": retry_failed,
    }
    return _run(config, remeasure, snakemake, slurm, has_ranking=False)


def _run(config: dict[str, Any], remeasure: Any, snakemake: Any, slurm: bool, has_ranking: bool) -> Results:
    """Launch the workflow with this config, less its None values, and open the results."""
    given = {key: value for key, value in config.items() if value is not None}
    given["remeasure"] = arguments.several("remeasure", remeasure)
    return Results(launch.launch(given, arguments.several("snakemake", snakemake), slurm, has_ranking))


def _shows(parameters: list[str], asked: list[str]) -> list[dict[str, str]]:
    """Return the `show` setting of each panel for one sweep, given the swept axis and then the other parameters.

    An empty dict is the usual panel of times. Times do not depend on the rate, so a sweep of it shows only the load.
    The kinds that the user `asked` for come last.
    """
    usual = [] if parameters[0] == "rate" else ["time"]
    of_axes = [axis.shown_by for name, axis in AXES.items() if axis.shown_by and name in parameters]
    return [{} if kind == "time" else {"show": kind} for kind in dict.fromkeys([*usual, *of_axes, *asked])]


def _usual_sweep(query: str, has_log: bool, fixed: dict[str, Any]) -> _Axes:
    """Return the axis and values to sweep for this kind of query, when the caller gives no sweep."""
    values: list[Any]
    axis, values = ("k", [1, 4, 16]) if query == "keyword" else ("length", ["whole"] if has_log else [1, 2, 4, 8])
    if query == "search" and not has_log:
        axis, values = "words", [1, 2, 3]
    return {axis: [fixed[axis]] if axis in fixed else values}


def _budgets(
    seconds: float | None, time_limit: float | None, memory_gb: float | None, heats: int | None
) -> dict[str, Any]:
    """Turn the budgets and limits that `compare` was given into the `timing` and `limits` of a suite."""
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
