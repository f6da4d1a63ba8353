"""`tregion plot`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from experiments import terminal
from experiments.errors import UserError


def plot(
    folder: Annotated[Path, Argument(metavar="DIR", help="A results folder.")],
    algorithms: Annotated[str | None, Option(metavar="A,B,...", help="Draw only these.")] = None,
    formats: Annotated[
        list[str] | None, Option("--format", help="pdf, png or svg; several with commas. [default: pdf,png]")
    ] = None,
    out: Annotated[Path | None, Option(help="Where to write. [default: DIR]")] = None,
) -> None:
    """Draw the figures and tables of a results folder again, without measuring."""
    from experiments.drawing.outputs import FORMATS, draw_all
    from experiments.results import Results

    suffixes = [suffix.strip().lower() for listed in formats or ["pdf,png"] for suffix in listed.split(",")]
    if unknown := [suffix for suffix in suffixes if suffix not in FORMATS]:
        raise UserError(f"--format takes {', '.join(FORMATS)}, not {unknown[0]!r}")
    results = Results.load(folder)
    known = sorted({algorithm.name for algorithm in results.experiment.algorithms.values()})
    chosen = None if algorithms is None else {name.strip() for name in algorithms.split(",")}
    if unknown := sorted((chosen or set()) - set(known)):
        raise UserError(f"{folder} has no results of {unknown[0]!r}; it has {', '.join(known)}")
    if chosen and out is None:
        (folder / "work" / "request.json").unlink(missing_ok=True)  # The next run then draws everyone again.
    drawn = draw_all(results, out or folder, suffixes, chosen)
    for output, reason in drawn.skipped.items():
        terminal.note(f"Skipped {output}: {reason}")
    terminal.note(f"Wrote {len(drawn.files)} files in {out or folder}")
