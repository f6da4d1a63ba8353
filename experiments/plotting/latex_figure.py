"""The LaTeX float of a figure. It needs only the package graphicx."""

from typing import NamedTuple

from tregion.experiments.plotting.latex_text import escaped, with_definitions
from tregion.experiments.plotting.style import is_wider_than_a_column
from tregion.experiments.plotting.tables import shown


class FigureText(NamedTuple):
    """The words that go with a figure in a paper."""

    caption: str
    description: str  # For readers who cannot see the figure. ACM's class asks for it.


def figure_float(name: str, text: FigureText, inches: float) -> str:
    """Return the LaTeX float that includes a figure's PDF with its caption, over one column or both.

    The float finds the PDF beside its own file, wherever it is input from. It shrinks the figure only if the page is
    too small.
    """
    environment = "figure*" if is_wider_than_a_column(inches) else "figure"
    lines = [
        rf"\begin{{{environment}}}",
        r"\centering",
        r"\providecommand{\CurrentFilePath}{figures}% LaTeX has set it since 2020.",
        rf"\edef\figurefile{{\ifx\CurrentFilePath\empty\else\CurrentFilePath/\fi {name}.pdf}}",
        rf"\edef\figurewidth{{\ifdim{inches:g}in>\linewidth\the\linewidth\else{inches:g}in\fi}}",
        r"\includegraphics[width=\figurewidth,height=0.62\textheight,keepaspectratio]{\figurefile}",
        r"\emergencystretch=3em",
        rf"\caption{{{escaped(shown(text.caption))}}}",
        rf"\ifdefined\Description\Description{{{escaped(shown(text.description))}}}\fi",
        rf"\label{{fig:{name}}}",
        rf"\end{{{environment}}}",
    ]
    return with_definitions("\n".join(lines) + "\n")
