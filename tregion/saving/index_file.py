"""The entries of a saved index, and how they are written. `loading.py` makes an index of them again.

docs/answers.md describes the entries. The places, the algorithm and its options are in a form that never changes. All
else follows from them, and is only used by the very code that made it. Any other code builds the index again, so no
file ever needs a migration.
"""

import inspect
import os
from pathlib import Path
from typing import Any, ClassVar, Protocol

from tregion.entry_points import is_registered_as
from tregion.options import options_of
from tregion.places import Places, assemble
from tregion.saving.array_file import ArrayFile, write_arrays
from tregion.system.fingerprint import fingerprint
from tregion.text.strings import Strings

_GIVEN = ("names", "x", "y", "scores", "texts", "fold")


class Saveable(Protocol):
    """The members of `Index` that are needed to save one. `Index` documents each."""

    name: ClassVar[str]
    _built_with: tuple[tuple[Any, ...], dict[str, Any]]

    def _state_to_save(self) -> dict[str, Any] | None: ...


def entries_of(places: Places) -> dict[str, Any]:
    """Return the entries of a file that store the places: their columns, and all that is derived from them so far."""
    derived: dict[str, Any] = {name: getattr(places, name) for name in ("keys", "max_score", "diameter", "bounds")}
    derived.update(places._derived())
    derived.pop("_lexicon", None)  # It is not made of arrays, and is quick to make again.
    words = derived.pop("_words", None)
    if words:
        derived["_saved_words"] = Strings.pack(words.vocabulary), *words[1:]
    given = {name: getattr(places, name) for name in _GIVEN}
    if places.refs is not None:
        given["refs"] = places.refs
    return {"places": given, "derived": derived, "derived_by": code_digest(Places)}


def places_in(file: ArrayFile) -> Places:
    """Return the places that a file stores. If other code saved them, they are checked and folded again."""
    given = file["places"]
    if file["derived_by"] != code_digest(Places):  # Folding may have changed.
        return Places(**given)
    derived = file["derived"]
    keys = derived.pop("keys")
    return assemble(keys=keys, derived=derived, **given)


def save_index(path: Any, index: Saveable, places: Places, live: dict[str, Any] | None = None) -> None:
    """Write an index and its places to one file. `live` has the ids and the divisors of a live index."""
    index_class = type(index)
    arguments, named = index._built_with
    built = index._state_to_save()
    content = {
        "algorithm": index.name,
        "is_registered": is_registered_as(index.name, index_class),
        "options": dict(zip(options_of(index_class), arguments, strict=False)) | named,
        "live": live,
        "built": built,
        "built_by": None if built is None else code_digest(index_class),
    }
    write_arrays(checked_path(path), content | entries_of(places), durably=True)


def code_digest(one: type) -> str:
    """Return a hash of the source file that defines a class, and of all the source that this file imports."""
    return fingerprint(Path(inspect.getfile(one))).digest


def checked_path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must be a path, not {path!r}")
    return Path(path).expanduser()
