"""Draw or replay the queries of some cells, for each of some heats."""

from argparse import Namespace
from typing import Any

import numpy as np

from experiments.data.query_log import QueryLog
from experiments.data.store import load_places, save_keywords
from experiments.files import atomically
from experiments.measuring.drawn_queries import draw_workload
from experiments.measuring.replayed_queries import replay
from experiments.suites.cells import Cell


def run(files: Namespace, settings: dict[str, Any]) -> None:
    places, arrays = load_places(files.places), dict[str, Any]()
    log = QueryLog.load(files.searches) if files.searches else None
    for cell in map(Cell._make, settings["cells"].values()):
        if cell.query == "keyword":
            save_keywords(places, files.places)
        count = settings["keyword_queries" if cell.query == "keyword" else "queries"]
        for heat in settings["heats"]:
            if log:
                workload = replay(log, settings["bounds"], len(places), cell, heat, count, settings["passes"])
            else:
                workload = draw_workload(places, cell, settings["seed"], heat, count, settings["passes"])
            arrays |= workload.arrays(heat)
    with atomically(files.output) as draft:
        np.savez(draft, **arrays)
