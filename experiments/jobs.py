"""One plain function for each rule of the workflow: paths and parameters in, files out.

Those that draw import pandas and Matplotlib only when they run, so that a heat does not carry them.
"""

import atexit
import fcntl
import shutil
import socket
import tempfile
from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import chdir, closing, suppress
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tregion.experiments import terminal
from tregion.experiments.data import sample as sampling
from tregion.experiments.data.sketch import sketch
from tregion.experiments.data.store import ARRAYS, load_places, save_keywords, save_places
from tregion.experiments.errors import CAUSE, RunError, UserError, explain
from tregion.experiments.files import read_json, read_json_if_whole, write_json
from tregion.experiments.forks import ForkServer
from tregion.experiments.measuring.heat import run_heat
from tregion.experiments.measuring.loaded_files import LoadedFiles
from tregion.experiments.measuring.machine import memory_limits
from tregion.experiments.measuring.specs import HeatSpec, IndexSpec
from tregion.experiments.measuring.supervisor import FaultError, Supervisor
from tregion.experiments.measuring.worker import Worker, few_places, preload
from tregion.experiments.suites.budgets import Limits
from tregion.experiments.suites.points import Sample
from tregion.saving.array_file import ArrayFile, DamagedFileError
from tregion.system.drafts import atomically

if TYPE_CHECKING:
    from tregion.experiments.analysis import Results
    from tregion.experiments.plan import Plan

Record = Mapping[str, Any]  # The content of `run.json`.

_idle_servers: dict[bool, list[ForkServer]] = defaultdict(list)


def sample(source: Path, wanted: Sample, seed: int, output: str) -> None:
    choices = wanted.scores == "uniform", wanted.is_scaled, wanted.changed > 0
    places = sampling.sample(load_places(source), wanted.objects, seed, *choices)
    with atomically(Path(output)) as draft:
        save_places(places, draft)


def keywords(places: str, output: str) -> None:
    with atomically(Path(output)) as draft:
        save_keywords(load_places(Path(places)), draft)


def repair_work_files(plan: "Plan") -> None:
    """Before any job. Snakemake makes again what is missing, but for a sample: it would measure all on it again."""
    for pattern in ("*/*/heat-*.json", "*/map.json", "figures/*.json"):
        for file in (plan.folder / "work").glob(pattern):
            if read_json_if_whole(file) is None:
                terminal.note(f"{file} is damaged, so it is made again")
                file.unlink()
    for home, race in plan.samples.items():
        places, words = plan.folder / home / "places", plan.folder / home / "keywords"
        if _removed_if_damaged(places):
            sample(plan.prepared[race.dataset].folder, race.sample, plan.suite.seed, str(places))
        if _removed_if_damaged(words) and places.exists():
            keywords(str(places), str(words))


def _removed_if_damaged(folder: Path) -> bool:
    try:
        if folder.exists():
            ArrayFile(folder / ARRAYS)
    except (DamagedFileError, FileNotFoundError):
        terminal.note(f"{folder / ARRAYS} is damaged, so it is made again")
        shutil.rmtree(folder)
        return True
    return False


def compile_kernels(index_spec: IndexSpec, limits: Limits, output: str) -> None:
    memory_gb, _ = memory_limits(limits.memory_gb, None)
    supervisor = Supervisor(Worker(index_spec, {}, LoadedFiles(), few_places()), Path(output), memory_gb)
    with closing(supervisor), suppress(FaultError):  # A fault shows again, and is recorded, when timing.
        supervisor.call(limits.build_seconds, "load")


def time(heat_spec: HeatSpec, heat: int, places: str, words: str, output: str) -> None:
    before = Path(output).with_name(f"heat-{heat - 1}.json")
    earlier = read_json(before)["indexes"] if before.exists() else {}
    write_json(
        Path(output), run_heat(heat_spec, heat, load_places(Path(places), Path(words) if words else None), earlier)
    )


def sketch_map(places: str, seed: int, output: str) -> None:
    write_json(Path(output), sketch(load_places(Path(places)), seed))


def preview(run: Record, figure: str, groups: list[str], heats: list[str], output: str) -> None:
    from tregion.experiments.plotting.outputs import write_preview

    write_preview(_as_stored(run, figure, groups, heats), figure, Path(output))


def draw(run: Record, figure: str, groups: list[str], heats: list[str], output: str) -> None:
    """`output` gets what the report shows of the figure."""
    from tregion.experiments.plotting.outputs import write_figure

    Path("figures", f"{figure}.svg").unlink(missing_ok=True)  # From `tregion plot`, and now out of date.
    picture = write_figure(_as_stored(run, figure, groups, heats), figure, Path())
    if not (picture.png or picture.skipped):
        raise RunError(f"the figure {figure} cannot be drawn, because its heats lack some of its points")
    write_json(Path(output), picture._asdict())


def tabulate(
    run: Record, outputs: list[str], groups: list[str], heats: list[str], maps: dict[str, str], folder: Path = Path()
) -> None:
    """`groups` has the name of each heat's race."""
    from tregion.experiments.analysis.summary import from_heats

    run = dict(run) | {"maps": {dataset: read_json(Path(file)) for dataset, file in maps.items()}}
    from_heats(run, outputs, [(group, read_json(Path(file))) for group, file in zip(groups, heats, strict=True)]).save(
        folder
    )


def table(name: str) -> None:
    from tregion.experiments.analysis import Results
    from tregion.experiments.plotting.outputs import write_table

    write_table(Results.load(Path()), name, Path())


def publish(pictures: list[str]) -> None:
    from tregion.experiments.analysis import Results
    from tregion.experiments.plotting.outputs import write_overview
    from tregion.experiments.plotting.report import Picture

    write_overview(Results.load(Path()), [Picture(**read_json(Path(file))) for file in pictures], Path())


def in_fork(job: Callable[..., None], log: str, *arguments: Any) -> None:
    """Run a job in a process of its own, in the current folder. If it fails, the last line of `log` says why."""
    is_drawing = job in (preview, draw, tabulate, table, publish)
    warm_up = _preload_drawing if is_drawing else partial(preload, arguments[0].indexes if job is time else [])
    try:
        server = _idle_servers[is_drawing].pop()
    except IndexError:
        server = ForkServer()
    try:
        Path(log).write_text("")
        server.call(partial(_in_its_turn, job, Path.cwd(), arguments), warm_up)
    except Exception as error:
        server.close()
        cause = explain(error) + ("" if isinstance(error, UserError | RunError | OSError) else f"; see {log}")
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
    """Snakemake keeps a heat alone by giving it every core. The lock holds even if Snakemake is told otherwise."""
    with chdir(folder), Path("work", f"machine-{socket.gethostname()}.lock").open("a+") as machine:
        with suppress(OSError):  # Some shared file systems have no locks.
            fcntl.lockf(machine, fcntl.LOCK_EX if job is time else fcntl.LOCK_SH)
        job(*arguments)


def _as_stored(run: Record, figure: str, groups: list[str], heats: list[str]) -> "Results":
    """Rounded as the tables will be, so that `tregion plot` draws the same figure from them."""
    from tregion.experiments.analysis import Results

    with tempfile.TemporaryDirectory() as folder:
        tabulate(run, [figure], groups, heats, {}, Path(folder))
        return Results.load(Path(folder))
