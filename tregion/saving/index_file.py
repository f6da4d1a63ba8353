"""A saved index. docs/answers.md describes its entries.

The places, the algorithm and its options are in a form that never changes. All else follows from them, and is only
used by the very code that made it. Any other code builds the index again, so no file ever needs a migration.
"""

import inspect
import os
import warnings
from pathlib import Path
from typing import Any

from tregion import registry
from tregion.index import Index
from tregion.options import options_of
from tregion.places import Places, assemble
from tregion.saving.array_file import ArrayFile, write_arrays
from tregion.system.fingerprint import OWN_PACKAGE, fingerprint
from tregion.text.strings import Strings

_GIVEN = ("names", "x", "y", "scores", "texts", "fold")
_NOT_SAVED = ("places", "_built_with", "_building", "_direct", "_states", "_idle")


def entries_of(places: Places) -> dict[str, Any]:
    """With all that has been worked out about them so far."""
    known = vars(places)
    derived = {name: getattr(places, name) for name in ("keys", "max_score", "diameter", "bounds")}
    derived |= {name: known[name] for name in ("_keywords", "_max_weight", "_saved_words") if name in known}
    if words := known.get("_words"):
        derived["_saved_words"] = Strings.pack(words.vocabulary), *words[1:]
    given = {name: getattr(places, name) for name in _GIVEN}
    return {"places": given, "derived": derived, "derived_by": _code_of(Places)}


def places_in(file: ArrayFile) -> Places:
    given = file["places"]
    if file["derived_by"] != _code_of(Places):  # Folding may have changed.
        return Places(**given)
    places = assemble(keys=given["names"], **given)
    vars(places).update(file["derived"])
    return places


def save_index(path: Any, index: Index, places: Places, live: dict[str, Any] | None = None) -> None:
    index_class, (arguments, named) = type(index), index._built_with
    is_registered = index.name in registry.algorithms() and registry.find(index.name) is index_class
    options = dict(zip(options_of(index_class), arguments, strict=False)) | named
    content = {"algorithm": index.name, "is_registered": is_registered, "options": options, "live": live}
    content |= {"built": None, "built_by": None}
    if _keeps_its_arrays(index_class):
        built = {name: value for name, value in dict(vars(index)).items() if name not in _NOT_SAVED}
        content |= {"built": built, "built_by": _code_of(index_class)}
    write_arrays(_path(path), content | entries_of(places), durably=True)


def load(path: str | os.PathLike[str], algorithm: type[Index] | None = None) -> Any:
    """The `Index` or `LiveIndex` that was saved. For an algorithm that is not registered, give its class."""
    from tregion.live.index import restored

    file = ArrayFile(_path(path))
    try:
        name, options, live, places = file["algorithm"], file["options"], file["live"], places_in(file)
        if algorithm is None and not file["is_registered"]:
            raise ValueError(f"it holds your own algorithm {name!r}, so give its class, as in load(path, Mine)")
        index_class = algorithm or registry.find(name)
        if getattr(index_class, "name", None) != name or not registry.is_index_class(index_class):
            raise ValueError(f"it holds the algorithm {name!r}, and not {algorithm!r}")
        index = _rebuilt(file, index_class, places, path)
    except (ValueError, LookupError, TypeError) as error:
        cause = error if isinstance(error, ValueError) else f"it is not a saved index ({error!r})"
        raise ValueError(f"cannot load {path}: {cause}") from None
    if live:
        return restored(places, index_class, options, index, live)
    return index or registry.build(places, index_class, **options)


def _rebuilt(file: ArrayFile, index_class: Any, places: Places, path: Any) -> Index | None:
    """From its saved arrays, if this code made them."""
    if not _keeps_its_arrays(index_class):
        return None
    if file["built_by"] != _code_of(index_class):
        warnings.warn(f"another release saved {path}, so its index is built again. Save it anew", stacklevel=3)
        return None
    from tregion.kernels.compiled_index import CompiledIndex

    index: CompiledIndex = index_class.__new__(index_class, places, **file["options"])
    CompiledIndex.__init__(index, places)
    vars(index).update(file["built"])
    return index


def _keeps_its_arrays(index_class: type[Index]) -> bool:
    return index_class.__module__.startswith(f"{OWN_PACKAGE}.") and hasattr(index_class, "kernels")


def _code_of(one: type) -> str:
    return fingerprint(Path(inspect.getfile(one))).digest


def _path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must be a path, not {path!r}")
    return Path(path).expanduser()
