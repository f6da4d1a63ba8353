"""Reading JSON: GeoJSON features, Overpass elements or plain records, in a list or one after another."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import IO, Any

import numpy as np
import pyarrow as pa

from tregion.readers.columns import Chunk, Overrides, choose_columns, lacking
from tregion.readers.headers import GEOMETRY, LATITUDE, LONGITUDE, PLACES, plain
from tregion.readers.positions import points_of_shapes
from tregion.readers.problems import Notes, ReadError, option
from tregion.readers.values import english_first, flattened, one_name

_CHUNK_RECORDS = 50_000
_DEEPEST = 4  # Levels of nesting that are looked into.
_PADDING = " \t\n\x1e"  # RFC 8142 puts a record separator before each record.
_GAP = re.compile(f"[{_PADDING}]*")
_POSITION = f"{LONGITUDE}|{LATITUDE}|x|y"
_RESOURCE = re.compile(r"([a-z]\w*/[\w-]+/)*[a-z]\w*s/[\w-]+", re.ASCII)  # Google's `name`, such as places/a1.
_LIFTED = ("center", "tags", "attributes")  # The keys inside these objects count as the record's own.
_DECODER = json.JSONDecoder(parse_int=str, parse_float=str)  # Numbers stay as written, like any other cell.


def read_records(stream: IO[str], label: str, overrides: Overrides, notes: Notes) -> Iterator[Chunk]:
    """Yield the records of a JSON file in chunks. The records' keys serve as the titles of the columns."""
    unit, records = _records(stream, label, notes)
    keys: dict[str, None] = {}  # Every key so far, in the order in which they appeared.
    filled: Counter[str] = Counter()  # How many records have a value for each possible key of the name or the score.
    count = 0
    while batch := list(islice(records, _CHUNK_RECORDS)):
        rows = _rows([record for _, record in batch], notes)
        count += len(batch)
        keys |= dict.fromkeys(chain.from_iterable(rows))
        trusts_geometry = GEOMETRY[0] in keys and overrides.x is None and overrides.y is None
        header = [key for key in keys if not (trusts_geometry and re.fullmatch(_POSITION, plain(key)))]
        if GEOMETRY[0] not in keys and any(row.get("geometry", "") is None for row in rows):
            header += GEOMETRY
        for role in ("name", "score"):  # A key that few records have does not decide for the file.
            if overrides.usual is PLACES and getattr(overrides, role) is None:
                rivals = [key for key in header if re.fullmatch("|".join(PLACES[role][:2]), plain(key))]
                filled.update({key: sum(row.get(key) is not None for row in rows) for key in rivals})
                most = max((filled[key] for key in rivals), default=0)
                header = [key for key in header if key not in rivals or 2 * filled[key] > most or not most]
        if overrides.name is None and all(_RESOURCE.fullmatch(str(row.get("name"))) for row in rows):
            others = [key for key in header if key != "name"]
            if "name" not in lacking(others, overrides):
                header = others
        columns = choose_columns(header, overrides, label, first_row=[rows[0].get(key) for key in header])
        if overrides.score is None and columns.score is not None and filled[header[columns.score]] < count:
            columns = columns._replace(is_score_sure=False)
        cells = {at: [row.get(header[at]) for row in rows] for at in columns.needed}
        forms = next((cell for cell in cells[columns.name] if isinstance(cell, dict) and len(cell) > 1), None)
        if forms:
            keys_of_forms = ", ".join(repr(f"{header[columns.name]}.{key}") for key in list(forms)[:5])
            notes.say(f"choose among {keys_of_forms} with {option('name')}")
        cells[columns.name] = [one_name(cell, notes) for cell in cells[columns.name]]
        values = {at: _strings(own, columns.has_position and at == columns.x == columns.y) for at, own in cells.items()}
        yield Chunk(label, unit, np.array([number for number, _ in batch]), columns, values)


