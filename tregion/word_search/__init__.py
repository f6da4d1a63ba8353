"""Search as people type, in compiled code. One driver serves three indexes, which differ only in their `Forest`."""
