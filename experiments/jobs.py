"""The jobs of the workflow. Each rule has one plain function, which takes paths and parameters and writes files.

The jobs that draw import pandas and Matplotlib only when they run, so that a heat's process does not hold them.
"""

import atexit
import fcntl
import json
import shutil
import socket
import tempfile
from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import chdir, closing, suppress
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tregion.experiments import terminal
from tregion.experiments.data import sample as sampling
from tregion.experiments.data.sketch import sketch
from tregion.experiments.data.store import ARRAYS, load_places, save_keywords, save_places
from tregion.experiments.errors import CAUSE, RunError, UserError, explain
from tregion.experiments.files import read_json, read_json_if_whole, write_json, write_text
from tregion.experiments.forks import ForkServer
from tregion.experiments.measuring.heat import run_heat
from tregion.experiments.measuring.loaded_files import LoadedFiles
from tregion.experiments.measuring.machine import memory_limits
from tregion.experiments.measuring.record import HeatRecord, IndexRecord
from tregion.experiments.measuring.specs import HeatSpec, IndexSpec
from tregion.experiments.measuring.supervisor import FaultError, Supervisor
from tregion.experiments.measuring.worker import Worker, few_places, preload
from tregion.experiments.suites.budgets import Limits
from tregion.experiments.suites.points import Sample
from tregion.saving.array_file import ArrayFile, DamagedFileError
from tregion.system.compile_notice import keep_quiet
from tregion.system.drafts import atomically

if TYPE_CHECKING:
    from tregion.experiments.analysis.results import Results
    from tregion.experiments.plan import Plan

Record = Mapping[str, Any]  # The content of `run.json`.

_idle_servers: dict[bool, list[ForkServer]] = defaultdict(list)  # By whether they serve the jobs that draw.


def sample(source: Path, wanted: Sample, seed: int, output: str) -> None:
    """Draw a sample of the prepared places in `source`, and save it in the folder `output`."""
    places = sampling.sample(
        load_places(source),
        wanted.objects,
        seed,
        uniform=wanted.scores == "uniform",
        is_scaled=wanted.is_scaled,
        shuffled=wanted.changed > 0,
    )
    with atomically(Path(output)) as draft:
        save_places(places, draft)


def keywords(places: str, output: str) -> None:
    """Extract the keywords of the saved places, and save them in the folder `output`."""
    with atomically(Path(output)) as draft:
        save_keywords(load_places(Path(places)), draft)


def repair_work_files(plan: "Plan") -> None:
    """Delete the damaged work files before any job runs, so that they are made again.

    A damaged sample and its keywords are made again here. If Snakemake made them, it would repeat every heat on that
    sample.
    """
    for pattern in ("*/*/heat-*.json", "*/map.json", "figures/*.json"):
        for file in (plan.folder / "work").glob(pattern):
            if read_json_if_whole(file) is None:
                terminal.note(f"{file} is damaged, so it is made again")
                file.unlink()
    for home, race in plan.samples.items():
        places = plan.folder / home / "places"
        words = plan.folder / home / "keywords"
        if _removed_if_damaged(places):
            sample(plan.prepared[race.dataset].folder, race.sample, plan.suite.seed, str(places))
        if _removed_if_damaged(words) and places.exists():
            keywords(str(places), str(words))


def _removed_if_damaged(folder: Path) -> bool:
    """Delete a folder of saved arrays if its file is damaged or missing, and tell whether it was deleted."""
    try:
        if folder.exists():
            ArrayFile(folder / ARRAYS)
    except (DamagedFileError, FileNotFoundError):
        terminal.note(f"{folder / ARRAYS} is damaged, so it is made again")
        shutil.rmtree(folder)
        return True
    return False


def compile_kernels(index_spec: IndexSpec, limits: Limits, output: str) -> None:
    """Compile an index's kernels into the shared cache, by loading the index in a supervised process."""
    memory_gb, _ = memory_limits(limits.memory_gb, None)
    supervisor = Supervisor(Worker(index_spec, {}, LoadedFiles(), few_places()), Path(output), memory_gb)
    with closing(supervisor), suppress(FaultError):  # A fault shows again, and is recorded, when timing.
        supervisor.call(limits.build_seconds, "load")


def time(heat_spec: HeatSpec, heat: int, places: str, words: str, output: str) -> None:
    """Run one heat of a race on the saved places, and write the heat's record to `output` as JSON."""
    before = Path(output).with_name(f"heat-{heat - 1}.json")
    earlier: dict[str, IndexRecord] = {}
    if before.exists():
        earlier = _read_heat(before)["indexes"]
    sampled = load_places(Path(places), Path(words) if words else None)
    # The kept queries make a record long, and Python's JSON writer is ten times as slow when it indents.
    write_text(Path(output), json.dumps(run_heat(heat_spec, heat, sampled, earlier)))


def _read_heat(file: Path) -> HeatRecord:
    record: HeatRecord = read_json(file)
    return record


