"""Layouts of files that invite a silent misreading, and names whose words are easy to miss."""

import json
import warnings

import pandas as pd
import pytest

import tregion

METRES = {"name": ["North Halt", "South Halt"], "x": [652_100.5, 722_000.0], "y": [6_862_000.0, 6_770_000.0]}
DEGREES = [[2.35, 3.3], [48.85, 48.03]]


def read(file, **options):
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        places = tregion.read_places(file, **options)
    return [places.x.tolist(), places.y.tolist()], " ".join(str(one.message) for one in told)


@pytest.mark.parametrize(
    ("beside", "ending"),
    [
        *(({"Geo Point": ["48.85, 2.35", "48.03, 3.3"]}, ending) for ending in ("csv", "json", "parquet")),
        *(({"lon_wgs84": DEGREES[0], "lat_wgs84": DEGREES[1]}, ending) for ending in ("csv", "json", "parquet")),
        *(({"outline": ["POINT (2.35 48.85)", "POINT (3.3 48.03)"]}, ending) for ending in ("csv", "json")),
        ({"wkt": ["SRID=4326;POINT (2.35 48.85)", "SRID=4326;POINT (3.3 48.03)"]}, "csv"),
    ],
)
def test_degrees_win_over_x_and_y_in_metres(tmp_path, beside, ending):
    frame, file = pd.DataFrame(METRES | beside), tmp_path / f"halts.{ending}"
    getattr(frame, f"to_{ending}")(file, **({"orient": "records"} if ending == "json" else {"index": False}))
    position, warning = read(file)
    assert position == DEGREES and "x and y are not in degrees" in warning
    assert read(file, x="x", y="y")[0] == [METRES["x"], METRES["y"]]


@pytest.mark.parametrize(("x", "y", "other"), [(20, 30, "48.85, 2.35"), (652_100, 6_862_000, "POINT (1000 2000)")])
def test_x_and_y_stay_unless_only_the_other_position_is_in_degrees(tmp_path, x, y, other):
    pd.DataFrame({"name": ["Halt"], "x": x, "y": y, "location": other}).to_csv(tmp_path / "p.csv", index=False)
    assert read(tmp_path / "p.csv")[0] == [[x], [y]]


@pytest.mark.parametrize(
    "record",
    [
        {"location": [{"lat": 47.3, "lng": 8.5}]},
        {"sites": [{"latitude": 47.3, "longitude": 8.5}, {"latitude": 1, "longitude": 2}]},
        {"entrances": [{"lat": 1, "lng": 2}], "location": {"lat": 47.3, "lng": 8.5}},
    ],
)
def test_a_position_in_a_list_is_read_by_its_keys(tmp_path, record):
    (tmp_path / "p.json").write_text(json.dumps([{"name": "Weir"} | record]))
    assert read(tmp_path / "p.json")[0] == [[8.5], [47.3]]


def test_socratas_rows_as_lists_are_refused_by_name(tmp_path):
    columns = [{"name": title, "position": at} for at, title in enumerate(["Name", "Latitude", "Longitude"])]
    (tmp_path / "p.json").write_text(json.dumps({"meta": {"view": {"columns": columns}}, "data": [["Weir", 1, 2]]}))
    with pytest.raises(ValueError, match=r"Socrata's JSON.*Export the data set as CSV"):
        tregion.read_places(tmp_path / "p.json")


NAMES = ["Côte d’Ivoire", "L'Aquila", "Rock'n'Roll Bar", "Wendy's", "Bolt™ Bikes", "ʿAqaba", "Şəki", "Kids' Club", "d'"]


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("cote ivoire ", [0]),
        ("cote d'ivoire ", [0]),
        ("aquila ", [1]),
        ("laquila ", [1]),
        ("roll ", [2]),
        ("n ", []),
        ("s ", []),
        ("bolt bikes ", [4]),
        ("aqaba ", [5]),
        ("seki ", [6]),
    ],
)
@pytest.mark.parametrize("algorithm", ["brute-force", "prefix-kd", "sqlite"])
def test_words_after_apostrophes_and_beside_marks_are_found_as_typed(algorithm, text, found):
    with tregion.build(tregion.Places(NAMES, [0] * len(NAMES), [0] * len(NAMES)), algorithm) as index:
        assert list(index.search(text, (0, 0), tau=0, mend=False).ids) == found


def test_the_map_marks_a_word_after_an_apostrophe():
    from tregion.experiments.serving.marks import marks_in
    from tregion.text.folding import fold_name
    from tregion.text.words import split

    assert marks_in(NAMES[:2], split("ivo", 0) + split("aqu", 0), fold_name) == [[(7, 10)], [(2, 5)]]
