"""The texts of drawn searches, made to resemble what people type."""

from random import Random

import numpy as np

from tregion.text.words import Words, spaced, typos_in

_MOST_WORDS = 3  # Where their number is left open.
_FROM_THE_TEXT = 0.2  # The share of the searches with a word from the place's text.
_REORDERED = 0.25  # The share of the searches whose words are shuffled.
_COMMON_WORDS = 100
_RARELY = 0.1


def typed(key: str, text: str, count: int | None, length: int | None, tau: int, random: Random) -> str:
    """Make a search from `count` of a place's words, with typos, and the last word cut to `length` letters.

    The words are from the place's name `key` as far as that goes, though sometimes one is from its `text`. Return "" if
    the place has too few words.
    """
    name = list(dict.fromkeys(spaced(key).split()))
    others = [word for word in dict.fromkeys(spaced(text).split()) if word not in name]
    count = count or min(random.randint(1, _MOST_WORDS), len(name) + len(others))
    if not 0 < count <= len(name) + len(others):
        return ""
    outside = max(count - len(name), int(bool(others) and random.random() < _FROM_THE_TEXT))
    words = [name[at] for at in sorted(random.sample(range(len(name)), count - outside))]
    words += random.sample(others, outside)
    if random.random() < _REORDERED:
        random.shuffle(words)
    words[-1] = words[-1][: length or random.randint(1, len(words[-1]))]
    return " ".join(_mistyped(word, random.randint(0, min(tau, typos_in(word))), random) for word in words)


def _mistyped(word: str, typos: int, random: Random) -> str:
    """Make typos in a word by swapping, replacing, adding and dropping letters.

    The word never gets so short that its typos are not forgiven.
    """
    for _ in range(typos):
        at = random.randrange(len(word) - 1)
        letter = random.choice(word)
        first = word[at]
        second = word[at + 1]
        slips = [second + first, first + letter, letter + second, first + letter + second]
        if typos_in(word[1:]) >= typos:
            slips += [first, second]
        word = word[:at] + random.choice(slips) + word[at + 2 :]
    return word


def unrelated_pairs(words: Words) -> list[str]:
    """Return searches of two common words: the tenth of such pairs that the fewest places have both of.

    Each search ends in a space, so that its last word counts as finished.
    """
    from scipy.sparse import csr_array

    common = np.argsort(-np.bincount(words.words), kind="stable")[:_COMMON_WORDS]
    shape = len(words.starts) - 1, len(words.vocabulary)
    has = csr_array((np.ones(len(words.words), np.int32), words.words, words.starts), shape)[:, common]
    one, other = np.triu_indices(len(common), 1)
    rarest = np.argsort((has.T @ has).toarray()[one, other], kind="stable")[: int(np.ceil(_RARELY * len(one)))]
    return [f"{words.vocabulary[common[one[at]]]} {words.vocabulary[common[other[at]]]} " for at in rarest]
