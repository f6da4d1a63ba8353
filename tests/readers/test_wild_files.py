"""Made-up files of the kinds that are found in the wild. Each gives the right places, and any guess is told."""

import json
import re
import struct
import warnings
import zipfile

import numpy as np
import openpyxl
import pyarrow as pa
import pyogrio.raw
import pytest
from pyarrow import parquet

from tests.readers.test_layouts import feature, rows
from tests.readers.test_saved_files import zipped
from tregion import Places, build, read_places
from tregion.readers import gis

INN, WKB = ("Inn", 7.25, 46.5, 0), struct.pack("<BIdd", 1, 1, 7.25, 46.5)
SQUARE = {"type": "Polygon", "coordinates": [[[7, 46], [7.5, 46], [7.5, 47], [7, 47], [7, 46]]]}


def collection(*features, **more):
    return json.dumps({"type": "FeatureCollection", "features": features} | more)


def heard(path, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        return rows(path, **options), " ".join(str(one.message) for one in caught)


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "f").write_bytes(content if isinstance(content, bytes) else content.encode())
        return heard(tmp_path / "f", **options)

    return read


JUST_THE_INN = {  # The file, and words that the warning must have.
    "no score": ("name,lon,lat\nInn,7.25,46.5", "'name' as name, 'lon' as x, 'lat' as y, and found no score"),
    "place is a kind": ("@lon\t@lat\tplace\tname:en\n7.25\t46.5\thamlet\tInn", "'name:en' as name"),
    "place is an address": ("place,placeLabel,coord\nhttp://example.org/Q1,Inn,Point(7.25 46.5)", "'placeLabel'"),
    "row numbers": ("X,name,lat,longitud\n1,Inn,46.5,7.25", "'longitud' as x"),
    "row numbers and lon": ("X,name,lat,lon\n1,Inn,46.5,7.25", "'lon' as x"),
    "units": ("city,latitude_deg,longitude_deg\nInn,46.5,7.25", "'city' as name"),
    "a flag called X": ("nombre;latitud;longitud;wifi\nInn;46.5;7.25;X", "'nombre'"),
    "wkt": ("the_geom,NAME\nPOINT ( 7.25 46.5 ),Inn", "'the_geom' as x"),
    "a shape in wkt": ('WKT,name\n"POLYGON ((7 46, 7.5 46, 7.5 47, 7 47, 7 46))",Inn', ""),
    "a pair": ('Id,Name,Location 1\n1,Inn,"12 High St\n(46.5, 7.25)"', "latitude first"),
    "spaces": ("lon lat name\n7.25  46.5 Inn", ""),
    "postal codes": ("CH\t3000\tInn\tBern\tBE\t\t\t\t\t46.5\t7.25\t6", ""),
    "records": ('[{"name": "Inn", "location": {"lat": 46.5, "lng": 7.25}}]', "'location.lng' as x"),
    "wrapped records": ('{"count": 1, "results": [{"name": "Inn", "coordinates": [7.25, 46.5]}]}', "longitude first"),
    "a point in a record": ('[{"name": "Inn", "location": {"type": "Point", "coordinates": [7.25, 46.5]}}]', ""),
    "wkt in a record": ('[{"name": "Inn", "title": null, "geometry": "POINT (7.25 46.5)"}]', ""),
    "lines": ('{"name": "Inn", "latitude": 46.5, "longitude": 7.25, "hours": [{"from": 9}]}', ""),
    "overpass": ('{"elements": [{"center": {"lat": 46.5, "lon": 7.25}, "tags": {"name": "Inn"}}]}', ""),
    "arcgis": ('{"features": [{"attributes": {"NAME": "Inn"}, "geometry": {"x": 7.25, "y": 46.5}}]}', ""),
    "a sequence": ("".join(f"\x1e{json.dumps(feature(n, 7.25, 46.5), indent=1)}\n" for n in ("Inn", "")), "line 14"),
    "a polygon": (collection(feature("Inn") | {"geometry": SQUARE}), ""),
    "a projection": (collection(feature("Inn", 7.25, 46.5), crs={"name": "EPSG:3857"}), "not in degrees"),
    "gtfs": (
        zipped(agency_txt="agency_name\nBus", stops_txt="stop_name,stop_lat,stop_lon\nInn,46.5,7.25"),
        "agency.txt",
    ),
    "two formats": (
        zipped(a_csv="name,x,y\nInn,7.25,46.5", a_json=collection(feature("Inn", 7.25, 46.5))),
        "same places",
    ),
}


