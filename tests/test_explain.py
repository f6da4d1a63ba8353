"""`tregion query --explain` and `--picture`."""

import json

import pytest

from tests.library.samples import case_places
from tests.pipeline.commands import tregion
from tests.pipeline.plugins import write_plugin
from tregion import bench

RANGE = ["query", "paper-example", "s", "--box", "15,5,25,19"]


def test_the_catalogue_has_the_papers_table_1():
    ours, papers = bench.places("paper-example"), case_places("table-1")
    assert list(ours.names) == list(papers.names)
    assert [ours.x.tolist(), ours.y.tolist(), ours.scores.tolist()] == [
        papers.x.tolist(),
        papers.y.tolist(),
        papers.scores.tolist(),
    ]


def test_a_picture_of_example_6_agrees_with_the_counters(tmp_path):
    said = tregion(*RANGE, "--picture", tmp_path / "range.svg").stdout
    assert "Nodes visited: 1, list entries read: 5, places tested or scored: 3." in said
    assert "With a match: 5 (no. 1, 2, 6, 7, 8). Left to read: 2 (no. 2, 6)." in said
    picture = (tmp_path / "range.svg").read_text(encoding="utf-8")
    assert all(text in picture for text in ("110001110", "011011000", "Regions left to read (2)", "The answer (2)"))


def test_many_places_get_a_map_without_a_trie(tmp_path):
    tregion("query", "example", "s", "--at", "120,30", "-k", 3, "--tau", 1, "--picture", tmp_path / "near.svg")
    picture = (tmp_path / "near.svg").read_text(encoding="utf-8")
    assert "ruled out by the score bound" in picture and "The answer (3)" in picture and "The trie" not in picture


def test_json_stays_alone_on_standard_output():
    done = tregion(*RANGE, "--explain", "--json")
    assert [row["name"] for row in json.loads(done.stdout)] == ["starbucks", "station"]
    assert "The work of tregion" in done.stderr


@pytest.mark.parametrize(
    ("more", "said"),
    [("", "mine does not count its work."), ("def counters(self): return {'hops': self.hops}", "Hops: 7.")],
)
def test_a_plug_in_is_explained_by_its_own_counters(tmp_path, more, said):
    file = write_plugin(tmp_path, "mine", build="self.hops = 100", search="self.hops += 7", more=more)
    assert (
        said in tregion("query", "example", "s", "--at", "0,0", "--algorithm", file, "--explain", cwd=tmp_path).stdout
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [("--picture a.txt", "ends in .pdf, .png, .svg"), ("--picture a.png --algorithm mt", "only Tregion")],
)
def test_a_picture_that_cannot_be_drawn_is_refused(tmp_path, options, message):
    assert message in tregion(*RANGE, *options.split(), cwd=tmp_path, status=2).stderr
    assert not list(tmp_path.iterdir())
