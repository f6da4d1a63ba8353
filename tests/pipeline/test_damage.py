"""Every kind of file that we keep, as a crash or a bad copy may leave it; and file systems that lack something."""

import errno
import json
import os
import resource
import shutil
import subprocess
import sys

import pytest

from tests.pipeline.commands import installed, one_race, planned, table, tregion
from tests.pipeline.plugins import write_plugin
from tregion import registry
from tregion.experiments import folder as results_folder
from tregion.experiments import jobs, launch
from tregion.experiments.data import prepare
from tregion.system import allowance

DAMAGE = {
    "emptied": lambda whole: b"",
    "cut": lambda whole: whole[: len(whole) * 2 // 3],
    "zeroed": lambda whole: whole[: (third := len(whole) // 3)] + bytes(third) + whole[2 * third :],
}
each_damage = pytest.mark.parametrize("how", DAMAGE)
SUITE = """
data: [example]
timing: {queries: 5, passes: 2, heats: 2, seconds: 0.2}
figures:
  names: {title: N, ranking: true, panels: [{query: top-k, sweep: {length: [1]}, algorithms: [tregion]}]}
  words: {title: W, panels: [{query: keyword, sweep: {k: [1]}, algorithms: [brute-force]}]}
"""
REPRODUCE = ["reproduce", "--suite", "my.yaml", "--out", "out"]


def damage(files, how):
    files = [file for file in files if file.is_file()]
    assert files
    for file in files:
        content = DAMAGE[how](file.read_bytes())
        file.unlink()  # A process may have it mapped.
        file.write_bytes(content)


@each_damage
def test_prepared_data_is_prepared_again(how, tmp_path, monkeypatch):
    monkeypatch.setattr(prepare, "cache_folder", lambda: tmp_path / "cache")
    monkeypatch.setattr(prepare, "_WORTH_CACHING_BYTES", 0)
    command = ["query", "example", "s", "--at", "0,0", "--json", "--algorithm", "brute-force"]
    right = tregion(*command).stdout
    damage((tmp_path / "cache").rglob("*"), how)
    again = tregion(*command)
    assert again.stdout == right and "Preparing example again" in again.stderr and not tregion(*command).stderr


@pytest.mark.slow
def test_a_kernel_is_compiled_again(tmp_path):
    (tmp_path / "seven.py").write_text("from tregion.kernels.jit import builder\n@builder\ndef call(): return 7")
    program = [sys.executable, "-c", "from seven import call; print(call(), len(call.stats.cache_hits))"]

    def run():
        return subprocess.check_output(program, cwd=tmp_path, env=os.environ | {"TREGION_CACHE": "cache"}).split()

    assert run() == [b"7", b"0"]
    for how in DAMAGE:
        damage((tmp_path / "cache").rglob("*"), how)
        assert run() == [b"7", b"0"]
    assert run() == [b"7", b"1"]


@pytest.mark.skipif(bool(registry.missing("lucene")), reason="needs Lucene")
@pytest.mark.slow
def test_lucenes_helper_is_compiled_again(tmp_path, monkeypatch):
    from tregion.baselines.engines.lucene import machine

    monkeypatch.setattr(machine, "cached_path", lambda name: tmp_path / name)
    file = machine._compiled() / "tregion/Engine.class"
    whole = file.read_bytes()
    for how in DAMAGE:
        damage([file], how)
        assert machine._compiled() == file.parents[1] and file.read_bytes() == whole


@pytest.fixture(scope="module")
def finished_once(tmp_path_factory):
    home = tmp_path_factory.mktemp("damage")
    (home / "my.yaml").write_text(SUITE)
    tregion(*REPRODUCE, cwd=home)
    return home


@pytest.fixture
def finished(finished_once, tmp_path):
    return shutil.copytree(finished_once, tmp_path / "copy")


@each_damage
@pytest.mark.slow
def test_damaged_samples_are_made_again_and_other_files_of_the_work_are_removed(finished, how):
    work, plan = finished / "out/work", planned(finished, suite="my.yaml")
    arrays = {file: file.read_bytes() for file in work.rglob("*.bin")}
    damage(work.rglob("*"), how)
    assert len(plan.forced()) == 4 and plan.drawings()  # A dry run reads them as they are.
    jobs.repair_work_files(plan)
    assert len(arrays) == 2 and all(file.read_bytes() == whole for file, whole in arrays.items())
    assert [file.name for file in work.rglob("*.json")] == ["config.json"]


@each_damage
@pytest.mark.slow
def test_after_any_damage_the_same_command_measures_only_the_heats_that_were_lost(finished, how):
    out, before = finished / "out", table(finished / "out", "heats")
    kept = list(out.glob("work/*/*/heat-2.json"))
    damage({*out.glob("work/**/*"), *out.glob(".snakemake/**/*"), out / "run.json"} - {*kept}, how)
    done = tregion(*REPRODUCE, cwd=finished)
    assert [one.heat for one in done.timed] == [1, 1] and "heat-1.json is damaged" in done.stderr
    assert list(table(out, "heats").query("heat == 2").mean_us) == list(before.query("heat == 2").mean_us)
    assert set(table(out).status) == {"ok"} and json.loads((out / "run.json").read_text())["maps"]


def test_a_full_cache_is_named(tmp_path):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, 10_000))

    environment = os.environ | {"TREGION_CACHE": str(tmp_path / "cache")}
    command = ["compare", "example", "--algorithms", "brute-force"]
    said = installed(*command, cwd=tmp_path, env=environment, status=2, preexec_fn=limit_files).stderr
    assert f"the disk of the cache, {tmp_path / 'cache'}, is full" in said


@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_file_system_without_locks_gets_a_warning(tmp_path, monkeypatch, capsys, number):
    def refuse(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr("fcntl.flock", refuse)
    results_folder.claim(planned(tmp_path, data="example", only="fig6"))
    assert "without locks" in capsys.readouterr().err and (tmp_path / "out/work/config.json").exists()


def test_no_folder_of_the_users_is_taken_for_our_profile(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "profiles/default").mkdir(parents=True)
    (tmp_path / "profiles/default/config.yaml").write_text("retries: 7")
    for _ in range(2):
        _, parsed, _ = launch._parsed([])
        assert parsed.force_use_threads and parsed.retries != 7
        (tmp_path / "default").mkdir(exist_ok=True)


def test_shared_memory_counts_as_size_and_towards_the_limit(tmp_path):
    filling = "import mmap; self.big = mmap.mmap(-1, {} * self.real + 1); "
    filling += "[self.big.write(bytes(10**6)) for _ in range(len(self.big) // 10**6)]"
    plugins = [write_plugin(tmp_path, name, filling.format(size)) for name, size in (("a", 10**8), ("b", 15 * 10**8))]
    builds = table(one_race(tmp_path, plugins, limits={"memory_gb": 1}), "builds").set_index("algorithm")
    assert builds.index_bytes["a"] == pytest.approx(1e8, rel=0.1) and builds.status["b"] == "out-of-memory"


@pytest.mark.slow
@pytest.mark.skipif(bool(registry.missing("lucene")), reason="needs Lucene")
def test_lucene_may_use_all_the_memory_and_running_out_of_it_is_no_error(tmp_path):
    program = "from tregion.baselines.engines.lucene.machine import java_class as j; "
    program += "print(j('java.lang.Runtime').getRuntime().maxMemory())"
    assert int(subprocess.check_output([sys.executable, "-c", program])) > 0.85 * allowance.memory_bytes()
    command = ["compare", "synthetic:300000", "--algorithms", "lucene", "--sweep", "k=1", "--heats", "1"]
    installed(*command, cwd=tmp_path, env=os.environ | {"JAVA_TOOL_OPTIONS": "-Xmx24m"}, status=1)
    assert list(table(tmp_path / "results/compare").status) == ["out-of-memory"]
