"""Running the `tregion` command: as a user would, or in this process and without Snakemake."""

import io
import subprocess
import sys
from contextlib import chdir, contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import pandas as pd
import pytest

from tregion import fingerprint
from tregion.experiments import cli, jobs, launch
from tregion.experiments.run import Run

TREGION = str(Path(sys.executable).with_name("tregion"))


def installed(*arguments, status=0, wheel=None, **options):
    program = [wheel.python, TREGION] if wheel else [TREGION]
    options |= {"env": wheel.environment} if wheel else {}
    done = subprocess.run([*program, *map(str, arguments)], capture_output=True, text=True, **options)
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


@contextmanager
def without_snakemake(cwd=".", draws=False):
    """Gives a list of the heats that run. Figures and the report are made only with `draws`."""
    timed = []

    def run_here(order, arguments, slurm, has_ranking):
        run = Run(order.amended({}))
        run.claim()
        run._lock.release()
        with chdir(run.folder):
            run.discard(is_tabulating=True)
            timed.extend(_measure(run))
            jobs.tabulate(run.request.record, run.outputs, run.heats(run.outputs), {})
            if draws:
                _draw(run)
        launch.conclude(run.order.folder, order.remeasure, has_ranking)
        return run.order.folder

    forget_plugins()
    with chdir(cwd), patch.object(launch, "launch", run_here):
        yield timed


def tregion(*arguments, status=0, cwd=".", draws=False):
    out, err = io.StringIO(), io.StringIO()
    with (
        without_snakemake(cwd, draws) as timed,
        redirect_stdout(out),
        redirect_stderr(err),
        patch.object(sys, "argv", ["tregion", *map(str, arguments)]),
        patch("faulthandler.enable"),  # It needs a real file.
        patch("gc.disable"),
        pytest.raises(SystemExit) as stop,
    ):
        cli.main()
    assert stop.value.code == status, err.getvalue()
    return SimpleNamespace(stdout=out.getvalue(), stderr=err.getvalue(), timed=timed)


def forget_plugins():
    """As a new process would."""
    for name in [name for name in sys.modules if "tregion_plugin_" in name]:
        del sys.modules[name]
    for function in (fingerprint.fingerprint, fingerprint._imports, fingerprint._locate):
        function.cache_clear()


def _measure(run):
    forced = run.forced()
    for file in sorted({file for _, file in run.heats(run.outputs)}, key=lambda file: Path(file).name):
        race, heat = run.races[str(Path(file).parent)], int(Path(file).stem.removeprefix("heat-"))
        places = f"{run.sample_of(race)}/places"
        if not Path(places).exists():
            source = run.request.prepared[race.dataset].folder
            jobs.sample(source, race.objects, run.suite.seed, *race.sample[1:], places)
        if file in forced or not Path(file).exists():
            settings = {"card": run.request.card(race), "heat": heat, "places": places, "words": None}
            jobs.in_fork(jobs.time, "work/heat.log", **settings, on_cluster=False, output=file)
            yield SimpleNamespace(heat=heat, indexes=set(race.indexes))


def _draw(run):
    for name in run.figures:
        jobs.draw(run.request.record, name, run.heats([name]), f"work/figures/{name}.json")
    for name, source in run.suite.sheets.items():
        if source.output in run.outputs:
            jobs.table(name)
    jobs.publish([f"work/figures/{name}.json" for name in run.figures])


def table(folder, name="measurements"):
    return pd.read_csv(folder / f"{name}.csv", dtype={"options": str, "note": str}).fillna({"options": "", "note": ""})
