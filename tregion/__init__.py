"""Location-aware autocompletion: places, and indexes that search them behind one interface.

The names exported here, from `tregion.compiled` and from `tregion.bench` are public. Every other module is internal.
"""

from tregion.batch_index import BatchIndex
from tregion.hits import Hits
from tregion.index import Index, UnsupportedQueryError
from tregion.live.index import LiveIndex
from tregion.places import Places
from tregion.readers import read_places, read_searches
from tregion.registry import algorithms, build
from tregion.saving.loading import load
from tregion.system.scratch import ScratchFolder

__version__ = "0.5.0"

__all__ = [
    "BatchIndex",
    "Hits",
    "Index",
    "LiveIndex",
    "Places",
    "ScratchFolder",
    "UnsupportedQueryError",
    "algorithms",
    "build",
    "load",
    "read_places",
    "read_searches",
]
