"""Hash tables of the trie's prefixes of up to DEPTH letters, each keyed by only some of its letters.

prefixes        each distinct prefix: its letters, and where in the trie it ends
buckets         where each bucket of each table starts in `words` and `numbers`
words           a prefix with a byte for each letter. Letters may share a byte, so a hit is only a candidate
numbers         the position in `prefixes` of each word's prefix
probes          for each pattern of typos, the table whose key avoids the pattern's unknown letters
first_probe     where the probes for a number of edits and a length of text start
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from tregion.arrays import Array, offsets_of
from tregion.baselines.prefix_kd.typo_patterns import ANY, Pattern, patterns_for
from tregion.kernels.jit import builder, kernel, signed, unsigned
from tregion.structures.key_order import END
from tregion.structures.trie import Trie, children, tail

DEPTH = 7
MOST_EDITS = 2
LONGEST = DEPTH + MOST_EDITS + 1  # Longer texts have the same patterns.

# By depth, the positions in each table's key. Wherever the typos fall, one of the keys has none of them.
_KEYS = {
    3: "012",
    4: "123 023 013",
    5: "234 014",
    6: "015 235 245 345",
    7: "2456 0356 0146 0125 1236 0234 1345",
}
_PREFIX = np.dtype([("letters", np.int32, DEPTH), ("node", np.int32), ("used", np.int32)])
# `known` and `key` are masks of a word's bytes. A table has 2 ** (64 - shift) buckets, from `first_bucket` on.
_PROBE = np.dtype(
    [(field, np.int64) for field in ("known", "key", "first_bucket", "shift", "depth")] + [("positions", np.int8, 8)]
)
_GOLDEN = 0x9E3779B97F4A7C15


class Tables(NamedTuple):
    """All the hash tables of prefixes, as the module's docstring describes them."""

    prefixes: Array
    buckets: Array
    words: Array
    numbers: Array
    probes: Array
    first_probe: Array


class _Table(NamedTuple):
    """One hash table's length of prefix, the mask of its key's bytes, and where its buckets lie."""

    depth: int
    key: int
    first_bucket: int
    shift: int


@kernel
def byte_of(letter: int) -> int:
    """Hash a letter to one byte, so that the letters of one alphabet get different bytes."""
    return (letter + 37 * (letter >> 8)) & 255


@kernel
def bucket_of(word: int, key: int, shift: int) -> int:
    """Return a word's bucket in a table of 2 ** (64 - shift) buckets, hashing only the bytes in the mask `key`."""
    return signed(unsigned(word & key) * unsigned(_GOLDEN) >> unsigned(shift))


@kernel
def has_probes(letters: int, tau: int) -> bool:
    """Tell whether the tables serve a text of this many letters with `tau` typos.

    They serve no short text, which matches so much of the trie that there is nothing to jump over.
    """
    return 0 < tau <= MOST_EDITS and letters >= 2 * tau + 2


@kernel
def probes_for(tables: Tables, letters: int, tau: int) -> tuple[int, int]:
    """Return the start and stop in `tables.probes` of the probes for a text of this many letters with `tau` typos."""
    case = tau * (LONGEST + 1) + min(letters, LONGEST)
    return tables.first_probe[case], tables.first_probe[case + 1]


def no_tables() -> Tables:
    """Return empty tables, which stand in until a query with typos needs the real ones."""
    types = _PREFIX, np.int32, np.int64, np.int32, _PROBE, np.int64
    return Tables(*(np.empty(0, dtype) for dtype in types))


def build_tables(trie: Trie) -> Tables:
    """Build the hash tables of the trie's short prefixes, with the probes for every pattern of typos."""
    levels = _levels(trie)
    firsts = offsets_of(np.array([len(levels[depth]) for depth in _KEYS]))
    tables = []
    buckets = 0
    for depth, keys in _KEYS.items():
        bits = max(len(levels[depth]).bit_length() - 2, 1)
        for key in keys.split():
            tables.append(_Table(depth, _mask(list(map(int, key))), buckets, 64 - bits))
            buckets += 1 << bits
    entries = sum(len(levels[table.depth]) for table in tables)
    prefixes = np.concatenate([levels[depth] for depth in _KEYS])
    probes, first_probe = _probes(tables)
    built = Tables(
        prefixes=prefixes,
        buckets=np.zeros(buckets + 1, np.int32),
        words=np.empty(entries, np.int64),
        numbers=np.empty(entries, np.int32),
        probes=probes,
        first_probe=first_probe,
    )
    for depth, first in zip(_KEYS, firsts, strict=False):
        words = _packed(levels[depth])
        for table in tables:
            if table.depth == depth:
                _fill(built, table, words, first)
    return built


