"""The parameters `threads`, `rate` and `changed`, and saved indexes on the command line."""

import json
import math

import numpy as np
import pytest

import tregion as library
from tests.pipeline.commands import one_race, table, tregion
from tests.pipeline.plugins import write_plugin
from tregion.compiled import Tregion
from tregion.experiments.analysis.results import Results
from tregion.experiments.measuring.changes import changes_of
from tregion.experiments.measuring.queueing import under_load
from tregion.experiments.plotting.outputs import write_figure
from tregion.system import allowance

needs_two_cores = pytest.mark.skipif(allowance.cores() < 2, reason="needs two cores")


def share_within(seconds, rate, service):
    """Erlang's distribution of the wait for one server whose every request takes the same time."""
    waits = [rate * (served * service - seconds) for served in range(int(seconds / service) + 1)]
    return (1 - rate * service) * sum(x**n / math.factorial(n) * math.exp(-x) for n, x in enumerate(waits))


@pytest.mark.parametrize("rate", [600, 800])
def test_equal_times_give_the_latencies_of_queueing_theory(rate):
    found = under_load(np.full(300, 1e-3), 1, rate, seed=1)
    shares = [share_within(found[f"latency_p{percent}_us"] / 1e6 - 1e-3, rate, 1e-3) for percent in (50, 99)]
    assert shares == [pytest.approx(0.5, abs=0.01), pytest.approx(0.99, abs=0.002)]
    assert found["utilisation"] == pytest.approx(rate / 1000)


def test_two_threads_share_one_queue():
    times, rate = np.random.default_rng(0).exponential(1, 200_000), 1.5
    waiting = 2 * 0.75**2 / (1 + 0.75)  # Erlang's C, for two servers that are three quarters busy.
    found = under_load(times, 2, rate, seed=1)
    for percent in (50, 99):
        t = found[f"latency_p{percent}_us"] / 1e6
        later = (1 - 2 * waiting) * math.exp(-t) + 2 * waiting * math.exp(-t / 2)
        assert later == pytest.approx(1 - percent / 100, rel=0.15)


def test_an_overloaded_queue_has_no_latency_and_few_times_no_99th_percentile():
    assert set(under_load(np.full(300, 1e-3), 2, 2001, seed=1)) == {"utilisation"}
    assert set(under_load(np.full(199, 1e-3), 2, 1000, seed=1)) == {"utilisation", "latency_p50_us"}


def test_rates_share_their_times_and_are_labelled_as_computed(tmp_path):
    sweep, panel = {"rate": [1, 10, 1e9]}, {"show": "load", "set": {"length": 1}}
    out = one_race(tmp_path, ["brute-force"], sweep=sweep, panel=panel, seconds=20, data=["synthetic:3000"])
    rows = table(out).query("rate > 0").set_index("rate")
    assert rows.mean_us.nunique() == 1 and list(rows.note) == ["", "", "overloaded"]
    assert list(rows.latency_p99_us.isna()) == [False, False, True]
    assert rows.utilisation[10] == pytest.approx(10 * rows.mean_us[10] / 1e6, rel=1e-3)
    notes = " ".join(write_figure(Results.load(out), "compare", out, ["png"]).notes)
    assert "queue computed from" in notes and "overloaded" in notes


