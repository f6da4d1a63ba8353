"""Lucene, PostgreSQL and Tantivy, for real where they are installed."""

import itertools
import re
import socket
import subprocess
import sys
import tempfile
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

import tregion
from tests.library.samples import ENGINES, random_places
from tests.pipeline.commands import planned
from tregion import registry
from tregion.baselines.engines.postgres import index as postgres
from tregion.experiments.checker.conformance import Checker
from tregion.experiments.cli import listings
from tregion.system import allowance

MOST_TYPOS = {"lucene": 2, "postgres": 6, "tantivy": 1, "sqlite": 6}


def installed(*names):
    commands = {name: registry.missing(name) for name in names}
    return [
        pytest.param(name, marks=pytest.mark.skipif(bool(why), reason=f"{name} {why}"))
        for name, why in commands.items()
    ]


each_exact = pytest.mark.parametrize("name", installed(*MOST_TYPOS))


def assert_same(index, reference, text, tau, alpha=0.5, at=(0.3, 0.4)):
    box = (-0.0, 0, 0.7, 0.7)
    assert sorted(index.range(text, box, tau).ids) == sorted(reference.range(text, box, tau).ids)
    assert list(index.top_k(text, at, 7, alpha, tau).ids) == list(reference.top_k(text, at, 7, alpha, tau).ids)


@pytest.mark.parametrize("name", installed(*ENGINES))
@pytest.mark.slow
def test_it_passes_the_check(name):
    with closing(Checker(registry.find(name), {})) as checker:
        assert not [fault for fault in map(checker.fault, checker.examples(25, seed=2)) if fault]
    assert checker.compared > 4 * checker.declined
    assert checker.is_exact or sum(checker.recalls) > len(checker.recalls) / 2


