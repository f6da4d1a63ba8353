"""The command `tregion plot`, which draws a stored run again."""

import shutil
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from tregion.experiments import terminal
from tregion.experiments.cli.options import comma_separated
from tregion.experiments.errors import UserError

if TYPE_CHECKING:
    from tregion.experiments.suites.points import Experiment

_Several = list[str] | None


def plot(
    folder: Annotated[Path, Argument(metavar="DIR", help="A results folder.")],
    algorithms: Annotated[
        str | None, Option(metavar="A,B,...", help="Draw only these, by name or as in a legend.")
    ] = None,
    formats: Annotated[
        _Several, Option("--format", help="pdf, png or svg; several with commas. [default: pdf,png]")
    ] = None,
    out: Annotated[Path | None, Option(help="Where to write. [default: DIR]")] = None,
    only: Annotated[_Several, Option(metavar="ID", help="Only this figure or table. May repeat.")] = None,
    panel: Annotated[_Several, Option(metavar="LETTER", help="Only this panel of those figures. May repeat.")] = None,
    dataset: Annotated[_Several, Option(metavar="NAME", help="Only this data set. May repeat.")] = None,
    width: Annotated[
        float | None, Option(metavar="INCHES", min=2, max=40, help="The width of figures and tables.")
    ] = None,
    height: Annotated[float | None, Option(metavar="INCHES", min=1, max=40, help="The figures' exact height.")] = None,
    title: Annotated[
        _Several, Option(metavar="TEXT", help="A heading for the figure, or if given for each panel, their titles.")
    ] = None,
    font: Annotated[str | None, Option(help="serif, sans-serif, monospace or the name of an installed font.")] = None,
    label: Annotated[
        _Several, Option(metavar="OLD=NEW", help="Rename an algorithm, a legend entry or a data set. May repeat.")
    ] = None,
    style: Annotated[list[Path] | None, Option(metavar="FILE", help="A Matplotlib style file. May repeat.")] = None,
    baseline: Annotated[
        str | None, Option(metavar="NAME", help="Show the others' speed-ups over this algorithm, as ID-speed-up.")
    ] = None,
    speed_up_of: Annotated[
        str | None, Option(metavar="NAME", help="Show this algorithm's speed-up over each other, as ID-speed-up-of.")
    ] = None,
    no_notes: Annotated[bool, Option("--no-notes", help="Also print each figure's caption.")] = False,
) -> None:
    """Draw the figures and tables of a results folder again, without measuring."""
    import matplotlib

    from tregion.experiments.analysis.results import Results
    from tregion.experiments.plotting.outputs import FORMATS, draw_all
    from tregion.experiments.plotting.replacing import replaced, values_in
    from tregion.experiments.plotting.style import settings
    from tregion.experiments.plotting.view import View, names_in, relabelled

    suffixes = [suffix.lower() for suffix in comma_separated(formats or ["pdf,png"])]
    if unknown := [suffix for suffix in suffixes if suffix not in FORMATS]:
        raise UserError(f"--format takes {', '.join(FORMATS)}, not {unknown[0]!r}")
    if (panel or title) and not only:
        raise UserError(f"--{'panel' if panel else 'title'} needs --only, to say of which figure")
    if baseline and speed_up_of:
        raise UserError("give either --baseline or --speed-up-of")
    for option, inches in {"--width": width, "--height": height}.items():
        if inches is not None and not inches > 0:
            raise UserError(f"{option} takes a number of inches, not {inches}")
    results = Results.load(folder)
    renamed = dict(_renaming(results.experiment, text) for text in label or [])
    results = relabelled(results, dataset or [], renamed)
    chosen = None if algorithms is None else _names_in(algorithms, names_in(results.experiment))
    looks = settings([Path(matplotlib.matplotlib_fname()), *(style or [])], font)
    panels = tuple(letter.strip("()").lower() for letter in comma_separated(panel))
    view = View(chosen, tuple(comma_separated(only)), panels, width, height, tuple(title or ()), baseline, looks)
    if speed_up_of:
        view = view._replace(baseline=speed_up_of, speed_up="speed-up-of")
    view.check(results)

    if out is None and (chosen or panels or dataset):
        for kind in ("figures", "tables"):  # The next run then draws everything again.
            shutil.rmtree(folder / "work" / kind, ignore_errors=True)

    before = values_in(out or folder)
    drawn = draw_all(results, out or folder, suffixes, view)
    if names := replaced(before, values_in(out or folder)):
        terminal.note(
            f"Warning: this replaced {', '.join(names)} in {out or folder}, which showed other values under the same "
            "file name and LaTeX label. To keep two versions, give each its own --out, and rename the \\label of one."
        )
    for output, reason in drawn.skipped.items():
        terminal.note(f"Skipped {output}: {reason}")
    for picture in drawn.pictures:
        if no_notes and picture.png:
            terminal.say(f"{picture.name}: {' '.join([picture.caption, *picture.notes])}")
    if not drawn.files:
        raise UserError(f"there is nothing to draw from {folder} with these options")
    terminal.note(f"Wrote {len(drawn.files)} files in {out or folder}")


def _names_in(text: str, known: list[str]) -> set[str]:
    """Split the text of `--algorithms` at its commas. Names may hold commas, so the longest known name wins."""
    parts = text.split(",")
    names = set()
    while parts:
        runs = [",".join(parts[:count]).strip() for count in range(len(parts), 0, -1)]
        name = next((run for run in runs if run in known), runs[-1])
        names.add(name)
        del parts[: name.count(",") + 1]
    return names


def _renaming(experiment: "Experiment", text: str) -> tuple[str, str]:
    """Split the OLD=NEW of `--label` into its two names. Either may hold "=", so the longest known name is OLD."""
    from tregion.experiments.plotting.view import names_in

    datasets = [dataset["name"] for dataset in experiment.datasets]
    old = max((one for one in [*names_in(experiment), *datasets] if text.startswith(f"{one}=")), key=len, default="")
    if not old or not text[len(old) + 1 :].strip():
        known = ", ".join(dict.fromkeys([*(one.name for one in experiment.algorithms.values()), *datasets]))
        raise UserError(f"--label takes OLD=NEW, where OLD is a legend entry or one of {known}; not {text!r}")
    return old, text[len(old) + 1 :].strip()
