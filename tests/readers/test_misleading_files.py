"""Files that could be misread without a word, or refused without the cause."""

import json
import struct
import warnings

import numpy as np
import pandas as pd
import pytest

import tregion

TWO = [("Fox Inn", 12.5, -41.25), ("Elm Quay", -3.75, 55.5)]
FRAME = pd.DataFrame(TWO, columns=["name", "lon", "lat"])


def read(file, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        places = tregion.read_places(file, **options)
    return list(zip(places.names, places.x, places.y, strict=True)), " ".join(str(one.message) for one in caught)


def saved(folder, content):
    (folder / "places").write_text(content.replace(" / ", "\n"), encoding="utf-8")
    return folder / "places"


def with_cells(title, cell):
    return FRAME[["name"]].assign(**{title: [cell(x, y) for _, x, y in TWO]}).to_csv(index=False)


CLEAN = FRAME.to_csv(index=False)
RECORDS = FRAME.to_dict("records")
GPX = '<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">{}</gpx>'


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (CLEAN + "Lost,0,0.0", "1 with 0,0 for a missing position (line 4)"),
        (CLEAN + "Lost,-9999,-9999 / Gone,7,999", "2 with a number such as -999 for a missing position"),
        (CLEAN + "\\N,1,1", "1 with no name (line 4)"),
        (with_cells("lat_lng", "POINT({} {})".format), ""),
        (with_cells("geom", lambda x, y: struct.pack("<BIdd", 1, 1, x, y).hex()), ""),
        (with_cells("geom", lambda x, y: "\\x" + struct.pack(">BIIdd", 0, 0x20000001, 4326, x, y).hex()), ""),
        (with_cells("location", lambda x, y: json.dumps({"coordinates": [x, y], "type": "Point"})), ""),
        ("name,Position,coordinates / Fox Inn,left,[12.5; -41.25] / Elm Quay,right,[-3.75; 55.5]", ""),
        ("name,lon,lon_dir,lat,lat_dir / Fox Inn,12.5,E,41.25,s / Elm Quay,3.75,West,55.5,N", "with 'lat_dir'"),
        ("name,lon,lon_m,lat,lat_m / Fox Inn,12,30,-41,15 / Elm Quay,-3,45,55,30", "with 'lat_m'"),
        (
            "name,LonD,LonM,LonS,EW,LatD,LatM,LatS,NS / Fox Inn,12,29,60,E,41,15,,S / Elm Quay,3,45,0,W,55,30,0,N",
            "'LatS'",
        ),
        ("name,lon,lat,lon_min,lat_min / Fox Inn,12.5,-41.25,30,15 / Elm Quay,-3.75,55.5,45,30", ""),
        (FRAME.to_json(), ""),
        (FRAME.to_json(orient="index"), ""),
        (FRAME.to_json(orient="split"), ""),
        (json.dumps(FRAME.to_dict("list")), ""),
        (json.dumps({"ok": True, "body": {"page": {"rows": RECORDS}}}), ""),
        (
            json.dumps(
                [{"name": n, "a": {"b": {"lat": y, "lng": x}, "c": {"d": {"lat": 1, "lng": 1}}}} for n, x, y in TWO]
            ),
            "",
        ),
        (json.dumps([one | {"name": {"cy": "?", "en": one["name"]}} for one in RECORDS]), "'name.cy', 'name.en'"),
    ],
)
def test_the_two_places(tmp_path, content, warning):
    found, said = read(saved(tmp_path, content))
    assert found == TWO and warning in said


@pytest.mark.parametrize("content", ["name,x,y / a,0,0 / b,999,999", "name,lon,lat / a,0,0 / b,1,1"])
def test_a_true_origin_is_kept(tmp_path, content):
    assert len(read(saved(tmp_path, content))[0]) == 2


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("<html><body>Too many requests</body></html>", "a web page"),
        ('<?xml version="1.0"?> / <Error><Code>AccessDenied</Code></Error>', "error message"),
        ("version https://git-lfs.github.com/spec/v1 / oid sha256:00 / size 1", "Git LFS pointer"),
        (GPX.format('<trk><trkseg><trkpt lat="1" lon="2"/></trkseg></trk>'), "only waypoints are read"),
        (
            "<kml><Folder><NetworkLink><Link><href>b.kml</href></Link></NetworkLink></Folder></kml>",
            "link to another file",
        ),
    ],
)
def test_a_refusal_names_the_cause(tmp_path, content, cause):
    with pytest.raises(ValueError, match=cause):
        read(saved(tmp_path, content))


def test_an_emoji_of_two_surrogates_and_a_route_beside_a_waypoint(tmp_path):
    points = '<wpt lat="5" lon="6"><name>Tea &#xD83C;&#57205;</name></wpt><rte><rtept lat="1" lon="2"/></rte>'
    found, said = read(saved(tmp_path, GPX.format(points)))
    assert found == [("Tea 🍵", 6, 5)] and "only waypoints" in said


@pytest.mark.parametrize(
    ("names", "encoding", "cpg", "is_guess"),
    [
        (["Zürich", "Café"], "utf-8", "ISO-8859-1", False),
        (["Zürich", "Café"], "utf-8", None, False),
        (["Zürich", "Café"], "cp1252", "ISO-8859-1", False),
        (["Zürich", "Café"], "cp1252", "UTF-8", True),
        (["Zürich", "Café"], "cp1252", "System", True),
        (["Новгород", "Пушкино"], "cp1251", "1251", False),
        (["Новгород", "Пушкино"], "cp1251", "ISO-8859-1", True),
        (["Новгород", "Пушкино"], "cp1251", None, True),
    ],
)
def test_a_shapefiles_text_is_read_whatever_its_marks_say(tmp_path, names, encoding, cpg, is_guess):
    file = shapefile(tmp_path, [name.encode(encoding) for name in names], cpg)
    found, said = read(file)
    assert [name for name, _, _ in found] == names and ("encoding= (--encoding)" in said) == is_guess


def test_half_a_letter_is_dropped_from_the_end_of_a_shapefiles_field(tmp_path):
    file = shapefile(tmp_path, ["Пушкино".encode()[:-1], b"Ufa"], "UTF-8")
    assert [read(file, **options)[0][0][0] for options in ({}, {"encoding": "utf-8"})] == ["Пушкин"] * 2


def test_a_cut_letter_before_other_names_leaves_a_shapefile_in_utf8(tmp_path):
    file = shapefile(tmp_path, ["Пушкино".encode()[:-1], "Уфа".encode()], None)
    assert [name for name, _, _ in read(file)[0]] == ["Пушкин", "Уфа"]


def shapefile(folder, names, cpg):
    from pyogrio.raw import write

    file, points = folder / "p.shp", np.array([struct.pack("<BIdd", 1, 1, x, y) for _, x, y in TWO], object)
    cells = np.array([name.decode("latin-1") for name in names], object)
    write(file, points, [cells], ["name"], geometry_type="Point", crs="EPSG:4326", encoding="ISO-8859-1")
    file.with_suffix(".cpg").write_text(cpg) if cpg else file.with_suffix(".cpg").unlink()
    return file


def test_several_releases_are_not_merged(tmp_path):
    for date in ("2025-01-10", "2025-02-06"):
        (folder := tmp_path / "release" / f"dt={date}" / "places" / "parquet").mkdir(parents=True)
        FRAME.assign(name=date).to_parquet(folder / "0.parquet")
    for path in (tmp_path, tmp_path / "release"):
        with pytest.raises(ValueError, match=r"2 releases.*dt=2025-02-06"):
            read(path)
    assert len(read(tmp_path / "release" / "dt=2025-01-10")[0]) == 2
