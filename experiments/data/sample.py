"""Make the places that one size of one data set is measured on."""

import numpy as np

from tregion import Places
from tregion.arrays import Array
from tregion.places import assemble, subset


def sample(
    places: Places, count: int, seed: int, uniform: bool = False, is_scaled: bool = True, shuffled: bool = False
) -> Places:
    """Return `count` places drawn at random. With one seed, a smaller sample is a subset of every larger one.

    The scores are replaced by uniform random ones if `uniform` is set, or if the places have none. `is_scaled` scales
    each axis to run from 0 to 1. The places keep their order unless `shuffled` is set.
    """
    random = np.random.default_rng(seed)
    seeded = random.random(len(places))  # Drawn either way, so that both kinds of score get the same sample.
    scores = places.scores if places.max_score and not uniform else seeded
    x, y = (_unit(axis) if is_scaled else axis for axis in (places.x, places.y))
    whole = assemble(places.names, places.keys, x, y, scores, places.texts, places.fold, refs=places.refs)
    if shuffled:  # The last places are added after the build, and must be like the rest.
        return subset(whole, random.permutation(len(places))[:count])
    if count == len(places):
        return whole
    return subset(whole, np.sort(random.permutation(len(places))[:count]))


def _unit(values: Array) -> Array:
    """Scale the values to run from 0 to 1."""
    return (values - values.min()) / (np.ptp(values) or 1)
