"""How the readers report problems: an error for what cannot be read safely, and one warning for everything else."""

from collections import defaultdict
from collections.abc import Iterable

_EXAMPLES = 5  # How many rows or files the warning lists for one cause.
NOT_DATA = 4  # The `lacking` of a file that is no table at all. A table lacks at most its name, x and y.
GEO_EXTRA = "the extra `geo`: pip install '.[geo]'"


class ReadError(ValueError):
    """A file cannot be read safely. The message gives the file, the line, the cause and any option that settles it."""


class NoPlacesError(ReadError):
    """A table has no column for the name or the position. If other tables have places, this one is only left out."""

    def __init__(self, message: str, label: str = "", lacking: int = 3) -> None:
        super().__init__(message)
        self.label = label
        self.lacking = lacking  # How many required columns are missing. Of several errors, the nearest miss is raised.


class MissingFileError(ReadError, FileNotFoundError):
    """The path to be read does not exist."""


def option(name: str) -> str:
    """Return an option's name as Python and the command line spell it, such as `x= (--x)`."""
    return f"{name}= (--{name})"


class Notes:
    """A collector of the guesses, skipped rows and left-out files of one read, which become a single warning."""

    def __init__(self) -> None:
        self._remarks: dict[str, None] = {}
        self._left_out: list[str] = []
        self._counts: dict[str, int] = defaultdict(int)
        self._examples: dict[str, list[str]] = defaultdict(list)

    def say(self, remark: str) -> None:
        """Add a remark to the warning. A repeated remark appears once, and an empty one not at all."""
        self._remarks[remark] = None

    def leave_out(self, label: str) -> None:
        """Record that a file, sheet or layer was left out because it has no names and positions."""
        self._left_out.append(label)

    def skip(self, cause: str, count: int, where: Iterable[str]) -> None:
        """Record that `count` rows were skipped for a cause. Only the first few locations are taken from `where`."""
        if count:
            self._counts[cause] += count
            examples = self._examples[cause]
            examples += [example for _, example in zip(range(_EXAMPLES - len(examples)), where, strict=False)]

    @property
    def has_skipped(self) -> bool:
        return bool(self._counts)

    def text(self) -> str:
        """Return the whole warning, or "" if there is nothing to warn of."""
        sentences = [self._skipped_rows(), self._left_out_tables(), *self._remarks]
        return ". ".join(filter(None, sentences))

    def _skipped_rows(self) -> str:
        """Return the sentence that counts the skipped rows by cause, or "" if none were skipped."""
        total = sum(self._counts.values())
        if not total:
            return ""
        causes = []
        for cause, count in self._counts.items():
            examples = ", ".join(self._examples[cause])
            if count > _EXAMPLES:
                examples += ", ..."
            causes.append(f"{count:,} with {cause} ({examples})")
        rows = "rows" if total > 1 else "row"
        return f"skipped {total:,} {rows}: {'; '.join(causes)}"

    def _left_out_tables(self) -> str:
        """Return the sentence that lists the files, sheets and layers left out, or "" if none were."""
        if not self._left_out:
            return ""
        labels = "; ".join(self._left_out[:_EXAMPLES])
        if len(self._left_out) > _EXAMPLES:
            labels += f" and {len(self._left_out) - _EXAMPLES} more"
        return f"left out {labels}, for lack of a name and a position"
