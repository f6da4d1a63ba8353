"""Turning a request into the workflow's jobs.

A file under `work/` has in its path a hash of the data, settings and code that it depends on, so a change asks for
new files and nothing is judged by its age:

    work/SAMPLE/places/                         one size of one data set
    work/SAMPLE/GROUP/BATCH/queries.npz         a batch is the cells and heats that were missing when it was planned
    work/SAMPLE/GROUP/BATCH/heat-1.json, .npz   the times and the answers of one heat
    work/SAMPLE/GROUP/BATCH/checks-JUDGE.json   the verdicts on those answers
"""

import math
from collections import defaultdict
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from experiments.code_identity import code_of_class, code_of_modules
from experiments.errors import UserError
from experiments.files import identity
from experiments.measuring.machine import machine_kind
from experiments.running import costs
from experiments.running.groups import BUILD, Group, finished_heats, groups_of, slug
from experiments.running.jobs import REPORT, TABLES, Job
from experiments.running.request import Request
from experiments.suites.model import DEFAULT_HEATS
from experiments.suites.points import Point
from tregion import registry
from tregion.kernels.compiled_index import CompiledIndex
from tregion.kernels.jit import compile_settings

RECALL_QUERIES = 200  # For each cell of an approximate index.
LONE_QUERIES = 50  # For each cell of an index that has no other algorithm to be compared with.


class Again(NamedTuple):
    """What to measure although it has been."""

    algorithms: tuple[str, ...] = ()
    failures: bool = False


class _Source(NamedTuple):
    """A heat, finished or to come, and the cells that the tables take from it."""

    folder: str
    batch: dict[str, Any]
    heat: int
    cells: list[str]


