"""An index as its source describes it, as we tuned it, and the steps from one to the other.

`published=True` takes none of the steps, and the default takes all. `up_to` stops in between, for an ablation.
docs/algorithms.md says what each step changes.
"""

from typing import Literal, NamedTuple, get_args

PrefixStep = Literal["paper", "topmost", "chains", "blocks", "fetching", "letters", "probing"]
KeywordStep = Literal["paper", "rows", "comparing", "blocks"]


class PrefixForm(NamedTuple):
    """Which of the steps Tregion or MT has taken."""

    topmost: bool
    chains: bool
    blocks: bool
    fetching: bool
    letters: bool
    probing: bool


class KeywordForm(NamedTuple):
    """Which of the steps RegionTrie or its rival has taken."""

    rows: bool
    comparing: bool
    blocks: bool


def prefix_form(published: bool, up_to: PrefixStep) -> PrefixForm:
    return PrefixForm(*_taken(get_args(PrefixStep), published, up_to))


def keyword_form(published: bool, up_to: KeywordStep) -> KeywordForm:
    return KeywordForm(*_taken(get_args(KeywordStep), published, up_to))


def _taken(steps: tuple[str, ...], published: bool, up_to: str) -> list[bool]:
    if up_to != "paper" and not published:
        raise ValueError("up_to counts steps from the published form, so it needs published=true")
    return [not published or number <= steps.index(up_to) for number in range(1, len(steps))]
