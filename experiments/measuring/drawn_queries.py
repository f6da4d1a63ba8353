"""Drawing a cell's queries from the data. No query occurs twice, unless popular ones are asked for."""

from collections.abc import Iterator
from itertools import islice, repeat
from random import Random

import numpy as np

from tregion import Places, internals
from tregion.arrays import Array
from tregion.experiments.measuring.typist import typed, unrelated_pairs
from tregion.experiments.measuring.workload import EXTRA_ROUNDS, Targets, Workload
from tregion.experiments.suites.cells import Cell
from tregion.limits import MAX_QUERY_LENGTH
from tregion.text.folding import fold_name, fold_query
from tregion.text.strings import Strings

NEARBY_MEDIAN = 0.01  # Of the distance to a query's place, on axes from 0 to 1.
POPULAR_ODDS = 1000  # The place of greatest score is asked for this many times as often as one of score 0.
_SHORT_WORD = 8
_FREQUENT_WORDS = 1000
# The RegionTrie paper drops stop words, and gives no list. These are Lucene's for English, and a possessive's s.
_STOP_WORDS = """a an and are as at be but by for if in into is it no not of on or s such that the their then there
these they this to was will with"""
_MOST_PLACES = 1 << 19
_DRAWS_PER_QUERY = 50  # Give up on data so repetitive that this many draws find nothing new.
_CHUNK = 2048

Drawn = tuple[str, float, float, int]  # A text, where it is asked, and the place that it means or else -1.


