"""Putting a user's index into every panel and table of a suite that compares the papers' indexes."""

from collections.abc import Collection

from tregion.experiments.suites.algorithm_spec import WITH_A_PUBLISHED_FORM
from tregion.experiments.suites.model import Panel, Series, Suite, Table
from tregion.experiments.suites.points import Algorithm


def joined(suite: Suite, spec: str, algorithms: dict[str, Algorithm], outputs: list[str]) -> Suite:
    """Return the suite with the algorithm `spec` added to the figures and tables that `outputs` names.

    It joins only the panels and tables that compare at least two of the papers' indexes, on a kind of query that it
    answers. `algorithms` describes the new algorithm, and every algorithm that the suite names.
    """
    newcomer = algorithms[spec]

    def with_newcomer(series: list[Series], kinds: Collection[str]) -> list[Series]:
        """Append the new algorithm to a list of series, if it belongs there and is not there yet."""
        names = {algorithms[one.algorithm].name for one in series}
        is_comparison = len(names.intersection(WITH_A_PUBLISHED_FORM)) > 1
        if not is_comparison or set(kinds).isdisjoint(newcomer.kinds) or any(one.algorithm == spec for one in series):
            return series
        return [*series, Series(algorithm=spec, label=spec if newcomer.name in names else "")]

    def in_panel(panel: Panel) -> Panel:
        kinds = [panel.query] if panel.kind.takes_added_indexes else []
        return panel.model_copy(update={"algorithms": with_newcomer(panel.algorithms, kinds)})

    def in_table(table: Table) -> Table:
        if not (table.build_kind and table.build_kind.takes_added_indexes):
            return table
        kinds = [kind for one in table.algorithms for kind in algorithms[one.algorithm].kinds]
        series = with_newcomer(table.algorithms, kinds)
        # The paper has no figure for an added algorithm, so its column is empty in each published row.
        published = {name: [*row, None][: len(series)] for name, row in table.published.items()}
        return table.model_copy(update={"algorithms": series, "published": published})

    figures = {
        name: figure.model_copy(update={"panels": list(map(in_panel, figure.panels))}) if name in outputs else figure
        for name, figure in suite.figures.items()
    }
    tables = {name: in_table(table) if name in outputs else table for name, table in suite.tables.items()}
    return suite.model_copy(update={"figures": figures, "tables": tables})
