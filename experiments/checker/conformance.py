"""The work of `tregion check`: asking an index and `brute-force` the same examples, and comparing their answers."""

import math
import random
import signal
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import partial
from threading import Timer, get_ident
from time import monotonic
from typing import Any

import numpy as np

import tregion
from tregion import Index, Places, internals
from tregion.experiments.bundled import CASES
from tregion.experiments.checker.examples import shrinking
from tregion.experiments.checker.examples.example import CHANGES, WHERE, Call, Example, places_of
from tregion.experiments.checker.examples.real import real_examples
from tregion.experiments.checker.examples.synthetic import random_example, random_searches, with_changes
from tregion.experiments.files import read_json
from tregion.experiments.measuring.recall import WrongAnswerError, recall_of
from tregion.kernels.errors import KernelError

_STEP_SECONDS = 120  # Enough to compile.
_PLACES_OF_A_STEP = 50_000  # A larger example gets more time in proportion.
_MOST_IDS_SHOWN = 12
_METHODS = {"range": "range", "top-k": "top_k", "keyword": "keyword_top_k", "search": "search"}


class HangError(BaseException):
    """An index passed its time limit. This is not an `Exception`, so the algorithm's own handlers let it through."""


class Checker:
    """Runs examples on an index class and on `brute-force`, and counts the answers compared and declined."""

    def __init__(self, index_class: type[Index], options: dict[str, Any]) -> None:
        self.index_class = index_class
        self.options = options
        self.methods = [_METHODS[kind] for kind in index_class._kinds()]
        self.compared = self.declined = 0
        self.reason = ""  # Why the index declined the last query that it declined.
        self.is_exact = index_class.exact is not False
        self.recalls = list[float]()
        self.last_tried = Example([], [])  # The last example, up to the call that failed if one did.
        self._last: Index | None = None

    def examples(self, count: int, seed: int) -> Iterator[Example]:
        """Yield the fixed cases, and then small synthetic examples of each kind that the index supports."""
        cases = read_json(CASES)
        for case in cases["cases"]:
            if case["call"] in self.methods:
                yield Example(
                    [tuple(row) for row in cases["places"][case["places"]]], [Call(case["call"], case["args"])]
                )
        chance = random.Random(seed)
        planar = [method for method in self.methods if method != "search"]
        for _ in range(count if planar else 0):
            yield random_example(chance, planar)
        for _ in range(math.ceil(count / len(self.methods)) if "search" in self.methods else 0):
            yield random_searches(chance)
        live = [method for method in planar if method != "keyword_top_k"]
        for number in range(count // 3 if self.index_class._changes_in_place() else 0):
            is_search = "search" in self.methods and (number % 3 == 0 or not live)
            yield with_changes(chance, random_searches(chance) if is_search else random_example(chance, live))

    def examples_on(self, places: Places, seed: int) -> Iterator[Example]:
        """Yield large examples that use all these places."""
        return real_examples(places, self.methods, self.index_class._changes_in_place(), seed)

    def fault(self, example: Example) -> str | None:
        """Run an example, and describe the first wrong answer or exception. Return None if there is none."""
        places = places_of(example.rows, example.fold)
        size = example.size
        build = getattr(tregion, example.builder)
        reference = _Asker(build(places, "brute-force"), example.fold)
        # A right index may need minutes for all of a large example, so there each step has its own limit.
        limit = partial(_time_limit, _STEP_SECONDS * max(size // _PLACES_OF_A_STEP, 1))
        whole_limit: Any = nullcontext if example.is_large else limit
        step_limit: Any = limit if example.is_large else nullcontext
        self.last_tried = example._replace(calls=[])
        try:
            with whole_limit():
                with step_limit():
                    asker = _Asker(build(places, self.index_class, **self.options), example.fold)
                    self.close()  # Only now, so that indexes which share a server need not start it again.
                self._last = asker.index
                for call in example.calls:
                    self.last_tried.calls.append(call)
                    if call.method in CHANGES and not reference.can_change(call):
                        return None  # Making the example smaller took away the place that it removes.
                    with step_limit():
                        if call.method in CHANGES:
                            asker.change(call)
                        else:
                            self._compare(asker, reference, call, size)
        except KernelError:  # No example is at fault.
            raise
        except WrongAnswerError as error:
            return str(error)
        except (Exception, SystemExit) as error:
            frame = traceback.extract_tb(error.__traceback__)[-1]
            return f"raised {type(error).__name__}: {error} ({frame.filename}, line {frame.lineno})"
        return None

    def close(self) -> None:
        """Close the index that the last example built."""
        last = self._last
        self._last = None
        if last is not None:
            internals.close(last)

    def smallest(self, example: Example) -> Example:
        """Shrink a failing example to the smallest one that could be found that still fails."""
        if example.is_large and self.fault(example):
            example = self.last_tried
        return shrinking.smallest(example, self.fault)

    def _compare(self, asker: "_Asker", reference: "_Asker", call: Call, size: int) -> None:
        """Ask one query, and raise `WrongAnswerError` if its answer is wrong."""
        try:
            found = asker.ids(call)
        except tregion.UnsupportedQueryError as refusal:
            self.declined += 1
            self.reason = str(refusal)
            return
        self.compared += 1
        if not self.is_exact:
            self._note_recall(found, reference.index, call, size)
        elif found != (right := reference.ids(call._replace(route="single"))):
            raise WrongAnswerError(_difference(found, right))

    def _note_recall(self, found: list[int], reference: Index, call: Call, size: int) -> None:
        """Add an approximate answer's recall to `recalls`, or raise `WrongAnswerError` if the answer is invalid."""
        k = None if call.method == "range" else call.arguments.get("k", 10)
        matches = getattr(reference, call.method)(**call.arguments | ({"k": size + 1} if k else {}))
        scores = np.zeros(size)
        if call.method == "search":
            scores[matches.ids] = -np.arange(len(matches))
        elif k:
            scores[matches.ids] = matches.scores
        recall = recall_of(np.array(found, np.int64), matches.ids, k, scores.take)
        if recall is not None:
            self.recalls.append(recall)


def _difference(found: list[int], right: list[int]) -> str:
    """Say how an answer differs from the right one. Of long answers, only the first differences are listed."""
    if max(len(found), len(right)) <= _MOST_IDS_SHOWN:
        return f"gave the ids {found}, but the right ones are {right}"
    sentences = [f"gave {len(found):,} ids, and the right answer has {len(right):,}."]
    for what, ids in {"Missing": {*right} - {*found}, "Not in the right answer": {*found} - {*right}}.items():
        if len(ids) > _MOST_IDS_SHOWN:
            sentences.append(f"{what}: {sorted(ids)[:_MOST_IDS_SHOWN]} and {len(ids) - _MOST_IDS_SHOWN:,} more.")
        elif ids:
            sentences.append(f"{what}: {sorted(ids)}.")
    if len({*found}) < len(found):
        sentences.append("It gave an id twice.")
    elif {*found} == {*right}:
        at = next(at for at, place in enumerate(found) if place != right[at])
        sentences.append(f"The order is wrong: position {at} has the id {found[at]}, and should have {right[at]}.")
    return " ".join(sentences)


class _Asker:
    """Makes the calls of an example on one index."""

    def __init__(self, index: Any, fold: bool) -> None:
        self.index = index
        self.fold = fold
        self.typing: dict[int, Any] = {}

    def change(self, call: Call) -> None:
        """Add or remove the places that a call names."""
        if call.method == "add":
            self.index.add(places_of(call.arguments["rows"], self.fold))
        else:
            self.index.remove(call.arguments["ids"])

    def can_change(self, call: Call) -> bool:
        """Make a change if it is valid, and tell whether it was."""
        with suppress(ValueError):
            self.change(call)
            return True
        return False

    def ids(self, call: Call) -> list[int]:
        """Ask a call's query by its route, and return the ids. Those of a range query are sorted."""
        arguments = dict(call.arguments)
        if call.route == "batch":
            text = arguments.pop("text")
            where = arguments.pop(WHERE[call.method])
            hits = internals.public_call(self.index, f"{call.method}_many")([text] * 2, [where] * 2, **arguments)[1]
        elif call.route == "typeahead":
            tau = arguments.pop("tau")
            hits = getattr(self.typing.setdefault(tau, self.index.typeahead(tau)), call.method)(**arguments)
        elif call.method == "range" and isinstance(self.index, tregion.LiveIndex):
            # `LiveIndex.range` drops removed places itself, which would hide a fault of `remove_places`.
            hits = internals.searched_index(self.index).range(**arguments)
        else:
            hits = internals.public_call(self.index, call.method)(**arguments)
        return sorted(hits.ids.tolist()) if call.method == "range" else list(hits.ids.tolist())


@contextmanager
def _time_limit(seconds: float) -> Iterator[None]:
    """Raise `HangError` inside the block after so many seconds.

    A timer thread interrupts the block with a signal. On Windows, it has only the signal of Ctrl-C for that.
    """
    deadline = monotonic() + seconds
    number = getattr(signal, "SIGALRM", signal.SIGINT)

    def expire(*_: object) -> None:
        raise HangError(f"did not answer within {seconds} s") if monotonic() >= deadline else KeyboardInterrupt

    send = partial(signal.pthread_kill, get_ident()) if hasattr(signal, "pthread_kill") else signal.raise_signal
    before = signal.signal(number, expire)
    alarm = Timer(seconds + 0.1, send, [number])
    alarm.start()
    try:
        yield
    finally:
        alarm.cancel()
        signal.signal(number, before)
