"""The verdicts as `claims.csv` and `verdicts.md`, and everything as one `report.html` that opens offline."""

from collections import Counter, defaultdict
from functools import partial
from pathlib import Path
from typing import NamedTuple, get_args

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from tregion.experiments.analysis import labels
from tregion.experiments.analysis.claims import Judged, Ruling, claims_table, judge
from tregion.experiments.analysis.claims.evidence import NOT_MEASURED
from tregion.experiments.analysis.claims.grading import SCALE, Verdict
from tregion.experiments.analysis.claims.questions import IN_THE_PAPERS, QUESTIONS, Question
from tregion.experiments.analysis.columns import with_whole_numbers, write_csv
from tregion.experiments.analysis.estimates import Key, Quantity
from tregion.experiments.analysis.results import Results
from tregion.experiments.bundled import STORED_CLAIMS
from tregion.experiments.files import write_text
from tregion.experiments.plotting.findings import SMALLEST_IN_PAPERS, findings_of, tally_of
from tregion.experiments.plotting.table_formats import markdown
from tregion.experiments.plotting.tables import Tabular, numeric_columns, shown
from tregion.experiments.suites.budgets import DEFAULT_HEATS

ACROSS = "across-data-sets"
_VERDICTS: tuple[Verdict, ...] = get_args(Verdict)
_FORMS = {"as published": "As published", "with additions": "Tuned", "additions off": "Tuned, with some additions off"}


class Picture(NamedTuple):
    name: str  # Empty for the map, which is only in the report.
    title: str
    caption: str
    png: str = ""  # In Base64. Empty if there was nothing to draw.
    inches: float = 0
    notes: list[str] = []
    skipped: str = ""  # Why the data cannot support it.


class Contents(NamedTuple):
    pictures: list[Picture]
    tabulars: dict[str, Tabular]
    rankings: dict[str, Tabular]
    skipped: dict[str, str]


