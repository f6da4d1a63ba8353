"""The report's table of the queries on which a user's own index loses most."""

from tregion.experiments.analysis import labels
from tregion.experiments.analysis.columns import Row, rows_of
from tregion.experiments.analysis.losses import greatest_losses
from tregion.experiments.analysis.results import Results
from tregion.experiments.plotting.tables import Tabular
from tregion.experiments.suites.cells import FIELD_OF, axes_of

_LISTED = 10
_CAPTION = (
    "These are the sampled queries on which it is the most microseconds behind the fastest exact rival in that cell. "
    "A drawn query is timed once, so a stall of the machine can put it here. "
    "To tell the two apart, save rows of results.queries to a file and replay them with --queries."
)


def loss_tables(results: Results, chosen: set[str] | None) -> dict[str, Tabular]:
    """Make a table of the worst queries for each of the user's own algorithms that loses on any, by its name."""
    experiment = results.experiment
    shown = [
        experiment.algorithms[one.algorithm] for one in experiment.suite.series() if experiment.is_chosen(one, chosen)
    ]
    names = {algorithm.name: experiment.name_shown(algorithm) for algorithm in shown}
    rivals = {algorithm.name for algorithm in shown if algorithm.exact}
    tables = {}
    for name in dict.fromkeys(algorithm.name for algorithm in shown if algorithm.is_plug_in):
        if losses := rows_of(greatest_losses(results, name, _LISTED, rivals)):
            header = ["Text", "Position", "Cell", "Answer", "Time (µs)", "Best rival", "Its time (µs)"]
            rows = [_row(results, loss, names) for loss in losses]
            tables[name] = Tabular(f"The queries on which {names[name]} loses most", _CAPTION, header, rows)
    return tables


def _row(results: Results, loss: Row, names: dict[str, str]) -> list[object]:
    rival = names[loss["rival"]] + (f" ({loss['rival_options']})" if loss["rival_options"] else "")
    position = f"{loss['x']:.6g}, {loss['y']:.6g}"
    return [
        f"“{loss['text']}”",
        position,
        _cell(results, loss),
        int(loss["results"]),
        loss["us"],
        rival,
        loss["rival_us"],
    ]


def _cell(results: Results, loss: Row) -> str:
    """Name a query's kind, and whatever sets its cell apart from others of that kind in the run."""
    alike = results.measurements[results.measurements["query"] == loss["query"]]
    words = [loss["query"]]
    for name in axes_of(loss["query"]):
        value = loss[FIELD_OF[name]]
        if alike[FIELD_OF[name]].nunique(dropna=False) > 1 and value == value and value != "":
            words.append(labels.setting(name, f"{value:g}" if isinstance(value, float) else value))
    if len(alike[["dataset", "objects"]].drop_duplicates()) > 1:
        dataset = next(
            one for one in [*results.experiment.datasets, *results.experiment.hidden] if one["name"] == loss["dataset"]
        )
        words.append(labels.dataset_title(dataset, loss["objects"]))
    return ", ".join([*words, *filter(None, [loss["options"]])])
