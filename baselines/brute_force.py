"""The reference: test every place against the definition. It shares no search code with the indexes."""

import numpy as np
from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import cdist

from tregion import Index, Places, internals
from tregion.arrays import Array, total_bytes
from tregion.queries import KeywordQuery, RangeQuery, SearchQuery, TopKQuery
from tregion.system.once import building, built_once


class BruteForce(Index):
    """Tests every place, with NumPy and RapidFuzz. The reference for right answers.

    It applies the definition of each kind of query directly, and shares no search code with the other indexes, so their
    answers can be checked against its own.

    Parameters
    ----------
    places : Places
        The places to index.
    """

    name = "brute-force"
    label = "Brute force"
    filters_by_area = True

    def __init__(self, places: Places) -> None:
        super().__init__(places)
        self._lengths = places.keys.lengths
        self._prefixes: dict[int, tuple[list[str], Array]] = {}
        self._removed = np.empty(0, np.int64)

    def add_places(self, places: Places, ids: Array) -> None:
        self._lengths = self.places.keys.lengths
        self._prefixes = {}
        vars(self).pop("_first_letters", None)

    def remove_places(self, ids: Array) -> None:
        self._removed = np.append(self._removed, ids)

    def size_bytes(self) -> int:
        """Return the size of the arrays that a prefix search without typos reads."""
        places = self.places
        arrays = (places.keys.letters, places.keys.offsets, places.x, places.y, places.scores)
        return total_bytes((*arrays, self._lengths, self._first_letters))

    def search_range(self, query: RangeQuery) -> Array:
        ids = self._matches(query.text, query.tau)
        west, south, east, north = query.box
        x, y = self.places.x[ids], self.places.y[ids]
        return ids[(west <= x) & (x <= east) & (south <= y) & (y <= north)]

    def search_top_k(self, query: TopKQuery) -> Array:
        places = self.places
        alpha = query.alpha
        ids = self._matches(query.text, query.tau)
        popularity = alpha * places.scores[ids] / (places.max_score or 1)
        return self._best(ids, popularity + (1 - alpha) * self._nearness(ids, query.at), query.k)

    def search_keywords(self, query: KeywordQuery) -> Array:
        keywords = internals.keywords_of(self.places)
        alpha = query.alpha
        limit = query.max_edits
        edits_of_word = cdist([query.text], self._vocabulary, scorer=Levenshtein.distance, score_cutoff=limit)[0]
        postings = np.flatnonzero((edits_of_word <= limit)[keywords.words])
        owners = self._owners[postings]
        edits = edits_of_word[keywords.words[postings]].astype(np.int64)
        weights = keywords.weights[postings]
        order = np.lexsort((-weights, edits, owners))
        # A place is scored by its nearest keyword, and by the heaviest if several are as near.
        judged = order[np.diff(owners[order], prepend=-1) != 0]
        ids = owners[judged]
        relevance = alpha * (weights[judged] / internals.max_weight_of(self.places)) / (1 + edits[judged]) ** 2
        return self._best(ids, relevance + (1 - alpha) * self._nearness(ids, query.at), query.k)

    def search_as_typed(self, query: SearchQuery) -> Array:
        return self.best(self._matches("", 0), query)

    @built_once
    def _vocabulary(self) -> list[str]:
        return list(internals.keywords_of(self.places).vocabulary)

    @built_once
    def _owners(self) -> Array:
        """The id of the place that each keyword posting belongs to."""
        return internals.keywords_of(self.places).owners

    def _nearness(self, ids: Array, at: tuple[float, float]) -> Array:
        """Return each place's spatial score: 1 at the point `at`, and 0 at the data's diameter from there."""
        distances = np.sqrt((self.places.x[ids] - at[0]) ** 2 + (self.places.y[ids] - at[1]) ** 2)
        return 1 - distances / (self.places.diameter or 1)

    @staticmethod
    def _best(ids: Array, scores: Array, k: int) -> Array:
        """Return the k ids with the highest scores, best first.

        `ids` must ascend, so that the stable sort gives a tie to the lower id.
        """
        kth_score = np.partition(scores, -k)[-k] if len(ids) > k else -np.inf
        kept = scores >= kth_score
        return ids[kept][np.argsort(-scores[kept], kind="stable")[:k]]

    def _matches(self, text: str, tau: int) -> Array:
        """Return the ids of the places whose keys match the text, leaving out the places that were removed."""
        ids = self._matches_with_removed(text, tau)
        return ids[~np.isin(ids, self._removed)] if len(self._removed) else ids

    def _matches_with_removed(self, text: str, tau: int) -> Array:
        """Return the ids of the places, removed or not, whose keys have a prefix within `tau` edits of the text."""
        if len(text) <= tau:
            return np.arange(len(self.places))
        if tau == 0:
            keys = self.places.keys
            ids = np.flatnonzero(self._first_letters == ord(text[0]))
            ids = ids[self._lengths[ids] >= len(text)]
            for depth in range(1, len(text)):
                ids = ids[keys.letters[keys.offsets[ids] + depth] == ord(text[depth])]
            return ids
        matched = np.zeros(len(self.places), bool)
        for length in range(len(text) - tau, len(text) + tau + 1):  # Any other length needs over tau edits.
            prefixes, prefix_of = self._prefixes_of_length(length)
            matched |= (cdist([text], prefixes, scorer=Levenshtein.distance, score_cutoff=tau)[0] <= tau)[prefix_of]
        return np.flatnonzero(matched)

    @built_once
    def _first_letters(self) -> Array:
        """The code point of each key's first letter, or -1 for an empty key."""
        first = np.full(len(self.places), -1, np.int32)
        first[self._lengths > 0] = self.places.keys.letters[self.places.keys.offsets[:-1][self._lengths > 0]]
        return first

    def _prefixes_of_length(self, length: int) -> tuple[list[str], Array]:
        """Return the distinct values of `key[:length]`, and for each place the position of its value in that list."""
        with building(self):
            if length not in self._prefixes:
                numbers: dict[str, int] = {}
                numbered = (numbers.setdefault(key[:length], len(numbers)) for key in self.places.keys)
                prefix_of = np.fromiter(numbered, np.int32, len(self.places))
                self._prefixes[length] = list(numbers), prefix_of
        return self._prefixes[length]