class Planner:
    def __init__(self, request: Request, folder: Path, again: Again, on_cluster: bool) -> None:
        self.request, self.folder, self.again = request, folder, again
        self.experiment, self.suite = request.experiment, request.experiment.suite
        # Which node will run a job is not known beforehand, and the one that plans says nothing about it.
        self.machine = "cluster" if on_cluster else machine_kind()
        self.jobs: dict[str, Job] = {}
        self.superseded: list[str] = []
        self._groups = groups_of(request)
        self._maps: dict[str, str] = {}
        self._checksums: dict[str, str] = {}

    def plan(self) -> dict[str, Any]:
        """Fill `jobs`, and return what the tables are to be made of."""
        groups = [planned for group in self._groups if (planned := self._plan_group(group))]
        sources = [source for group in groups for source in group["sources"]]
        inputs = {name: sorted({source[name] for source in sources}) for name in ("heat", "check")}
        self.jobs[TABLES] = Job("tabulate", "tables", {}, inputs | {"map": list(self._maps.values())})
        self.jobs[REPORT] = Job("draw", "figures", {}, seconds=costs.drawing(self.suite, self.request.outputs))
        return {
            "run": self.request.record(),
            "groups": groups,
            "maps": self._maps,
            "unsupported": self._unsupported(),
            "code": code_of_modules("experiments.steps.tabulate", "experiments.steps.draw"),
        }

    def _plan_group(self, group: Group) -> dict[str, Any] | None:
        """What was measured before stays in the tables, even if this run does not ask for it."""
        entries = {name: self._entry(point) for name, point in group.indexes.items()}
        sample = self._sample_folder(group.first)
        sources = self._sources(group, f"{sample}/{self._group_name(group)}")
        if not sources:
            return None
        self._plan_sample(group, sample)
        checks = {}
        for folder in dict.fromkeys(source.folder for source in sources):
            checks[folder] = self._plan_batch(group, entries, [one for one in sources if one.folder == folder])
        return {
            "name": group.name,
            "indexes": {
                name: {"columns": _columns(one), "log": entries[name]["log"]} for name, one in group.indexes.items()
            },
            "sources": [
                {"heat": f"{folder}/heat-{heat}.json", "check": checks[folder]}
                | {"cells": {cell: group.lineup[cell] for cell in cells if cell != BUILD}}
                for folder, _, heat, cells in sources
            ],
        }

    def _sources(self, group: Group, home: str) -> list[_Source]:
        """For each heat and cell, the latest file that has it, or else a new batch."""
        finished = list(finished_heats(self.folder / home, self.machine, self._checksums))
        if any(self._is_named_again(point) for point in group.indexes.values()):
            self.superseded += [str(file.relative_to(self.folder)) for file in (self.folder / home).glob("*/heat-*")]
            finished = []
        finished.sort(key=lambda one: one.record["finished"])
        sources, missing = [], defaultdict(list)
        for heat in range(1, group.heats + 1):
            own, taken = [one for one in finished if one.record["heat"] == heat], dict[str, Path]()
            for cell, indexes in group.lineup.items():
                retry = self.again.failures and cell in group.wanted
                if files := [one.file for one in own if one.covers(cell, indexes, retry)]:
                    taken[cell] = files[-1]
            for one in own:
                if cells := [cell for cell, file in taken.items() if file == one.file]:
                    sources.append(_Source(f"{home}/{one.file.parent.name}", one.record["batch"], heat, cells))
            if lacking := tuple(cell for cell in group.lineup if cell in group.wanted and cell not in taken):
                missing[lacking].append(heat)
        for lacking, heats in missing.items():
            cells = [cell for cell in lacking if cell != BUILD]
            batch = {"cells": {cell: group.cells[cell] for cell in cells}, "heats": heats, "machine": self.machine}
            batch["lineup"] = {cell: group.lineup[cell] for cell in cells}
            folders = (f"{home}/{identity(batch, attempt)[:8]}" for attempt in count())
            folder = next(folder for folder in folders if not any((self.folder / folder).glob("[hc]*.json")))
            sources += [_Source(folder, batch, heat, list(lacking)) for heat in heats]
        return sources

    def _plan_batch(self, group: Group, entries: dict[str, Any], sources: list[_Source]) -> str:
        """Add the jobs that draw its queries, time them and check the answers. Returns the last one's output."""
        (folder, batch, *_), timing, title = sources[0], self.suite.timing, group.title
        heats, cost = [source.heat for source in sources], costs.Batch(self.suite, group, batch)
        drawing = timing.model_dump(include={"queries", "keyword_queries", "passes"}) | {"seed": self.suite.seed}
        searches = {"searches": [str(self.request.log.file)] if self.request.log else []}
        if self.request.log:
            drawing["bounds"] = self.request.prepared[group.first.dataset].bounds
        least = {name: self._least_checked(group, name) for name in entries}
        self.jobs[f"{folder}/queries.npz"] = Job("workload", title, batch | drawing, searches, *cost.workload())
        settings = {"batch": batch, "seed": self.suite.seed, "seconds": timing.seconds / DEFAULT_HEATS}
        settings["limits"] = self.suite.limits.model_dump()
        settings["entries"] = [
            entry | {"cells": [cell for cell in batch["cells"] if name in batch["lineup"][cell]], "least": least[name]}
            for name, entry in entries.items()
        ]
        for heat in heats:
            output = f"{folder}/heat-{heat}.json"
            inputs = {"kernels": [] if (self.folder / output).exists() else self._plan_compiling(group)}
            self.jobs[output] = Job("time", f"{title}, heat {heat}", settings | {"heat": heat}, inputs, *cost.heat())
        checking = {"cells": batch["cells"], "heats": heats, "seconds": timing.check_seconds / DEFAULT_HEATS}
        checking |= {"least": least, "approximate": [name for name, entry in entries.items() if not entry["exact"]]}
        judge = code_of_modules("experiments.steps.check"), code_of_class(registry.find("brute-force"))
        output = f"{folder}/checks-{identity(checking, judge)[:8]}.json"
        answers = [f"{folder}/heat-{heat}.npz" for heat in heats]
        self.jobs[output] = Job("check", title, checking, {"answers": answers}, *cost.check(len(heats)))
        return output

    def _plan_compiling(self, group: Group) -> list[str]:
        outputs = set()
        for point in group.indexes.values():
            if issubclass(self.request.classes[point.spec], CompiledIndex):
                entry = self._entry(point._replace(options={}))
                output = f"work/kernels/{slug(point.algorithm)}-{identity(entry['code'], compile_settings())[:8]}.json"
                outputs.add(output)
                settings = {"entry": entry | {"cells": []}, "limits": self.suite.limits.model_dump()}
                self.jobs[output] = Job("compile", point.algorithm, settings, seconds=costs.COMPILING_SECONDS)
        return sorted(outputs)

    def _plan_sample(self, group: Group, sample: str) -> None:
        dataset, objects, seed = group.first.dataset, group.first.objects, self.suite.seed
        prepared, title = self.request.prepared[dataset], f"{dataset} ({objects:,} places)"
        settings, inputs = {"count": objects, "seed": seed}, {"data": [str(prepared.folder)]}
        self.jobs[f"{sample}/places"] = Job("sample", title, settings, inputs, *costs.sample(prepared.facts, objects))
        is_whole = objects == self.experiment.objects(prepared.facts)
        if is_whole and any(point.algorithm == "tregion" for point in group.indexes.values()):
            self._maps[dataset] = f"{sample}/map-{code_of_modules('experiments.steps.map')[:8]}.json"
            self.jobs[self._maps[dataset]] = Job("map", title, {"seed": seed}, memory_mb=costs.memory_mb(objects))

    def _sample_folder(self, point: Point) -> str:
        checksum = self.request.prepared[point.dataset].facts["checksum"]
        made = identity(checksum, point.objects, self.suite.seed, code_of_modules("experiments.steps.sample"))
        return f"work/{slug(point.dataset)}-{point.objects}-{made[:12]}"

    def _group_name(self, group: Group) -> str:
        code = {name: self.experiment.algorithms[point.spec].code for name, point in group.indexes.items()}
        made = identity(
            code,
            self.suite.timing.model_dump(exclude={"heats", "check_seconds"}),
            self.suite.limits.model_dump(),
            code_of_modules("experiments.steps.workload", "experiments.steps.time"),
            compile_settings(),
            self.experiment.log and self.experiment.log["checksum"],
        )
        return f"{slug(' '.join(sorted({point.algorithm for point in group.indexes.values()})))}-{made[:12]}"

    def _entry(self, point: Point) -> dict[str, Any]:
        code, exact = self.experiment.algorithms[point.spec].code, self.experiment.algorithms[point.spec].exact
        spec = self.request.specs[point.spec]._replace(options=point.options)
        log = f"logs/{slug(point.algorithm)}-{identity(point.index_key, code)}.log"
        return {"name": point.index_name, "spec": spec, "code": code, "log": log, "exact": exact}

    def _least_checked(self, group: Group, name: str) -> int:
        """How many answers in each cell of a heat must meet brute force, however long that takes."""
        point, heats, classes = group.indexes[name], group.heats, self.request.classes
        if not self.experiment.algorithms[point.spec].exact:
            return math.ceil(RECALL_QUERIES / heats)
        # A built-in algorithm's options share their code, so it is enough that it meets a rival somewhere.
        rivalries = self._groups if self.request.specs[point.spec].is_built_in else [group]
        for points in (other.indexes.values() for other in rivalries):
            # Two versions of one class may share a mistake, so they do not check each other.
            exact = {classes[one.spec].name for one in points if self.experiment.algorithms[one.spec].exact}
            if {classes[point.spec].name} < exact:
                return 0
        return math.ceil(LONE_QUERIES / heats)

    def _is_named_again(self, point: Point) -> bool:
        return not {point.spec, point.algorithm, point.index_name}.isdisjoint(self.again.algorithms)

    def _unsupported(self) -> list[dict[str, Any]]:
        points = (point for output in self.request.outputs for point in self.experiment.points(output))
        rows = {
            (point.index_key, point.cell): _columns(point)
            | point.cell._asdict()
            | {"status": "unsupported", "note": f"{point.algorithm} does not answer {point.cell.query} queries"}
            for point in points
            if point.cell and not self.experiment.is_supported(point)
        }
        return list(rows.values())


def check_names(request: Request, again: Again) -> None:
    points = [point for group in groups_of(request) for point in group.indexes.values()]
    known = {name for point in points for name in (point.spec, point.algorithm, point.index_name)}
    if unknown := [name for name in again.algorithms if name not in known]:
        names = ", ".join(sorted({point.algorithm for point in points}))
        raise UserError(f"there is no algorithm {unknown[0]!r} to measure again; this run has {names}")


def _columns(point: Point) -> dict[str, Any]:
    return dict(zip(("dataset", "objects", "algorithm", "options"), point.index_key, strict=True))
