"""Files as people save them give the same places as clean ones, or a message that says why not."""

import bz2
import gzip
import io
import lzma
import zipfile

import pytest

from tregion import read_places
from tregion.readers import delimited

pytestmark = pytest.mark.filterwarnings("error", "ignore:[^ ]* used the columns .* and found no score")

CLEAN = "name,lon,lat,score\nCafé Zürich,8.5,47.25,1200\nNA,-1.5,2,0.5\nNone,3,4,0\n007,5,6,7\n"
PLACES = [("Café Zürich", 8.5, 47.25, 1200), ("NA", -1.5, 2, 0.5), ("None", 3, 4, 0), ("007", 5, 6, 7)]
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def zipped(**members):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as writer:
        for name, data in members.items():
            writer.writestr(name.replace("_", "."), data)
    return archive.getvalue()


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "shops.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        places = read_places(tmp_path / "shops.csv", **options)
        return list(zip(places.names, places.x, places.y, places.scores, strict=True))

    return read


SAME = {
    "clean": CLEAN,
    "no last newline": CLEAN.strip(),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-32": CLEAN.encode("utf-32"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "decimal commas": SEMICOLONS,
    "thousands points": SEMICOLONS.replace("1200", "1.200"),
    "thousands commas": CLEAN.replace("1200", '"1,200"'),
    "thousands spaces": SEMICOLONS.replace("1200", "1\u00a0200"),
    "typographic minus": CLEAN.replace("-", "−"),
    "full-width digits": CLEAN.replace("47.25", "４７．２５"),
    "sep line": "sep=;\n" + SEMICOLONS,
    "pipes": CLEAN.replace(",", "|"),
    "loose headers": CLEAN.replace("name,lon,lat,score", " Title ,LONGITUDE (°), Lat.,Popularity"),
    "title": 'Our "best shops, 2024\n\n,,,\n' + CLEAN,
    "empty rows": CLEAN.replace("\nNA", "\n\n,,,\n  \nNA") + "\n\n",
    "all quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines()),
    "padded": CLEAN.replace(",", " , ").replace("007", ' "007" '),
    "trailing delimiters": CLEAN.replace("7\n", "7,,\n"),
    "trailing empty cell cut": CLEAN.replace(",0\n", "\n"),
    "missing score": CLEAN.replace(",0\n", ",N/A\n"),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zip": zipped(readme_txt="Hello", a_csv=CLEAN, a_jpg=b"\0"),
}


@pytest.mark.parametrize("variant", SAME)
def test_the_same_places(read, variant):
    assert read(SAME[variant]) == PLACES


@pytest.mark.parametrize(
    ("cell", "name"),
    [
        ('Toys "R" Us', 'Toys "R" Us'),
        ('"Toys ""R"" Us"', 'Toys "R" Us'),
        ('"Joe\'s" Diner', '"Joe\'s" Diner'),
        ('12" Pizza', '12" Pizza'),
        ('"Smith, Jones"', "Smith, Jones"),
        ('"Two\nlines"', "Two\nlines"),
        ('"A ""b""\n\nc"', 'A "b"\n\nc'),
    ],
)
@pytest.mark.parametrize("delimiter", ",\t")
def test_quotes(read, cell, name, delimiter):
    text = f"name|x|y\n{cell}|1|2\n{cell}|3|4\n".replace("|", delimiter)
    assert read(text) == [(name, 1, 2, 0), (name, 3, 4, 0)]


def test_stray_quotes_never_join_rows(read):
    rows = 'name|x|y\n"Big Al|1|2\nMiddle|3|4\nPizza 12"|5|6\n'
    assert [place[0] for place in read(rows.replace("|", "\t"))] == ['"Big Al', "Middle", 'Pizza 12"']
    with pytest.raises(ValueError, match="line 2: a quote is opened and not closed"):
        read(rows.replace("|", ","))


def test_line_numbers_hold_across_blocks_and_long_fields(read, monkeypatch):
    monkeypatch.setattr(delimited, "_BLOCK_CHARACTERS", 500)
    with pytest.warns(UserWarning, match=r"1 with no name \(line 2102\)"):
        places = read("name,x,y\n" + '"a\nb\nc",1,2\n' * 700 + ",1,2\n")
    assert places == [("a\nb\nc", 1, 2, 0)] * 700


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Café", "Crêperie du Marché", "Hôtel de Ville", "Pâtisserie", "Bibliothèque", "Théâtre"]),
        ("cp1252", ["São Paulo", "Málaga", "Tromsø", "St Mary’s", "Straße", "Ñuñoa"]),
        ("cp1250", ["Łódź Fabryczna", "Wrocław Główny", "Białystok", "Częstochowa", "Gdańsk Śródmieście"]),
        ("cp1251", ["Москва", "Нижний Новгород", "Красная площадь", "Екатеринбург"]),
        ("cp1251", ["Попово"]),
        ("cp1253", ["Αθήνα", "Θεσσαλονίκη", "Πλατεία Συντάγματος", "Ηράκλειο Κρήτης"]),
        ("cp1252", ["Köln", "Münster", "Düren", "Göttingen", "Lübeck", "Würzburg", "Görlitz", "Fürth"]),
        ("cp1257", ["Rīga", "Jūrmala", "Liepāja", "Rēzekne", "Jēkabpils", "Cēsis", "Kuldīga", "Krāslava"]),
        ("gb18030", ["人民广场", "北京大学", "上海中心大厦"]),
        ("cp949", ["한강공원", "서울특별시 시청", "부산역 광장"]),
        ("cp932", ["東京タワー", "新宿駅", "かまくら", "大阪城の公園"]),
    ],
)
def test_a_guessed_encoding_is_named(read, encoding, names):
    content = ("name,x,y\n" + "".join(f"{name},1,2\n" for name in names)).encode(encoding)
    with pytest.warns(UserWarning, match=f"read as {encoding}"):
        assert [place[0] for place in read(content)] == names
    assert [place[0] for place in read(content, encoding=encoding)] == names


