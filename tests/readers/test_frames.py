"""Tables in memory: places from them, and the positions of a batch."""

import geopandas
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import tregion
from tregion import Places, bench
from tregion.experiments import arguments

SHOPS = {"sku": ["07", "8"], "title": ["Mill", "Moor"], "lat": [47.0, 48.0], "lon": [8.0, 9.0], "popularity": [3, None]}
each_library = pytest.mark.parametrize(
    "make", [pd.DataFrame, pl.DataFrame, pa.table], ids=["pandas", "polars", "arrow"]
)


def columns(places):
    return [list(places.names), places.x.tolist(), places.y.tolist(), places.scores.tolist()]


@each_library
def test_columns_are_found_as_in_a_file(make):
    for places in (Places.from_frame(make(SHOPS), ref="sku"), bench.places(make(SHOPS), ref="sku")):
        assert columns(places) == [["Mill", "Moor"], [8, 9], [47, 48], [3, 0]] and list(places.refs) == ["07", "8"]
    assert list(Places.from_frame(make(SHOPS | {"sku": ["7", "8"]}), ref="sku").refs) == ["7", "8"]
    assert list(Places.from_frame(make(SHOPS | {"sku": [7.0, 8.0]}), ref="sku").refs) == [7, 8]


def test_geopandas_a_named_index_and_odd_columns():
    frame = pd.DataFrame(SHOPS | {"notes": [{"a": 1}, 2.5], 3: [0, 0]}).set_index(["sku", "title"])
    shapes = geopandas.points_from_xy(frame.pop("lon"), frame.pop("lat"))
    places = Places.from_frame(geopandas.GeoDataFrame(frame, geometry=shapes).rename_geometry("spot"), ref="sku")
    assert columns(places) == [["Mill", "Moor"], [8, 9], [47, 48], [3, 0]] and list(places.refs) == ["07", "8"]


@pytest.mark.parametrize("make", [pd.DataFrame, pl.from_pandas], ids=["pandas", "polars"])
def test_a_categorical_may_have_a_gap(make):
    frame = pd.DataFrame({"name": ["Mill", "Moor"], "x": [8, 9], "y": [47, 48], "text": pd.Categorical(["cafe", None])})
    assert list(Places.from_frame(make(frame)).texts) == ["cafe", ""]
    with pytest.warns(UserWarning, match=r"1 with no name \(row 1\).*ids are no longer row numbers"):
        assert list(Places.from_frame(make(frame.assign(name=pd.Categorical(["Mill", None])))).names) == ["Mill"]


def test_a_frame_with_the_plain_titles_keeps_every_row_and_guesses_no_score():
    frame = pd.DataFrame(
        {"name": [" Mill ", ""], "x": [0, 1e6], "y": [0, 5e6], "lon": 1, "lat": 2, "popularity": [3, 4]}
    )
    with pytest.warns(UserWarning, match="'popularity' is not used. To rank by it, give score='popularity'"):
        assert columns(Places.from_frame(frame)) == [[" Mill ", ""], [0, 1e6], [0, 5e6], [0, 0]]
    assert columns(Places.from_frame(frame[:1], score="popularity")) == [["Mill"], [0], [0], [3]]
    assert len(Places.from_frame(frame[["name", "x", "y"]][:0])) == 0


def test_what_is_no_table_is_refused():
    with pytest.raises(ValueError, match="not a Series"):
        Places.from_frame(pd.Series(["Mill"]))


@each_library
@pytest.mark.parametrize(
    "points",
    [{"lat": [47, 48], "lon": [9, 8]}, {"note": ["", ""], "y": [47, 48], "x": [9, 8]}, {"a": [9, 8], "b": [47, 48]}],
    ids=str,
)
def test_a_batch_takes_a_table_of_points_even_of_two_rows(make, points):
    index = tregion.build(Places(["a"] * 4, [9, 8, 47, 9], [47, 48, 48, 8]), "brute-force")
    for many in (index.top_k_many, index.search_many):
        assert [hits.ids[0] for hits in many(["a", "a"], make(points), k=1)] == [0, 1]


@each_library
def test_a_batch_takes_a_table_of_boxes_and_names_a_bad_row(make):
    index = tregion.build(Places(["a", "a"], [9, 8], [47, 48]), "brute-force")
    boxes = make({"north": [47.5, 49], "south": [46.0, 47.5], "west": [0, 0], "east": [10, 10]})
    assert [list(hits.ids) for hits in index.range_many(["a", "a"], boxes)] == [[0], [1]]
    with pytest.raises(ValueError, match=r"^at must be 2 finite numbers.* \(in row 1\)$"):
        index.top_k_many(["a", "a"], make({"x": [1.0, None], "y": [1.0, 2.0]}))
    with pytest.raises(ValueError, match=r"^k must"):
        index.top_k_many(["a"], [(0, 0)], k=0)
    with pytest.raises(ValueError, match="points needs the columns x and y"):
        index.top_k_many(["a"], make({"a": [1], "b": [2], "c": [3]}))


@each_library
def test_a_table_of_queries_is_read_as_a_log(make):
    log = arguments.query_file(
        make({"query": ["mil ", "007"], "lat": [47, 48], "lon": [8, 9], "target_ref": [5, None]})
    )
    searches = tregion.read_searches(log["file"]).to_dict("list")
    assert searches == {"text": ["mil ", "007"], "x": [8, 9], "y": [47, 48], "target_ref": ["5", ""]}
