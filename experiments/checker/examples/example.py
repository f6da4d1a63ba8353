"""An example is some places and some calls on an index of them. It can write itself as a script."""

from typing import Any, NamedTuple

from tregion import Places

WHERE = {"range": "box", "top_k": "at", "keyword_top_k": "at", "search": "at"}
CHANGES = ("add", "remove")
MOST_IN_A_SMALL_EXAMPLE = 700

Row = tuple[Any, ...]  # A name, x, y, a score, and perhaps a text.


class Call(NamedTuple):
    """Describes one query or change on an index, and the route by which a query is asked."""

    method: str
    arguments: dict[str, Any]
    route: str = "single"  # Or "batch", or "typeahead".

    def code(self, fold: bool, is_live: bool) -> str:
        """Return this call as a line of Python."""
        arguments = dict(self.arguments)
        if self.method == "add":
            return f"index.add({_code_of_places(arguments['rows'], fold)})"
        if self.method == "remove":
            return f"index.remove({arguments['ids']})"
        text = arguments.pop("text")
        where = tuple(arguments.pop(WHERE[self.method]))
        if self.route == "typeahead":
            arguments.pop("tau")
        rest = "".join(f", {name}={value!r}" for name, value in arguments.items())
        if self.route == "batch":
            return f"index.{self.method}_many([{text!r}] * 2, [{where!r}] * 2{rest})[1]"
        owner = f"typing[{self.arguments['tau']}]" if self.route == "typeahead" else "index"
        if is_live and self.method == "range":
            owner = "tregion.internals.searched_index(index)"  # As the check asks it.
        return f"{owner}.{self.method}({text!r}, {where!r}{rest})"


class Example(NamedTuple):
    """Holds places, and the calls to make on an index of them in order.

    An index with state may need the earlier calls to go wrong.
    """

    rows: list[Row]
    calls: list[Call]
    fold: bool = True

    @property
    def size(self) -> int:
        """The number of places in the example, with those that its calls add."""
        return len(self.rows) + sum(len(call.arguments["rows"]) for call in self.calls if call.method == "add")

    @property
    def is_large(self) -> bool:
        return self.size > MOST_IN_A_SMALL_EXAMPLE

    @property
    def builder(self) -> str:
        """The name in `tregion` that makes the example's index, which is a live one if any call is a change."""
        return "LiveIndex" if any(call.method in CHANGES for call in self.calls) else "build"

    def code(self, algorithm: str, options: dict[str, Any]) -> str:
        """Return a script that repeats the example and prints the last call's ids.

        `algorithm` is a Python expression.
        """
        settings = "".join(f", {name}={value!r}" for name, value in options.items())
        lines = [
            "import runpy, tregion" if "runpy" in algorithm else "import tregion",
            f"places = {_code_of_places(self.rows, self.fold)}",
            f"index = tregion.{self.builder}(places, {algorithm}{settings})",
        ]
        if any(call.route == "typeahead" for call in self.calls):
            lines.append("typing = [index.typeahead(tau) for tau in range(7)]")
        is_live = self.builder == "LiveIndex"
        if is_live:
            lines[0] += ", tregion.internals"
        lines += [call.code(self.fold, is_live) for call in self.calls]
        if self.calls and self.calls[-1].method not in CHANGES:
            lines[-1] = f"print({lines[-1]}.ids)"
        return "\n".join(lines)


def routes_of(method: str) -> list[str]:
    """List the ways in which a query of this method can be asked."""
    return ["single", "batch", "typeahead"] if method in ("range", "top_k") else ["single", "batch"]


def places_of(rows: list[Row], fold: bool) -> Places:
    return Places(*_columns(rows), fold=fold)  # type: ignore[arg-type,misc]


def _columns(rows: list[Row]) -> list[list[Any]]:
    return [list(column) for column in zip(*rows, strict=True)] or [[], [], [], []]


def _code_of_places(rows: list[Row], fold: bool) -> str:
    """Return a Python expression that makes these rows into `Places`."""
    arguments = [repr(column) for column in _columns(rows)]
    if not fold:
        arguments.append("fold=False")
    return f"tregion.Places({', '.join(arguments)})"