@each_exact
@pytest.mark.slow
def test_long_texts_many_matches_and_several_threads(name):
    places = random_places(9000, alphabet="abc", longest=30)
    reference = tregion.build(places, "brute-force")

    def ask(place):
        text, tau = places.keys[place][: place % 29], place % (min(MOST_TYPOS[name], 3) + 1)
        typed = text[:2] + "z" * (place % 2) + text[2 + place % 3 // 2 :] if tau else text
        assert_same(index, reference, typed, tau, [0, 0.3, 1, 0.5, 0.9][place % 5])

    with tregion.build(places, name) as index, ThreadPoolExecutor(3) as pool:
        list(pool.map(ask, range(120)))


@each_exact
@pytest.mark.slow
def test_keys_that_an_engine_cannot_store_and_texts_that_it_cannot_take(name):
    names = ["a\0b", "a\ud800b", "a\U0010ffffb", "a\uffffb", "a?b", "ab", "ﷺ" * 4096, "a" * 4096, "", "a%b", "a\\b"]
    places = tregion.Places(names, [0.0, -0.0] * 5 + [0.5], [0] * 11)
    reference = tregion.build(places, "brute-force")
    with tregion.build(places, name) as index:
        for text, tau in itertools.product(["a", "axb", "a?b", "a%", "a\\", "a" * 249], [0, 1]):
            assert_same(index, reference, text, tau)
        for text, tau in [("a\0b", 1), ("a\ud800", 0), ("a" * 250, 0), ("abcdefgh", 3)]:
            if name == "sqlite" or (name, tau) == ("postgres", 3):
                assert_same(index, reference, text, tau)
            else:
                with pytest.raises(tregion.UnsupportedQueryError, match=name):
                    index.top_k(text, (0, 0), tau=tau)


@pytest.mark.parametrize("name", installed(*ENGINES))
def test_closing_leaves_nothing_and_spares_another_index(name, monkeypatch):
    with tempfile.TemporaryDirectory() as folder:
        (folder := Path(folder)).chmod(0o755)
        monkeypatch.setattr(tempfile, "tempdir", str(folder))
        first, second = (tregion.build(tregion.Places([key], [0], [0]), name) for key in ("ab", "ac"))
        first.close()
        first.close()
        assert list(second.top_k("ac", (0, 0)).ids) == [0]
        assert list(folder.iterdir())
        second.close()
        assert not list(folder.iterdir())


@pytest.mark.parametrize("name", installed("postgres"))
def test_postgres_ignores_the_server_that_the_environment_names(name, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as other:
        settings = {"PGHOST": "127.0.0.1", "PGHOSTADDR": "127.0.0.1", "PGPORT": other.getsockname()[1]}
        for variable, value in (settings | {"PGDATA": "/none", "PGDATABASE": "theirs", "PGCONNECT_TIMEOUT": 2}).items():
            monkeypatch.setenv(variable, str(value))
        with tregion.build(tregion.Places(["a"], [0], [0]), name) as index:
            assert len(index.top_k("a", (0, 0))) == 1
        other.setblocking(False)
        with pytest.raises(BlockingIOError):
            other.accept()


def test_an_engine_that_is_not_installed_is_listed_only_with_its_command(monkeypatch, capsys):
    monkeypatch.setattr(postgres, "binaries", lambda: None)
    assert "postgres" not in tregion.algorithms() and "tantivy" in tregion.algorithms()
    with pytest.raises(ValueError, match="apt install postgresql"):
        tregion.build(random_places(1), "postgres")
    listings.algorithms()
    assert "postgres is not installed. Install it with: apt install postgresql" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("version", "analysis", "is_refused"),
    [
        ("8.6.3", "analyzers", True),
        ("8.11.2", "analyzers", False),
        ("9.4.2", "analyzers", True),
        ("9.4.2", "analysis", False),
        ("10.3.2", "analysis", False),
        ("11.0.0", "analysis", True),
    ],
)
def test_lucene_is_judged_by_its_manifest_and_another_version_is_refused_by_name(
    tmp_path, monkeypatch, version, analysis, is_refused
):
    for part in ("core", "suggest", f"{analysis}-common"):
        with zipfile.ZipFile(tmp_path / f"lucene-{part}-8.7.0.jar", "w") as jar:
            jar.writestr("META-INF/MANIFEST.MF", f"Manifest-Version: 1.0\nSpecification-Version: {version}\n")
    monkeypatch.setenv("TREGION_LUCENE", str(tmp_path))
    refusal = f"8.7 to 10. TREGION_LUCENE names {tmp_path}, which has Lucene {version}"
    assert (refusal in registry.missing("lucene")) == is_refused


@each_exact
def test_a_run_records_the_engines_own_version(name):
    figure = {"title": "", "panels": [{"query": "range", "sweep": {"length": [1]}, "algorithms": [name]}]}
    versions = planned(suite={"data": ["example"], "figures": {"f": figure}}).record["versions"]
    assert re.fullmatch(r"\d+(\.\d+)+", versions[name]) and MOST_TYPOS.keys() & versions.keys() == {name}


@each_exact
def test_boxes_of_every_size_on_short_texts(name):
    """These are the queries for which an engine may lead with its spatial index."""
    places = random_places(9000, alphabet="aé", side=64)
    places = tregion.Places(places.names, -places.x / 10, places.y / 10 + 1e-9)
    reference = tregion.build(places, "brute-force")
    with tregion.build(places, name) as index:
        for text, tau, side in itertools.product(["", "a", "é", "éa", "z"], [0, 1], [0, 0.05, 0.1, 0.7, 9, 1e300]):
            box = (-side, 1e-9, 0.0, side + 1e-9)
            assert sorted(index.range(text, box, tau).ids) == sorted(reference.range(text, box, tau).ids)


@each_exact
def test_numbers_too_small_to_square(name):
    places = tregion.Places(["a", "a", "a"], [0, 1e-200, 1], [0, 0, 1], [1e-300, 0, 1])
    with tregion.build(places, name) as index:
        for at, alpha in [((1e-170, 0), 0.5), ((0, 0), 1e-200), ((5e-324, 1e100), 0.5)]:
            assert_same(index, tregion.build(places, "brute-force"), "a", 0, alpha, at)


@each_exact
def test_a_batch_on_several_threads(name):
    places = random_places(3000)
    texts, points = [key[:4] for key in places.keys[:200]], [(0.3, 0.4)] * 200
    right = tregion.build(places, "brute-force").top_k_many(texts, points, tau=1)
    with tregion.build(places, name) as index:
        found = index.top_k_many(texts, points, tau=1, threads=3)
    assert [list(hits.ids) for hits in found] == [list(hits.ids) for hits in right]


@pytest.mark.parametrize("name", installed("postgres", "sqlite"))
def test_many_threads_share_a_bounded_number_of_connections(name):
    places = random_places(500)
    texts, points = [key[:2] for key in places.keys[:300]], [(0.3, 0.4)] * 300
    right = tregion.build(places, "brute-force").top_k_many(texts, points)
    with tregion.build(places, name) as index:
        pool = index._connections if name == "sqlite" else index._cursors
        index.top_k_many(texts[:1], points[:1], threads=16)
        assert not pool._all
        found = index.top_k_many(texts, points, threads=150)
        assert len(pool._all) < (allowance.cores() if name == "sqlite" else 32)
    assert [list(hits.ids) for hits in found] == [list(hits.ids) for hits in right]


@pytest.mark.parametrize("name", installed("lucene"))
@pytest.mark.slow
def test_a_repetitive_text_is_answered_and_a_live_index_may_stay_open_at_exit(name):
    script = """if True:
        import tregion
        live = tregion.LiveIndex(tregion.Places(["ab" * 31, "ba" * 40, "abc"], [0, 1, 2], [0, 0, 0]), "lucene")
        print(live.top_k("ab" * 30, (0, 0), tau=2).ids.tolist())
    """
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "[0, 1]\n") and "Traceback" not in done.stderr
