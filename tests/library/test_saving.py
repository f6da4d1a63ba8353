"""`save` and `load`."""

import json
import pickle
from pathlib import Path

import numba
import pytest
from xxhash import xxh3_64_digest

import tregion
from tests.library.samples import ENGINES
from tests.library.test_search import crowd
from tregion import registry
from tregion.compiled import CompiledIndex
from tregion.saving import array_file, index_file

STORED = Path(__file__).parent.parent / "stored"
ASKING = {
    "range": lambda index, tau: sorted(index.range("abc", (-180, 80, 180, 90), tau).ids),
    "top-k": lambda index, tau: list(index.top_k("abc", (175, 85), tau=tau).ids),
    "keyword": lambda index, tau: list(index.keyword_top_k("a", (175, 85), max_edits=tau).ids),
    "search": lambda index, tau: index.search("a", (175, 85), tau=tau).to_frame().values.tolist(),
}


def answers(index):
    return [ASKING[kind](index, tau) for kind in index._kinds() for tau in (0, 1, 2)]


@pytest.fixture
def saved(tmp_path):
    tregion.build(crowd(300, seed=0), "tregion", regions=9).save(tmp_path / "a.tregion")
    return tmp_path / "a.tregion"


@pytest.mark.parametrize("name", [name for name in tregion.algorithms() if name not in ENGINES])
def test_every_algorithm_answers_as_before_and_a_compiled_one_is_not_built_again(name, tmp_path, monkeypatch):
    index = tregion.build(crowd(1500, seed=1), name)
    index.save(tmp_path / "fresh")
    expected = answers(index)
    index.save(tmp_path / "used")
    assert all(expected[1::3]) and answers(tregion.load(tmp_path / "fresh")) == expected
    if isinstance(index, CompiledIndex):
        monkeypatch.setattr(registry.find(name), "__init__", lambda self, places: pytest.fail("it was built"))
        monkeypatch.setattr("tregion.word_search.index.build_terms", None)
        monkeypatch.setattr("tregion.baselines.prefix_kd.index.build_tables", None)
        assert numba.typeof(tregion.load(tmp_path / "used").arrays) == numba.typeof(index.arrays)
    loaded = tregion.load(str(tmp_path / "used"))
    loaded.save(tmp_path / "used")  # Over the file that it maps.
    assert answers(loaded) == answers(tregion.load(tmp_path / "used")) == expected
    assert not loaded.places.x.flags.writeable


def test_a_file_of_another_release_is_built_again_from_its_places_and_options():
    with pytest.warns(UserWarning, match="built again"):
        index = tregion.load(STORED / "index1.tregion")
    assert (index.name, index._built_with[1]) == ("tregion", {"regions": 4})
    assert index.search("cafe sotne", (7, 27)).to_frame()[["id", "name", "x", "y"]].values.tolist() == [
        [2, "Stone Café", 7, 27]
    ]
    assert list(index.top_k("sta", (24, 6)).scores) == pytest.approx([0.7652, 0.7188], abs=1e-3)


def test_a_live_index_of_another_release_keeps_its_ids():
    with pytest.warns(UserWarning, match="built again"):
        live = tregion.load(STORED / "live1.tregion")
    assert sorted(live.range("s", (0, 0, 30, 30)).ids) == [0, 2, 3]
    assert list(live.add(tregion.Places(["a"], [0], [0]))) == [5]


def test_any_damage_is_found_and_the_file_is_named(saved):
    whole = saved.read_bytes()
    flipped = [whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :] for at in range(0, len(whole), 97)]
    expected, noticed = answers(tregion.load(saved)), 0
    for content in [b"", whole[:10], whole[:40], whole[:-1], pickle.dumps(print), *flipped]:
        saved.with_name("b.tregion").write_bytes(content)
        try:
            index = tregion.load(saved.with_name("b.tregion"))
        except ValueError as error:
            noticed += "b.tregion" in str(error)
        else:  # The bit was in the padding between two arrays.
            assert len(content) == len(whole) and answers(index) == expected
    assert noticed > 0.95 * len(flipped)


def test_a_header_cannot_have_anything_called(saved):
    whole = saved.read_bytes()
    length = int.from_bytes(whole[12:16])
    for value in (["named", "os", "system", "true"], ["named", "tregion.index", "close_index", 1]):
        facts = json.loads(whole[24 : 24 + length])
        header = json.dumps(facts | {"blocks": [], "content": facts["content"] | {"options": value}}).encode()
        saved.write_bytes(array_file.MAGIC + len(header).to_bytes(4) + xxh3_64_digest(header) + header)
        with pytest.raises(ValueError, match=r"a\.tregion.*not one of tregion's records"):
            tregion.load(saved)


def test_a_failed_save_leaves_the_earlier_file(saved, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    before = saved.read_bytes()
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(OSError, match=r"a\.tregion"):
        tregion.build(crowd(50, seed=0), "tregion").save(saved)
    assert [file.read_bytes() for file in saved.parent.iterdir()] == [before]


def test_a_newer_format_and_a_file_of_other_arrays_are_refused(saved, monkeypatch):
    array_file.write_arrays(saved.with_name("other"), index_file.entries_of(crowd(50, seed=0)))
    with pytest.raises(ValueError, match="other: it is not a saved index"):
        tregion.load(saved.with_name("other"))
    monkeypatch.setattr(array_file, "FORMAT", 0)
    with pytest.raises(ValueError, match="from a newer tregion"):
        tregion.load(saved)


def test_your_own_algorithm_is_built_again_from_the_class_that_you_give(tmp_path):
    class Mine(tregion.Index):
        name = "mine"

        def __init__(self, places, leaf=1, how=None):
            super().__init__(places)
            self.leaf = leaf

    Mine(crowd(50, seed=0), 7).save(tmp_path / "mine")
    assert tregion.load(tmp_path / "mine", Mine).leaf == 7
    with pytest.raises(ValueError, match="give its class"):
        tregion.load(tmp_path / "mine")
    with pytest.raises(ValueError, match="cannot be saved"):
        Mine(crowd(50, seed=0), how=print).save(tmp_path / "mine")
