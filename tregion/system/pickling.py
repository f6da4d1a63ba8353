"""Refusing to pickle what belongs to one process."""

from typing import NoReturn


class Unpicklable:
    """A mix-in for a part of an index that holds a connection, a thread or a folder. Its error points to `save`."""

    def __reduce__(self) -> NoReturn:
        raise TypeError(
            f"cannot pickle an index that holds a {type(self).__name__}, which belongs to one process. "
            "Write it with index.save(path), and open it with tregion.load(path)"
        )
