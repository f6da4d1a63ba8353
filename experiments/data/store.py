"""Save folded places in a folder, and load them. Loading checks the file for damage, and maps it into memory."""

from pathlib import Path

import numpy as np

from tregion import Places, internals
from tregion.arrays import Array, frozen
from tregion.places import assemble
from tregion.saving.array_file import ArrayFile, write_arrays
from tregion.saving.index_file import entries_of, places_in
from tregion.text.keywords import Keywords
from tregion.text.strings import Strings
from tregion.text.words import Words

ARRAYS = "arrays.bin"


def save_places(places: Places, folder: Path, **more: object) -> None:
    """Save the places in a folder, together with any further named values."""
    write_arrays(folder / ARRAYS, entries_of(places) | more)


def save_keywords(places: Places, folder: Path) -> None:
    """Extract the places' keywords, and save them in a folder of their own."""
    write_arrays(folder / ARRAYS, {"keywords": internals.keywords_of(places)})


def load_places(folder: Path, keywords: Path | None = None) -> Places:
    """Load the places that are saved in a folder, with the keywords from the folder `keywords` if it is given."""
    places = places_in(ArrayFile(folder / ARRAYS))
    if keywords:
        internals.set_keywords(places, ArrayFile(keywords / ARRAYS)["keywords"])
    return places


def private_copy(places: Places, with_keywords: bool, with_words: bool = False) -> Places:
    """Return the places with all that a search reads copied into this process's own memory.

    If the indexes shared one mapped file, each would warm the processor's caches for the others.
    """

    def copied(column: Array) -> Array:
        return frozen(np.array(column))

    keys = Strings(copied(places.keys.letters), copied(places.keys.offsets))
    x, y, scores = map(copied, (places.x, places.y, places.scores))
    own = assemble(places.names, keys, x, y, scores, places.texts, places.fold, refs=places.refs)
    own.diameter = places.diameter
    if with_keywords:
        vocabulary, *columns = internals.keywords_of(places)
        words = Strings(copied(vocabulary.letters), copied(vocabulary.offsets))
        internals.set_keywords(own, Keywords(words, *map(copied, columns)))
        internals.max_weight_of(own)  # Like folding, this is no part of a build.
    if with_words:
        found = internals.words_of(places)
        internals.set_words(own, Words(found.vocabulary, *map(copied, found[1:])))
    return own