def _strings(cells: list[Any], is_position: bool) -> Any:
    """Turn JSON values into an Arrow column of strings. With `is_position`, each value is a whole position."""
    if is_position:  # A list keeps its brackets, which show that the longitude comes first.
        cells = [cell.get("coordinates") if isinstance(cell, dict) else cell for cell in cells]
        cells = [f"[{flattened(cell)}]" if isinstance(cell, list) else cell for cell in cells]
    # JSON can escape half a surrogate pair, which UTF-8 cannot hold.
    return pa.array([text.encode(errors="replace") for text in map(flattened, cells)], pa.string())


def _records(stream: IO[str], label: str, notes: Notes) -> tuple[str, Iterator[tuple[int, Any]]]:
    """Find the records in a JSON file. Return what their numbers count, such as "line", and the numbered records."""
    documents = _documents(stream, label)
    first = list(islice(documents, 2))
    document = first[0][1] if len(first) == 1 else None
    if isinstance(document, list):
        return "record", enumerate(document, 1)
    if isinstance(document, dict) and _is_socrata_export(document):
        raise ReadError(
            f"{label}: this is Socrata's JSON, with its rows as lists under `data` and their titles under "
            "`meta.view.columns`, which is not read. Export the data set as CSV"
        )
    table = _table_in(document) if isinstance(document, dict) else []
    if table:
        return "record", enumerate(table, 1)
    if isinstance(document, dict) and not any(re.fullmatch(f"geometry|{_POSITION}", plain(key)) for key in document):
        crs = flattened(document.get("crs"))
        if re.search(r"EPSG:+(?!4\d{3}\b)\d+", crs):
            notes.say(f"it declares the projection {crs.split()[-1]}, so its positions are not in degrees")
        if isinstance(document.get("features"), list):
            return "feature", enumerate(document["features"], 1)
        if longest := _longest_list(document):
            return "record", enumerate(longest, 1)
    return "line", chain(first, documents)


def _is_socrata_export(document: dict[str, Any]) -> bool:
    meta = document.get("meta")
    view = meta.get("view") if isinstance(meta, dict) else None
    return isinstance(view, dict) and "columns" in view and "data" in document


def _table_in(document: dict[str, Any]) -> list[Any]:
    """Return the records of a table as pandas writes it, or an empty list if the document is no such table.

    pandas writes a table by column, by row under the row's number, or with the titles split from the data.
    """
    titles = document.get("columns")
    rows = document.get("data")
    if isinstance(titles, list) and isinstance(rows, list) and all(isinstance(row, list) for row in rows):
        return [dict(zip(map(str, titles), row, strict=False)) for row in rows]
    parts = [dict(enumerate(part)) if isinstance(part, list) else part for part in document.values()]
    if len(parts) < 2 or not all(isinstance(part, dict) and part.keys() == parts[0].keys() for part in parts):
        return []
    if all(str(key).isdecimal() for key in parts[0]) or any(re.fullmatch(_POSITION, plain(key)) for key in document):
        rows = [{title: part[row] for title, part in zip(document, parts, strict=True)} for row in parts[0]]
        return [] if _longest_list(document) else rows
    return parts


def _longest_list(document: dict[str, Any], depth: int = 0) -> list[Any]:
    """Return the longest list of records in a JSON object, or an empty list. Lists at the top beat nested ones."""
    lists = [one for one in document.values() if isinstance(one, list) and one and isinstance(one[0], dict)]
    if not lists and depth < _DEEPEST:
        lists = [_longest_list(one, depth + 1) for one in document.values() if isinstance(one, dict)]
    return max(lists, key=len, default=[])


