"""Judge every answer that was timed on one sample."""

import sys
from pathlib import Path

from experiments.data.store import load_places
from experiments.files import read_json, write_json
from experiments.measuring.answer_log import AnswerLog
from experiments.measuring.cells import HERE, Cell
from experiments.measuring.checking import Judge
from experiments.measuring.workload import Workload

if __name__ == "__main__":
    job_file = Path(sys.argv[1])
    job = read_json(job_file)
    judge = Judge(load_places(HERE.sample(job["sample"])))
    verdicts = {}
    for name, indexes in job["indexes"].items():
        logs = {index: AnswerLog.load(file) for index in indexes if (file := HERE.answers(index, name)).exists()}
        if logs:
            right = AnswerLog.load(HERE.reference(name, job["judge"]))
            verdicts[name] = judge.verdicts(Cell(*job["cells"][name]), Workload.load(HERE.workload(name)), right, logs)
    write_json(HERE.verdicts(job_file.stem), verdicts)
