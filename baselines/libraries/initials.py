"""When a database should answer a range query from a B-tree on (first letter, x), and not from the one on the key.

That reads a strip of the map for one letter, where the other reads the whole map for the text.
"""

from tregion import Places
from tregion.queries import Query, RangeQuery

_NARROW = 0.03  # Of the data's width. A second letter leaves more of the first's places than such a strip does.


def suits_initials(query: Query, places: Places) -> bool:
    if not isinstance(query, RangeQuery) or query.tau or len(query.text) not in (1, 2):
        return False
    west, _, east, _ = places.bounds
    return query.box[2] - query.box[0] < (east - west) * (1 if len(query.text) == 1 else _NARROW)
