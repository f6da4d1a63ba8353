"""Make the places that one size of one data set is measured on."""

import numpy as np

from tregion import Places
from tregion.arrays import Array
from tregion.places import assemble, subset


def sample(places: Places, count: int, seed: int, uniform: bool = False) -> Places:
    """Axes scaled to [0, 1], uniform scores if asked for or there are none, and each sample inside the larger."""
    random = np.random.default_rng(seed)
    seeded = random.random(len(places))  # Drawn either way, so that both kinds of score get the same sample.
    scores = places.scores if places.max_score and not uniform else seeded
    scaled = assemble(places.names, places.keys, _unit(places.x), _unit(places.y), scores, places.texts, places.fold)
    return scaled if count == len(places) else subset(scaled, np.sort(random.permutation(len(places))[:count]))


def _unit(values: Array) -> Array:
    return (values - values.min()) / (np.ptp(values) or 1)
