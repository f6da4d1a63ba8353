import json
import warnings

import pandas as pd
import pytest

from tests.library.samples import random_places
from tests.pipeline import commands
from tregion import read_searches
from tregion.experiments.data.log_reading import prepare_log
from tregion.experiments.measuring.replayed_queries import replay
from tregion.experiments.suites.model import QueryFile
from tregion.experiments.suites.parameters import Parameters, cell_of


def read(file, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        frame = read_searches(file, **options)
    return frame.fillna(-1).values.tolist(), " ".join(str(one.message) for one in caught)


def saved(folder, content):
    (folder / "log").write_text(content.replace(" / ", "\n"), encoding="utf-8")
    return folder / "log"


@pytest.mark.parametrize("layout", ["csv", "semicolons", "titled", "parquet", "xlsx", "geojson"])
def test_a_log_keeps_its_order_its_repeats_and_a_last_space(tmp_path, layout):
    rows = pd.DataFrame({"Query": ["new ", "são", "new "], "Lat": [1.5, 2, 1.5], "Lon": [3.5, 4, 3.5], "name": "x"})
    file = tmp_path / f"log.{layout}"
    features = [
        {"properties": {"q": q}, "geometry": {"type": "Point", "coordinates": [x, y]}} for q, y, x, _ in rows.values
    ]
    {
        "csv": lambda: rows.to_csv(file, index=False),
        "semicolons": lambda: rows.to_csv(file, index=False, sep=";", decimal=",", encoding="utf-16"),
        "titled": lambda: file.write_bytes(
            f"Search\r\r{rows.to_csv(sep='|', lineterminator=chr(13))}".encode("cp1252")
        ),
        "parquet": lambda: rows.to_parquet(file),
        "xlsx": lambda: rows.to_excel(file, index=False, engine="openpyxl"),
        "geojson": lambda: file.write_text(json.dumps({"features": features})),
    }[layout]()
    assert read(file)[0] == [["new ", 3.5, 1.5], ["são", 4, 2], ["new ", 3.5, 1.5]]


def test_every_unusable_row_is_counted_and_named(tmp_path):
    rows = ["a,0,0,2,4", " ,0,0,1,1", "b,x,0,1,1", "c,170,0,-170,1", "d,0,5,1,1", f"{'e' * 300},0,0,1,1"]
    file = saved(tmp_path, " / ".join(["text,west,south,east,north", *rows]))
    with pytest.warns(UserWarning):
        assert list(read_searches(file)) == ["text", "x", "y", "west", "south", "east", "north"]
    assert read(file) == (
        [["a", 1, 2, 0, 0, 2, 4]],
        f"{file}: skipped 5 rows: 1 with no text (line 3); 1 with a text of over 256 characters (line 7); "
        "1 with a box that crosses the date line (line 5); 1 with a box whose south is above its north (line 6); "
        "1 with no position in decimal numbers (line 4)",
    )


HERE, BOX = ["tea", 11, 51], [10, 50, 14, 54]


@pytest.mark.parametrize(
    ("content", "rows", "warning"),
    [
        ("q,lon,lat / tea,11,51", [HERE], ""),
        ("town,Search Terms,lon,lat / Jena,tea,11,51", [HERE], "guessed that the column 'Search Terms'"),
        ("when,title,lon,lat / 9,tea,11,51", [HERE], "'title' has the text; else give text= (--query-text)"),
        ('{"name": "app", "request": {"args": {"query": "tea", "lon": 11, "lat": 51}}}', [HERE], "request.args.query"),
        ("q,lon,lat / tea,11,51 / a,0,0 / b,-9999,-9999", [HERE], "1 with 0,0 for a missing position (line 3)"),
        ("q,lon,lat / tea,11,51 / a,-180,-180 / b,5,95 / tea,11,51", [HERE] * 2, "were swapped (line 4)"),
        ("q,lon,lat,bbox / a,179,5,170 0 200 9", [["a", 179, 5, 170, 0, 200, 9]], "'bbox' was read"),
        ("q,x,y,west,south,east,north / a,250,5,200,0,300,9", [["a", 250, 5, 200, 0, 300, 9]], ""),
        ("q,lon,lat / 100%beef,11,51", [["100%beef", 11, 51]], "asked as they are"),
        ("q,lon,lat / tea,731,51 / tea,-349,51", [HERE] * 2, "beyond ±180 were brought back within it, as in line 2"),
        ("q,x,y / tea,731,0 / a,0,0", [["tea", 731, 0], ["a", 0, 0]], ""),
        ("q,west,south,east,north / a,-350,50,-346,54", [["a", 12, 52, *BOX]], "beyond ±180"),
        ("q,xmin,ymin,xmax,ymax / a,700,50,704,54", [["a", 702, 52, 700, 50, 704, 54]], ""),
        ("q,lon,lat,viewbox / tea,11,51,10 50 14 54", [HERE + BOX], "'viewbox' was read as west"),
        ('{"q": "a", "bbox": [10, 50, 14, 54]}', [["a", 12, 52, *BOX]], "'bbox' was read as west"),
        ("q,lon,lat,bounds / tea,11,51,strict", [HERE], "'bounds' is not used"),
        ("q,lon,lat,neLat,neLng,swLat,swLng / tea,11,51,54,14,50,10", [HERE + BOX], ""),
        ("q,minLng,minLat,maxLng,maxLat / a,10,50,14,54", [["a", 12, 52, *BOX]], ""),
        (
            "q,map.min_longitude,map.min_latitude,map.max_longitude,map.max_latitude / a,10,50,14,54",
            [["a", 12, 52, *BOX]],
            "",
        ),
        ("q,lon,lat,west,east / tea,11,51,10,14", [HERE], "'west', 'east' are not used"),
        ("q,my_lon,my_lat,west,south,east,north / tea,11,51,10,50,14,54", [HERE + BOX], "'my_lon' and 'my_lat'"),
        (
            "q,lon,lat,west,south,east,north / tea,11,51,,,, / a,,,10,50,14,54",
            [[*HERE, -1, -1, -1, -1], ["a", 12, 52, *BOX]],
            "Range queries skipped 1 row: 1 with no usable box (line 2)",
        ),
        ("q,lon,lat,bbox / a,n/a,5,10 50 14 54", [["a", 12, 52, *BOX]], "at the middle of their box, as in line 2"),
        ("q,lon,lat,Total searches / tea,11,51,70", [HERE], "'Total searches' is not used"),
        ("q,lon,lat / t%C3%A9+ro,11,51 / tea,11,51", [["té ro", 11, 51], HERE], "were decoded"),
        ("q,lon,lat / 100%de cacao,11,51", [["100%de cacao", 11, 51]], "asked as they are"),
        ("q,lat_lon / tea,POINT (11 51)", [HERE], ""),
    ],
)
def test_a_log_is_read_rightly_and_its_guesses_are_named(tmp_path, content, rows, warning):
    found, said = read(saved(tmp_path, content))
    assert found == rows and (warning in said if warning else not said)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("q,west,south,east / a,0,0,1", "the box has no column for its north"),
        ("q,lon,lat / a,41,-72 / b,37,-122", r"beyond ±90.*--query-x"),
        ("q,lon,lat / ,1,1", "no usable rows"),
        ("q,lon,lat / ", "no usable rows"),
        ("asked,lon,lat / a,1,1", r"looks like the text.*text= \(--query-text\)"),
        ("q,lon,lat,target_lat / a,1,1,1", "both target_lat and target_lon"),
        ("day,path / 1,/api?limit=5&q=tea&lon=11", "query strings into columns"),
        ('1.2.3.4 - - [1/May/2025] "GET /find?text=tea HTTP/1.1" 200 5', "query strings into columns"),
    ],
)
def test_a_log_that_cannot_be_read_safely_is_refused(tmp_path, content, message):
    with pytest.raises(ValueError, match=message):
        read_searches(saved(tmp_path, content))


