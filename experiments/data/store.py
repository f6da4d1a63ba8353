"""Folded places in a folder of arrays. Loading maps them into memory, and reads only what is used."""

from pathlib import Path

import numpy as np

from tregion import Places, internals
from tregion.arrays import Array, frozen
from tregion.experiments.files import read_json, write_json
from tregion.places import assemble
from tregion.text.keywords import Keywords
from tregion.text.strings import Strings
from tregion.text.words import Words


def save_places(places: Places, folder: Path) -> None:
    folder.mkdir(parents=True)
    for column in ("x", "y", "scores"):
        np.save(folder / f"{column}.npy", getattr(places, column))
    for column in ("names", "keys", "texts"):
        if (strings := getattr(places, column)) is not None:
            _save_strings(strings, folder, column)
    write_json(folder / "places.json", {"fold": places.fold, "diameter": places.diameter})


def save_keywords(places: Places, folder: Path) -> None:
    folder.mkdir()
    _save_strings(internals.keywords_of(places).vocabulary, folder, "vocabulary")
    for column in Keywords._fields[1:]:
        np.save(folder / f"{column}.npy", getattr(internals.keywords_of(places), column))


def load_places(folder: Path, keywords: Path | None = None) -> Places:
    names, keys = _load_strings(folder, "names"), _load_strings(folder, "keys")
    texts = _load_strings(folder, "texts") if (folder / "texts-letters.npy").exists() else None
    x, y, scores = (_load(folder, column) for column in ("x", "y", "scores"))
    facts = read_json(folder / "places.json")
    places = assemble(names, keys, x, y, scores, texts, facts["fold"])
    places.diameter = facts["diameter"]
    if keywords:
        columns = (_load(keywords, column) for column in Keywords._fields[1:])
        internals.set_keywords(places, Keywords(_load_strings(keywords, "vocabulary"), *columns))
    return places


def private_copy(places: Places, with_keywords: bool, with_words: bool = False) -> Places:
    """What searches read, in this process's own memory. In a shared mapping, one index would warm another's data."""

    def copied(column: Array) -> Array:
        return frozen(np.array(column))

    keys = Strings(copied(places.keys.letters), copied(places.keys.offsets))
    x, y, scores = map(copied, (places.x, places.y, places.scores))
    own = assemble(places.names, keys, x, y, scores, places.texts, places.fold)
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


def _save_strings(strings: Strings, folder: Path, column: str) -> None:
    np.save(folder / f"{column}-letters.npy", strings.letters)
    np.save(folder / f"{column}-offsets.npy", strings.offsets)


def _load_strings(folder: Path, column: str) -> Strings:
    return Strings(_load(folder, f"{column}-letters"), _load(folder, f"{column}-offsets"))


def _load(folder: Path, column: str) -> Array:
    return frozen(np.load(folder / f"{column}.npy", mmap_mode="r"))
