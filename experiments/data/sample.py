"""Make the places that one size of one data set is measured on."""

import numpy as np

from tregion import Places
from tregion.arrays import Array
from tregion.places import assemble, subset


def sample(
    places: Places, count: int, seed: int, uniform: bool = False, is_scaled: bool = True, shuffled: bool = False
) -> Places:
    """Each sample lies inside the larger. Scores are uniform if asked for, or if there are none."""
    random = np.random.default_rng(seed)
    seeded = random.random(len(places))  # Drawn either way, so that both kinds of score get the same sample.
    scores = places.scores if places.max_score and not uniform else seeded
    x, y = (_unit(axis) if is_scaled else axis for axis in (places.x, places.y))
    whole = assemble(places.names, places.keys, x, y, scores, places.texts, places.fold)
    if shuffled:  # So that its last places, which are added later, are like the rest.
        return subset(whole, random.permutation(len(places))[:count])
    return whole if count == len(places) else subset(whole, np.sort(random.permutation(len(places))[:count]))


def _unit(values: Array) -> Array:
    return (values - values.min()) / (np.ptp(values) or 1)
