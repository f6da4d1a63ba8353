"""Drawing one panel on a caller's Axes, with the caller's own Matplotlib settings."""

from matplotlib.axes import Axes

from tregion.experiments.analysis.results import Results
from tregion.experiments.errors import UserError
from tregion.experiments.plotting.captions import apart, data_apart, title_of
from tregion.experiments.plotting.curves import plots_of
from tregion.experiments.plotting.figures import NothingToDrawError, arrange
from tregion.experiments.plotting.plots import draw_plot, scale_y, y_label
from tregion.experiments.plotting.view import View


def draw_panel(results: Results, view: View, axes: Axes | None) -> Axes:
    """Draw the single panel that a view selects on `axes`, or on a new figure if that is None, and return the Axes."""
    view.check(results)
    (name,) = view.only
    if name not in results.experiment.suite.outputs:
        raise UserError(f"{name} has no panels; draw it whole with `tregion plot --only {name}`")
    if name not in results.experiment.suite.figures:
        raise UserError(f"{name} is a table, and not a figure")
    if not isinstance(axes, Axes | None):
        raise UserError(f"ax must be one Matplotlib Axes, not {type(axes).__name__}")
    try:
        figure = view.figure(results.experiment, name)
        ((plot,),) = arrange(results, figure, view)
    except NothingToDrawError as reason:
        why = str(reason) or "it was not measured, or the options leave nothing of it"
        raise UserError(f"{name} cannot be drawn: {why}") from None
    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.figure(layout="constrained").add_subplot()
    inches = axes.bbox.width / axes.figure.dpi + 0.55  # The width of the plot, with room for its labels.
    draw_plot(results, plot, axes, inches)
    if axes.get_yscale() == "log":
        scale_y([axes], plot)
    others = [other for panel in figure.panels for other in plots_of(results, panel)]
    axes.set_title(title_of(data_apart(plot, [plot]), apart(plot, others)), fontsize="medium")
    axes.set_ylabel(y_label(results, plot))
    axes.legend()
    return axes