@needs_two_cores
def test_threads_ask_at_once_on_their_own_cores_and_their_answers_are_checked(tmp_path):
    diary = f"import threading; self.me = threading.get_ident; self.diary = open({str(tmp_path / 'diary')!r}, 'a', 1)"
    noting = "time.sleep(0.001); self.real and self.diary.write(f'{self.me()} {len(os.sched_getaffinity(0))}\\n')"
    spy = write_plugin(tmp_path, "spy", build=diary, search=noting)
    off_the_first = "import threading; self.me = threading.get_ident; self.first = self.me()"
    unsafe = write_plugin(tmp_path, "unsafe", off_the_first, "time.sleep(0.001); ids = ids[self.me() != self.first :]")
    out = one_race(tmp_path, [spy, unsafe, "sqlite"], sweep={"threads": [1, 2, 1000]}, panel={"set": {"length": 1}})
    rows = table(out).set_index(["algorithm", "threads"]).sort_index()
    assert list(rows.status["spy"]) == list(rows.status["sqlite"]) == ["ok", "ok", "unsupported"]
    assert list(rows.status["unsafe"]) == ["ok", "wrong", "unsupported"]
    assert "1000 threads need as many cores" in rows.note["spy", 1000]
    assert list(rows.qps["spy"][:2]) == pytest.approx(list([1e6, 2e6] / rows.mean_us["spy"][:2]), rel=1e-3)
    noted = {tuple(line.split()) for line in (tmp_path / "diary").read_text().splitlines()}
    assert sorted(cores for _, cores in noted) == ["1", "2", "2"]


def test_changes_add_the_last_places_and_remove_as_many_others():
    places = library.Places(list(map(str, range(1000))), range(1000), [0] * 1000, range(1000))
    changes = changes_of(1000, 0.25, seed=1)
    first, added = changes.split(places)
    assert (len(first), first.max_score, first.diameter, list(map(len, added))) == (750, 999, 999, [100, 100, 50])
    assert len(set(changes.removed)) == 250 and max(changes.removed) < 750 == len(changes.present(places))


def test_changed_cells_are_timed_checked_and_say_how_they_were_changed(tmp_path):
    hooks = "def add_places(self, places, ids): self.keys += places.keys\n    def remove_places(self, ids): pass"
    algorithms = ["sqlite", write_plugin(tmp_path, "fixed"), write_plugin(tmp_path, "forgetful", more=hooks)]
    out = one_race(tmp_path, algorithms, sweep={"changed": [0.3]}, panel={"show": "changes", "set": {"length": 1}})
    rows = table(out).set_index("algorithm")
    assert rows.status.to_dict() == {"sqlite": "ok", "fixed": "ok", "forgetful": "wrong"}
    assert rows.changed_by.dropna().to_dict() == {"sqlite": "hooks", "fixed": "LiveIndex"}
    assert (rows.change_us > 0).sum() == 2 and (rows.checked > 0).all()
    notes = " ".join(write_figure(Results.load(out), "compare", out, ["png"]).notes)
    assert "these through LiveIndex: fixed" in notes


def test_a_saved_index_is_data_for_the_commands(tmp_path, monkeypatch):
    def asked(data, command, *more):
        return json.loads(tregion(command, data, "sao pua", "--at", "0,0", "--json", *more, cwd=tmp_path).stdout)

    tregion("build", "example", "--algorithm", "tregion:regions=4", "--out", "a.idx", cwd=tmp_path)
    expected = [asked("example", "query", "--tau", 1), asked("example", "query", "--tau", 1, "--algorithm", "mt")]
    assert all(expected) and asked("a.idx", "query", "--tau", 1, "--algorithm", "mt") == expected[1]
    live = library.LiveIndex(library.Places(["Sao Pua", "Sao Puan"], [0, 1], [0, 1]), "tregion")
    live.remove(0)
    live.save(tmp_path / "live.idx")
    monkeypatch.setattr(Tregion, "assign_regions", None)  # It cannot be built now.
    assert asked("a.idx", "query", "--tau", 1) == expected[0]
    assert [place["id"] for place in asked("live.idx", "search")] == [1]
    (tmp_path / "a.idx").write_bytes((tmp_path / "a.idx").read_bytes()[:-9])
    assert "a.idx is damaged" in tregion("search", "a.idx", "sao", "--at", "0,0", cwd=tmp_path, status=2).stderr
    (tmp_path / "notes.txt").write_text("mine")
    assert "notes.txt exists" in tregion("build", "example", "--out", "notes.txt", cwd=tmp_path, status=2).stderr
