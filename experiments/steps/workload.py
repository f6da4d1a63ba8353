"""Draw the queries of every cell on one sample."""

import sys
from pathlib import Path

from experiments.data.store import load_places, save_keywords
from experiments.files import read_json
from experiments.measuring.cells import HERE, Cell
from experiments.measuring.workload import draw_workload

if __name__ == "__main__":
    job = read_json(Path(sys.argv[1]))
    places = load_places(HERE.sample(job["sample"]))
    for name, parameters in job["cells"].items():
        if not HERE.workload(name).exists():
            cell = Cell(*parameters)
            if cell.query == "keyword":
                save_keywords(places, HERE.sample(job["sample"]))
            workload = draw_workload(places, cell, job["seed"], job["queries"][cell.query], job["passes"])
            workload.save(HERE.workload(name))
