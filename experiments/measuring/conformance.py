"""`tregion check`: fixed cases, then seeded comparisons with `brute-force`, then the smallest failure."""

import math
import random
import signal
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from threading import Timer, get_ident
from time import monotonic
from typing import Any, NamedTuple

import numpy as np

import tregion
from tregion import Index, Places, internals
from tregion.experiments.bundled import CASES
from tregion.experiments.files import read_json
from tregion.experiments.measuring.recall import WrongAnswerError, recall_of
from tregion.kernels.jit import KernelError

_MORE_THAN_ALL = 10_000  # The places of any example.
_STEP_SECONDS = 120  # Enough to compile.
_METHODS = {"range": "range", "top-k": "top_k", "keyword": "keyword_top_k", "search": "search"}
_WHERE = {"range": "box", "top_k": "at", "keyword_top_k": "at", "search": "at"}
_CHANGES = ("add", "remove")

Row = tuple[Any, ...]  # A name, x, y and a score, and for searches a text.


class Call(NamedTuple):
    method: str
    arguments: dict[str, Any]
    route: str = "single"  # Or "batch", or "typeahead".

    def code(self) -> str:
        arguments = dict(self.arguments)
        if self.method == "add":
            return f"index.add(tregion.Places({', '.join(map(repr, Example(arguments['rows'], []).columns))}))"
        if self.method == "remove":
            return f"index.remove({arguments['ids']})"
        text, where = arguments.pop("text"), tuple(arguments.pop(_WHERE[self.method]))
        if self.route == "typeahead":
            arguments.pop("tau")
        rest = "".join(f", {name}={value!r}" for name, value in arguments.items())
        if self.route == "batch":
            return f"index.{self.method}_many([{text!r}] * 2, [{where!r}] * 2{rest})[1]"
        owner = f"typing[{self.arguments['tau']}]" if self.route == "typeahead" else "index"
        return f"{owner}.{self.method}({text!r}, {where!r}{rest})"


class Example(NamedTuple):
    """Places, and calls in order. An index with state may need the earlier calls to go wrong."""

    rows: list[Row]
    calls: list[Call]

    @property
    def builder(self) -> str:
        return "LiveIndex" if any(call.method in _CHANGES for call in self.calls) else "build"

    @property
    def columns(self) -> list[list[Any]]:
        return [list(column) for column in zip(*self.rows, strict=True)] or [[], [], [], []]

    def code(self, algorithm: str, options: dict[str, Any]) -> str:
        """A script that prints the last call's ids. `algorithm` is an expression."""
        columns = ", ".join(map(repr, self.columns))
        settings = "".join(f", {name}={value!r}" for name, value in options.items())
        lines = [
            "import runpy, tregion" if "runpy" in algorithm else "import tregion",
            f"places = tregion.Places({columns})",
            f"index = tregion.{self.builder}(places, {algorithm}{settings})",
        ]
        if any(call.route == "typeahead" for call in self.calls):
            lines.append("typing = [index.typeahead(tau) for tau in range(7)]")
        lines += [call.code() for call in self.calls]
        if self.calls and self.calls[-1].method not in _CHANGES:
            lines[-1] = f"print({lines[-1]}.ids)"
        return "\n".join(lines)


class HangError(BaseException):
    """Not an `Exception`, so that the algorithm's own handlers let it through."""