def _levels(trie: Trie) -> list[Array]:
    """Return the trie's distinct prefixes, as one array for each length from 0 to DEPTH.

    At any one length a trie node has at most one prefix, so an array as long as the trie has room for a level.
    """
    levels = [np.zeros(1, _PREFIX)]
    room = np.empty(len(trie.letters), _PREFIX)
    for depth in range(DEPTH):
        count = _extend(trie, levels[-1], depth, room)
        levels.append(room[:count].copy())
    return levels


@builder
def _extend(trie: Trie, level: Array, depth: int, longer: Array) -> int:
    """Write to `longer` every prefix in the trie that adds one letter to a prefix of `level`, and return how many."""
    count = 0
    for prefix in level:
        (start, stop), (first, last) = tail(trie, prefix.node), children(trie, prefix.node)
        if start + prefix.used < stop:
            longer[count] = prefix
            longer[count].letters[depth], longer[count].used = trie.tails[start + prefix.used], prefix.used + 1
            count += 1
            continue
        for child in range(first, last):
            if trie.letters[child] != END:
                longer[count] = prefix
                longer[count].letters[depth], longer[count].node, longer[count].used = trie.letters[child], child, 0
                count += 1
    return count


@builder
def _packed(level: Array) -> Array:
    """Return each prefix of a level as one 64-bit word, with a byte for each letter."""
    words = np.zeros(len(level), np.int64)
    for number in range(len(level)):
        for position in range(DEPTH):
            words[number] |= byte_of(level[number].letters[position]) << 8 * position
    return words


@builder
def _fill(tables: Tables, table: _Table, words: Array, first_number: int) -> None:
    """Put the words into one table's buckets by a counting sort, numbering their prefixes from `first_number` on.

    The table's entries start where the previous table's entries stop.
    """
    buckets = tables.buckets[table.first_bucket :][: (1 << 64 - table.shift) + 1]
    for word in words:
        buckets[bucket_of(word, table.key, table.shift) + 1] += 1
    start = buckets[0]
    for bucket in range(1, len(buckets)):  # Each holds its bucket's start for now, and its stop once that is filled.
        buckets[bucket], start = start, start + buckets[bucket]
    for number in range(len(words)):
        cursor = bucket_of(words[number], table.key, table.shift) + 1
        tables.words[buckets[cursor]], tables.numbers[buckets[cursor]] = words[number], first_number + number
        buckets[cursor] += 1


def _probes(tables: list[_Table]) -> tuple[Array, Array]:
    """Return a probe for every pattern of typos, and where the probes for each tau and length of text start.

    A probe uses the table with the longest key that has none of the pattern's unknown letters.
    """
    cases = [_patterns(letters, tau) for tau in range(MOST_EDITS + 1) for letters in range(LONGEST + 1)]
    probes = []
    for pattern in (pattern for patterns in cases for pattern in patterns):
        known = _mask([at for at, position in enumerate(pattern) if position != ANY])
        usable = [table for table in tables if table.depth == len(pattern) and not table.key & ~known]
        table = max(usable, key=lambda table: table.key.bit_count())
        positions = [max(position, 0) for position in pattern] + [0] * (8 - len(pattern))
        probes.append((known, table.key, table.first_bucket, table.shift, table.depth, positions))
    return np.array(probes, _PROBE), offsets_of(np.array(list(map(len, cases))))


@cache
def _patterns(letters: int, tau: int) -> list[Pattern]:
    """Return the patterns of typos for a text of this many letters, or none if the tables do not serve such a text."""
    return patterns_for(letters, tau, DEPTH) if has_probes(letters, tau) else []


def _mask(positions: list[int]) -> int:
    """Return the mask that selects the bytes at these positions of a word."""
    return sum(255 << 8 * position for position in positions)
