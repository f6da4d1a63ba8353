"""The parameters of the queries as a suite gives them, and the cell that they stand for."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from pydantic import create_model

from tregion.experiments.suites.cells import AXES, FIELD_OF, KEYWORD_LENGTHS, Cell, axes_of, value_in_cell
from tregion.experiments.suites.strict import StrictModel
from tregion.queries import Kind

if TYPE_CHECKING:
    _FieldForEachAxis = StrictModel
else:
    _FieldForEachAxis = create_model(
        "Axes", __base__=StrictModel, **{name: (axis.accepts, axis.default) for name, axis in AXES.items()}
    )


class Parameters(_FieldForEachAxis):
    """A checked value for each axis."""

    def given(self) -> dict[str, Any]:
        """Return the values that were set, and not those that are only defaults."""
        return self.model_dump(exclude_unset=True)

    def value_of(self, axis: str) -> Any:
        return getattr(self, axis)


def cell_of(query: Kind, parameters: Parameters, log: dict[str, Any] | None = None) -> Cell:
    """Make the cell for a kind of query. `log` is the entry in `run.json` of the user's own queries, if any."""
    fields = dict.fromkeys(Cell._fields) | Cell._field_defaults | {"query": query}
    for name, axis in axes_of(query).items():
        if not (log and axis.is_for_drawn_queries):
            fields[FIELD_OF[name]] = value_in_cell(axis, parameters.value_of(name))
    if log or not fields["tau"]:  # No typos are added to these texts anyway.
        fields["typos"] = None
    if log:
        fields["query_file"] = log["name"]
    if log and log["has_boxes"]:
        fields["range"] = None
    return Cell._make(fields.values())


def defaults_of_search() -> dict[str, Any]:
    """Return the defaults that a search has in place of the suite's, which are meant for the other queries."""
    return {name: axis.default_for_search for name, axis in AXES.items() if axis.default_for_search is not None}


def check_words_fit(query: Kind, values: Iterable[Any]) -> None:
    """Refuse a value of `words` that is meant for the other kind of query that has this axis."""
    for value in values:
        if value is not None and (value in KEYWORD_LENGTHS) == (query == "search"):
            raise ValueError(f"words={value} does not apply to {query} queries")
