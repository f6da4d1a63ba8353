"""Putting a user's index into every panel and table of a suite that compares the papers' indexes."""

from collections.abc import Collection

from tregion.experiments.suites.algorithm_spec import WITH_A_PUBLISHED_FORM
from tregion.experiments.suites.model import Panel, Series, Suite, Table
from tregion.experiments.suites.points import Algorithm


def joined(suite: Suite, spec: str, algorithms: dict[str, Algorithm], outputs: list[str]) -> Suite:
    """In these figures and tables. `algorithms` describes the newcomer, and all that the suite names."""
    newcomer = algorithms[spec]

    def among(series: list[Series], kinds: Collection[str]) -> list[Series]:
        names = {algorithms[one.algorithm].name for one in series}
        is_comparison = len(names.intersection(WITH_A_PUBLISHED_FORM)) > 1
        if not is_comparison or set(kinds).isdisjoint(newcomer.kinds) or any(one.algorithm == spec for one in series):
            return series
        return [*series, Series(algorithm=spec, label=spec if newcomer.name in names else "")]

    def in_panel(panel: Panel) -> Panel:
        kinds = [panel.query] if panel.kind.takes_added_indexes else []
        return panel.model_copy(update={"algorithms": among(panel.algorithms, kinds)})

    def in_table(table: Table) -> Table:
        if not (table.build_kind and table.build_kind.takes_added_indexes):
            return table
        series = among(table.algorithms, [kind for one in table.algorithms for kind in algorithms[one.algorithm].kinds])
        published = {name: [*row, None][: len(series)] for name, row in table.published.items()}
        return table.model_copy(update={"algorithms": series, "published": published})

    figures = {
        name: figure.model_copy(update={"panels": list(map(in_panel, figure.panels))}) if name in outputs else figure
        for name, figure in suite.figures.items()
    }
    tables = {name: in_table(table) if name in outputs else table for name, table in suite.tables.items()}
    return suite.model_copy(update={"figures": figures, "tables": tables})
