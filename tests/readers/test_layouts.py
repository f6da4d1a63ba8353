"""Each layout is recognised without options."""

import gzip
import json
import math
import os
import struct
from pathlib import Path

import openpyxl
import pyarrow as pa
import pytest
from pyarrow import parquet

from tests.readers.test_saved_files import zipped
from tregion import read_places

REAL_FILES = os.environ.get("TREGION_TEST_DATA")

pytestmark = pytest.mark.filterwarnings("ignore:.*found no score")


def rows(path, **options):
    places = read_places(path, **options)
    return list(zip(places.names, places.x, places.y, places.scores, strict=True))


def feature(name, *point, **properties):
    geometry = {"type": "Point", "coordinates": point} if point else None
    return {"type": "Feature", "geometry": geometry, "properties": {"name": name, **properties}}


def test_gnis(tmp_path):
    header = "feature_id|feature_name|prim_lat_dec|prim_long_dec"
    one, other = (
        f'\ufeff{header}\r\n1|"Old" Mill|38|-80\r\n2|Nowhere|0|0\r\n',
        f'{header.upper()}\n1|Mill|38|-80\n3|"Ford"|1|2\n',
    )
    (tmp_path / "gnis.zip").write_bytes(zipped(**{"Text/A_txt": one, "Text/B_txt": other, "A_xml": "<a/>"}))
    with pytest.warns(UserWarning, match=r"1 with no position \(.*gnis.zip/Text/A.txt line 3\)"):
        assert rows(tmp_path / "gnis.zip") == [('"Old" Mill', -80, 38, 0), ('"Ford"', 2, 1, 0)]


def test_geonames_dump(tmp_path):
    (tmp_path / "XX.txt").write_text('1\t"Town\t\t\t1.5\t2.5' + "\t" * 9 + "99\t\t\t\t2020-01-01\n")
    assert rows(tmp_path / "XX.txt") == [('"Town', 2.5, 1.5, math.log1p(99))]


def test_simplegeo_dump(tmp_path):
    first = feature("Deli", 1, 2, tags=["rye", "lox"], classifiers=[{"category": "Food", "subcategory": "Bagels"}])
    lines = f"{json.dumps(first)}\n\n{json.dumps(feature(7, 3, 4))}\n"
    (tmp_path / "dump.zip").write_bytes(zipped(us_geojson_gz=gzip.compress(lines.encode())))
    assert rows(tmp_path / "dump.zip") == [("Deli", 1, 2, 0), ("7", 3, 4, 0)]
    assert read_places(tmp_path / "dump.zip", text=["name", "classifiers", "tags"]).texts == [
        "Deli Food Bagels rye lox",
        "7",
    ]


@pytest.mark.parametrize("indent", [None, 2])
def test_feature_collection(tmp_path, indent):
    line = {
        "type": "Feature",
        "geometry": {"type": "LineString", "coordinates": []},
        "properties": {"name": "b"},
    }
    features = [feature("a", 1, 2, 30, population=5, lat=9, latitude=9), line, feature("c")]
    (tmp_path / "a.json").write_text(json.dumps({"type": "FeatureCollection", "features": features}, indent=indent))
    with pytest.warns(UserWarning, match=r"2 with no position \(feature 2, feature 3\)"):
        assert rows(tmp_path / "a.json") == [("a", 1, 2, 5)]


def test_foursquare_parquet(tmp_path):
    parquet.write_table(pa.table({"name": ["a", "b"], "latitude": [1.5, None], "longitude": [2, 3]}), tmp_path / "f")
    with pytest.warns(UserWarning, match=r"no position \(row 2\)"):
        assert rows(tmp_path / "f") == [("a", 2, 1.5, 0)]


def test_overture_parquet(tmp_path):
    points = [struct.pack("<BIdd", 1, 1, 1.25, 2), struct.pack(">BIIdd", 0, 0x20000001, 4326, 3, 4)]
    names = [{"primary": "a", "common": "x"}, {"primary": "b", "common": "y"}]
    columns = {"names": names, "geometry": points, "confidence": [0.5, 0.9], "bbox": [{"xmin": 9.0}] * 2}
    parquet.write_table(pa.table(columns), tmp_path / "o.parquet")
    assert rows(tmp_path / "o.parquet") == [("a", 1.25, 2, 0), ("b", 3, 4, 0)]


def test_workbook(tmp_path):
    workbook = openpyxl.Workbook()
    workbook.active.append(["Notes about this file"])
    sheet = workbook.create_sheet("Shops")
    for row in (["Our shops"], [], ["Name", "Lng", "Lat"], ["007", 1.5, "2,5"], [], [1984, 3, 4], [None, 5, 6]):
        sheet.append(row)
    workbook.save(tmp_path / "a.xlsx")
    with pytest.warns(UserWarning, match=r"no name \(row 7\).*left out .*sheet 'Sheet'"):
        assert rows(tmp_path / "a.xlsx") == [("007", 1.5, 2.5, 0), ("1984", 3, 4, 0)]


def test_a_folder_is_one_data_set_in_name_order(tmp_path):
    files = {
        "b.csv": "name,x,y\nb,1,1",
        "a.tsv": "lat\tlon\tname\n2\t3\ta",
        "README.md": "Hi",
        "c.bak": "?",
        ".DS_Store": "?",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    with pytest.warns(UserWarning, match=r"left out .*c\.bak"):
        assert rows(tmp_path) == [("a", 3, 2, 0), ("b", 1, 1, 0)]
    with pytest.raises(ValueError, match="no such file"):
        read_places(tmp_path / "missing.csv")


@pytest.mark.skipif(not REAL_FILES, reason="set TREGION_TEST_DATA to a folder of the publishers' files")
@pytest.mark.filterwarnings("error", "ignore:[^ ]* used the columns .* and found no score")
@pytest.mark.parametrize(
    ("file", "count"),
    [
        ("gnis", 658_733),
        ("simplegeo/us-ut.tsv.xz", 97_146),
        ("formats/gnis_old_VA_Montgomery.txt", 752),
        ("formats/geonames_SG.zip", 1_911),
        ("formats/fsq_os_places_sample.parquet", 766),
        ("formats/overture_places_central_america.parquet", 5_020),
    ],
)
def test_real_files(file, count):
    assert len(read_places(Path(REAL_FILES, file))) == count