def sketch_map(places: str, seed: int, output: str) -> None:
    """Write what the report's map shows of the saved places to `output` as JSON."""
    write_json(Path(output), sketch(load_places(Path(places)), seed))


def preview(run: Record, figure: str, groups: list[str], heats: list[str], output: str) -> None:
    """Draw an early version of a figure from the given heats, into the PNG file `output`."""
    from tregion.experiments.plotting.outputs import write_preview

    write_preview(_as_stored(run, figure, groups, heats), figure, Path(output))


def draw(run: Record, figure: str, groups: list[str], heats: list[str], output: str) -> None:
    """Write a figure's files from its heats, and write what the report shows of the figure to `output` as JSON."""
    from tregion.experiments.plotting.outputs import write_figure

    Path("figures", f"{figure}.svg").unlink(missing_ok=True)  # From `tregion plot`, and now out of date.
    picture = write_figure(_as_stored(run, figure, groups, heats), figure, Path())
    if not (picture.png or picture.skipped):
        raise RunError(f"the figure {figure} cannot be drawn, because its heats lack some of its points")
    write_json(Path(output), picture._asdict())


def tabulate(
    run: Record, outputs: list[str], groups: list[str], heats: list[str], maps: dict[str, str], folder: Path = Path()
) -> None:
    """Gather the heats' files into the stored tables and `run.json`. `groups` names the race of each heat."""
    from tregion.experiments.analysis.summary import from_heats

    run = dict(run) | {"maps": {dataset: read_json(Path(file)) for dataset, file in maps.items()}}
    records = [(group, _read_heat(Path(file))) for group, file in zip(groups, heats, strict=True)]
    from_heats(run, outputs, records).save(folder)


def table(name: str) -> None:
    """Write the files of one table, from the stored results in the current folder."""
    from tregion.experiments.analysis.results import Results
    from tregion.experiments.plotting.outputs import write_table

    write_table(Results.load(Path()), name, Path())


def publish(pictures: list[str]) -> None:
    """Write the report, the ratios and the verdicts. `pictures` are the JSON files that `draw` wrote."""
    from tregion.experiments.analysis.results import Results
    from tregion.experiments.plotting.outputs import write_overview
    from tregion.experiments.plotting.report import Picture

    write_overview(Results.load(Path()), [Picture(**read_json(Path(file))) for file in pictures], Path())


def in_fork(job: Callable[..., None], log: str, *arguments: Any) -> None:
    """Run a job in a process of its own, in the current folder. If the job fails, the last line of `log` says why."""
    is_drawing = job in (preview, draw, tabulate, table, publish)
    indexes = arguments[0].indexes if job is time else []
    warm_up = _preload_drawing if is_drawing else partial(preload, indexes)
    try:
        server = _idle_servers[is_drawing].pop()
    except IndexError:
        server = ForkServer()
    try:
        Path(log).write_text("")
        server.call(partial(_in_its_turn, job, Path.cwd(), arguments), warm_up)
    except Exception as error:
        server.close()
        cause = explain(error)
        if not isinstance(error, UserError | RunError | OSError):
            cause += f"; see {log}"
        with suppress(OSError):
            trace = "".join(getattr(error, "__notes__", ()))
            Path(log).write_text(f"{trace}{CAUSE}{cause}\n", errors="backslashreplace")
        raise RunError(cause) from None
    _idle_servers[is_drawing].append(server)


@atexit.register
def _close_idle_servers() -> None:
    for servers in _idle_servers.values():
        while servers:
            servers.pop().close()


def _preload_drawing() -> None:
    for module in (
        "tregion.experiments.analysis.summary",
        "tregion.experiments.plotting.outputs",
        "matplotlib.backends.backend_pdf",
    ):
        import_module(module)


def _in_its_turn(job: Callable[..., None], folder: Path, arguments: tuple[Any, ...]) -> None:
    """Run a job under this machine's lock, which a heat holds alone and all other jobs share.

    Snakemake already keeps a heat alone by giving it every core. The lock holds even if Snakemake is told otherwise.
    """
    keep_quiet()
    with chdir(folder), Path("work", f"machine-{socket.gethostname()}.lock").open("a+") as machine:
        with suppress(OSError):  # Some shared file systems have no locks.
            fcntl.lockf(machine, fcntl.LOCK_EX if job is time else fcntl.LOCK_SH)
        job(*arguments)


def _as_stored(run: Record, figure: str, groups: list[str], heats: list[str]) -> "Results":
    """Return the results of one figure's heats, after saving them as tables and loading them again.

    That rounds the values as the stored tables will, so that `tregion plot` later draws the same figure.
    """
    from tregion.experiments.analysis.results import Results
    from tregion.experiments.analysis.summary import from_heats

    records = [(group, _read_heat(Path(file))) for group, file in zip(groups, heats, strict=True)]
    fresh = from_heats(dict(run) | {"maps": {}}, [figure], records)
    with tempfile.TemporaryDirectory() as folder:
        fresh.save_tables(Path(folder))
        return replace(Results.load(Path(folder)), find_queries=fresh.find_queries)