def write_report(results: Results, contents: Contents, folder: Path, chosen: set[str] | None) -> list[Path]:
    judged, experiment = judge(results), results.experiment
    titles = [labels.dataset_title(dataset, experiment.objects(dataset)) for dataset in experiment.datasets]
    headlines, others = ([one for one in judged if one.is_headline == wanted] for wanted in (True, False))
    tallies = [Counter(one.findings[column][1].verdict for one in headlines) for column in range(len(titles))]
    summary = Tabular(
        "Headline verdicts",
        f"{SCALE} {results.estimates.rule}",
        ["Data set", *_VERDICTS],
        [[title, *(tally[verdict] for verdict in _VERDICTS)] for title, tally in zip(titles, tallies, strict=True)],
    )
    files = [folder / name for name in ("claims.csv", "verdicts.md", "report.html")]
    write_csv(files[0], with_whole_numbers(claims_table(judged)))
    drawn = [picture.name for picture in contents.pictures if picture.name]
    is_tested = any(ruling.verdict != "untested" for one in judged for _, ruling in one.findings)
    has_claims = is_tested or (any(one.is_measured for one in judged) and not IN_THE_PAPERS.keys().isdisjoint(drawn))
    tables = (
        summary,
        _claims_tabular("Headline claims", headlines, titles),
        _claims_tabular("Other claims", others, titles),
    )
    body = list(map(markdown, tables)) if has_claims else [f"This run tests none of them. {results.estimates.caveat}\n"]
    write_text(files[1], "\n".join(["# The papers' claims\n", *body]))
    questions = _by_question(headlines) if has_claims else []
    is_small = max(map(experiment.objects, experiment.datasets)) < SMALLEST_IN_PAPERS

    templates = Environment(loader=FileSystemLoader(Path(__file__).parent), autoescape=True, undefined=StrictUndefined)
    templates.filters |= {"shown": shown, "counted": labels.counted}
    timed = results.measurements[results.measurements["status"] == "ok"]
    page = templates.get_template("report.html.jinja").render(
        run=results.run,
        caveat=results.estimates.caveat,
        suite=experiment.suite,
        titles=titles,
        largest=_largest_used(results) or titles,
        kinds=set(results.measurements["query"].dropna()),
        algorithms=set(results.builds["algorithm"]),
        drawn=drawn,
        heat_seconds=experiment.suite.timing.seconds / DEFAULT_HEATS,
        summary=summary,
        others=len(others),
        forms=_FORMS,
        questions=questions,
        figure_of=partial(_figure_behind, {name: _points_in(results, name) for name in drawn}),
        stored=_stored_verdicts() if is_small and questions else {},
        findings=findings_of(results, chosen),
        tally=tally_of([one for _, claims in questions for one in claims], len(titles)),
        datasets=experiment.datasets,
        is_small=is_small,
        in_the_papers=IN_THE_PAPERS if has_claims else {},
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
    write_text(files[2], page)
    return files


def _largest_used(results: Results) -> list[str]:
    """Name each data set that an index was built on, with the most places that any was given."""
    most = results.builds.groupby("dataset")["objects"].max()
    used = [dataset for dataset in results.experiment.datasets if dataset["name"] in most]
    return [labels.dataset_title(dataset, int(most[dataset["name"]])) for dataset in used]


def _figures_with_notes(pictures: list[Picture], caveat: str) -> dict[str, list[str]]:
    """So that a note which several figures share stands once. The run's own caveat heads the page."""
    found = defaultdict(list)
    for picture in pictures:
        for note in picture.notes:
            if note != caveat:
                found[note].append(picture.name)
    return dict(found)


def _by_question(headlines: list[Judged]) -> list[tuple[Question, list[Judged]]]:
    """Only the questions on which something was measured, each without the claims that nothing was measured for."""
    kept = [one for one in headlines if any(ruling.measured != NOT_MEASURED for _, ruling in one.findings)]
    groups = [(asked, [one for one in kept if one.claim.name in asked.claims.split()]) for asked in QUESTIONS]
    return [(question, claims) for question, claims in groups if any(one.is_measured for one in claims)]


def _points_in(results: Results, figure: str) -> set[Key]:
    return {Quantity(point).key for point in results.experiment.points(figure)}


def _figure_behind(points: dict[str, set[Key]], ruling: Ruling) -> str:
    """The first of those with the most of the times that its rule read."""
    shared = {name: len(own & {time.key for time in ruling.times}) for name, own in points.items()}
    return max(shared, key=shared.__getitem__) if any(shared.values()) else ""


def _stored_verdicts() -> dict[str, Counter[str]]:
    """For each claim, how many data sets of the reference run gave each verdict."""
    rows = pd.read_csv(STORED_CLAIMS).query("verdict != 'untested'")
    return {name: Counter(verdicts) for name, verdicts in rows.groupby("claim").verdict}


def _claims_tabular(title: str, judged: list[Judged], titles: list[str]) -> Tabular:
    rows = [
        [claim.source, claim.statement, claim.paper, *(_in_words(ruling) for _, ruling in findings), why]
        for claim, findings in judged
        for why in [" ".join(f"{dataset['name']}: {ruling.why}" for dataset, ruling in findings if ruling.why)]
    ]
    caption = (
        "A factor is what is claimed to be larger over what is claimed to be smaller, so one below 1 is reversed. "
        "claims.csv has each rule, and the work counters behind each verdict."
    )
    return Tabular(title, caption, ["Section", "Claim", "Paper", *titles, "Why a miss may be ours"], rows)


def _in_words(ruling: Ruling) -> str:
    if ruling.measured == NOT_MEASURED:
        return f"untested: {NOT_MEASURED}"
    queries = f" ({ruling.queries:,} paired queries or more)" if ruling.queries else ""
    text = f"{_FORMS[ruling.settings]}, {ruling.said}: {ruling.explained}{queries}"
    return f"{text}. {_in_words(ruling.with_additions)}" if ruling.with_additions else text
