"""The headline claims, grouped by the question that they answer.

They are those of each paper's abstract and conclusion, and the main one of each figure. `claims.csv` has the others.
"""

from typing import NamedTuple


class Question(NamedTuple):
    text: str
    claims: str


QUESTIONS = [
    Question("Which index is the fastest for range queries?", "range-fastest"),
    Question(
        "Which is the fastest for top-k, and what do the prunings gain?",
        "prunings-gain top-k-fastest top-k-lead",
    ),
    Question("What changes with typos?", "typo-range-fastest active-node-short typo-top-k-fastest"),
    Question(
        "How do they scale with the data?",
        "size-fastest size-fastest-top-k thirteen-million thirteen-million-time",
    ),
    Question("Do the size of the box and k matter?", "box-fastest k-fastest"),
    Question(
        "Is RegionTrie faster than a plain trie of keywords?",
        "keyword-short keyword-long keyword-alpha",
    ),
]
HEADLINES = [claim for question in QUESTIONS for claim in question.claims.split()]

# The papers' own numbers for the figures and tables of the paper suite.
IN_THE_PAPERS = {f"fig{number}": f"Tregion, Figure {number}" for number in (6, 7, 8, 9, 10)}
IN_THE_PAPERS |= {f"table{number}": f"Tregion, Table {number}" for number in (3, 4, 5)}
IN_THE_PAPERS |= {f"rt-fig{number}": f"RegionTrie, Figure {number}" for number in (10, 11, 12)}
IN_THE_PAPERS |= {f"rt-table{number}": f"RegionTrie, Table {number}" for number in (1, 2)}
