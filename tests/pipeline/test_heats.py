"""What a heat promises, shown by plug-ins that write down what happens to them."""

from collections import defaultdict
from itertools import groupby

import numpy as np
import pytest
from scipy import stats

from tests.pipeline.commands import one_race, table, tregion
from tests.pipeline.plugins import write_plugin
from tregion import bench

pytestmark = pytest.mark.slow

SUITE = """
data: [example]
timing: {queries: 6, passes: 4, heats: 2, seconds: 20}
figures:
  spies: {title: S, ranking: true, panels: [{query: top-k, sweep: {alpha: [0.5, 1]}, set: {length: 1},
                                             algorithms: [a.py, b.py]}]}
  others: {title: O, panels: [{query: top-k, sweep: {k: [1]}, algorithms: [lazy.py, mapped.py, threads.py]}]}
"""
SPY = "self.real and print(self.name, os.getpid(), *os.sched_getaffinity(0), hash(query[1:]), file=self.diary)"
TICK = """
    def tick(self):
        while True:
            print("threads", os.getpid(), 0, 0, file=self.diary)
            time.sleep(0.001)
"""


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    home = tmp_path_factory.mktemp("heats")
    (home / "suite.yaml").write_text(SUITE)
    (home / "blob").write_bytes(bytes(80_000_000))

    def diary(name):
        return f"self.diary = open({str(home / name)!r}, 'a', buffering=1)"

    for name in "ab":
        write_plugin(home, name, build=diary("spies"), search=SPY)
    lazily = "if self.real and not hasattr(self, 'big'): self.big = b'x' * 50_000_000; time.sleep(1)"
    write_plugin(home, "lazy", build=diary("others"), search=f"{SPY}; time.sleep(0.002); {SPY}\n        {lazily}")
    mapping = f"import numpy; self.blob = numpy.memmap({str(home / 'blob')!r}, mode='r'); self.blob.max()"
    write_plugin(home, "mapped", build=mapping)
    ticking = "import threading; self.real and threading.Thread(target=self.tick, daemon=True).start()"
    write_plugin(home, "threads", build=f"{diary('others')}; {ticking}", more=TICK)
    tregion("reproduce", "--suite", "suite.yaml", "--out", "out", cwd=home)
    (home / "out/heats.csv").rename(home / "two.csv")
    more = tregion("reproduce", "--suite", "suite.yaml", "--out", "out", "--heats", "3", cwd=home)
    assert [one.heat for one in more.timed] == [3, 3]
    return home


def diary_of(home, name):
    return [line.split() for line in (home / name).read_text().splitlines()]


def test_fresh_processes_take_turns_on_one_core_and_the_same_queries(home):
    lines, asked = diary_of(home, "spies"), defaultdict(list)
    for name, process, _only_core, query in lines:
        asked[name, process].append(query)
    assert all(len(set(queries)) == len(queries) for queries in asked.values())
    heats = [list(asked)[at : at + 2] for at in (0, 2, 4)]
    assert len(asked) == 6
    assert all({name for name, _ in heat} == {"a", "b"} for heat in heats)
    assert all(len({core for _, pid, core, _ in lines if pid in (one[1], other[1])}) == 1 for one, other in heats)
    assert len(list(groupby(name for name, *_ in lines))) > 3 * 2 * 4  # Heats, cells and passes.
    assert asked[heats[0][0]][:5] != asked[heats[1][0]][:5]
    assert set(table(home / "out", "heat_pairs").query("algorithm == 'a'").queries) == {24}


def test_a_waiting_index_does_not_run_even_with_a_thread_of_its_own(home):
    names = [name for name, *_ in diary_of(home, "others")]
    assert "threads" in names
    assert all(len(list(run)) % 2 == 0 for name, run in groupby(names) if name == "lazy")  # No tick inside a search.


def test_more_heats_measure_only_the_new_ones(home):
    two, three = table(home, "two"), table(home / "out", "heats")
    assert list(three[three.heat < 3].mean_us) == list(two.mean_us)
    assert set(table(home / "out").heats) == set(table(home / "out", "builds").heats) == {3}


def test_a_reader_can_redo_the_statistics(home):
    pairs = table(home / "out", "heat_pairs").query("algorithm == 'a' and alpha == 1")
    logs = np.log(pairs.mean_us / pairs.against_us)
    (row,) = table(home / "out", "comparisons").query("algorithm == 'a' and against == 'b' and alpha == 1").itertuples()
    expected = np.exp([logs.mean(), *stats.ttest_1samp(logs, 0).confidence_interval()])
    assert [row.ratio, row.low, row.high] == pytest.approx(expected, rel=1e-3)
    assert (row.paired, len(table(home / "out", "comparisons"))) == (True, 2 + 3)


def test_repeats_are_counted_where_the_position_does_not_matter(home):
    repeats = table(home / "out").query("algorithm == 'a'").set_index("alpha").repeats
    assert repeats[0.5] == 0 < 0.3 < repeats[1]
    assert "of the queries repeat" in (home / "out/tables/spies.md").read_text()


def test_building_on_the_first_query_counts_and_mapped_files_do_not(home):
    builds = table(home / "out", "builds").set_index("algorithm")
    assert builds.build_s["lazy"] > 0.9 and builds.deferred_s["lazy"] > 0.9
    assert builds.index_bytes["mapped"] < 10e6 < 45e6 < builds.index_bytes["lazy"]
    assert builds.peak_bytes["mapped"] < builds.peak_bytes["lazy"]


def test_a_race_that_does_not_fit_is_split_around_its_first_index(tmp_path):
    plugins = [write_plugin(tmp_path, name, build="self.big = b'x' * 100_000_000 * self.real") for name in "abc"]
    out = one_race(tmp_path, plugins, heats=2, limits={"together_gb": 0.28})
    rows = bench.load(out).comparisons
    assert {row.algorithm + row.against: row.paired for row in rows.itertuples()} == {
        "ab": True,
        "ac": True,
        "bc": False,
    }
