"""The usual column titles for each role, as regular expressions that match what `plain` returns."""

import re
from functools import lru_cache

GEOMETRY = ("geometry.x", "geometry.y")  # The columns that a geometry appears as.
LONGITUDE = "lon|lng|long|longitude|prim_long_dec"
LATITUDE = "lat|latitude|prim_lat_dec"
_UNIT = r"(_?(deg|degrees|dd?|dec|decimal|wgs_?84|4326|[nsew]|north|south|east|west))*"
_POINT = "point|coord|pos|position|location|centroid|geom"
WKT = r"(?i)^(srid=\d+;)?(multi)?(point|linestring|polygon|geometrycollection)"
SHAPE = WKT + r"\s*[zm]*\s*\(.*\d"  # This matches a cell of WKT, but not a title such as "Point".
_POINT_TAIL = r"(_location|_\d|_2d)?"
_LON = "lon|lng|long|longitude"
_LAT = "lat|latitude"
_EITHER = f"{_LON}|{_LAT}"

# Each role's patterns are in falling order of trust. Two columns that match one pattern are ambiguous.
# A match of any pattern but the first is a guess, which the warning names.
PLACES = {
    "name": [
        "name|title|feature_name|names_primary",
        "place_name|placename|label",
        "name_en|(place|item)_?label|stop_name|display_?name(_text)?|nombre|nome?|naam|navn|namn|nazwa|název|название|名称",
        "place",
        "(city|town|village|locality)(_name)?",
        "(?!(country|state|county|file|user|first|last)_)[^_]+_name",
    ],
    "x": [
        LONGITUDE,
        "x",
        "geometry_x",
        f"(.*_|decimal)?(lon|lng|long|longitud[eo]?|longitudine|längengrad|経度){_UNIT}|({_POINT})_x|x_?coord.*",
    ],
    "y": [
        LATITUDE,
        "y",
        "geometry_y",
        f"(.*_|decimal)?(lat|latitud[eo]?|latitudine|breitengrad|緯度){_UNIT}|({_POINT})_y|y_?coord.*",
    ],
    "position": [
        "(the_)?geom(etry)?|wkt(_geom)?|wkb(_geometry)?",
        f"(geo_?)?(point|coord|centroid|coords|coordinates?){_POINT_TAIL}|({_EITHER})_?({_EITHER})",
        f"(geo_?)?(pos|position|geom){_POINT_TAIL}",
        f"(geo_?)?location{_POINT_TAIL}",
        "shape",
    ],
    "score": [
        "score|popularity|population",
        "pop|pop_max|inhabitants|(pop|population)_?(total|est|\\d{4})|total_pop.*",
    ],
    "text": ["text"],
}
# The further columns that a longitude and a latitude may be spread over.
FURTHER = [
    {
        "minutes": f"(.*_)?({axis})_?(m|mins?|minutes?)",
        "seconds": f"(.*_)?({axis})_?(s|secs?|seconds?)",
        "hemisphere": f"{sides}|(.*_|gps)?({axis})_?({sides}|dir|direction|hem|hemi|hemisphere|ref)",
    }
    for axis, sides in ((_LON, "e_?w"), (_LAT, "n_?s"))
]


def _side(usual: str, end: str, axis: str, corner: str) -> list[str]:
    """Return the title patterns for one side of a box: the `usual` titles, then forms such as `view_sw_lng`."""
    side = usual.partition("|")[0]
    return [usual, f"(.*_)?({side}|({end}|{corner})_?({axis})|({axis})_?({end}|{corner}))"]


BOX = {
    "west": _side(
        "west|min_lon|minlon|lon_min|min_lng|min_x|minx|xmin|x_min|left", "min", f"{_LON}|x", "sw|south_?west"
    ),
    "south": _side("south|min_lat|minlat|lat_min|min_y|miny|ymin|y_min|bottom", "min", f"{_LAT}|y", "sw|south_?west"),
    "east": _side(
        "east|max_lon|maxlon|lon_max|max_lng|max_x|maxx|xmax|x_max|right", "max", f"{_LON}|x", "ne|north_?east"
    ),
    "north": _side("north|max_lat|maxlat|lat_max|max_y|maxy|ymax|y_max|top", "max", f"{_LAT}|y", "ne|north_?east"),
}
TARGET = {"target_lon": [f"target_({_LON}|x)"], "target_lat": [f"target_({_LAT}|y)"]}
COUNT = "n|(search_|query_)?(counts?|freq|frequency)|(total_|num_|unique_)?(searches|queries)|occurrences|impressions"
# In a log of searches the text has the name's role, and a box can stand for the position.
SEARCHES = BOX | TARGET | {role: PLACES[role] for role in ("x", "y", "position")}
SEARCHES["ref"] = ["target_ref"]
SEARCHES["box"] = ["(.*_)?(b?box|bounds|bounding_?box|view_?box|viewport|extent)"]
SEARCHES["name"] = [
    "query|q|search|query_text|search_text",
    "text|prefix|term|input",
    "(search|query)_?(terms?|query|string|phrase|keywords?|input)|keywords?|typed",
    ".*_(q|query|search|search_?terms?|text|prefix|term|input)",
    *PLACES["name"],
]

# The layouts that have no header: a pattern for a row, and the titles of its columns.
GEONAMES = (
    r"\d+(\t[^\t]*){3}(\t-?[\d.]*){2}(\t[^\t]*){13}",
    "geonameid name asciiname alternatenames latitude longitude feature_class feature_code country_code cc2 "
    "admin1_code admin2_code admin3_code admin4_code population elevation dem timezone modification_date",
)
GEONAMES_POSTAL = (
    r"[A-Z]{2}(\t[^\t]*){8}(\t-?[\d.]*){2}\t\d*",
    "country_code postal_code name admin_name1 admin_code1 admin_name2 admin_code2 admin_name3 admin_code3 "
    "latitude longitude accuracy",
)


@lru_cache(4096)
def plain(header: str) -> str:
    """Return a column's title in lower case, with underscores for punctuation and without any unit in brackets."""
    return re.sub(r"[\W_]+", "_", re.sub(r"(?<=.)[(\[].*?[)\]]", "", header).casefold()).strip("_")