class Checker:
    def __init__(self, index_class: type[Index], options: dict[str, Any]) -> None:
        self.index_class, self.options = index_class, options
        self.methods = [_METHODS[kind] for kind in internals.kinds_of(index_class)]
        self.compared = self.declined = 0
        self.reason = ""  # For declining the last query that it declined.
        self.is_exact, self.recalls = index_class.exact is not False, list[float]()
        self._last: Index | None = None

    def examples(self, count: int, seed: int) -> Iterator[Example]:
        cases = read_json(CASES)
        for case in cases["cases"]:
            if case["call"] in self.methods:
                yield Example(
                    [tuple(row) for row in cases["places"][case["places"]]], [Call(case["call"], case["args"])]
                )
        chance = random.Random(seed)
        planar = [method for method in self.methods if method != "search"]
        for _ in range(count if planar else 0):
            yield _random_example(chance, planar)
        for _ in range(math.ceil(count / len(self.methods)) if "search" in self.methods else 0):
            yield _random_searches(chance)
        live = [method for method in planar if method != "keyword_top_k"]
        for number in range(count // 3 if internals.changes_in_place(self.index_class) else 0):
            is_search = "search" in self.methods and (number % 3 == 0 or not live)
            yield _with_changes(chance, _random_searches(chance) if is_search else _random_example(chance, live))

    def fault(self, example: Example) -> str | None:
        """What goes wrong, if anything."""
        places = Places(*example.columns)  # type: ignore[arg-type]
        build = getattr(tregion, example.builder)
        reference = _Asker(build(places, "brute-force"))
        try:
            with _time_limit():
                asker = _Asker(build(places, self.index_class, **self.options))
                self.close()  # Only now, so that indexes which share a server need not start it again.
                self._last = asker.index
                for call in example.calls:
                    if call.method in _CHANGES:
                        if not reference.can_change(call):  # Making it smaller took away the place that it removes.
                            return None
                        asker.change(call)
                        continue
                    try:
                        found = asker.ids(call)
                    except tregion.UnsupportedQueryError as refusal:
                        self.declined, self.reason = self.declined + 1, str(refusal)
                        continue
                    self.compared += 1
                    if not self.is_exact:
                        self._note_recall(found, reference.index, call)
                    elif found != (right := reference.ids(call._replace(route="single"))):
                        return f"gave the ids {found}, but the right ones are {right}"
        except KernelError:  # No example is at fault.
            raise
        except WrongAnswerError as error:
            return str(error)
        except (Exception, SystemExit) as error:
            frame = traceback.extract_tb(error.__traceback__)[-1]
            return f"raised {type(error).__name__}: {error} ({frame.filename}, line {frame.lineno})"
        return None

    def close(self) -> None:
        last, self._last = self._last, None
        if last is not None:
            internals.close(last)

    def _note_recall(self, found: list[int], reference: Index, call: Call) -> None:
        k = None if call.method == "range" else call.arguments.get("k", 10)
        matches = getattr(reference, call.method)(**call.arguments | ({"k": _MORE_THAN_ALL} if k else {}))
        scores = np.zeros(_MORE_THAN_ALL)
        scores[matches.ids] = -np.arange(len(matches)) if call.method == "search" else matches.scores if k else 0
        if (recall := recall_of(np.array(found, np.int64), matches.ids, k, scores.take)) is not None:
            self.recalls.append(recall)

    def smallest(self, example: Example) -> Example:
        """Take any simplification that still fails, until none does."""
        while simpler := next((one for one in _simplifications(example) if self.fault(one)), None):
            example = simpler
        return example


class _Asker:
    def __init__(self, index: Any) -> None:
        self.index, self.typing = index, dict[int, Any]()

    def change(self, call: Call) -> None:
        if call.method == "add":
            self.index.add(Places(*Example(call.arguments["rows"], []).columns))  # type: ignore[arg-type]
        else:
            self.index.remove(call.arguments["ids"])

    def can_change(self, call: Call) -> bool:
        with suppress(ValueError):
            self.change(call)
            return True
        return False

    def ids(self, call: Call) -> list[int]:
        arguments = dict(call.arguments)
        if call.route == "batch":
            text, where = arguments.pop("text"), arguments.pop(_WHERE[call.method])
            hits = internals.public_call(self.index, f"{call.method}_many")([text] * 2, [where] * 2, **arguments)[1]
        elif call.route == "typeahead":
            tau = arguments.pop("tau")
            hits = getattr(self.typing.setdefault(tau, self.index.typeahead(tau)), call.method)(**arguments)
        else:
            hits = internals.public_call(self.index, call.method)(**arguments)
        return sorted(hits.ids.tolist()) if call.method == "range" else list(hits.ids.tolist())


@contextmanager
def _time_limit() -> Iterator[None]:
    """A thread interrupts. On Windows it has only the signal of Ctrl-C for that."""
    deadline, number = monotonic() + _STEP_SECONDS, getattr(signal, "SIGALRM", signal.SIGINT)

    def expire(*_: object) -> None:
        raise HangError(f"did not answer within {_STEP_SECONDS} s") if monotonic() >= deadline else KeyboardInterrupt

    send = partial(signal.pthread_kill, get_ident()) if hasattr(signal, "pthread_kill") else signal.raise_signal
    before, alarm = signal.signal(number, expire), Timer(_STEP_SECONDS + 0.1, send, [number])
    alarm.start()
    try:
        yield
    finally:
        alarm.cancel()
        signal.signal(number, before)


def _random_example(chance: random.Random, methods: list[str]) -> Example:
    """Small alphabets and a coarse lattice, where ties, nested names and places on borders are common."""
    alphabet = chance.choice(["ab", "ab c", "abcdef", "a人𠮷 "])
    count = chance.choice([0, 1, 5, 5, 20, 20, 100, 700])

    def word(longest: int) -> str:
        return "".join(chance.choices(alphabet, k=chance.randint(0, longest)))

    def coordinate() -> float:
        return chance.randint(-2, 18) / 2

    rows = [(word(9), chance.randint(0, 8), chance.randint(0, 8), chance.choice([0, 0.1, 1, 3])) for _ in range(count)]
    calls = []
    for method in chance.choices(methods, k=12):
        text, edits = word(chance.choice([2, 6])), chance.choice([0, 0, 0, 1, 1, 2, 3])
        ranking = {
            "at": (coordinate(), coordinate()),
            "k": chance.choice([1, 3, 10]),
            "alpha": chance.choice([0, 0.3, 0.5, 1]),
        }
        south, north = sorted([coordinate(), coordinate()])
        arguments = {
            "range": {"text": text, "box": (coordinate(), south, coordinate(), north), "tau": edits},
            "top_k": {"text": text, **ranking, "tau": edits},
            "keyword_top_k": {"text": text.replace(" ", ""), **ranking, "max_edits": edits},
        }[method]
        routes = ["single", "batch"] + ["typeahead"] * (method != "keyword_top_k")
        calls.append(Call(method, arguments, chance.choice(routes)))
    return Example(list(rows), calls)


def _random_searches(chance: random.Random) -> Example:
    """Few and similar words, on a lattice that takes in the date line and the poles."""
    alphabet = chance.choice(["ab", "abc", "ab1", "a人𠮷"])
    words = ["".join(chance.choices(alphabet, k=chance.randint(1, 10))) for _ in range(chance.choice([6, 40]))]

    def text() -> str:
        return "".join(word + chance.choice("   -'") for word in chance.choices(words, k=chance.randint(0, 3)))

    def point() -> tuple[float, float]:
        return chance.choice([-180, -179.5, -1, 0, 1, 178, 179.5, 180]), chance.choice([-90, -1, 0, 1, 2, 89, 90])

    rows = [(text(), *point(), chance.choice([0, 0.1, 3]), text()) for _ in range(chance.choice([0, 5, 20, 100, 700]))]
    calls = []
    for _ in range(12):
        typed, at = text(), chance.randint(0, 8)
        typed = typed[:at] + typed[at : at + chance.randint(0, 2)][::-1] + typed[at + chance.randint(1, 2) :]
        arguments = {
            "text": typed[: len(typed) - chance.randint(0, 2)],
            "at": point(),
            "k": chance.choice([1, 3, 10]),
            "alpha": chance.choice([0, 0.3, 0.5, 1]),
            "tau": chance.choice([0, 1, 2, 2]),
            "half_km": chance.choice([1, 50, 5000]),
        }
        calls.append(Call("search", arguments, chance.choice(["single", "batch"])))
    return Example(list(rows), calls)


def _with_changes(chance: random.Random, example: Example) -> Example:
    """It starts with some of its places, and between its queries gets the others and loses some."""
    given = chance.randint(0, len(example.rows))
    first, present, calls = example.rows[:given], list(range(given)), []
    for call in example.calls:
        added = example.rows[given:][: chance.choice([1, 3, 50])]
        present, given = [*present, *range(given, given + len(added))], given + len(added)
        removed = chance.sample(present, min(len(present), chance.choice([0, 1, 3, 20])))
        present = [place for place in present if place not in removed]
        calls += [Call("add", {"rows": added}), Call("remove", {"ids": removed}), call._replace(route="single")]
    return Example(first, calls)


def _simplifications(example: Example) -> Iterator[Example]:
    rows, calls = example
    yield from (Example(rows, fewer) for fewer in _without_runs(calls))
    yield from (Example(fewer, calls) for fewer in _without_runs(rows))
    for at, call in enumerate(calls):
        simpler = [call._replace(route="single")] if call.route != "single" else []
        for name, value in call.arguments.items():
            simpler += [call._replace(arguments=call.arguments | {name: other}) for other in _lesser(name, value)]
        yield from (Example(rows, [*calls[:at], one, *calls[at + 1 :]]) for one in simpler)
    for at, row in enumerate(rows if len(rows) <= 40 else []):
        plainer: list[Any] = [(name, *row[1:]) for name in _shorter(row[0])]
        plainer += [(*row[:4], shorter) for text in row[4:] for shorter in _shorter(text)]
        plainer += [(*row[:column], 0, *row[column + 1 :]) for column in (1, 2, 3) if row[column]]
        yield from (Example([*rows[:at], one, *rows[at + 1 :]], calls) for one in plainer)


def _without_runs(items: list[Any]) -> Iterator[list[Any]]:
    size = len(items)
    while size:
        yield from (items[:start] + items[start + size :] for start in range(0, len(items), size))
        size //= 2


def _lesser(argument: str, value: Any) -> list[Any]:
    if argument in ("rows", "ids"):
        return list(_without_runs(value))
    if argument == "text":
        return _shorter(value)
    least = {"k": 1, "tau": 0, "max_edits": 0}
    return list(range(least[argument], value)) if argument in least else []


def _shorter(text: str) -> list[str]:
    return [text[:at] + text[at + 1 :] for at in range(len(text))]