@pytest.mark.parametrize("kind", JUST_THE_INN)
def test_it_is_read_and_says_what_it_guessed(read, kind):
    places, said = read(JUST_THE_INN[kind][0])
    assert places == [INN] and JUST_THE_INN[kind][1] in said


def test_a_plain_file_with_a_score_says_nothing_and_a_guessed_score_is_told(read):
    assert read("name,lon,lat,population\nInn,7.25,46.5,0") == ([INN], "")
    places, said = read("NAME,POP_MAX,POP_MIN,lon,lat\nInn,900,5,1,2\nSea,-99,0,3,4")
    assert [place[3] for place in places] == [900, 0] and "'POP_MAX' as score" in said and "'-99' in line 3" in said


def test_degrees_west_and_south(read):
    for cells in ("33.5,70.5", "-33.5,-70.5"):
        assert read(f"Name,Latitude (°S),Longitude (°W)\nInn,{cells}")[0] == [("Inn", -70.5, -33.5, 0)]
    assert read("name,Inn's latitude,Inn's longitude\nInn,46.5,7.25")[0] == [INN]
    assert read("name,Latitude (N/S),Longitude (E/W)\nInn,46.5,7.25")[0] == [INN]


def test_the_advice_on_a_pair_works(read):
    content = 'name,position\nInn,"7.25, 46.5"'
    x, y = re.search(r"x='(.*?)', y='(.*?)'", read(content)[1]).groups()
    assert read(content, x=x, y=y)[0] == [INN]


@pytest.mark.parametrize("gap", [",", "\t", " "])
def test_a_file_without_a_header(read, gap):
    content = "2|7.25|46.5|Inn\n3|7.5|46|Old Pier\n".replace("|", gap)
    for options in ({}, {"name": "Inn", "x": "7.25", "y": "46.5"}):
        with pytest.raises(ValueError, match=r"line 1: there is no header.* by number.*2 is '7\.25'"):
            read(content, **options)
    assert read(content, name=4, x="2", y=3)[0] == [INN, ("Old Pier", 7.5, 46, 0)]
    assert read(f"a{gap}b{gap}c{gap}d\n{content}", name=4, x=2, y=3)[0][0] == INN


def test_the_first_row_is_kept_however_short_and_whatever_its_decimal_mark(read):
    assert read("1 7.25 46.5 Inn\n2 7.5 46 a b c d e f g h", name=4, x=2, y=3)[0][0] == INN
    assert read("Inn;46,5;7,25\nPier;46,1;7,1", name=1, x=3, y=2)[0][0] == INN
    assert "1 with no position (line 1)" in read("Pier,,\nInn,46.5,7.25", name=1, x=3, y=2)[1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("name,zone,lat,lon,note\nInn,The,7,46.5,7.25,", "line 2: it has 6 fields"),
        ("lat,lon,name,note\n1.5,2.5,Pier,\n1.5,2.5,Mill,\n46.5,7.25,Inn, The,", "line 4: it has 5 fields"),
        (
            "shop;up;across;wifi\nInn;46.5;7.25;X",
            "line 1: .*the name or the longitude or the latitude.*--name.*--x.*--y",
        ),
        ("Inn;46,5;7,25", "there is no header.* 2 is '46,5'"),
        ("name,location\nInn,Bern", "'location' holds no longitude.*--x"),
        ("X,name,lat\n1,Inn,46.5", "no column looks like the longitude"),
        (zipped(a_csv="id\n1", b_csv="name,lat\nInn,1"), "b.csv, line 1: no column looks like the longitude"),
    ],
)
def test_it_is_refused(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_a_delimiter_after_every_row_and_backslashes_before_quotes(read):
    assert read('name,x,y,score\n"The \\"Old\\" Inn",1.5,2.5,0.5,\n"C:\\",1.5,2.5,0.5,')[0] == [
        ('The "Old" Inn', 1.5, 2.5, 0.5),
        ("C:\\", 1.5, 2.5, 0.5),
    ]


def test_one_feature_does_not_decide_for_the_file(read, tmp_path):
    odd = feature("b", 3, 4, title="Dr.", population="~500", text="In memory")
    assert read(collection(feature("a", 1, 2), odd))[0] == [("a", 1, 2, 0), ("b", 3, 4, 0)]
    with pytest.warns(UserWarning, match="'~500'"):
        assert read_places(tmp_path / "f").texts == ["a", "In memory"]


def test_a_negative_population_in_a_geonames_dump(read):
    assert read("1\tInn\t\t\t46.5\t7.25" + "\t" * 9 + "-12\t\t\t\t2020-01-01\n")[0] == [INN]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp932", ["道の駅「みなみ」"]),
        ("cp1254", ["İstanbul", "Kırşehir", "Elazığ"]),
        ("cp1250", ["Třebíč", "Kroměříž", "Plzeň"]),
        ("cp1252", ["Þingvellir", "Hafnarfjörður", "Ísafjörður"]),
        ("cp1252", ["Tromsø", "Málaga", "Liège", "Zürich", "Besançon", "Århus", "Córdoba", "Nîmes", "São Paulo"]),
    ],
)
def test_code_pages(read, encoding, names):
    places, said = read(("name,x,y\n" + "".join(f"{name},1,2\n" for name in names)).encode(encoding))
    assert [place[0] for place in places] == names and f"read as {encoding}, as in {names[0]!r}" in said


