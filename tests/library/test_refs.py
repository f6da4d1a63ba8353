"""The user's own identifiers, in places, hits, files and live indexes; and iterating over hits."""

import json
import pickle
from threading import Event, Thread

import numpy as np
import pytest

import tregion
from tests.pipeline import commands
from tregion import Places
from tregion.live import stores

KINDS = pytest.mark.parametrize("refs", [[70, -3, 2**60], ["a7", "007", "東"]], ids=["numbers", "texts"])
LIVE = pytest.mark.parametrize("name", ["prefix-kd", "sqlite"])


def shops(refs, scores=(3, 2, 1)):
    count = len(refs)
    return Places(["Mill", "Mint", "Moor"][:count], [8, 9, 10][:count], [47] * count, scores[:count], refs=refs)


@KINDS
def test_refs_come_back_in_every_form_and_are_saved(refs, tmp_path):
    tregion.build(shops(refs), "prefix-kd").save(tmp_path / "saved")
    index = tregion.load(tmp_path / "saved")
    assert list(index.places.refs) == refs
    for hits in (index.top_k("mi", (9, 47), alpha=0), index.top_k_many(["mi"], [(9, 47)], alpha=0)[0]):
        for copy in (hits, pickle.loads(pickle.dumps(hits))):
            assert copy.refs == list(copy.to_frame().ref) == [hit.ref for hit in copy] == [refs[1], refs[0]]
    assert index.top_k("z", (0, 0)).refs == []
    printed = commands.tregion("search", tmp_path / "saved", "moor", "--at", "9,47", "--within-km", 90, "--json")
    assert [row["ref"] for row in json.loads(printed.stdout)] == [refs[2]]


def test_hits_are_records_and_a_table_in_a_notebook():
    index = tregion.build(Places(["Mill <b>"], [8], [47], [2]), "brute-force")
    assert list(index.range("m", (0, 0, 9, 50))) == [(0, "Mill <b>", 8, 47, None, None, None)]
    (hit,) = hits = index.search("mill", (8, 48))
    assert (hit.id, hit.score, hit.km) == (0, hits.scores[0], pytest.approx(111.195, abs=1e-3))
    assert "<td>Mill &lt;b&gt;</td>" in hits._repr_html_() and hits.refs is None and "ref" not in hits.to_frame()


@pytest.mark.parametrize(
    ("refs", "message"),
    [
        ([1, 2, 1], "2 places have the ref 1"),
        ([1, "2", 3], r"refs\[1\] must be a whole number"),
        (["a", None, "c"], r"refs\[1\] must be a text"),
        ([1.5, 2, 3], r"refs\[0\]"),
        ([True, False, 3], r"refs\[0\]"),
        ([1, 2, 2**70], "64 bits"),
        ([1, 2], "refs has 2 values"),
        ("abc", "not one str"),
    ],
)
def test_bad_refs_are_refused(refs, message):
    with pytest.raises(ValueError, match=message):
        Places(["a", "b", "c"], [0] * 3, [0] * 3, refs=refs)


@pytest.mark.parametrize(
    ("cells", "refs"),
    [(["5", "6", "-7"], [5, -7]), (["5", "6", "007"], ["5", "007"]), (["5", "", "9" * 19], ["5", "9" * 19])],
)
def test_a_file_keeps_its_refs_past_a_skipped_row(tmp_path, cells, refs):
    file = tmp_path / "shops.csv"
    file.write_text("sku,name,lon,lat,score\n{},Mill,8,47,1\n{},Lost,,,1\n{},Moor,9,47,1\n".format(*cells))
    with pytest.warns(UserWarning, match=r"ids are no longer row numbers.*ref= \(--ref\)"):
        assert tregion.read_places(file).refs is None
    with pytest.warns(UserWarning, match=r"no position \(line 3\)$"):
        assert list(tregion.read_places(file, ref="sku").refs) == refs


@pytest.mark.parametrize(
    ("cell", "ref", "message"),
    [("", "sku", "line 3: it has no ref"), ("5", "sku", "have the ref 5"), ("6", "id", "no column 'id'")],
)
def test_a_file_with_bad_refs_is_refused(tmp_path, cell, ref, message):
    (tmp_path / "shops.csv").write_text(f"sku,name,lon,lat,score\n5,Mill,8,47,1\n{cell},Moor,9,47,1\n")
    with pytest.raises(ValueError, match=message):
        tregion.read_places(tmp_path / "shops.csv", ref=ref)


@LIVE
@KINDS
def test_a_live_index_removes_and_replaces_by_ref(name, refs, tmp_path):
    def present(index):
        return index.top_k("m", (9, 47), alpha=1).refs

    with tregion.LiveIndex(shops(refs), name) as live:
        assert list(live.add(shops(refs[2:], scores=[9]))) == [3]
        assert (present(live), len(live)) == ([refs[2], refs[0], refs[1]], 3)
        with pytest.raises(ValueError, match="no place has the ref"):
            live.remove(refs=[refs[0], refs[0] * 2])
        live.remove(refs=refs[0])
        live.remove([1])
        with pytest.raises(ValueError, match="no place has the ref"):
            live.remove(refs=[refs[1]])
        live.add(shops(refs[1:2], scores=[1]))
        live.save(tmp_path / "saved")
    with tregion.load(tmp_path / "saved") as loaded:
        assert present(loaded) == [refs[2], refs[1]]
        loaded.remove(refs=[refs[2]])
        assert present(loaded) == [refs[1]]


def test_a_live_index_has_one_kind_of_refs_unless_it_began_empty():
    live = tregion.LiveIndex(Places([], [], []), "sorted-array")
    live.add(shops([1, 2]))
    for other in (shops(["1"]), Places(["Mill"], [0], [0])):
        with pytest.raises(ValueError, match="the index's places have numbers as refs"):
            live.add(other)
    assert sorted(live.top_k("m", (0, 0)).refs) == [1, 2]


@LIVE
def test_no_query_sees_half_of_a_replacement_even_across_merges(name, monkeypatch):
    monkeypatch.setattr(stores, "LEAST_MERGED", 20)
    monkeypatch.setattr(stores, "NEWEST", 5)
    refs, seen, is_done = list(range(30)), set(), Event()
    random = np.random.default_rng(0)
    with tregion.LiveIndex(Places(["Mill"] * 30, refs, [0] * 30, refs=refs), name) as live:

        def watch():
            while not is_done.is_set():
                seen.add(tuple(sorted(live.range("mill", (0, 0, 30, 1)).refs)))

        live.range("mill", (0, 0, 30, 1))
        watcher = Thread(target=watch)
        watcher.start()
        try:
            for _ in range(150):
                some = random.choice(30, 3, replace=False)
                live.add(Places(["Mill"] * 3, some, [1] * 3, refs=some))
        finally:
            is_done.set()
            watcher.join()
        assert seen == {tuple(refs)} and len(live) == 30
        assert all(hit.x == hit.ref for hit in live.range("mill", (0, 0, 30, 1)))
