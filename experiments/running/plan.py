"""Turning a request into the workflow's jobs.

A job is named by an identity that covers its data, its parameters and its code, and for timing also the
kind of machine. Snakemake runs the jobs whose markers are missing. Nothing is judged by its age.
"""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from experiments.code_identity import code_of_class, code_of_modules
from experiments.files import identity
from experiments.measuring.cells import Cell, WorkFolder
from experiments.measuring.machine import machine_kind
from experiments.points import Point
from experiments.running.request import Request
from tregion import registry
from tregion.kernels.compiled_index import CompiledIndex


class Job(NamedTuple):
    name: str  # Its rule, a hyphen, and its identity.
    title: str
    needs: list[str]
    content: dict[str, Any]  # Its job file.
    products: list[Path]  # If one is missing, the job is not done, whatever its marker says.
    places: int = 0
    log: str = ""


@dataclass
class _PlannedIndex:
    point: Point
    name: str
    cells: dict[str, Cell] = field(default_factory=dict)

    @property
    def title(self) -> str:
        dataset, objects, algorithm, options = self.point.index_key
        return f"{algorithm}{':' if options else ''}{options} on {dataset} ({objects:,} places)"

    @property
    def log(self) -> str:
        return f"logs/{re.sub(r'[^A-Za-z0-9]+', '-', self.point.algorithm).strip('-')[:40]}-{self.name}.log"


