"""The records in which a paper, its claims and its open choices are written down."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any, Literal

Settings = Mapping[str, Any]  # Values of axes, with the kind of query under "query" and a share of the data as "size".
Scenario = dict[str, Any]  # A level for each choice that bears on a claim, by the choice's name.


@dataclass(frozen=True, kw_only=True)
class Choice:
    """Something that a paper leaves open, and the defensible ways to settle it."""

    name: str  # The axis or the option that it sets, and its column in `scenarios.csv`.
    question: str  # Completes "The claim hangs on ...".
    short: str  # The same in a word or two.
    levels: Mapping[Any, str]  # Each value, with a few words for it.
    usual: Any  # The level in the papers' figures. For an option, it is the option's default.
    algorithms: tuple[str, ...] = ()  # Those that get it as an option. Empty for an axis, which all indexes share.


@dataclass(frozen=True)
class Side:
    """An index as a claim names it."""

    algorithm: str
    label: str
    options: Settings = field(default_factory=dict)
    settings: Settings = field(default_factory=dict)  # For a claim that compares two settings of the queries.
    open_options: tuple[str, ...] | None = None  # For an added index, the options that a scenario may set.

    def but(self, label: str, **options: Any) -> "Side":
        """Return the same index with further options, under another label."""
        return replace(self, label=label, options={**self.options, **options})

    def at(self, **settings: Any) -> "Side":
        """Return the same index, asked at these settings whatever the claim's own are."""
        return replace(self, settings=settings)

    def takes(self, choice: Choice) -> bool:
        """Tell whether a choice sets an option of this index."""
        if self.open_options is None:
            return self.algorithm in choice.algorithms
        return bool(choice.algorithms) and choice.name in self.open_options

    def in_scenario(self, choices: Iterable[Choice], scenario: Scenario) -> "Side":
        """Return this index with the options that a scenario gives it."""
        side = self
        for choice in choices:
            level = scenario[choice.name]
            if self.takes(choice) and level != choice.usual:
                side = side.but(f"{side.label}, {choice.levels[level]}", **{choice.name: level})
        return side


Pairs = tuple[tuple[Side, Side], ...]  # In each pair, the first is claimed to take less than the second.


def ahead(leaders: Side | Iterable[Side], *rivals: Side) -> Pairs:
    """Pair each leader with each rival."""
    return tuple(product([leaders] if isinstance(leaders, Side) else leaders, rivals))


@dataclass(frozen=True, kw_only=True)
class Claim:
    """What every claim has: its words, and the points at which it is measured."""

    id: str
    source: str  # Where the paper makes it.
    statement: str
    paper: str  # The paper's own figure, in words.
    figures: tuple[str, ...] = ()  # Those of the suite `paper` that time it. A claim about builds needs none.
    headline: str = ""  # A short name, if it is a claim of the abstract or the conclusion, or a figure's main one.
    fixed: Settings = field(default_factory=dict)  # Without a "query", the claim is about builds.
    axes: Mapping[str, tuple[Any, ...]] = field(default_factory=dict)  # It has a point for each combination.
    column: str = "mean_us"  # What is measured: a column of the stored tables, or "fetch_us" or "work".

    @property
    def points(self) -> list[dict[str, Any]]:
        return [dict(zip(self.axes, values, strict=True)) for values in product(*self.axes.values())]


@dataclass(frozen=True, kw_only=True)
class Comparison(Claim):
    """A claim that one side takes less time, work or memory than another."""

    pairs: Pairs
    choices: tuple[Choice, ...] = ()
    is_always: bool = False  # The paper says "always", so the lead is that of the worst point and not the mean.
    is_graded: bool = True  # False where the claim is about more than an order. It is then shown without a verdict.
    amounts: tuple[float, ...] = ()  # The factors that the paper gives. They are shown, and not graded.
    # Which factor of ours stands beside the paper's: the lead, its greatest or its range over the points, the
    # greatest over any one rival, or a factor for each pair or each point.
    quoted: Literal["lead", "greatest", "range", "greatest over any", "each pair", "each point"] = "lead"
    measured_with: str = ""  # Another claim, whose figure in the suite `scenarios` has all the points of this one.
    asked_of_added: str = ""  # If an index of `--add` is put in its leader's place, the kind of query in words.
    paper_nodes: Mapping[str, float] = field(default_factory=dict)  # The paper's counts of nodes a query, at length 4.

    @property
    def sides(self) -> list[Side]:
        """Each side once, with the leaders first."""
        sides = [side for position in zip(*self.pairs, strict=True) for side in position]
        return [side for number, side in enumerate(sides) if side not in sides[:number]]

    @property
    def scenarios(self) -> list[Scenario]:
        """Every combination of the levels of its choices."""
        names = [choice.name for choice in self.choices]
        combinations = product(*(choice.levels for choice in self.choices))
        return [dict(zip(names, levels, strict=True)) for levels in combinations]

    @property
    def usual_scenario(self) -> Scenario:
        """The scenario of the papers' figures."""
        return {choice.name: choice.usual for choice in self.choices}

    def settings_in(self, scenario: Scenario) -> dict[str, Any]:
        """Return the settings of the queries that all its points share in a scenario."""
        chosen = {choice.name: scenario[choice.name] for choice in self.choices if not choice.algorithms}
        return {**self.fixed, **chosen}


@dataclass(frozen=True, kw_only=True)
class Amount(Claim):
    """A claim about one index's own value. With a `limit` it holds or not, and without one it is only shown."""

    side: Side
    wording: str  # With {} for the greatest value at any of its points.
    scale: float = 1  # Turns the column's value into the unit of the wording and of the limit.
    limit: float | None = None
    least_places: int = 0  # On less data it is untested.


@dataclass(frozen=True, kw_only=True)
class Paper:
    id: str  # What a suite's `claims_of` calls it.
    name: str
    authors: str
    year: int
    figures: Mapping[str, str]  # For each figure and table of the suite `paper`, the paper's own name for it.
    tuned_figures: tuple[str, ...]  # Those that repeat its comparisons with our tuned forms.
    indexes: Mapping[str, str]  # The idea of each of its indexes, in one line, by algorithm.
    claims: tuple[Claim, ...]
