"""Every public name has a docstring in NumPy's style, a typed result, and examples that run."""

import doctest
import inspect
import re
from functools import cached_property
from typing import Any

import pytest

import tregion
from tregion import bench, compiled
from tregion.batch_index import PlainBatch
from tregion.hits import Hit
from tregion.index import Typeahead
from tregion.queries import KeywordQuery, RangeQuery, SearchQuery, TopKQuery

HANDED_TO_USERS = [Hit, Typeahead, PlainBatch, RangeQuery, TopKQuery, KeywordQuery, SearchQuery]


def public_names():
    """Each public class, method, property and function, with the docstring that `help` shows for it."""
    exported = [getattr(module, name) for module in (tregion, compiled, bench) for name in module.__all__]
    found = {}
    for thing in exported + HANDED_TO_USERS:
        title = f"{thing.__module__}.{thing.__name__}"
        found[title] = thing, inspect.cleandoc(thing.__doc__ or "")
        for name, member in vars(thing).items() if inspect.isclass(thing) else ():
            is_code = inspect.isfunction(member) or isinstance(member, classmethod | property | cached_property)
            if is_code and not name.startswith("_"):
                found[f"{title}.{name}"] = getattr(thing, name), inspect.getdoc(getattr(thing, name)) or ""
    return found


PUBLIC = public_names()


def section(docstring, title):
    match = re.search(rf"^{title}\n-+\n(.*?)(?=\n\n|\Z)", docstring, re.MULTILINE | re.DOTALL)
    return match[1] if match else ""


def described_names(text):
    """The names in a section that have a description beneath them."""
    heads = re.findall(r"^(\S.*?)(?: : .*)?\n    \S", text, re.MULTILINE)
    return {name.lstrip("*") for head in heads for name in head.split(", ")}


def faults_of(thing, docstring):
    faults = [] if docstring else ["no docstring"]
    is_property = isinstance(thing, property | cached_property)
    if is_property:
        thing = thing.fget if isinstance(thing, property) else thing.func
    is_class = inspect.isclass(thing)
    if hasattr(thing, "_fields"):
        parameters = set(thing._fields)
        described = described_names(section(docstring, "Attributes"))
    elif is_class and issubclass(thing, Exception):
        parameters = described = set()
    else:
        parameters = set(inspect.signature(thing.__init__ if is_class else thing).parameters) - {"self"}
        described = described_names(section(docstring, "Parameters"))
    faults += [f"{name} is left out" for name in sorted(parameters - described)]
    faults += [f"{name} is no parameter" for name in sorted(described - parameters)]
    if not is_class:
        result = inspect.formatannotation(thing.__annotations__.get("return", Any)).strip("'")
        if "Any" in result.split(" | "):
            faults.append("its result is Any")
        if result not in ("None", "NoReturn") and not is_property and not section(docstring, "Returns"):
            faults.append("its result is left out")
    return faults


def test_every_public_name_is_documented_in_full():
    assert {"tregion.readers.read_places", "tregion.index.Index.search", "tregion.hits.Hits.scores"} <= PUBLIC.keys()
    faults = {name: faults_of(*documented) for name, documented in PUBLIC.items()}
    assert {name: found for name, found in faults.items() if found} == {}


def test_each_fault_is_noticed():
    def vague(text, k) -> Any: ...

    docstring = "Mention k.\n\nParameters\n----------\ntext, tau : str\n    Words.\n\nReturns\n-------\nint\n    One."
    assert faults_of(vague, docstring) == ["k is left out", "tau is no parameter", "its result is Any"]
    assert {"no docstring", "its result is left out"} <= set(faults_of(vague, ""))


def test_search_says_that_longitude_comes_first():
    assert "longitude and then latitude" in tregion.Index.search.__doc__


@pytest.mark.parametrize("name", [name for name, (_, docstring) in PUBLIC.items() if ">>>" in docstring])
def test_the_example_prints_what_it_shows(name):
    _, docstring = PUBLIC[name]
    example = doctest.DocTestParser().get_doctest(docstring, {}, name, None, 0)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example)
    assert attempted and not failed