def test_the_replay_has_the_datas_longitudes_and_only_whole_boxes(tmp_path):
    saved(tmp_path, "q,lon,lat,west,south,east,north / a,190,5,,,, / b,-160,5,-170,0,-150,10")
    bounds = (0, 0, 200, 10)
    log = prepare_log(QueryFile(file="log"), tmp_path, {"range"}, {"d": bounds})

    def asked(kind):
        workload = replay(log.queries, bounds, random_places(9), cell_of(kind, Parameters(), log.facts), 1, 9, 1)
        return [query[:2] for query in workload.queries(workload.timed(0))]

    assert asked("top-k") == [("a", (0.95, 0.5)), ("b", (1, 0.5))] and asked("range") == [("b", (0.95, 0, 1.05, 1))]


@pytest.mark.slow
def test_compare_chooses_a_logs_columns_and_encoding(tmp_path):
    (tmp_path / "log.csv").write_bytes("co;b;a\nłodz;52;19\n".encode("cp1250"))
    options = "--query-text co --query-x a --query-y 2 --query-encoding cp1250 --heats 1 --out out"
    done = commands.tregion(
        *f"compare example --algorithms brute-force --queries log.csv {options}".split(), cwd=tmp_path
    )
    assert "Warning" not in done.stderr and list(commands.table(tmp_path / "out")["queries"]) == [1]
