"""Write the verdicts as tables and as a page, and everything as one `report.html` that opens offline."""

from collections import Counter, defaultdict
from pathlib import Path
from typing import NamedTuple

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from tregion.experiments.analysis import labels
from tregion.experiments.analysis.claims import rule
from tregion.experiments.analysis.claims.verdicts import Verdicts
from tregion.experiments.analysis.columns import write_csv
from tregion.experiments.analysis.earlier_verdicts import earlier_verdicts
from tregion.experiments.analysis.results import Results
from tregion.experiments.files import write_text
from tregion.experiments.papers.catalogue import CLAIMS, PAPERS
from tregion.experiments.plotting.claim_summaries import EARLIER, lines_on_added, tested_papers
from tregion.experiments.plotting.findings import findings_of
from tregion.experiments.plotting.full_scale import full_scale_beside, is_small
from tregion.experiments.plotting.losses_table import loss_tables
from tregion.experiments.plotting.tables import Tabular, numeric_columns, shown
from tregion.experiments.plotting.verdicts_page import verdicts_page
from tregion.experiments.suites.budgets import DEFAULT_HEATS
from tregion.experiments.suites.points import Dataset

ACROSS = "across-data-sets"


class Picture(NamedTuple):
    """A figure as the report shows it."""

    name: str  # Empty for the map, which is only in the report.
    title: str
    caption: str
    png: str = ""  # In Base64. Empty if there was nothing to draw.
    inches: float = 0
    notes: list[str] = []
    skipped: str = ""  # Why the data cannot support it.


class Contents(NamedTuple):
    """The figures and tables of a report."""

    pictures: list[Picture]
    tabulars: dict[str, Tabular]
    rankings: dict[str, Tabular]
    skipped: dict[str, str]  # The reason for each figure that the data cannot support.
    scenarios: Picture | None = None  # The picture with which the report opens.


def write_verdicts(results: Results, verdicts: Verdicts, folder: Path) -> list[Path]:
    """Write `claims.csv`, `scenarios.csv` and `verdicts.md`, unless the folder holds an earlier release's verdicts."""
    if earlier_verdicts(folder) is not None:
        return []
    files = [folder / "claims.csv", folder / "verdicts.md"]
    write_csv(files[0], verdicts.claims)
    write_text(files[1], verdicts_page(results, verdicts))
    if not verdicts.are_earlier:
        files.append(folder / "scenarios.csv")
        write_csv(files[2], verdicts.scenarios)
    return files


def write_report(
    results: Results, verdicts: Verdicts, contents: Contents, folder: Path, chosen: set[str] | None
) -> Path:
    """Write `report.html`. `chosen` names the algorithms that its figures show, or is None for all."""
    experiment = results.experiment
    papers = tested_papers(verdicts)
    timed = results.measurements[results.measurements["status"] == "ok"]
    algorithms = list(dict.fromkeys(results.builds["algorithm"]))
    scenario_counts = {len(result.leads) for group in verdicts.judgement.with_scenarios.values() for result in group}

    templates = Environment(loader=FileSystemLoader(Path(__file__).parent), autoescape=True, undefined=StrictUndefined)
    templates.filters |= {"shown": shown, "counted": labels.counted}
    page = templates.get_template("report.html.jinja").render(
        run=results.run,
        caveat=results.estimates.caveat,
        suite=experiment.suite,
        datasets=experiment.datasets,
        titles={one["name"]: labels.dataset_title(one, experiment.objects(one)) for one in experiment.datasets},
        largest=[_largest_used(results, dataset) for dataset in experiment.datasets],
        kinds=set(results.measurements["query"].dropna()),
        algorithms=algorithms,
        ideas=_ideas(results, algorithms),
        drawn=[picture.name for picture in contents.pictures if picture.name],
        heat_seconds=experiment.suite.timing.seconds / DEFAULT_HEATS,
        papers=papers,
        added=lines_on_added(verdicts),
        are_earlier=verdicts.are_earlier,
        rule=EARLIER if verdicts.are_earlier else rule.IN_WORDS,
        has_one_scenario=scenario_counts == {1},
        is_small=is_small(results),
        full_scale=full_scale_beside(results) if contents.scenarios else None,
        in_the_papers={
            name: f"{tested.paper.name}, {number}" for tested in papers for name, number in tested.paper.figures.items()
        },
        claim_ids=CLAIMS.keys(),
        findings=findings_of(results, chosen),
        losses=loss_tables(results, chosen),
        figures_with=_figures_with_notes(contents.pictures, results.estimates.caveat),
        across=ACROSS,
        contents=contents,
        numeric_columns=numeric_columns,
        failures=results.failures(),
        statuses=Counter(results.measurements["status"]),
        counts={column: int(timed[column].sum()) for column in ("queries", "compared", "checked")},
        floors={column: float(timed[column].median()) for column in ("floor_us", "call_floor_us")},
        machines=sorted(set(timed["machine"])) or [results.run["machine"]["kind"]],
    )
    write_text(folder / "report.html", page)
    return folder / "report.html"


def _ideas(results: Results, built: list[str]) -> dict[str, str]:
    """Give one line on each index that the run built, by its label: the paper's idea, or its class's docstring."""
    of_papers = {name: idea for paper in PAPERS.values() for name, idea in paper.indexes.items()}
    experiment = results.experiment
    ideas = {}
    for algorithm in experiment.algorithms.values():
        idea = of_papers.get(algorithm.alias_of or algorithm.name) or algorithm.idea
        if algorithm.name in built and idea:
            ideas[experiment.name_shown(algorithm)] = idea
    return ideas


def _largest_used(results: Results, dataset: Dataset) -> str:
    """Name a data set with the most places that an index was built on, which a `size` axis can keep below them all."""
    sizes = results.builds["objects"][results.builds["dataset"] == dataset["name"]]
    return labels.dataset_title(dataset, int(max(sizes, default=results.experiment.objects(dataset))))


def _figures_with_notes(pictures: list[Picture], caveat: str) -> dict[str, list[str]]:
    """List the figures that have each note, so that a shared note stands once. The run's own caveat heads the page."""
    found = defaultdict(list)
    for picture in pictures:
        for note in picture.notes:
            if note != caveat:
                found[note].append(picture.name)
    return dict(found)
