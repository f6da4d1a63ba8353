"""Folded places in a folder of arrays. Loading maps them into memory, and reads only what is used."""

from pathlib import Path

import numpy as np

from experiments.files import read_json, write_json
from tregion import Places
from tregion.places import assemble
from tregion.strings import Strings


def save_places(places: Places, folder: Path) -> None:
    folder.mkdir(parents=True)
    for column in ("x", "y", "scores"):
        np.save(folder / f"{column}.npy", getattr(places, column))
    for column in ("names", "keys", "texts"):
        if (strings := getattr(places, column)) is not None:
            np.save(folder / f"{column}-letters.npy", strings.letters)
            np.save(folder / f"{column}-offsets.npy", strings.offsets)
    write_json(folder / "places.json", {"fold": places.fold, "diameter": places.diameter})


def load_places(folder: Path) -> Places:
    def strings(column: str) -> Strings:
        return Strings(*(np.load(folder / f"{column}-{part}.npy", mmap_mode="r") for part in ("letters", "offsets")))

    x, y, scores = (np.load(folder / f"{column}.npy", mmap_mode="r") for column in ("x", "y", "scores"))
    texts = strings("texts") if (folder / "texts-letters.npy").exists() else None
    facts = read_json(folder / "places.json")
    places = assemble(strings("names"), strings("keys"), x, y, scores, texts, facts["fold"])
    places.diameter = facts["diameter"]
    return places
