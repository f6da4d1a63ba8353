"""Synthetic places of any number, grown from real ones."""

import numpy as np

from tregion import Places

SEED = 2018
_JOINED_SHARE = 0.18  # Brings the mean length from GeoNames' 9.6 to the 11.5 of the paper's largest set.
_JITTER_DEGREES = 0.1


def synthetic(real: Places, count: int) -> Places:
    """Make `count` synthetic places, each a copy of a random real place that is moved a little.

    Some get a second real name joined on, which raises the mean length of the names.
    """
    random = np.random.default_rng(SEED)
    copied, joined = random.integers(len(real), size=(2, count))
    joined[random.random(count) >= _JOINED_SHARE] = -1
    real_names = list(real.names)
    names = (
        real_names[first] if second < 0 else f"{real_names[first]} {real_names[second]}"
        for first, second in zip(copied.data, joined.data, strict=True)
    )
    x = np.clip(real.x[copied] + random.normal(0, _JITTER_DEGREES, count), -180, 180)
    y = np.clip(real.y[copied] + random.normal(0, _JITTER_DEGREES, count), -90, 90)
    return Places(names, x, y, real.scores[copied])