@pytest.mark.parametrize(
    ("content", "line"), [(CLEAN.encode() + b"\xe9,1,2,3\n", 6), ("name,x,y\nFâlé".encode() + b"\xff,1,2\n", 2)]
)
def test_utf8_with_a_bad_byte_is_warned_of_and_naming_the_encoding_finds_the_line(read, content, line):
    with pytest.warns(UserWarning, match="is not UTF-8, so it was read as"):
        read(content)
    with pytest.raises(ValueError, match=f"line {line}: it is not valid utf-8.*--encoding"):
        read(content, encoding="utf-8")


def test_utf16_without_a_mark_is_read_or_the_refusal_says_what_to_give(read):
    assert read("name,x,y\nŁódź,1,2\n".encode("utf-16-le")) == [("Łódź", 1, 2, 0)]
    content = CLEAN.encode("utf-16-le")  # Its many digits hide its byte order from chardet.
    with pytest.raises(ValueError, match=r"give utf-16-le or utf-16-be with encoding="):
        read(content)
    assert read(content, encoding="utf-16-le") == PLACES


def test_the_whole_file_decides_the_encoding(read):
    content = "name,x,y\n" + "Springfield,1,2\n" * 20_000 + "Café,1,2\n"
    assert read(content)[-1][0] == "Café"
    with pytest.warns(UserWarning, match="as in 'Café'"):
        assert read(content.encode("cp1252"))[-1][0] == "Café"


def test_ascii_is_never_taken_for_an_encoding_with_escapes(read):
    assert [place[0] for place in read("name,x,y\n~{ab~},1,2\n1+AGE-,1,2\n")] == ["~{ab~}", "1+AGE-"]


@pytest.mark.parametrize("name", ["Inn", "Café"])
def test_short_records_between_separators_are_text(read, name):
    assert read(f'\x1e{{"name": "{name}", "x": 1, "y": 2}}\n' * 3) == [(name, 1, 2, 0)] * 3


def test_skipped_rows_are_counted_in_one_warning(read):
    with pytest.warns(UserWarning) as caught:
        assert read(CLEAN + " ,1,2,0\n" * 7 + "a,,2,0\nb,48°51'N,2,0\nTotal\n") == PLACES
    (message,) = (str(warning.message) for warning in caught)
    assert "skipped 10 rows: 7 with no name (line 6, line 7, line 8, line 9, line 10, ...)" in message
    assert (
        "2 with no position (line 13, line 15); 1 with a position that is not in decimal numbers (line 14)" in message
    )


REFUSED = [
    ("name,title,x,y\na,b,1,2\n", r"line 1: the columns 'name' and 'title' could each be the name; .*--name"),
    ("name,lat,lat,lon\na,1,1,2\n", "rename one"),
    ("shop,x,y\na,1,2\n", r"no column looks like the name; the columns are 'shop', 'x', 'y'.*--name"),
    ("name,lon,lat\na,35,12\nb,35,139\n", r"line 3: the latitude '139' is beyond ±90.*swapped, give x='lat', y='lon'"),
    ('name,x,y\na,1,2\n"b,1,2\n"c, d",3,4\n', "line 3: a quote is opened and not closed"),
    ('name,x,y\na,1,"2', "line 2: a quote is opened and not closed"),
    ("name,x,y\nSmith, Jones,1,2\n", "line 2: it has 4 fields, but the header has 3"),
    ("name,x,y,score\na,1,2,-3\n", r"line 2: the score '-3' is not a number of 0 or more.*--score"),
    ("name,x,y,score\na,1,2,high\n", "the score 'high'"),
    ("name;x;y;score\na;1;2;1,234\n", "decimal comma or a thousands separator"),
    (f"name,x,y\n{'a' * 4097},1,2\n", "line 2: the name is longer than 4,096"),
    ("name,x,y\n", "no usable rows"),
    ("name,x,y\na,,\n", "no usable rows: skipped 1 row"),
    ("", "empty"),
    (b"name,x,y\na\0\0\0,1,2\n", "it holds NUL bytes"),
    (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0\0\0\0", "save it as CSV"),
    (b"PAR1 and no more", "Parquet file is truncated or damaged"),
    ('{"type": "FeatureCollection",\n"features": [', "line 2, column 14: the JSON is broken or truncated"),
    *((SAME[archive][:-12], "truncated or damaged") for archive in ("gzip", "bzip2", "xz", "zip")),
]


@pytest.mark.parametrize(("content", "message"), REFUSED, ids=[message[:30] for _, message in REFUSED])
def test_a_doubtful_file_is_refused_with_place_and_cause(read, content, message):
    with pytest.raises(ValueError, match=rf"shops\.csv.*{message}"):
        read(content)


def test_options_settle_the_doubts(read):
    content = "name,title,lon,lat,score,population\na,b,35,139,-1,5\n"
    assert read(content, name="Title", x="lat", y="lon", score="population") == [("b", 139, 35, 5)]
    assert read(content, name="name", x="lon", y="lat", score="") == [("a", 35, 139, 0)]
    for options, message in [
        ({"name": "shop"}, "no column 'shop'"),
        ({"encoding": "utf-9"}, "unknown"),
        ({"x": 0}, "x must"),
    ]:
        with pytest.raises(ValueError, match=message):
            read(content, **options)
