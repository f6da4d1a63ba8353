"""Making a failing example smaller, for as long as it still fails."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from tregion.experiments.checker.examples.example import CHANGES, Example

Fails = Callable[[Example], Any]

_TRIES_OF_A_LENGTH = 4


def smallest(example: Example, fails: Fails) -> Example:
    """Simplify an example for as long as it still fails. An example that stays large only loses calls and places."""
    if example.is_large:
        example = _thinned_example(example, fails)
    if example.is_large:
        return example
    while simpler := next(filter(fails, _simplifications(example)), None):
        example = simpler
    return example


def _thinned_example(example: Example, fails: Fails) -> Example:
    """Drop calls and places in few tries, since each try builds a large index. The last call is the one that fails."""
    if example.calls:
        *earlier, last = example.calls
        changes = [call for call in earlier if call.method in CHANGES]
        for calls in ([last._replace(route="single")], [last], [*changes, last]):
            if fails(example._replace(calls=calls)):
                example = example._replace(calls=calls)
                break
    example = _thinned(example.calls, lambda calls: example._replace(calls=calls), fails)
    for at in reversed(range(len(example.calls))):
        for argument in {"rows", "ids"} & {*example.calls[at].arguments}:
            with_fewer = partial(_with_argument, example, at, argument)
            example = _thinned(example.calls[at].arguments[argument], with_fewer, fails)
    return _thinned(example.rows, lambda rows: example._replace(rows=rows), fails)


def _thinned(items: list[Any], example_with: Callable[[list[Any]], Example], fails: Fails) -> Example:
    """Drop ever shorter runs from a list while its example still fails, and return the example of what is left.

    Each length is tried at a few positions, from the end to the start.
    """
    length = len(items)
    while length:
        last_start = len(items) - length
        starts = {last_start * step // (_TRIES_OF_A_LENGTH - 1) for step in range(_TRIES_OF_A_LENGTH)}
        for start in sorted(starts, reverse=True):
            fewer = items[:start] + items[start + length :]
            if fails(example_with(fewer)):
                items = fewer
                break
        length = min((length + 1) // 2, length - 1, len(items))
    return example_with(items)


def _with_argument(example: Example, at: int, argument: str, value: Any) -> Example:
    """Return the example with a new value for one argument of the call at position `at`."""
    calls = list(example.calls)
    calls[at] = calls[at]._replace(arguments=calls[at].arguments | {argument: value})
    return example._replace(calls=calls)


def _simplifications(example: Example) -> Iterator[Example]:
    """Yield the examples that are one step simpler: with fewer calls or places, or a plainer call or place."""
    rows, calls, fold = example
    yield from (Example(rows, fewer, fold) for fewer in _without_runs(calls))
    yield from (Example(fewer, calls, fold) for fewer in _without_runs(rows))
    for at, call in enumerate(calls):
        simpler = [call._replace(route="single")] if call.route != "single" else []
        for name, value in call.arguments.items():
            simpler += [call._replace(arguments=call.arguments | {name: other}) for other in _lesser(name, value)]
        yield from (Example(rows, [*calls[:at], one, *calls[at + 1 :]], fold) for one in simpler)
    for at, row in enumerate(rows if len(rows) <= 40 else []):
        plainer: list[Any] = [(name, *row[1:]) for name in _shorter(row[0])]
        plainer += [(*row[:4], shorter) for text in row[4:] for shorter in _shorter(text)]
        plainer += [(*row[:column], 0, *row[column + 1 :]) for column in (1, 2, 3) if row[column]]
        yield from (Example([*rows[:at], one, *rows[at + 1 :]], calls, fold) for one in plainer)


def _without_runs(items: list[Any]) -> Iterator[list[Any]]:
    """Yield copies of a list that each lack one run of items, with the longest runs first."""
    size = len(items)
    while size:
        yield from (items[:start] + items[start + size :] for start in range(0, len(items), size))
        size //= 2


def _lesser(argument: str, value: Any) -> list[Any]:
    """List simpler values to try for an argument of a call."""
    if argument in ("rows", "ids"):
        return list(_without_runs(value))
    if argument == "text":
        return _shorter(value)
    least = {"k": 1, "tau": 0, "max_edits": 0}
    return list(range(least[argument], value)) if argument in least else []


def _shorter(text: str) -> list[str]:
    """List the texts that lack one letter of this text."""
    return [text[:at] + text[at + 1 :] for at in range(len(text))]
