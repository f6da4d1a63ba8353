"""Location-aware autocompletion: places, and indexes that search them behind one interface.

The names exported here and from `tregion.compiled` are public. Every other module is internal.
"""

from tregion.hits import Hits
from tregion.index import Index, UnsupportedQueryError
from tregion.places import Places
from tregion.readers import read_places
from tregion.registry import algorithms, build

__all__ = ["Hits", "Index", "Places", "UnsupportedQueryError", "algorithms", "build", "read_places"]
