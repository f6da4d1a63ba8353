"""When a database should answer a range query from a B-tree on (first letter, x), and not from the one on the key.

The first B-tree reads a strip of the map for one letter, and the second reads the whole map for the whole text.
"""

from tregion import Places
from tregion.queries import Query, RangeQuery

# The widest box for a text of two letters, as a share of the data's width. Of the places with one first letter, such a
# strip leaves fewer than a second letter does.
_NARROW = 0.03


def suits_initials(query: Query, places: Places) -> bool:
    """Tell whether the B-tree on (first letter, x) would answer the query sooner than the B-tree on the key.

    It would for a range query of one or two letters, without typos, whose box is narrow enough.
    """
    if not isinstance(query, RangeQuery) or query.tau or len(query.text) not in (1, 2):
        return False
    west, _, east, _ = places.bounds
    widest_share = 1 if len(query.text) == 1 else _NARROW
    return query.box[2] - query.box[0] < (east - west) * widest_share
