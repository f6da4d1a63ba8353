"""What the Snakefile needs: the plan of the run, and the inputs and resources that it gives each job."""

import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from snakemake.exceptions import WorkflowError
from snakemake.io import ancient

from experiments import terminal
from experiments.errors import UserError, explain
from experiments.running.jobs import PLANNED, Job, Plan

_LEAST_MINUTES = 240
_JOB_PATHS = {
    "sample": "work/{sample}/places",
    "workload": "work/{sample}/{group}/{batch}/queries.npz",
    "time": "work/{sample}/{group}/{batch}/heat-{heat}.json",
    "check": "work/{sample}/{group}/{batch}/checks-{judge}.json",
    "map": "work/{sample}/map-{code}.json",
    "tabulate": "measurements.csv",
}


class Run:
    def __init__(self, config: dict[str, Any], is_main_process: bool) -> None:
        try:
            if os.environ.get(PLANNED):  # By the `tregion` command.
                self.folder = Path(os.environ[PLANNED])
                self.plan = Plan.load(self.folder)
            else:
                self._plan(config, is_main_process)
        except (UserError, OSError) as error:
            raise WorkflowError(explain(error)) from None
        self.results = "" if self.folder == Path() else f"{self.folder}/"  # Begins every path in the rules.

    @property
    def shell_prefix(self) -> str:
        """-P keeps a user's own experiments.py or baselines.py off the import path."""
        os.environ.update(TREGION_PYTHON=sys.executable, TREGION_RESULTS=str(self.folder))
        step = '"$TREGION_PYTHON" -P -m experiments.steps --results="$TREGION_RESULTS" "$@"'
        return f"set -euo pipefail; step() ( exec {step} ); "

    def _plan(self, config: dict[str, Any], is_main_process: bool) -> None:
        from experiments.running.folder import claim, write_plan
        from experiments.running.invocation import Invocation, invocation_of
        from experiments.running.order import Order

        is_command = is_main_process and "snakemake" in sys.argv[0]
        invocation = (invocation_of(sys.argv[1:]) if is_command else Invocation())._replace(config=dict(config))
        order = Order.of_config(config).amended(invocation)
        self.folder = order.folder
        if {"{", "}"} & set(str(self.folder)):
            raise UserError(f"Snakemake reads the braces in {self.folder} as wildcards; choose another out")
        if not is_main_process:
            self.plan = Plan.load(self.folder)
            return
        request = order.request()
        self._lock = claim(self.folder)
        self.plan = write_plan(request, self.folder, order.again, invocation)

    def inputs(self, rule: str, name: str, by_age: bool = True) -> Callable[[Any], list[str]]:
        """Files that only the plan knows. Unless `by_age`, a newer one is no reason to run the job again."""

        def files(wildcards: Any) -> list[str]:
            paths = [str(self.folder / path) for path in self._job(rule, wildcards).inputs[name]]
            return paths if by_age else [ancient(path) for path in paths]

        return files

    def memory_mb(self, rule: str) -> Callable[[Any], int]:
        """For a cluster to reserve. One machine ignores it."""
        return lambda wildcards: self._job(rule, wildcards).memory_mb

    def minutes(self, wildcards: Any) -> int:
        """For a cluster to allow a heat: several times its rough cost."""
        return max(_LEAST_MINUTES, round(self._job("time", wildcards).seconds / 10))

    def start(self, cores: int) -> None:
        from experiments.running.costs import forecast

        for file in self.plan.superseded:
            (self.folder / file).unlink(missing_ok=True)
        if not os.environ.get(PLANNED) and (
            text := forecast(self.plan.pending(self.folder).values(), cores, self.folder)
        ):
            terminal.note(text)

    def finish(self) -> None:
        """Snakemake wants every output, so what the data cannot support was left empty. Now it can go."""
        for file in (self.folder / name for name in [*self.plan.figures, *self.plan.tables]):
            if file.exists() and not file.stat().st_size:
                file.unlink()
        if not os.environ.get(PLANNED) and (self.folder / "work" / "drawn.json").exists():
            from experiments.results import Results
            from experiments.running.run import conclude

            conclude(Results.load(self.folder), self.folder)

    def _job(self, rule: str, wildcards: Any) -> Job:
        output = _JOB_PATHS[rule].format_map(dict(wildcards.items()))
        if output not in self.plan.jobs:
            raise WorkflowError(f"this suite has no job that makes {output}")
        return self.plan.jobs[output]
