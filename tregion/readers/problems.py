"""How the readers report: an error for what cannot be read safely, and one warning for all else."""

from collections import defaultdict
from collections.abc import Iterable

_EXAMPLES = 5


class ReadError(ValueError):
    """Its message gives the file, the place in it, the cause, and the option that settles it if one does."""


class MissingFileError(ReadError, FileNotFoundError):
    pass


def option(name: str) -> str:
    """An option as the library and the command line spell it."""
    return f"{name}= (--{name})"


class Notes:
    def __init__(self) -> None:
        self.remarks: list[str] = []
        self._counts: dict[str, int] = defaultdict(int)
        self._examples: dict[str, list[str]] = defaultdict(list)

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
        return ". ".join(skipped + self.remarks)
