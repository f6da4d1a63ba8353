"""The headline claims, grouped by the question that they answer.

They are those of each paper's abstract and conclusion, and the main one of each figure. `claims.csv` has the others.
"""

from typing import NamedTuple


class Question(NamedTuple):
    text: str
    outputs: str  # The paper suite's figures that show the answer.
    claims: str


QUESTIONS = [
    Question("Which index is the fastest for range queries?", "fig6", "range-fastest"),
    Question(
        "Which is the fastest for top-k, and what do the prunings gain?",
        "fig7",
        "prunings-gain top-k-fastest top-k-lead",
    ),
    Question("What changes with typos?", "fig8", "typo-range-fastest active-node-short typo-top-k-fastest"),
    Question("How do they scale with the data?", "fig9", "size-fastest thirteen-million thirteen-million-time"),
    Question("Do the size of the box and k matter?", "fig10", "box-fastest k-fastest"),
    Question(
        "Do regions speed up keyword search?", "rt-fig10 rt-fig11 rt-fig12", "keyword-short keyword-long keyword-alpha"
    ),
]
HEADLINES = [claim for question in QUESTIONS for claim in question.claims.split()]
