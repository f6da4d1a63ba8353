"""Hash tables of the trie's prefixes of up to DEPTH letters, each keyed by only some of its letters.

prefixes        each distinct prefix: its letters, and where in the trie it ends
buckets         where each bucket of each table starts in the next two
words           a prefix with a byte for each letter. Letters may share a byte, so a hit is only a candidate
numbers         its place in `prefixes`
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
    prefixes: Array
    buckets: Array
    words: Array
    numbers: Array
    probes: Array
    first_probe: Array


class _Table(NamedTuple):
    depth: int
    key: int
    first_bucket: int
    shift: int


@kernel
def byte_of(letter: int) -> int:
    """The letters of one alphabet get different bytes."""
    return (letter + 37 * (letter >> 8)) & 255


@kernel
def bucket_of(word: int, key: int, shift: int) -> int:
    return signed(unsigned(word & key) * unsigned(_GOLDEN) >> unsigned(shift))


@kernel
def has_probes(letters: int, tau: int) -> bool:
    """A shorter text matches so much of the trie that there is nothing to jump over."""
    return 0 < tau <= MOST_EDITS and letters >= 2 * tau + 2


@kernel
def probes_for(tables: Tables, letters: int, tau: int) -> tuple[int, int]:
    case = tau * (LONGEST + 1) + min(letters, LONGEST)
    return tables.first_probe[case], tables.first_probe[case + 1]


def no_tables() -> Tables:
    types = _PREFIX, np.int32, np.int64, np.int32, _PROBE, np.int64
    return Tables(*(np.empty(0, dtype) for dtype in types))


def build_tables(trie: Trie) -> Tables:
    levels = _levels(trie)
    firsts = offsets_of(np.array([len(levels[depth]) for depth in _KEYS]))
    tables, buckets = [], 0
    for depth, keys in _KEYS.items():
        bits = max(len(levels[depth]).bit_length() - 2, 1)
        for key in keys.split():
            tables.append(_Table(depth, _mask(list(map(int, key))), buckets, 64 - bits))
            buckets += 1 << bits
    entries = sum(len(levels[table.depth]) for table in tables)
    prefixes = np.concatenate([levels[depth] for depth in _KEYS])
    room = np.zeros(buckets + 1, np.int32), np.empty(entries, np.int64), np.empty(entries, np.int32)
    built = Tables(prefixes, *room, *_probes(tables))
    for depth, first in zip(_KEYS, firsts, strict=False):
        words = _packed(levels[depth])
        for table in tables:
            if table.depth == depth:
                _fill(built, table, words, first)
    return built


def _levels(trie: Trie) -> list[Array]:
    """The prefixes of each depth. At any one depth a node has at most one."""
    levels, room = [np.zeros(1, _PREFIX)], np.empty(len(trie.letters), _PREFIX)
    for depth in range(DEPTH):
        levels.append(room[: _extend(trie, levels[-1], depth, room)].copy())
    return levels


@builder
def _extend(trie: Trie, level: Array, depth: int, longer: Array) -> int:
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
    words = np.zeros(len(level), np.int64)
    for number in range(len(level)):
        for position in range(DEPTH):
            words[number] |= byte_of(level[number].letters[position]) << 8 * position
    return words


@builder
def _fill(tables: Tables, table: _Table, words: Array, first_number: int) -> None:
    """A counting sort. The table's entries start where the last one's stop."""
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
    return patterns_for(letters, tau, DEPTH) if has_probes(letters, tau) else []


def _mask(positions: list[int]) -> int:
    return sum(255 << 8 * position for position in positions)
