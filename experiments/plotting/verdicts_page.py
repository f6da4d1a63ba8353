"""Write `verdicts.md`: the papers' claims and their scenarios, as a page to read."""

import textwrap

from tregion.experiments.analysis import labels
from tregion.experiments.analysis.claims import rule, wording
from tregion.experiments.analysis.claims.verdicts import Verdicts
from tregion.experiments.analysis.columns import rows_of
from tregion.experiments.analysis.results import Results
from tregion.experiments.papers.records import Comparison
from tregion.experiments.plotting.claim_summaries import EARLIER, TestedClaim, lines_on_added, tested_papers
from tregion.experiments.plotting.table_formats import markdown_text

_LINE_LETTERS = 120


def verdicts_page(results: Results, verdicts: Verdicts) -> str:
    experiment = results.experiment
    titles = {one["name"]: labels.dataset_title(one, experiment.objects(one)) for one in experiment.datasets}
    papers = tested_papers(verdicts)
    blocks = ["# The papers' claims"]
    if not papers:
        blocks.append(_paragraph(f"This run tests none of them. {results.estimates.caveat}"))
        return "\n\n".join(blocks) + "\n"

    blocks += [_paragraph(tested.sentence, f"**{tested.paper.name}.** ") for tested in papers if tested.headlines]
    blocks.append(_paragraph(f"Data: {'; '.join(titles.values())}. {results.estimates.caveat}"))
    blocks.append(_paragraph(EARLIER if verdicts.are_earlier else rule.IN_WORDS))
    for heading, lines in lines_on_added(verdicts).items():
        blocks += [f"## {markdown_text(heading)}", "\n".join(_item(line) for line in lines)]
    for tested in papers:
        blocks.append(f"## {tested.paper.name} ({tested.paper.authors} {tested.paper.year})")
        for headline in tested.headlines:
            blocks += [f"### {headline.claim.headline}", _paragraph(_what_is_claimed(headline))]
            blocks.append("\n".join(_item(_finding(row), _lead_in(row, titles)) for row in headline.rows))
            blocks += _scenario_tables(headline, verdicts, titles)
        if tested.lesser:
            blocks.append("### Lesser claims")
        for lesser in tested.lesser:
            findings = [_item(_finding(row), _lead_in(row, titles)) for row in lesser.rows]
            blocks += [_paragraph(_what_is_claimed(lesser)), "\n".join(findings)]
    return "\n\n".join(blocks) + "\n"


def _what_is_claimed(tested: TestedClaim) -> str:
    row = tested.rows[0]
    return f"{row['statement']} ({row['source']}: {row['paper']}.)"


def _lead_in(row: dict[str, str], titles: dict[str, str]) -> str:
    """Begin a finding with its verdict, after its data set if the run has several."""
    dataset = f"{markdown_text(titles[row['dataset']])}: " if len(titles) > 1 else ""
    return f"{dataset}**{row['verdict']}**, " if row["verdict"] else dataset


def _finding(row: dict[str, str]) -> str:
    return f"{row['measured']}. {row.get('why', '')}".strip()


def _scenario_tables(tested: TestedClaim, verdicts: Verdicts, titles: dict[str, str]) -> list[str]:
    """Make a table of a claim's scenarios for each data set that has several."""
    claim = tested.claim
    if not isinstance(claim, Comparison):
        return []
    blocks = []
    for name, title in titles.items():
        rows = [row for row in rows_of(verdicts.scenarios) if (row["claim"], row["dataset"]) == (claim.id, name)]
        if len(rows) < 2:
            continue
        header = [f"Scenario on {title}", "Outcome", "Lead (95% interval)", "Worst point"]
        if claim.paper_nodes:
            header.append("Nodes at length 4")
        table = [header, ["---"] * len(header)]
        for row in rows:
            scenario = wording.scenario_in_words(claim, row) + (" (the figures')" if row["in_figures"] else "")
            interval = f" ({wording.span([row['low'], row['high']])})" if row["high"] > 0 else ""
            worst = f"{wording.times(row['worst'])}" + (f" at {row['worst_at']}" if row["worst_at"] else "")
            cells = [scenario, row["outcome"], wording.times(row["lead"]) + interval, worst, row["nodes_a_query"]]
            table.append(cells[: len(header)])
        if claim.paper_nodes:
            counts = [
                f"{one.label} {claim.paper_nodes[one.algorithm]}"
                for one in claim.sides
                if one.algorithm in claim.paper_nodes
            ]
            table.append(["The paper, on its Foursquare data", "", "", "", ", ".join(counts)])
        blocks.append("\n".join(f"| {' | '.join(map(markdown_text, cells))} |" for cells in table))
    return blocks


def _paragraph(text: str, opening: str = "", indent: str = "") -> str:
    """Wrap plain text after an opening that is already Markdown."""
    whole = opening + markdown_text(text)
    return textwrap.fill(whole, _LINE_LETTERS, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False)


def _item(text: str, opening: str = "") -> str:
    return _paragraph(text, f"- {opening}", indent="  ")
