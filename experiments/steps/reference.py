"""Answer a sample of every cell's queries with `brute-force`."""

import sys
from pathlib import Path

from experiments.data.store import load_places
from experiments.files import read_json
from experiments.measuring.cells import HERE, Cell
from experiments.measuring.checking import Judge
from experiments.measuring.workload import Workload

if __name__ == "__main__":
    job = read_json(Path(sys.argv[1]))
    judge = Judge(load_places(HERE.sample(job["sample"])))
    for name, parameters in job["cells"].items():
        if not (file := HERE.reference(name, job["judge"])).exists():
            judge.sample_answers(Cell(*parameters), Workload.load(HERE.workload(name)), job["seconds"]).save(file)