def _documents(stream: IO[str], label: str) -> Iterator[tuple[int, Any]]:
    """Yield each top-level JSON value with the number of its first line. Raise `ReadError` for broken JSON.

    The file is read a line at a time while each value has a line of its own. After that, the rest is read whole.
    """
    for number, line in enumerate(stream, 1):
        try:
            if line.strip(_PADDING):
                yield number, _DECODER.decode(line.strip(_PADDING))
        except json.JSONDecodeError:
            text = line + stream.read()
            end = 0
            counted = 0  # `number` is the line at this offset.
            while (start := _GAP.match(text, end).end()) < len(text):  # type: ignore[union-attr]
                number += text.count("\n", counted, start)
                counted = start
                try:
                    document, end = _DECODER.raw_decode(text, start)
                except json.JSONDecodeError as error:
                    where = f"{label}, line {number + text.count(chr(10), start, error.pos)}, column {error.colno}"
                    raise ReadError(f"{where}: the JSON is broken or truncated ({error.msg})") from None
                yield number, document


def _rows(records: list[Any], notes: Notes) -> list[dict[str, Any]]:
    """Flatten JSON records into rows, with dotted keys for nested values and with a geometry as its x and y."""
    rows = []
    shapes = []  # Each row whose geometry is not a point, with that geometry as GeoJSON.
    for record in (record if isinstance(record, dict) else {} for record in records):
        geometry = record.get("geometry")
        is_feature = isinstance(record.get("properties"), dict)
        row: dict[str, Any] = {"geometry": None, **record["properties"]} if is_feature else dict(record)
        if not is_feature:
            for key in _LIFTED:
                if isinstance(row.get(key), dict):
                    row = row.pop(key) | row
        _add_inner_keys(row, [key for key, value in row.items() if isinstance(value, dict)], _DEEPEST)
        _add_listed_position(row)
        for key in [key for key, forms in row.items() if isinstance(forms, list) and "name" in key.lower()]:
            for form in english_first(row[key])[:1]:
                if isinstance(form, dict):
                    row |= {f"{key}.{part}": value for part, value in form.items()}
        if isinstance(geometry, list) and geometry and isinstance(geometry[len(geometry) // 2], dict):
            row = geometry[len(geometry) // 2] | row  # Overpass gives a way as its nodes.
        elif isinstance(geometry, dict) and geometry.get("type") == "Point":
            point = geometry.get("coordinates")
            if isinstance(point, list):
                row.update(zip(GEOMETRY, point, strict=False))
        elif isinstance(geometry, dict) and "type" in geometry:
            shapes.append((row, re.sub(r'"(-?\d[\d.eE+-]*)"', r"\1", json.dumps(geometry))))
        rows.append(row)
    for (row, _), point in zip(shapes, points_of_shapes([text for _, text in shapes], "geojson", notes), strict=True):
        if np.isfinite(point).all():
            row.update(zip(GEOMETRY, point.tolist(), strict=True))
    return rows


def _add_listed_position(row: dict[str, Any]) -> None:
    """Give a row the position that it holds inside a list, unless it has another position.

    For example, `"location": [{"lat": 47, "lng": 8}]` adds the keys `location.lat` and `location.lng`. Of several
    objects in the list, the first is taken.
    """

    def has_position(keys: Iterable[str]) -> bool:
        return any(re.fullmatch(_POSITION, plain(key.rpartition(".")[2])) for key in keys)

    for key, items in list(row.items()):
        is_listed = isinstance(items, list) and items and isinstance(items[0], dict) and key != "geometry"
        if is_listed and has_position(items[0]) and not has_position(row):
            row |= {f"{key}.{name}": value for name, value in items[0].items()}


def _add_inner_keys(row: dict[str, Any], keys: list[str], depth: int) -> None:
    """Add to a row the values nested under `keys`, with dotted keys such as `location.lat`, down to `depth` levels."""
    if depth == 0:
        return
    for key in keys:
        inner = {f"{key}.{name}": value for name, value in row[key].items() if f"{key}.{name}" not in row}
        row |= inner
        _add_inner_keys(row, [name for name, value in inner.items() if isinstance(value, dict)], depth - 1)
