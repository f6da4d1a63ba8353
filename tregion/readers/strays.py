"""Recognising files that cannot be read as places, such as the web page that a failed download leaves."""

import re

# This matches an XML document up to the name of its root.
_XML = rb"(?is)(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?\s*(<\?.*?\?>\s*|<!--.*?-->\s*)*+<"
_STRAYS = {
    "a web page, perhaps to log in": _XML + rb"(!doctype html|html|head|body|meta|script)\b",
    "a server's error message": _XML + rb"error\b",
    "a Git LFS pointer; `git lfs pull` fetches the file itself": rb"version https://git-lfs",
    "a git-annex pointer; `git annex get` fetches the file itself": rb"\S*/annex/objects/",
    "a PDF document": rb"%PDF-",
}
_UNREAD = {
    "OpenStreetMap XML; export it as GeoJSON or CSV, or ask Overpass for [out:json]": _XML + rb"osm(change)?\b",
    "an OpenStreetMap PBF file; export it as GeoJSON, as `osmium export` does": rb"(?s).{0,8}OSMHeader",
    "XML, which is read only as KML or GPX; export it as CSV or JSON": _XML + rb"[!\w][^<>]*>\s*<",
}


def unread_format(head: bytes) -> str:
    """Name the unsupported data format that starts with these bytes and say how to convert it, or return ""."""
    return next((what for what, start in _UNREAD.items() if re.match(start, head.replace(b"\0", b""))), "")


def what_instead(head: bytes) -> str:
    """Describe the non-data file that starts with these bytes, such as a web page. Return "" if it may be data."""
    return next((what for what, start in _STRAYS.items() if re.match(start, head)), "")