def draw_workload(places: Places, cell: Cell, seed: int, heat: int, queries: int, passes: int) -> Workload:
    """Draw a cell's seeded queries for one heat. Small data gets fewer queries a round, and then fewer passes."""
    random = np.random.default_rng([seed, heat, int(cell.seed, 16)])
    rounds = passes + EXTRA_ROUNDS
    wanted = rounds * queries + (rounds + 1) * (queries // 2) + 1
    distinct: dict[object, Drawn] = {}
    if cell.query == "keyword":
        draw = _keywords
    elif cell.query != "search":
        draw = _prefixes
    elif cell.words == "unrelated":
        draw = _unrelated
    else:
        draw = _searches
    for drawn in islice(draw(places, cell, random), wanted * _DRAWS_PER_QUERY):
        distinct[len(distinct) if cell.pick == "popular" else drawn[:3]] = drawn
        if len(distinct) == wanted:
            break
    per_round = queries
    if len(distinct) < wanted:
        rounds = min(rounds, len(distinct) - 1)
        per_round = max(2 * (len(distinct) - 1) // (3 * rounds + 1), 1) if rounds > EXTRA_ROUNDS else 0
    # Shuffled, since the first draws favour repeated places, and the rounds must be alike.
    texts, x, y, meant = zip(*distinct.values(), strict=True) if distinct else ([], [], [], [])
    order = random.permutation(len(distinct))
    points = np.column_stack([x, y])[order]
    ids = np.array(meant, np.int64)[order]
    has_targets = cell.query != "range" and (ids >= 0).all()
    targets = Targets(np.column_stack([places.x[ids], places.y[ids]])) if has_targets else None
    return Workload(cell, Strings.pack(texts).take(order), points, len(places), rounds, per_round, targets=targets)


def _prefixes(places: Places, cell: Cell, random: np.random.Generator) -> Iterator[Drawn]:
    """Yield range or top-k queries, each with a prefix of a random place's name, perhaps mistyped."""
    assert cell.length is not None
    chosen = _chosen(places, np.flatnonzero(places.keys.lengths >= cell.length), cell, random)
    typist = Random(int(random.integers(1 << 62)))  # NumPy is slow at drawing one number at a time.
    for key, x, y, place in _with_origins(places, chosen, cell, random):
        text = _mistyped(key, cell.length, cell.tau, places.keys.letters, typist) if cell.edits_made else key
        text = text[: cell.length]
        if (text.isascii() and " " not in text) or _is_askable(places, text):  # Folding leaves the former alone.
            yield text, x, y, place


def _searches(places: Places, cell: Cell, random: np.random.Generator) -> Iterator[Drawn]:
    """Yield searches, each with some words of a random place as a person might type them."""
    count = int(cell.words) if cell.words and cell.words.isdecimal() else None
    chosen = _chosen(places, np.flatnonzero(np.diff(internals.words_of(places).starts) >= (count or 1)), cell, random)
    typist = Random(int(random.integers(1 << 62)))
    fold = fold_name if places.fold else str
    for key, x, y, place in _with_origins(places, chosen, cell, random):
        text = typed(
            key, fold(places.texts[place]) if places.texts else "", count, cell.length, cell.edits_made, typist
        )
        if text and _is_askable(places, text):
            yield text, x, y, place


def _unrelated(places: Places, cell: Cell, random: np.random.Generator) -> Iterator[Drawn]:
    """Yield searches for two common words that rarely meet, each asked at a random place."""
    pairs = unrelated_pairs(internals.words_of(places))
    while pairs:
        some = random.integers(len(places), size=_CHUNK)
        texts = [pairs[n] for n in random.choice(len(pairs), _CHUNK)]
        yield from zip(texts, places.x[some].tolist(), places.y[some].tolist(), repeat(-1))


def _chosen(places: Places, eligible: Array, cell: Cell, random: np.random.Generator) -> Array:
    """Draw the ids of the places to ask for from the eligible ones, uniformly or by popularity as the cell says."""
    if cell.pick == "popular" and len(eligible):
        odds = float(POPULAR_ODDS) ** (places.scores[eligible] / (places.max_score or 1))
        return random.choice(eligible, _MOST_PLACES, p=odds / odds.sum())
    return random.choice(eligible, min(len(eligible), _MOST_PLACES), replace=False)


def _with_origins(places: Places, chosen: Array, cell: Cell, random: np.random.Generator) -> Iterator[Drawn]:
    """Yield for each chosen place its whole key, the x and y that its query is asked from, and its id."""
    for first in range(0, len(chosen), _CHUNK):
        some = chosen[first : first + _CHUNK]
        yield from zip(
            places.keys.take(some), *_origins(places, some, cell, random).T.tolist(), some.tolist(), strict=True
        )


def _origins(places: Places, targets: Array, cell: Cell, random: np.random.Generator) -> Array:
    """Return the points that the queries for these places are asked from, by the cell's `origin`."""
    if cell.origin == "anywhere":
        targets = (targets + random.integers(1, max(len(places), 2), len(targets))) % len(places)
    points = np.column_stack([places.x[targets], places.y[targets]])
    least, most = np.reshape(places.bounds if cell.query == "search" else (0, 0, 1, 1), (2, 2))
    if cell.origin != "nearby":
        return random.uniform(least, most, points.shape) if cell.origin == "uniform" else points
    # Lomax with shape 1: one distance in eleven is over ten times the median, and one in 101 over a hundred times.
    distances = NEARBY_MEDIAN * random.pareto(1, len(points))
    angles = random.uniform(0, 2 * np.pi, len(points))
    steps = distances[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    return np.clip(points + steps * (most - least), least, most)


def _keywords(places: Places, cell: Cell, random: np.random.Generator) -> Iterator[Drawn]:
    """Yield keyword queries, each with one of the most frequent short or long words, at a random place."""
    vocabulary = internals.keywords_of(places).vocabulary
    eligible = np.flatnonzero((vocabulary.lengths <= _SHORT_WORD) == (cell.words == "short"))
    counts = np.bincount(internals.keywords_of(places).words, minlength=len(vocabulary))[eligible]
    top = np.argsort(-counts, kind="stable")[:_FREQUENT_WORDS]
    stop_words = set(_STOP_WORDS.split())
    is_wanted = [word not in stop_words and _is_askable(places, word) for word in vocabulary[eligible[top]]]
    top = top[np.array(is_wanted, bool)]
    frequent = vocabulary[eligible[top]]
    while frequent:
        shares = counts[top] / counts[top].sum() if cell.pick == "popular" else None
        some = random.integers(len(places), size=_CHUNK)
        words = random.choice(len(frequent), _CHUNK, p=shares)
        yield from zip([frequent[n] for n in words], places.x[some].tolist(), places.y[some].tolist(), repeat(-1))


def _is_askable(places: Places, text: str) -> bool:
    """Tell whether a public call would take this text as it is, with nothing to fold or refuse."""
    return len(text) <= MAX_QUERY_LENGTH and (not places.fold or fold_query(text) == text)


def _mistyped(key: str, length: int, tau: int, alphabet: Array, random: Random) -> str:
    """Make 0 to `tau` edits among a key's first `length` letters. New letters follow the data's frequencies."""
    letters = list(key)
    share = random.random  # Several times as fast as `randrange`.
    for _ in range(int(share() * (tau + 1))):
        at = int(share() * length)
        letter = chr(alphabet[int(share() * len(alphabet))])
        edit = int(share() * (3 if len(letters) > length else 2))
        if edit == 0:
            letters[at] = letter
        elif edit == 1:
            letters.insert(at, letter)
        else:
            del letters[at]
    return "".join(letters)
