"""`tregion plot`."""

import shutil
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from experiments import terminal
from experiments.cli.options import comma_separated
from experiments.errors import UserError

if TYPE_CHECKING:
    from experiments.suites.points import Experiment

_Several = list[str] | None


def plot(
    folder: Annotated[Path, Argument(metavar="DIR", help="A results folder.")],
    algorithms: Annotated[str | None, Option(metavar="A,B,...", help="Draw only these.")] = None,
    formats: Annotated[
        _Several, Option("--format", help="pdf, png or svg; several with commas. [default: pdf,png]")
    ] = None,
    out: Annotated[Path | None, Option(help="Where to write. [default: DIR]")] = None,
    only: Annotated[_Several, Option(metavar="ID", help="Only this figure or table. May repeat.")] = None,
    panel: Annotated[_Several, Option(metavar="LETTER", help="Only this panel of those figures. May repeat.")] = None,
    dataset: Annotated[_Several, Option(metavar="NAME", help="Only this data set. May repeat.")] = None,
    width: Annotated[float | None, Option(metavar="INCHES", min=2, max=40, help="The figures' exact width.")] = None,
    font: Annotated[str | None, Option(help="serif, sans-serif, monospace or the name of an installed font.")] = None,
    label: Annotated[
        _Several, Option(metavar="OLD=NEW", help="Rename an algorithm, a legend entry or a data set. May repeat.")
    ] = None,
    style: Annotated[list[Path] | None, Option(metavar="FILE", help="A Matplotlib style file. May repeat.")] = None,
    baseline: Annotated[
        str | None, Option(metavar="NAME", help="Draw speed-ups against this algorithm, as ID-speed-up.")
    ] = None,
    no_notes: Annotated[bool, Option("--no-notes", help="Print the figures' notes, for a caption, instead.")] = False,
) -> None:
    """Draw the figures and tables of a results folder again, without measuring."""
    import matplotlib

    from experiments.analysis import Results
    from experiments.plotting.outputs import FORMATS, draw_all
    from experiments.plotting.style import settings
    from experiments.plotting.view import View

    suffixes = [suffix.lower() for suffix in comma_separated(formats or ["pdf,png"])]
    if unknown := [suffix for suffix in suffixes if suffix not in FORMATS]:
        raise UserError(f"--format takes {', '.join(FORMATS)}, not {unknown[0]!r}")
    if panel and not only:
        raise UserError("--panel needs --only, to say of which figure")
    if width is not None and not width > 0:
        raise UserError(f"--width takes a number of inches, not {width}")
    results = Results.load(folder)
    experiment, suite = results.experiment, results.experiment.suite
    names = sorted({algorithm.name for algorithm in experiment.algorithms.values()})
    chosen = None if algorithms is None else {name.strip() for name in algorithms.split(",")}
    _check(folder, "results of", sorted(chosen or ()), names)
    _check(folder, "results of", [baseline] if baseline else [], [*names, *experiment.algorithms])
    _check(folder, "figure or table", comma_separated(only), [*suite.figures, *suite.tables])
    _check(folder, "data set", dataset or [], [one["name"] for one in experiment.datasets])
    results.experiment = experiment.shown_as(dataset or [], dict(_renaming(experiment, text) for text in label or []))
    looks = settings([Path(matplotlib.matplotlib_fname()), *(style or [])], font)
    panels = tuple(letter.strip("()").lower() for letter in comma_separated(panel))
    view = View(chosen, tuple(comma_separated(only)), panels, width, not no_notes, baseline, looks)

    if out is None and (chosen or panels or dataset):
        for kind in ("figures", "tables"):  # The next run then draws everything again.
            shutil.rmtree(folder / "work" / kind, ignore_errors=True)

    drawn = draw_all(results, out or folder, suffixes, view)
    for output, reason in drawn.skipped.items():
        terminal.note(f"Skipped {output}: {reason}")
    for picture in drawn.pictures:
        if no_notes and picture.png:
            terminal.say(f"{picture.name}: {picture.notes}")
    if not drawn.files:
        raise UserError(f"there is nothing to draw from {folder} with these options")
    terminal.note(f"Wrote {len(drawn.files)} files in {out or folder}")


def _check(folder: Path, what: str, asked: Iterable[str], known: Collection[str]) -> None:
    if unknown := [name for name in asked if name not in known]:
        raise UserError(f"{folder} has no {what} {unknown[0]!r}; it has {', '.join(dict.fromkeys(known))}")


def _renaming(experiment: "Experiment", text: str) -> tuple[str, str]:
    """Either side may hold an equals sign, so the longest known name decides."""
    names = [algorithm.name for algorithm in experiment.algorithms.values()]
    names += [dataset["name"] for dataset in experiment.datasets]
    legends = [experiment.label(series).removesuffix(" ≈") for series in experiment.suite.series()]
    old = max(
        (one for one in [*names, *experiment.algorithms, *legends] if text.startswith(f"{one}=")), key=len, default=""
    )
    if not old or not text[len(old) + 1 :].strip():
        known = ", ".join(dict.fromkeys(names))
        raise UserError(f"--label takes OLD=NEW, where OLD is a legend entry or one of {known}; not {text!r}")
    return old, text[len(old) + 1 :].strip()
