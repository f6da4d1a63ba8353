"""One or two typos in a long text: jump over the top of the trie, where every letter is still possible.

A walk waits for one read from memory after another. Here each step first asks for all that it will read, so the waits
overlap: the buckets of every pattern, then their entries, then the prefixes that were hit.
"""

from typing import NamedTuple

import numpy as np

from tregion.arrays import Array, Record
from tregion.baselines.prefix_kd.prefix_tables import DEPTH, LONGEST, Tables, bucket_of, byte_of, probes_for
from tregion.kernels.bits import lowest_bit, prefetch
from tregion.kernels.jit import kernel, unsigned
from tregion.kernels.search import Found, Search
from tregion.structures import edit_rows
from tregion.structures.active_nodes import PATH, add_path
from tregion.structures.trie import Trie

MOST_HITS = 4096
_SEEN = 4 * MOST_HITS
_MOST_PROBES = 256
_WANTED = np.dtype([("word", np.int64), ("start", np.int64), ("stop", np.int64)])
_HIT = np.dtype([("at", np.int32), ("depth", np.int32), ("number", np.int32), ("slot", np.int32)])


class Jump(NamedTuple):
    """The working memory of one jump."""

    text: Array  # A byte for each of the text's first letters.
    wanted: Array  # For each probe, the word that it looks for and the entries of its bucket.
    hits: Array
    seen: Array  # A hash set of the numbers of prefixes, each plus 1. It is empty between searches.
    unfinished: Array  # Paths of DEPTH letters that may still match.


def new_jump() -> Jump:
    return Jump(
        text=np.empty(LONGEST, np.int64),
        wanted=np.empty(_MOST_PROBES, _WANTED),
        hits=np.empty(MOST_HITS, _HIT),
        seen=np.zeros(_SEEN, np.int32),
        unfinished=np.empty(MOST_HITS, PATH),
    )


@kernel
def find_hits(tables: Tables, query: Search, found: Found, jump: Jump) -> int:
    """Fill `jump.hits` with the table entries that fit the text under some pattern of typos.

    Return the number of hits, or -1 if there are too many to hold.
    """
    start, stop = probes_for(tables, len(query.text), query.tau)
    probes = tables.probes[start:stop]
    for at in range(min(len(query.text), LONGEST)):
        jump.text[at] = byte_of(query.text[at])
    for at in range(len(probes)):
        probe, wanted = probes[at], jump.wanted[at]
        wanted.word = _word_for(probe, jump.text)
        wanted.start = probe.first_bucket + bucket_of(wanted.word, probe.key, probe.shift)
        prefetch(tables.buckets, wanted.start)
    for wanted in jump.wanted[: len(probes)]:
        wanted.start, wanted.stop = tables.buckets[wanted.start], tables.buckets[wanted.start + 1]
        for entry in range(wanted.start, min(wanted.stop + 7, wanted.start + 32), 8):
            prefetch(tables.words, entry)
    count = 0
    for at in range(len(probes)):
        probe, wanted = probes[at], jump.wanted[at]
        found.state.entries += wanted.stop - wanted.start
        for first in range(wanted.start, wanted.stop, 64):
            if count + 64 > MOST_HITS:
                return -1
            fitting = _fitting(tables.words, first, min(64, wanted.stop - first), wanted.word, probe.known)
            while fitting:
                jump.hits[count].at, jump.hits[count].depth = first + lowest_bit(fitting), probe.depth
                prefetch(tables.numbers, first + lowest_bit(fitting))
                count, fitting = count + 1, fitting & (fitting - 1)
    return count


@kernel
def verify(
    tables: Tables, trie: Trie, query: Search, found: Found, jump: Jump, hits: int, active: Array
) -> tuple[int, int]:
    """Test each hit's prefix against the text by its true letters, since a hit only shows that the bytes agree.

    A prefix that matches goes into `active`, and one that may match with more letters goes into `jump.unfinished`.
    Return the number of each.
    """
    matched = unfinished = 0
    for hit in jump.hits[: _keep_distinct(tables, jump, hits)]:
        jump.seen[hit.slot] = 0
        found.state.nodes += 1
        prefix = tables.prefixes[hit.number]
        row, depth = edit_rows.follow_letters(query, edit_rows.first_row(query.tau), 0, prefix.letters, 0, hit.depth)
        if depth < hit.depth:  # The prefix cannot match, or a shorter one does, which is a hit of its own.
            continue
        if edit_rows.is_match(query, row, depth):
            matched = add_path(active, matched, prefix.node, prefix.used, depth, row)
        elif depth == DEPTH:
            unfinished = add_path(jump.unfinished, unfinished, prefix.node, prefix.used, depth, row)
            prefetch(trie.nodes, prefix.node)
    return matched, unfinished


@kernel
def _word_for(probe: Record, text: Array) -> int:
    """Return the word that a probe looks for: the text's bytes where its pattern puts them, and 0 elsewhere."""
    word = 0
    for at in range(DEPTH):
        word |= text[unsigned(probe.positions[at])] << 8 * at
    return word & probe.known


@kernel
def _fitting(words: Array, first: int, count: int, wanted: int, known: int) -> int:
    """Return a bit for each of `count` words from `first` on that equals `wanted` in the bytes of the mask `known`."""
    fitting = 0
    for step in range(count):
        fitting |= (words[unsigned(first) + unsigned(step)] & known == wanted) << step
    return fitting


@kernel
def _keep_distinct(tables: Tables, jump: Jump, hits: int) -> int:
    """Reduce `jump.hits` to one hit for each prefix, and return how many hits are left.

    A prefix can be hit several times, since it can fit several patterns.
    """
    count = 0
    for hit in jump.hits[:hits]:
        number = tables.numbers[hit.at]
        slot = number * 0x9E3779B1 >> 16 & (_SEEN - 1)
        while jump.seen[slot] and jump.seen[slot] != number + 1:
            slot = (slot + 1) & (_SEEN - 1)
        if not jump.seen[slot]:
            jump.seen[slot] = number + 1
            kept = jump.hits[count]
            kept.depth, kept.number, kept.slot = hit.depth, number, slot
            prefetch(tables.prefixes, number)
            prefetch(tables.prefixes, number + 1)  # A record may straddle two cache lines.
            count += 1
    return count
