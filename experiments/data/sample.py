"""Make the places that one size of one data set is measured on."""

import numpy as np

from tregion import Places
from tregion.arrays import Array
from tregion.places import assemble, subset


def sample(places: Places, count: int, seed: int) -> Places:
    """Axes scaled to [0, 1], seeded scores if there are none, and each smaller sample inside the larger."""
    random = np.random.default_rng(seed)
    scores = places.scores if places.max_score else random.random(len(places))
    scaled = assemble(places.names, places.keys, _unit(places.x), _unit(places.y), scores, places.texts, places.fold)
    return scaled if count == len(places) else subset(scaled, np.sort(random.permutation(len(places))[:count]))


def _unit(values: Array) -> Array:
    return (values - values.min()) / (np.ptp(values) or 1)
