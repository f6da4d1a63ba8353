"""Running the `tregion` command, as a program or in this process; and a plan's jobs as plain functions."""

import io
import json
import os
import re
import subprocess
import sys
import tempfile
from contextlib import chdir, contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import pandas as pd
import pytest

from tregion.experiments import cli, jobs
from tregion.experiments.measuring import code_identity
from tregion.experiments.plan import plan_of
from tregion.experiments.suites.reading import suite_settings, validated
from tregion.system import fingerprint

TREGION = str(Path(sys.executable).with_name("tregion"))


def installed(*arguments, status=0, wheel=None, **options):
    program = [wheel.python, TREGION] if wheel else [TREGION]
    options |= {"env": wheel.environment} if wheel else {}
    done = subprocess.run([*program, *map(str, arguments)], capture_output=True, text=True, **options)
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


@contextmanager
def working_in(folder):
    """Gives a list, which afterwards has the heats that were measured meanwhile."""

    def heats():
        return {file: file.stat().st_mtime_ns for file in Path(folder).absolute().rglob("heat-*.json")}

    timed, before = [], heats() if folder != "." else None
    forget_plugins()
    with chdir(folder):
        yield timed
    for file, _ in sorted(heats().items() - before.items()) if before is not None else ():
        heat = json.loads(file.read_bytes())
        timed.append(SimpleNamespace(heat=heat["heat"], indexes=set(heat["indexes"])))


def tregion(*arguments, status=0, cwd="."):
    """In this process, though a run still starts Snakemake."""
    out, err = io.StringIO(), io.StringIO()
    with (
        working_in(cwd) as timed,
        _with_the_notes_of_children(err),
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


@contextmanager
def _with_the_notes_of_children(notes):
    with tempfile.TemporaryFile("w+") as file:
        before = os.dup(2)
        os.dup2(file.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(before, 2)
            os.close(before)
            file.seek(0)
            notes.write(file.read())


def planned(folder=".", **config):
    forget_plugins()
    return plan_of({"cwd": str(Path(folder).absolute()), "out": "out"} | config)


def load_suite(file):
    return validated(suite_settings(file), file)


def one_race(folder, algorithms, query="top-k", sweep=None, heats=1, seconds=0.2, panel=None, **settings):
    """The jobs of a suite that has one race, called as functions. Returns the folder with its tables."""
    panel = {"query": query, "algorithms": algorithms, "sweep": sweep or {"length": [1]}} | (panel or {})
    timing = {"heats": heats, "passes": 4, "seconds": seconds, "check_seconds": 0.05} | settings.pop("timing", {})
    figures = {"compare": {"title": "T", "ranking": True, "panels": [panel]}}
    plan = planned(
        folder, suite={"name": "compare", "data": ["example"], "timing": timing, "figures": figures} | settings
    )
    ((home, race),), files = plan.races.items(), plan.heats(["compare"])
    places = plan.folder / Path(home).with_name("places")
    jobs.sample(plan.prepared[race.dataset].folder, race.sample, plan.suite.seed, places)
    with chdir(plan.folder):
        for number, file in enumerate(files, 1):
            jobs.in_fork(jobs.time, "work/heat.log", plan.heat_specs[home], number, places, "", file)
        jobs.tabulate(plan.record, ["compare"], plan.groups(files), files, {})
    return plan.folder


def forget_plugins():
    """As a new process would."""
    for name in [name for name in sys.modules if "tregion_plugin_" in name]:
        del sys.modules[name]
    for function in (fingerprint.fingerprint, fingerprint._imports, fingerprint._locate):
        function.cache_clear()
    code_identity._meaning.cache_clear()


def table(folder, name="measurements"):
    return pd.read_csv(folder / f"{name}.csv", dtype={"options": str, "note": str}).fillna({"options": "", "note": ""})


def broken_links(report):
    page = report.read_text(encoding="utf-8")
    anchors = {f"#{name}" for name in re.findall(r' id="([^"]*)"', page)}
    links = re.findall(r'href="([^"]*)"', page)
    return [link for link in links if link not in anchors and not (report.parent / link).is_file()]
