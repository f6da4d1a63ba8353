"""Names, positions and encodings as services and people write them."""

import json
import warnings

import pandas as pd
import pytest

from tregion import read_places, read_searches

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def read(tmp_path, content, file="a.csv", reader=read_places, **options):
    (tmp_path / file).write_bytes(content if isinstance(content, bytes) else content.encode())
    return reader(tmp_path / file, **options)


@pytest.mark.parametrize(
    "fields",
    [
        {"name": [{"language": "en", "text": "Mill"}]},
        {"name": [{"language": "de", "text": "Mühle"}, {"language": "en-GB", "text": "Mill"}]},
        {"name": [{"@language": "nl", "@value": "Mill"}]},
        {"name": {"lang": "en", "label": "Mill"}},
        {"name": "places/a1", "displayName": {"languageCode": "en", "text": "Mill"}},
        {"name": "accounts/7/locations/a1", "displayName": "Mill"},
        {"name": "locations/12", "title": "Mill"},
    ],
    ids=str,
)
def test_a_name_among_other_things(tmp_path, fields):
    assert list(read(tmp_path, json.dumps([fields | {"lat": 47, "lon": 8}]), "a.json").names) == ["Mill"]


def test_the_text_of_a_name_can_be_chosen_and_is_found_in_a_flattened_copy(tmp_path):
    records = [{"name": [{"language": "en", "text": "Mill"}], "lat": 47, "lon": 8}]
    assert list(read(tmp_path, json.dumps(records), "a.json", name="name.text").names) == ["Mill"]
    pd.DataFrame(records).to_parquet(tmp_path / "a.parquet")
    assert list(read_places(tmp_path / "a.parquet").names) == ["Mill"]
    assert list(read(tmp_path, "name,displayName.text,lat,lon\nplaces/a,Mill,47,8").names) == ["Mill"]
    assert list(read(tmp_path, '[{"name": "bits/bobs", "lat": 47, "lon": 8}]', "a.json").names) == ["bits/bobs"]


@pytest.mark.parametrize(
    "rows",
    [
        ["第２中学校,", "横浜市,", "川崎市,"],
        ["ＪＲ横浜駅,", "川崎駅前,"],
        [
            *("横浜市,ﾖｺﾊﾏｼ", "神戸市,ｺｳﾍﾞｼ", "京都市,ｷｮｳﾄｼ", "大阪市,ｵｵｻｶｼ", "名古屋市,ﾅｺﾞﾔｼ", "札幌市,ｻｯﾎﾟﾛｼ"),
            *("福岡市,ﾌｸｵｶｼ", "川崎市,ｶﾜｻｷｼ", "さいたま市,ｻｲﾀﾏｼ", "広島市,ﾋﾛｼﾏｼ", "仙台市,ｾﾝﾀﾞｲｼ", "千葉市,ﾁﾊﾞｼ"),
        ],
        [
            *("ｽｰﾊﾟｰ ﾏﾙｷｭｳ,", "ﾌｧﾐﾘｰ ｼｮｯﾌﾟ,", "ﾎﾃﾙ 東京駅前,", "市立図書館,", "中央公園,", "さくら幼稚園,"),
            *("ﾗｰﾒﾝ 一番,", "横浜市役所,", "川崎郵便局,", "ﾚｽﾄﾗﾝ さくら,", "県民ホール,", "みなと総合病院,"),
        ],
    ],
    ids=["a full-width digit", "full-width capitals", "half-width readings", "half-width names"],
)
def test_shift_jis_with_full_and_half_width_letters(tmp_path, rows):
    content = "name,kana,lat,lon\n" + "".join(f"{row},35.5,139.5\n" for row in rows)
    assert list(read(tmp_path, content.encode("cp932")).names) == [row.split(",")[0] for row in rows]


