"""Putting a user's index into every panel and table of a suite that compares the papers' indexes."""

from collections.abc import Collection

from tregion.experiments.papers.catalogue import CHOICES
from tregion.experiments.suites.algorithm_spec import WITH_A_PUBLISHED_FORM
from tregion.experiments.suites.model import Panel, Series, Suite, Table
from tregion.experiments.suites.points import Algorithm
from tregion.plugins.naming import options_text


def joined(
    suite: Suite, spec: str, algorithms: dict[str, Algorithm], outputs: list[str], follows_papers: bool
) -> Suite:
    """Return the suite with the algorithm `spec` added to the figures and tables that `outputs` names.

    It joins only the panels and tables that compare at least two of the papers' indexes, on a kind of query that it
    answers. `algorithms` describes the new algorithm, and every algorithm that the suite names.

    With `follows_papers`, it is a variation of a paper's index, and joins in each form that the papers' indexes have
    there. Otherwise it would win by our tuning, or by a choice that only its rivals were given.
    """
    newcomer = algorithms[spec]
    shared_options = {"published", *CHOICES} & newcomer.defaults.keys() - newcomer.options.keys()

    def form_beside(rival: Algorithm) -> str:
        """Name the new algorithm with those options of a paper's index that it must share."""
        if not (follows_papers and rival.options.get("published")):
            return spec
        shared = {name: value for name, value in rival.options.items() if name in shared_options}
        return f"{spec}:{options_text(shared)}" if shared else spec

    def with_newcomer(series: list[Series], kinds: Collection[str]) -> list[Series]:
        """Append the new algorithm to a list of series, if it belongs there and is not there yet."""
        present = [algorithms[one.algorithm] for one in series]
        of_papers = [algorithm for algorithm in present if algorithm.name in WITH_A_PUBLISHED_FORM]
        is_comparison = len({algorithm.name for algorithm in of_papers}) > 1
        if not is_comparison or set(kinds).isdisjoint(newcomer.kinds):
            return series
        is_namesake = any(algorithm.name == newcomer.name for algorithm in present)
        forms = dict.fromkeys(map(form_beside, of_papers))
        new_forms = [form for form in forms if all(one.algorithm != form for one in series)]
        return [*series, *(Series(algorithm=form, label=form if is_namesake else "") for form in new_forms)]

    def in_panel(panel: Panel) -> Panel:
        kinds = [panel.query] if panel.kind.takes_added_indexes else []
        return panel.model_copy(update={"algorithms": with_newcomer(panel.algorithms, kinds)})

    def in_table(table: Table) -> Table:
        if not (table.build_kind and table.build_kind.takes_added_indexes):
            return table
        kinds = [kind for one in table.algorithms for kind in algorithms[one.algorithm].kinds]
        series = with_newcomer(table.algorithms, kinds)
        # The paper has no figure for an added algorithm, so its column is empty in each published row.
        published = {name: row + [None] * (len(series) - len(row)) for name, row in table.published.items()}
        return table.model_copy(update={"algorithms": series, "published": published})

    figures = {
        name: figure.model_copy(update={"panels": list(map(in_panel, figure.panels))}) if name in outputs else figure
        for name, figure in suite.figures.items()
    }
    tables = {name: in_table(table) if name in outputs else table for name, table in suite.tables.items()}
    return suite.model_copy(update={"figures": figures, "tables": tables})
