import json

import pandas as pd
import pytest

from tregion.readers.searches import read_searches


def read(file, text=None):
    searches, notes = read_searches(file, text, None, None, None)
    return searches, notes.text()


@pytest.mark.parametrize("layout", ["csv", "semicolons", "parquet", "xlsx", "geojson"])
def test_a_log_keeps_its_order_its_repeats_and_a_last_space(tmp_path, layout):
    rows = pd.DataFrame({"Query": ["new ", "são", "new "], "Lat": [1.5, 2, 1.5], "Lon": [3.5, 4, 3.5], "name": "x"})
    file = tmp_path / f"log.{layout}"
    features = [
        {"properties": {"q": q}, "geometry": {"type": "Point", "coordinates": [x, y]}} for q, y, x, _ in rows.values
    ]
    {
        "csv": lambda: rows.to_csv(file, index=False),
        "semicolons": lambda: rows.to_csv(file, index=False, sep=";", decimal=",", encoding="utf-16"),
        "parquet": lambda: rows.to_parquet(file),
        "xlsx": lambda: rows.to_excel(file, index=False, engine="openpyxl"),
        "geojson": lambda: file.write_text(json.dumps({"features": features})),
    }[layout]()
    searches, _ = read(file)
    assert (searches.texts, searches.boxes) == (["new ", "são", "new "], None)
    assert searches.points.tolist() == [[3.5, 1.5], [4, 2], [3.5, 1.5]]


def test_every_unusable_row_is_counted_and_named(tmp_path):
    rows = ["a,0,0,2,4", " ,0,0,1,1", "b,x,0,1,1", "c,170,0,-170,1", "d,0,5,1,1", f"{'e' * 300},0,0,1,1"]
    (tmp_path / "log.csv").write_text("\n".join(["text,west,south,east,north", *rows]))
    searches, warning = read(tmp_path / "log.csv")
    assert (searches.texts, searches.points.tolist(), searches.boxes.tolist()) == (["a"], [[1, 2]], [[0, 0, 2, 4]])
    assert warning == (
        "skipped 5 rows: 1 with no text (line 3); 1 with a text of over 256 characters (line 7); "
        "1 with no position in decimal numbers (line 4); 1 with a box that crosses the date line (line 5); "
        "1 with a box whose south is above its north (line 6)"
    )


def test_a_log_may_have_both_a_position_and_a_box(tmp_path):
    (tmp_path / "log.csv").write_text("typed,lon,lat,min_lon,min_lat,max_lon,max_lat\na,1,1,0,0,9,9")
    searches, _ = read(tmp_path / "log.csv", text="typed")
    assert (searches.points.tolist(), searches.boxes.tolist()) == ([[1, 1]], [[0, 0, 9, 9]])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("q,west,south,east\na,0,0,1", "the box has no column for its north"),
        ("q,lon,lat\na,50,120", "beyond ±90"),
        ("q,lon,lat\n,1,1", "no usable rows"),
        ("q,lon,lat\n", "no usable rows"),
    ],
)
def test_a_log_that_cannot_be_read_safely_is_refused(tmp_path, content, message):
    (tmp_path / "log.csv").write_text(content)
    with pytest.raises(ValueError, match=message):
        read(tmp_path / "log.csv")
