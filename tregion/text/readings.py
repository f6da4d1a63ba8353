"""The name under which a `Places` that was pickled before release 0.5 refers to its lexicon."""

from tregion.text.rewrites import Lexicon

__all__ = ["Lexicon"]
