"""Testing keys against a text with Python and RapidFuzz."""

import numpy as np
from rapidfuzz.distance import LCSseq, Levenshtein
from rapidfuzz.process import cdist

from tregion.arrays import Array


def matches(keys: list[str], text: str, tau: int) -> Array:
    """Tell for each key whether some prefix of the key is within `tau` edits of the text."""
    if len(text) <= tau:
        return np.ones(len(keys), bool)
    if tau == 0:
        return np.array([key.startswith(text) for key in keys], bool)
    # RapidFuzz has no prefix distance. A match holds all but tau of the text's letters in order, so one
    # pass for that leaves few keys to try at every length.
    longest = len(text) + tau
    common = cdist([text], [key[:longest] for key in keys], scorer=LCSseq.similarity)[0]
    hopeful = np.flatnonzero(common >= len(text) - tau)
    survivors = [keys[at] for at in hopeful.tolist()]
    matched = np.zeros(len(keys), bool)
    for length in range(len(text) - tau, longest + 1):
        edits = cdist([text], [key[:length] for key in survivors], scorer=Levenshtein.distance, score_cutoff=tau)[0]
        matched[hopeful[edits <= tau]] = True
    return matched
