"""How a run's results look in a notebook: the ranking, and the first figure."""

from html import escape

import pandas as pd

from tregion.experiments.analysis.results import Results
from tregion.experiments.plotting.outputs import first_picture
from tregion.experiments.plotting.ranking import ranking_of
from tregion.experiments.plotting.tables import shown


def html_of(results: Results) -> str:
    """Return HTML with the first figure that can be drawn, below the ranking of that figure's indexes."""
    parts = [f"<p>Results in <code>{escape(str(results.folder))}</code></p>"]
    if picture := first_picture(results):
        ranking = ranking_of(results, results.experiment.suite.figures[picture.name], None)
        if ranking.rows:
            table = pd.DataFrame([list(map(shown, row)) for row in ranking.rows], columns=ranking.header)
            parts.append(table.to_html(index=False, border=0))
        source = f"data:image/png;base64,{picture.png}"
        parts.append(f'<img alt="{escape(picture.title)}" width="{int(125 * picture.inches)}" src="{source}">')
        parts.append(f"<p>{escape(picture.title)}. {escape(picture.caption)}</p>")
    return "\n".join(parts)
