"""The forms of an index: as its paper describes it, as we tuned it, and the optimisation steps between the two.

`published=True` takes none of the steps, and the default takes all. `up_to` stops in between, for an ablation.
docs/algorithms.md says what each step changes.
"""

from typing import Literal, NamedTuple, get_args

PrefixStep = Literal["paper", "topmost", "chains", "blocks", "fetching", "letters", "probing"]
KeywordStep = Literal["paper", "rows", "comparing", "blocks"]


class PrefixForm(NamedTuple):
    """Flags that tell which of our optimisation steps are switched on in Tregion or MT."""

    topmost: bool
    chains: bool
    blocks: bool
    fetching: bool
    letters: bool
    probing: bool


class KeywordForm(NamedTuple):
    """Flags that tell which of our optimisation steps are switched on in RegionTrie or the keyword trie."""

    rows: bool
    comparing: bool
    blocks: bool


def prefix_form(published: bool, up_to: PrefixStep) -> PrefixForm:
    """Return the optimisation steps that the options `published` and `up_to` switch on in Tregion or MT."""
    return PrefixForm(*_taken(get_args(PrefixStep), published, up_to))


def keyword_form(published: bool, up_to: KeywordStep) -> KeywordForm:
    """Return the optimisation steps that the options `published` and `up_to` switch on in a keyword index."""
    return KeywordForm(*_taken(get_args(KeywordStep), published, up_to))


def _taken(steps: tuple[str, ...], published: bool, up_to: str) -> list[bool]:
    """Tell for each step after "paper" whether it is taken: all are when tuned, and those to `up_to` when published."""
    if up_to != "paper" and not published:
        raise ValueError("up_to counts steps from the published form, so it needs published=true")
    return [not published or number <= steps.index(up_to) for number in range(1, len(steps))]
