"""`load`: making an index of a saved file.

Writing a file needs only the index at hand, so `index_file.py` lies beneath `Index`. Loading one needs the registry
and every sort of index, so this module lies above them all.
"""

import os
import warnings
from typing import Any

from tregion import registry
from tregion.index import Index
from tregion.live.index import LiveIndex, restored
from tregion.places import Places
from tregion.saving.array_file import ArrayFile
from tregion.saving.index_file import checked_path, code_digest, places_in


def load(path: str | os.PathLike[str], algorithm: str | type[Index] | None = None) -> Index | LiveIndex:
    """Open an index that `save` wrote. Load only files that you trust, since searches do not check their arrays.

    Parameters
    ----------
    path : str or path-like
        The saved file. It is mapped into memory, so do not overwrite it in place.
    algorithm : str or subclass of Index, optional
        The class of the saved index, or its .py file. It is needed only for an algorithm that is not registered.

    Returns
    -------
    Index or LiveIndex
        Whichever was saved, with the same answers and ids.

    Raises
    ------
    ValueError
        If the file is damaged, is not a saved index, has a newer format, or holds another algorithm.
    OSError
        If the file cannot be read.

    Warns
    -----
    UserWarning
        If another release saved a compiled index, which is then built again.

    Examples
    --------
    >>> import tregion
    >>> places = tregion.Places(["Starbucks", "Station", "Stone Café"], x=[22, 19, 7], y=[18, 9, 27])
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     tregion.build(places, "brute-force").save(f"{folder}/shops.tregion")
    ...     print(tregion.load(f"{folder}/shops.tregion").top_k("sto", at=(0, 0)))
    <Hits: 1 ['Stone Café']>
    """
    file = ArrayFile(checked_path(path))
    try:
        name = file["algorithm"]
        options = file["options"]
        live = file["live"]
        places = places_in(file)
        if algorithm is None and not file["is_registered"]:
            raise ValueError(f"it holds your own algorithm {name!r}, so give its class, as in load(path, Mine)")
        index_class = registry.resolve(algorithm, {})[0] if algorithm else registry.find(name)
        if getattr(index_class, "name", None) != name:
            raise ValueError(f"it holds the algorithm {name!r}, and not {algorithm!r}")
        index = _from_saved_arrays(file, index_class, places, path)
    except (ValueError, LookupError, TypeError) as error:
        cause = error if isinstance(error, ValueError) else f"it is not a saved index ({error!r})"
        raise ValueError(f"cannot load {path}: {cause}") from None
    if live:
        return restored(places, index_class, options, index, live)
    return index or registry.build(places, index_class, **options)


def _from_saved_arrays(file: ArrayFile, index_class: type[Index], places: Places, path: Any) -> Index | None:
    """Restore a compiled index from the arrays in its file, or return None if the index must be built again."""
    if file["built_by"] is None:
        return None
    from tregion.kernels.compiled_index import CompiledIndex  # Importing the library must not import Numba.

    if not (issubclass(index_class, CompiledIndex) and index_class._saves_its_arrays()):
        return None
    if file["built_by"] != code_digest(index_class):
        warnings.warn(f"another release saved {path}, so its index is built again. Save it anew", stacklevel=3)
        return None
    return index_class._from_saved_state(places, file["options"], file["built"])
