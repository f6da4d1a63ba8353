"""The claims, grouped by the question that they answer."""

from typing import NamedTuple


class Question(NamedTuple):
    text: str
    outputs: str  # The paper suite's figures and tables that show the answer.
    claims: str  # A pattern for their names.


QUESTIONS = [
    Question("Which index is the fastest for range queries?", "fig6", r"range-.*"),
    Question("Which is the fastest for top-k, and what do the prunings gain?", "fig7", r"top-k-.*|prunings-.*"),
    Question("What changes with typos?", "fig8", r"typo-.*|active-node-short"),
    Question("How do they scale with the data?", "fig9", r"size-(fastest|growth).*|thirteen-million.*"),
    Question("Do the size of the box and k matter?", "fig10", r"box-.*|k-.*"),
    Question(
        "What does an index cost to build and to hold?", "table4 table5", r"size-(order|tregion|similar)|build-.*"
    ),
    Question("How should Tregion cut up space?", "regions", r"quadtree-beats-grid|at-most-64-regions"),
    Question("Was FEH rightly left out?", "feh", r"feh-.*"),
    Question("Who wins when only distance counts?", "alpha", r"pr-tree-by-distance"),
    Question("Do regions speed up keyword search?", "rt-fig10 rt-fig11 rt-fig12 rt-edits", r"keyword-.*"),
    Question("What do those regions cost?", "rt-table1 rt-table2", r"depth-.*"),
]
