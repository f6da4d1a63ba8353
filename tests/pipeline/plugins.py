"""Plug-in files for the tests."""

PLUGIN = """
import os, signal, time
import tregion

class Plugin(tregion.Index):
    name = {name!r}

    def __init__(self, places, flavour=0):
        super().__init__(places)
        self.keys, self.real = list(places.keys), len(places) == 200
        {build}

    def search_top_k(self, query):
        ids = self.best([i for i, key in enumerate(self.keys) if key.startswith(query.text)], query)
        {search}
        return ids

    {more}
"""


def write_plugin(folder, name, build="pass", search="pass", more=""):
    """A right top-k index for `tau` 0, with some lines added. `self.real` is true on the `example` data."""
    (folder / f"{name}.py").write_text(PLUGIN.format(name=name, build=build, search=search, more=more))
    return f"{name}.py"
