"""The limits on input. Kernels check nothing, so these are enforced at the public edge."""

MAX_QUERY_LENGTH = 256
MAX_WORDS = 16  # In a search.
MAX_NAME_LENGTH = 4096
MAX_EDITS = 6  # An edit row of (MAX_EDITS + 1) ** 2 bits must fit one machine word.
MAX_COORDINATE = 1e100  # Beyond this a squared distance can overflow.
MAX_LETTERS = 2**31 - 1  # Indexes address the letters of all keys with 32 bits.

COUNTERS = ("nodes", "entries", "places")  # The kinds of work that a kernel can count.
