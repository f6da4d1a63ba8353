"""The examples in the public readers' docstrings run as they are shown."""

import doctest

import tregion.readers


def test_the_examples_give_what_they_show():
    result = doctest.testmod(tregion.readers)
    assert result.attempted > 0 and result.failed == 0
