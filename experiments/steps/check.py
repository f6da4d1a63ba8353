"""Judge every answer that some heats gave."""

from argparse import Namespace
from typing import Any

import numpy as np

from experiments.data.store import load_places
from experiments.files import write_json
from experiments.measuring.answer_log import AnswerLog
from experiments.measuring.checking import Judge
from experiments.measuring.workload import Workload
from experiments.suites.cells import Cell


def run(files: Namespace, settings: dict[str, Any]) -> None:
    judge, verdicts = Judge(load_places(files.places)), dict[int, Any]()
    rules = settings["seconds"], settings["least"], settings["approximate"]
    for heat in settings["heats"]:
        with np.load(files.queries) as queries, np.load(files.queries.with_name(f"heat-{heat}.npz")) as answers:
            verdicts[heat] = {
                name: judge.verdicts(Workload.load(queries, Cell(*cell), heat), log, *rules)
                for name, cell in settings["cells"].items()
                if (log := AnswerLog.load(answers, name))
            }
    write_json(files.output, verdicts)