def test_geoparquet_trusts_its_primary_geometry(tmp_path):
    names = pa.array(["Inn", None, "Pier"], pa.string_view())
    table = pa.table(
        {"name": names, "X": [0] * 3, "Y": [0] * 3, "lon": [1] * 3, "lat": [2] * 3, "at": [WKB, WKB, None]}
    )
    parquet.write_table(table.replace_schema_metadata({"geo": '{"primary_column": "at"}'}), tmp_path / "f")
    places, said = heard(tmp_path / "f")
    assert places == [INN, ("Pier", 1, 2, 0)] and "1 with no name" in said


def test_a_workbook_with_a_hidden_sheet_and_a_control_character(tmp_path):
    book = openpyxl.Workbook()
    for sheet, name in ((book.active, "Old"), (book.create_sheet("New"), "Inn_x000D_")):
        sheet.append(["name", "x", "y"])
        sheet.append([name, 7.25, 46.5])
    book["Sheet"].sheet_state, book.active = "hidden", 1
    book.save(tmp_path / "f.xlsx")
    places, said = heard(tmp_path / "f.xlsx")
    assert places == [INN] and "which is hidden" in said


@pytest.mark.parametrize("suffix", ["shp", "gpkg", "kml", "gpx", "fgb", "ods"])
def test_gis_formats(tmp_path, monkeypatch, suffix):
    file, extra = tmp_path / f"f.{suffix}", {"lon": [7.25], "lat": [46.5]} if suffix == "ods" else {}
    fields = {"name": np.array(["Inn"], object)} | {title: np.array(cells) for title, cells in extra.items()}
    shapes = {"geometry": None if extra else np.array([WKB], object), "geometry_type": None if extra else "Point"}
    driver = "KML" if suffix == "kml" else None
    pyogrio.raw.write(file, field_data=[*fields.values()], fields=[*fields], driver=driver, crs="EPSG:4326", **shapes)
    parts = list(tmp_path.iterdir())
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for part in parts:
            archive.write(part, part.name)
    assert heard(file)[0] == heard(tmp_path / "all.zip")[0] == [INN]
    if suffix != "ods":
        monkeypatch.setattr(gis.importlib.util, "find_spec", lambda _: None)
        with pytest.raises(ValueError, match=r"it is .*, which needs the extra `geo`"):
            read_places(file)


@pytest.mark.parametrize(
    ("name", "typed"),
    [
        ("Haupt\u00adbahnhof", "hauptb"),
        ("\u200f\u202bA\u200b\u2060\ufeffB", "ab"),
        ("Hawai\u02bbi", "hawai'i"),
        ("O'ahu", "o\u02bca"),
        ("أَبـــو", "ابو"),
        ("חֵיפָה", "חיפה"),
    ],
)
def test_marks_that_nobody_types_are_ignored(name, typed):
    assert len(build(Places([name], [0], [0]), "brute-force").top_k(typed, (0, 0))) == 1
