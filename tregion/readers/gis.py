"""Shapefile, GeoPackage, KML, GPX and FlatGeobuf, through pyogrio. Every layer that has the columns is read."""

import importlib.util
import re
import shutil
import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from tregion.readers.columns import Chunk, Overrides
from tregion.readers.members import SHAPEFILE_PARTS, Member
from tregion.readers.problems import GEO_EXTRA, NoPlacesError, Notes, ReadError

_XML = rb"(?s)(\xef\xbb\xbf)?\s*(<[?!].*)?<(\w+:)?"
_FORMATS = {
    "shp": ("a Shapefile", rb"\0\0\x27\x0a"),
    "gpkg": ("a GeoPackage", rb"SQLite format 3"),
    "kml": ("KML", _XML + rb"kml\b"),
    "gpx": ("GPX", _XML + rb"gpx\b"),
    "fgb": ("FlatGeobuf", rb"fgb\x03"),
}
_UNREAD = {
    b"rtept|trkpt": "has points in routes or tracks, but only waypoints are read",
    b"NetworkLink": "holds a link to another file, which is not followed",
}


def gis_suffix(head: bytes) -> str:
    return next((suffix for suffix, (_, start) in _FORMATS.items() if re.match(start, head)), "")


def read_gis(member: Member, suffix: str, overrides: Overrides, encoding: str | None, notes: Notes) -> Iterator[Chunk]:
    if importlib.util.find_spec("pyogrio") is None:
        raise ReadError(f"{member.label}: it is {_FORMATS[suffix][0]}, which needs {GEO_EXTRA}")
    import pyogrio

    from tregion.readers.parquet import read_batches
    from tregion.readers.shapefile_text import decoded_table

    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        parts = {part: member.beside(part) for part in SHAPEFILE_PARTS if suffix == "shp"} | {suffix: member.open}
        for part, opener in parts.items():  # It may be in an archive, and GDAL wants files.
            if opener:
                with opener() as stream, Path(folder, f"places.{part}").open("wb") as copy:
                    shutil.copyfileobj(stream, copy)
            elif part in ("dbf", "shx"):
                raise ReadError(f"{member.label}: a Shapefile needs its .{part} file beside it")
        try:
            file, problems = Path(folder, f"places.{suffix}"), []
            if suffix in ("gpx", "kml"):
                file.write_bytes(_mended_xml(file.read_bytes(), member.label, notes))
            layers = ["waypoints"] if suffix == "gpx" else [name for name, _ in pyogrio.list_layers(file)]
            for layer in layers:
                label = member.label + f", layer {layer!r}" * (len(layers) > 1)
                if suffix == "shp":
                    facts, table = (
                        {"geometry_name": ""},
                        decoded_table(partial(_shapes, file), encoding, label, notes),
                    )
                else:
                    facts, table = pyogrio.read_arrow(file, layer=layer)
                try:
                    geometry = facts["geometry_name"] or "wkb_geometry"
                    yield from read_batches(
                        table.schema, partial(_as_batches, table), geometry, label, overrides, notes
                    )
                except NoPlacesError as problem:
                    problems.append(problem)
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, UnicodeError) as error:
            cause = str(error).replace(folder, "")
            raise ReadError(f"{member.label}: it cannot be read as {_FORMATS[suffix][0]} ({cause})") from error
        if problems and len(problems) == len(layers):
            raise problems[0]
        for left_out in problems:
            notes.leave_out(left_out.label)


def _shapes(file: Path, encoding: str | None) -> Any:
    import pyogrio

    return pyogrio.read_arrow(file, encoding=encoding)[1]


def _mended_xml(xml: bytes, label: str, notes: Notes) -> bytes:
    """Phones write an emoji as the numbers of two surrogates, which XML forbids. What is not read is noted."""

    def mended(run: re.Match[bytes]) -> bytes:
        numbers = [int(one.replace(b"x", b"0x"), 0 if b"x" in one else 10) for one in re.findall(rb"#(\w+)", run[0])]
        letters = "".join(map(chr, numbers)).encode("utf-16", "surrogatepass").decode("utf-16", "replace")
        return b"".join(b"&#%d;" % ord(letter) for letter in letters)

    for tag, remark in _UNREAD.items():
        if re.search(rb"<(\w+:)?(%s)\b" % tag, xml):
            notes.say(f"{label} {remark}")
    return re.sub(rb"(&#(5[5-7]\d{3}|x[dD][89a-fA-F][0-9a-fA-F]{2});)+", mended, xml)


def _as_batches(table: Any, names: list[str]) -> list[Any]:
    return [table.select(names)]
