"""How the readers report: an error for what cannot be read safely, and one warning for all else."""

from collections import defaultdict
from collections.abc import Iterable

_EXAMPLES = 5
GEO_EXTRA = "the extra `geo`: pip install '.[geo]'"


class ReadError(ValueError):
    """Its message gives the file, the place in it, the cause, and the option that settles it if one does."""


class NoPlacesError(ReadError):
    """A table that lacks a name or a position. Beside others that have them, it is only left out."""

    def __init__(self, message: str, label: str = "", lacking: int = 3) -> None:
        super().__init__(message)
        self.label, self.lacking = label, lacking


class MissingFileError(ReadError, FileNotFoundError):
    pass


def option(name: str) -> str:
    """An option as the library and the command line spell it."""
    return f"{name}= (--{name})"


class Notes:
    def __init__(self) -> None:
        self._remarks: dict[str, None] = {}
        self._left_out: list[str] = []
        self._counts: dict[str, int] = defaultdict(int)
        self._examples: dict[str, list[str]] = defaultdict(list)

    def say(self, remark: str) -> None:
        """Once, however many files it is true of."""
        self._remarks[remark] = None

    def leave_out(self, label: str) -> None:
        self._left_out.append(label)

    def skip(self, cause: str, count: int, where: Iterable[str]) -> None:
        """`where` is read only as far as examples are still wanted."""
        if count:
            self._counts[cause] += count
            examples = self._examples[cause]
            examples += [example for _, example in zip(range(_EXAMPLES - len(examples)), where, strict=False)]

    def text(self) -> str:
        causes = [
            f"{count:,} with {cause} ({', '.join(self._examples[cause])}{', ...' if count > _EXAMPLES else ''})"
            for cause, count in self._counts.items()
        ]
        total = sum(self._counts.values())
        skipped = [f"skipped {total:,} row{'s' * (total > 1)}: {'; '.join(causes)}"] if total else []
        more = f" and {len(self._left_out) - _EXAMPLES} more" * (len(self._left_out) > _EXAMPLES)
        left_out = f"left out {'; '.join(self._left_out[:_EXAMPLES])}{more}, for lack of a name and a position"
        return ". ".join(filter(None, [*skipped, left_out * bool(self._left_out), *self._remarks]))
