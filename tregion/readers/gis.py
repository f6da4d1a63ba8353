"""Reading Shapefile, GeoPackage, KML, GPX and FlatGeobuf files through pyogrio."""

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
# For each suffix: what messages call the format, and a pattern for the start of such a file.
_FORMATS = {
    "shp": ("a Shapefile", rb"\0\0\x27\x0a"),
    "gpkg": ("a GeoPackage", rb"SQLite format 3"),
    "kml": ("KML", _XML + rb"kml\b"),
    "gpx": ("GPX", _XML + rb"gpx\b"),
    "fgb": ("FlatGeobuf", rb"fgb\x03"),
}
# XML tags whose places are not read, and the warning for each.
_UNREAD = {
    b"rtept|trkpt": "has points in routes or tracks, but only waypoints are read",
    b"NetworkLink": "holds a link to another file, which is not followed",
}


def gis_suffix(head: bytes) -> str:
    """Return the suffix of the GIS format that starts with these bytes, or "" if none does."""
    return next((suffix for suffix, (_, start) in _FORMATS.items() if re.match(start, head)), "")


def read_gis(member: Member, suffix: str, overrides: Overrides, encoding: str | None, notes: Notes) -> Iterator[Chunk]:
    """Yield the chunks of every layer of a GIS file that has names and positions. Note the layers left out."""
    if importlib.util.find_spec("pyogrio") is None:
        raise ReadError(f"{member.label}: it is {_FORMATS[suffix][0]}, which needs {GEO_EXTRA}")
    import pyogrio

    from tregion.readers.parquet import read_batches
    from tregion.readers.shapefile_text import decoded_table

    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        parts = {part: member.beside(part) for part in SHAPEFILE_PARTS if suffix == "shp"} | {suffix: member.open}
        for part, opener in parts.items():  # The member may be in an archive, and GDAL needs real files.
            if opener:
                with opener() as stream, Path(folder, f"places.{part}").open("wb") as copy:
                    shutil.copyfileobj(stream, copy)
            elif part in ("dbf", "shx"):
                raise ReadError(f"{member.label}: a Shapefile needs its .{part} file beside it")
        try:
            file = Path(folder, f"places.{suffix}")
            problems = []
            if suffix in ("gpx", "kml"):
                file.write_bytes(_repaired_xml(file.read_bytes(), member.label, notes))
            layers = ["waypoints"] if suffix == "gpx" else [name for name, _ in pyogrio.list_layers(file)]
            for layer in layers:
                label = f"{member.label}, layer {layer!r}" if len(layers) > 1 else member.label
                if suffix == "shp":
                    table = decoded_table(partial(_read_shapefile, file), encoding, label, notes)
                    geometry = "wkb_geometry"
                else:
                    facts, table = pyogrio.read_arrow(file, layer=layer)
                    geometry = facts["geometry_name"] or "wkb_geometry"
                try:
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


def _read_shapefile(file: Path, encoding: str | None) -> Any:
    """Return a Shapefile as an Arrow table, decoded in `encoding` or else in the encoding that it declares."""
    import pyogrio

    return pyogrio.read_arrow(file, encoding=encoding)[1]


def _repaired_xml(xml: bytes, label: str, notes: Notes) -> bytes:
    """Return KML or GPX with its emoji made valid, and note any routes, tracks or links, which are not read.

    Phones write an emoji as the character references of two surrogates, which XML forbids.
    """

    def join_surrogates(run: re.Match[bytes]) -> bytes:
        """Rewrite a run of references to surrogates as references to whole characters."""
        numbers = [int(one.replace(b"x", b"0x"), 0 if b"x" in one else 10) for one in re.findall(rb"#(\w+)", run[0])]
        letters = "".join(map(chr, numbers)).encode("utf-16", "surrogatepass").decode("utf-16", "replace")
        return b"".join(b"&#%d;" % ord(letter) for letter in letters)

    for tag, remark in _UNREAD.items():
        if re.search(rb"<(\w+:)?(%s)\b" % tag, xml):
            notes.say(f"{label} {remark}")
    return re.sub(rb"(&#(5[5-7]\d{3}|x[dD][89a-fA-F][0-9a-fA-F]{2});)+", join_surrogates, xml)


def _as_batches(table: Any, names: list[str]) -> list[Any]:
    """Return the named columns of a table as a list of one batch."""
    return [table.select(names)]
