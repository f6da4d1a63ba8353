"""What `tregion plot` can choose. The default is everything, as a run draws it."""

from typing import Any, NamedTuple


class View(NamedTuple):
    algorithms: set[str] | None = None
    only: tuple[str, ...] = ()  # Figures and tables. The report needs them all, so it is then not written.
    panels: tuple[str, ...] = ()  # Letters.
    inches: float | None = None
    notes: bool = True
    baseline: str | None = None  # Draw times as speed-ups against this.
    settings: dict[Any, Any] | None = None  # Matplotlib's.


EVERYTHING = View()