@pytest.mark.parametrize("shape", ["Point({} 47.25)", "POINT Z ({} 47.25 3)", "SRID=4326;POINT({} 47.25)"])
def test_wkt_under_any_title(tmp_path, shape):
    rows = pd.DataFrame({"name": ["A", "B"], "visitors": [10, 20], "spot": [shape.format(x) for x in (8.5, 9)]})
    for name, content in (("a.csv", rows.to_csv(index=False)), ("a.json", rows.to_json(orient="records"))):
        for options in ({}, {"name": 1}):
            places = read(tmp_path, content, name, **options)
            assert (list(places.names), list(places.x), list(places.y)) == (["A", "B"], [8.5, 9], [47.25] * 2)


@pytest.mark.parametrize(
    ("content", "named"),
    [
        ('<?xml version="1.0"?>\n<osm version="0.6">\n<meta osm_base="x"/></osm>', "OpenStreetMap XML; export"),
        ("\0\0\0\r\n\tOSMHeader\x18", "OpenStreetMap PBF"),
        ('<?xml version="1.0"?>\n<!-- c -->\n<shops>\n<head>Mill</head></shops>', "it is XML"),
        ('<shops><shop name="A"/></shops>'.encode("utf-16"), "it is XML"),
        ('<?xml version="1.0"?>\n<!DOCTYPE html>\n<html><body>', "a web page"),
    ],
)
def test_xml_is_refused_by_its_name(tmp_path, content, named):
    with pytest.raises(ValueError, match=named):
        read(tmp_path, content)


@pytest.mark.parametrize(
    ("latitude", "longitude"),
    [
        ("41.425S", "72.5W"),
        ("S 41.425", "W 72.5"),
        ("41.425° S", "72.5° W"),
        ("41°25'30\"S", "72°30'00\"W"),
        ("41º 25′ 30″ S", "72º 30′ W"),
        ("41 25 30 S", "72 30 0 W"),
        ("-41°25.5'", "−72°30'"),
        ("S41:25:30", "W072:30:00"),
        ("−41.425", "−72.5"),
    ],
)
def test_angles_in_columns_and_in_pairs(tmp_path, latitude, longitude):
    tables = [
        {"lat": latitude, "lon": longitude},
        *({"coordinates": latitude + gap + longitude} for gap in (", ", " ")),
    ]
    tables += [{"coordinates": f"{longitude}; {latitude}"}] * ("S" in latitude)
    for columns in tables:
        places = read(tmp_path, pd.DataFrame([{"name": "A"} | columns]).to_csv(index=False))
        assert (places.x[0], places.y[0]) == pytest.approx((-72.5, -41.425)), columns


@pytest.mark.parametrize("latitude", ["41.4E", "-41.4S", "41°61'N", "41.5°30'N", "N41S", "41 Main"])
def test_an_angle_that_cannot_be_right_is_skipped_and_counted(tmp_path, latitude):
    with pytest.warns(UserWarning, match="skipped 1 row"):
        assert len(read(tmp_path, f"name,lat,lon\nA,{latitude},8E\nB,1N,8E")) == 1


def test_a_logs_texts_are_judged_once_decoded(tmp_path):
    log = f"query,lon,lat\nold%20mill,8,47\n{'%D0%B6' * 50},8,47\n%20,8,47\n ,8,47"
    assert list(read(tmp_path, log, reader=read_searches).text) == ["old mill", "ж" * 50]


@pytest.mark.parametrize(("date", "is_said"), [("2019-03-01", True), ("", False)])
def test_closed_venues_are_spoken_of(tmp_path, date, is_said):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert len(read(tmp_path, f"name,latitude,longitude,date_closed\nA,1,2,\nB,1,2,{date}")) == 2
    assert ("date_closed" in str(caught[0].message)) == is_said


def test_an_angles_decimal_comma_and_a_row_of_units_do_not_mislead(tmp_path):
    places = read(tmp_path, "name;lat;lon;score\nA;41,5N;8,25W;1.200")
    assert (places.x[0], places.y[0], places.scores[0]) == (-8.25, 41.5, 1200)
    assert list(read(tmp_path, "name,visitors,spot\n,people,degrees\nA,1,POINT(8 47)").x) == [8]