class Planner:
    def __init__(self, request: Request, work: WorkFolder) -> None:
        self.request, self.experiment, self.work = request, request.experiment, work
        self.suite = request.experiment.suite
        self.judge = identity(code_of_modules("experiments.steps.check"), code_of_class(registry.find("brute-force")))
        self.jobs: dict[str, Job] = {}
        self.samples: dict[tuple[str, int], dict[str, _PlannedIndex]] = {}
        self.maps: dict[str, str] = {}  # The job for each data set.
        self.unsupported: dict[str, dict[str, Any]] = {}

    def plan(self) -> dict[str, Job]:
        """The last job needs all the others."""
        for output in [*self.suite.figures, *self.suite.tables]:
            for point in self.experiment.points(output):
                self._include(point, is_wanted=output in self.request.outputs)
        tabulated, last_jobs = [], []
        for (dataset, objects), indexes in self.samples.items():
            check = self._plan_sample(dataset, objects, list(indexes.values()))
            last_jobs += [check, *self.jobs[check].needs]
            for index in indexes.values():
                facts = {"index": index.name, "cells": index.cells, "log": index.log, "check": check}
                tabulated.append(facts | {"columns": _columns(index.point)})
        last_jobs += self.maps.values()
        content = {
            "run": self.request.record(),
            "maps": self.maps,
            "indexes": tabulated,
            "unsupported": list(self.unsupported.values()),
        }
        tables = [self.work.root.parent / name for name in ("run.json", "measurements.csv", "builds.csv")]
        tabulate = self._add("tabulate", "tables", last_jobs, content, tables)
        self._add("draw", "figures", [tabulate], {"tables": tabulate}, [self.work.root / "drawn.json"])
        return self.jobs

    def _include(self, point: Point, is_wanted: bool) -> None:
        """What was measured before stays in the tables, even if this run does not ask for it."""
        if point.cell and point.cell.query not in self.experiment.algorithms[point.spec].kinds:
            row = {"status": "unsupported", "note": f"{point.algorithm} does not answer {point.cell.query} queries"}
            if is_wanted:
                self.unsupported[identity(point.index_key, point.cell)] = _columns(point) | point.cell._asdict() | row
            return
        index, cell = self._index_name(point), self._cell_name(point)
        if is_wanted or (self.work.timing(index, cell) if point.cell else self.work.build(index)).exists():
            indexes = self.samples.setdefault((point.dataset, point.objects), {})
            planned = indexes.setdefault(index, _PlannedIndex(point, index))
            if point.cell:
                planned.cells[cell] = point.cell

    def _sample_name(self, dataset: str, objects: int) -> str:
        checksum = self.request.prepared[dataset].facts["checksum"]
        return identity(checksum, objects, self.suite.seed, code_of_modules("experiments.steps.sample"))

    def _cell_name(self, point: Point) -> str:
        sample, code = self._sample_name(point.dataset, point.objects), code_of_modules("experiments.steps.workload")
        queries = self._query_counts()[point.cell.query] if point.cell else 0
        return identity(sample, point.cell, queries, self.suite.timing.passes, code)

    def _index_name(self, point: Point) -> str:
        return identity(
            self._sample_name(point.dataset, point.objects),
            [point.algorithm, point.options, self.experiment.algorithms[point.spec].code],
            [self.suite.timing.seconds, self.suite.limits.model_dump()],
            code_of_modules("experiments.measuring.worker", "experiments.steps.time"),
            machine_kind(),
        )

    def _query_counts(self) -> dict[str, int]:
        timing = self.suite.timing
        return {"range": timing.queries, "top-k": timing.queries, "keyword": timing.keyword_queries}

    def _plan_sample(self, dataset: str, objects: int, indexes: list[_PlannedIndex]) -> str:
        """Add the jobs on one size of one data set, and return the one that checks them."""
        name, timing, work = self._sample_name(dataset, objects), self.suite.timing, self.work
        title, cells = f"{dataset} ({objects:,} places)", {n: c for index in indexes for n, c in index.cells.items()}

        def add(rule: str, needs: list[str], content: dict[str, Any], products: list[Path]) -> str:
            return self._add(rule, title, needs, {"sample": name} | content, products, objects)

        drawing = {"prepared": str(self.request.prepared[dataset].folder), "count": objects, "seed": self.suite.seed}
        sample = add("sample", [], drawing, [work.sample(name)])
        is_whole = objects == self.experiment.objects(self.request.prepared[dataset].facts)
        if is_whole and any(index.point.algorithm == "tregion" for index in indexes):
            self.maps[dataset] = job = add("map", [sample], {"seed": self.suite.seed}, [])
            self.jobs[job].products.append(work.map(job))
        asking = {"cells": cells, "seed": self.suite.seed, "queries": self._query_counts(), "passes": timing.passes}
        workload = add("workload", [sample], asking, [work.workload(cell) for cell in cells])
        judge = identity(self.judge, timing.check_seconds)
        answering = {"cells": cells, "judge": judge, "seconds": timing.check_seconds}
        reference = add("reference", [workload], answering, [work.reference(cell, judge) for cell in cells])
        timings = [self._plan_timing(index, name, workload) for index in indexes]
        timed_by = {cell: sorted(index.name for index in indexes if cell in index.cells) for cell in cells}
        check = add("check", [reference, *timings], {"cells": cells, "judge": judge, "indexes": timed_by}, [])
        self.jobs[check].products.append(work.verdicts(check))
        return check

    def _plan_timing(self, index: _PlannedIndex, sample: str, workload: str) -> str:
        point, limits, needs = index.point, self.suite.limits.model_dump(), [workload]
        spec = self.request.specs[point.spec]
        if issubclass(self.request.classes[point.spec], CompiledIndex):
            code = self.experiment.algorithms[point.spec].code
            compiling = {"algorithm": spec._replace(options={}), "limits": limits, "code": code}
            needs.append(self._add("compile", point.algorithm, [], compiling, []))
        content = {
            "index": index.name,
            "code": self.experiment.algorithms[point.spec].code,
            "sample": sample,
            "algorithm": spec._replace(options=point.options),
            "cells": index.cells,
            "seconds": self.suite.timing.seconds,
            "limits": limits,
        }
        products = [self.work.build(index.name), *(self.work.timing(index.name, cell) for cell in index.cells)]
        name = self._add("time", index.title, needs, content, products, point.objects)
        self.jobs[name] = self.jobs[name]._replace(log=f"../{index.log}")
        return name

    def _add(
        self, rule: str, title: str, needs: list[str], content: dict[str, Any], products: list[Path], places: int = 0
    ) -> str:
        name = f"{rule}-{identity(content, code_of_modules(f'experiments.steps.{rule}'))}"
        self.jobs[name] = Job(name, title, needs, content, products, places, f"logs/{name}.log")
        return name


def _columns(point: Point) -> dict[str, Any]:
    return dict(zip(("dataset", "objects", "algorithm", "options"), point.index_key, strict=True))
