"""Examples on a whole data set. They find the faults that show only once cells split or buffers fill."""

import random
import re
from collections.abc import Iterator
from typing import Any

from tregion import Places
from tregion.experiments.checker.examples.example import Call, Example, Row, routes_of
from tregion.geometry.globe import is_in_degrees

_QUERIES_OF_A_METHOD = 60
_QUERIES_AFTER_A_CHANGE = 3  # Of each method.
_BATCHES = [1, 50, 1500]  # How many places one change adds or removes.
_LONGEST_WORD = 20


def real_examples(places: Places, methods: list[str], with_changes: bool, seed: int) -> Iterator[Example]:
    """Yield an example that queries all the places, and then, if wanted, one with changes between its queries."""
    if not is_in_degrees(places.bounds):
        methods = [method for method in methods if method != "search"]
    if not (methods and len(places)):
        return
    columns = [list(places.names), places.x.tolist(), places.y.tolist(), places.scores.tolist()]
    if places.texts is not None:
        columns.append(list(places.texts))
    rows = list(zip(*columns, strict=True))
    queries = _Queries(random.Random(seed), rows, places.bounds)

    calls = []
    for method in methods:
        calls += queries.broadest(method)
        for target in queries.chance.choices(rows, k=_QUERIES_OF_A_METHOD):
            calls.append(queries.aimed_at(target, method)._replace(route=queries.chance.choice(routes_of(method))))
    yield Example(rows, calls, places.fold)

    live_methods = [method for method in methods if method != "keyword_top_k"]
    if with_changes and live_methods:
        yield _with_changes(queries, live_methods)._replace(fold=places.fold)


class _Queries:
    """Makes seeded queries from the places' own names and positions, so that most have matches."""

    def __init__(self, chance: random.Random, rows: list[Row], bounds: tuple[float, float, float, float]) -> None:
        self.chance = chance
        self.rows = rows
        self.bounds = bounds

    def broadest(self, method: str) -> list[Call]:
        """Return a list of one query that every place matches, or no query if the method has none quick to judge."""
        if method == "range":
            return [Call(method, {"text": "", "box": self.bounds, "tau": 0})]
        if method == "top_k":
            return [Call(method, {"text": "", "at": self.bounds[:2], "k": 2000, "alpha": 0.5, "tau": 0})]
        return []

    def aimed_at(self, target: Row, method: str) -> Call:
        """Make a random query for the target place. Some have short texts, large boxes or large values of k."""
        chance = self.chance
        name, x, y, _, *text = target
        edits = chance.choice([0, 0, 0, 0, 1, 2])
        prefix = self._mistyped(name[: chance.choice([1, 1, 2, 3, 6]) + 2 * edits], edits)
        if method == "range":
            return Call(method, {"text": prefix, "box": self._box_around(x, y), "tau": edits})

        ranking = {
            "at": chance.choice([(x, y), (x, y), chance.choice(self.rows)[1:3]]),
            "k": chance.choice([1, 10, 10, 100]),
            "alpha": chance.choice([0, 0.3, 0.5, 1]),
        }
        if method == "top_k":
            return Call(method, {"text": prefix, **ranking, "tau": edits})
        if method == "keyword_top_k":
            keyword = self._word_of(text[0] if text else name)
            return Call(method, {"text": self._mistyped(keyword, edits), **ranking, "max_edits": edits})
        whole_word = chance.choice(["", self._word_of(text[0] if text else name)])
        typed = f"{self._mistyped(whole_word, edits)} {self._word_of(name)[: chance.choice([1, 2, 6])]}".strip()
        areas: list[dict[str, Any]] = [{}, {}, {}, {"within_km": 300}, {"box": self._box_around(x, y)}]
        area = chance.choice(areas)
        return Call(method, {"text": typed, **ranking, "tau": edits, "half_km": chance.choice([1, 50, 5000]), **area})

    def _word_of(self, text: str) -> str:
        """Choose a random word of the text."""
        words: list[str] = re.findall(r"\w+", text) or ["a"]
        return self.chance.choice(words)[:_LONGEST_WORD]

    def _mistyped(self, text: str, edits: int) -> str:
        """Replace so many random letters of the text."""
        for _ in range(edits if text else 0):
            at = self.chance.randrange(len(text))
            text = text[:at] + self.chance.choice("aeinrs") + text[at + 1 :]
        return text

    def _box_around(self, x: float, y: float) -> tuple[float, ...]:
        """Return a box of a random size around a point, cut to the bounds of the places."""
        west, south, east, north = self.bounds
        share = self.chance.choice([0.001, 0.02, 0.2, 1])
        width = share * (east - west)
        height = share * (north - south)
        return max(x - width, west), max(y - height, south), min(x + width, east), min(y + height, north)


def _with_changes(queries: _Queries, methods: list[str]) -> Example:
    """Make an example that adds and removes ever larger batches of places, and asks for those places.

    It starts without the last places.
    """
    chance = queries.chance
    rows = queries.rows
    given = max(len(rows) - sum(_BATCHES), len(rows) // 2)
    first = rows[:given]
    present = set(range(given))
    calls: list[Call] = []

    def change(method: str, arguments: dict[str, Any], changed: list[Row]) -> None:
        """Append a change to the calls, and then queries that are aimed at the changed places."""
        if not changed:
            return
        calls.append(Call(method, arguments))
        for asked in methods:
            calls.extend(queries.broadest(asked))
            calls.extend(queries.aimed_at(row, asked) for row in chance.choices(changed, k=_QUERIES_AFTER_A_CHANGE))
            calls.append(_nearest_of_its_name(changed[-1], asked))

    for batch in _BATCHES:
        added = rows[given : given + batch]
        present.update(range(given, given + len(added)))
        given += len(added)
        change("add", {"rows": added}, added)
        removed = chance.sample(sorted(present), min(batch, len(present) // 2))
        present.difference_update(removed)
        change("remove", {"ids": removed}, [rows[place] for place in removed])
    return Example(first, calls)


def _nearest_of_its_name(row: Row, method: str) -> Call:
    """Make a query for a place's name at its position, whose answer has the place if it is present."""
    name, x, y, *_ = row
    where = {"box": (x, y, x, y)} if method == "range" else {"at": (x, y), "k": 10, "alpha": 0}
    return Call(method, {"text": name[:_LONGEST_WORD], **where, "tau": 0})
