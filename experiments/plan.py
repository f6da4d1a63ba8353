"""Turn a config into a plan, which has every job of a run with its files and parameters.

A path holds a short hash of the data, settings and code behind it, so a heat that exists is never out of date:

    work/geonames-200000.7c1e04b2/places/
    work/geonames-200000.7c1e04b2/range-by-length.inspire+mt+pr-tree+tregion.3fa9c2d1/heat-2.json
"""

import json
import shlex
import sys
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from tregion import registry
from tregion.experiments.data.log_reading import PreparedLog, log_for, prepare_log
from tregion.experiments.data.prepare import Prepared, prepare
from tregion.experiments.errors import UserError, blamed_on_user, refuse_unknown
from tregion.experiments.files import identity, read_json_if_whole, slug
from tregion.experiments.measuring.code_identity import code_of_class, code_of_modules
from tregion.experiments.measuring.lineup import Lineup
from tregion.experiments.measuring.loaded_files import have_changed
from tregion.experiments.measuring.machine import machine_kind
from tregion.experiments.measuring.provenance import record_of
from tregion.experiments.measuring.record import HeatRecord, Outcome
from tregion.experiments.measuring.specs import HeatSpec, IndexSpec
from tregion.experiments.rerun import Recipe, advice_on_inputs, first_run_of, recipe_of
from tregion.experiments.suites import checks
from tregion.experiments.suites.algorithm_spec import AlgorithmSpec
from tregion.experiments.suites.config import Config, completed, suite_of
from tregion.experiments.suites.joining import joined
from tregion.experiments.suites.model import Suite
from tregion.experiments.suites.points import Experiment, Point, Sample
from tregion.experiments.suites.races import Race, races_of
from tregion.kernels.jit import compile_settings
from tregion.queries import check_degrees
from tregion.system import allowance

FIGURE_FILES = ("pdf", "png", "csv", "tex")
TABLE_FILES = ("csv", "md", "tex")


@dataclass(frozen=True)
class Plan:
    """All that one run is to measure and draw, with the files and parameters of each job.

    The paths start from the results folder. The plan looks there to see what has been measured already.
    """

    config: Config
    out: Path  # The results folder, as the user would write it.
    experiment: Experiment
    asked: list[str]  # The figures and tables that this run is asked for.
    record: dict[str, Any]  # The content of `run.json`.
    recipe: Recipe  # What is written into the results folder so that the run can be repeated.
    first_run: Path | None  # The results folder that this run repeats, if any.
    prepared: dict[str, Prepared]
    races: dict[str, Race]  # This dict and the next two are keyed by a race's home: the folder of its heats.
    heat_specs: dict[str, HeatSpec]
    kernels: dict[str, dict[str, IndexSpec]]  # The index behind each output of the rule `compile`.
    on_cluster: bool = False

    @property
    def folder(self) -> Path:
        """The absolute path of the results folder."""
        return Path(self.config["cwd"]) / self.out

    @property
    def suite(self) -> Suite:
        return self.experiment.suite

    @property
    def record_with_command(self) -> dict[str, Any]:
        """The content of `run.json`, with the command. A new command alone is no reason to write the tables again."""
        command = self.config.get("command") or shlex.join(["snakemake", *sys.argv[1:]])
        return self.record | {"command": command}

    @cached_property
    def samples(self) -> dict[str, Race]:
        """A dict from the folder of each sample to one of the races that run on that sample."""
        return {str(Path(home).parent): race for home, race in self.races.items()}

    def narrowed(self, names: list[str]) -> "Plan":
        """Return a copy of the plan that asks only for these figures and written tables."""
        tables = self.suite.written_tables
        return replace(self, asked=_known(self.suite, [tables[n].output if n in tables else n for n in names]))

    def check_measurable(self) -> None:
        """Raise `UserError` if no cell can be timed. If some can, the rest are recorded as unsupported."""
        points = (point for name in self.asked for point in self.experiment.points(name))
        reasons = dict.fromkeys(map(self._why_unsupported, points))
        if reasons and "" not in reasons:
            raise UserError(f"there is nothing to measure: {'; '.join(reasons)}")

    def _why_unsupported(self, point: Point) -> str:
        """Say why a point cannot be timed, or return "" if it can."""
        if point.cell is None:
            return ""
        if not self.experiment.is_supported(point):
            return f"{point.algorithm} does not answer {point.cell.query} queries"
        if point.is_search:
            try:
                check_degrees(self.prepared[point.dataset].bounds)
            except (ValueError, NotImplementedError) as refusal:
                return str(refusal)
        return point.cell.why_unsupported(None if self.on_cluster else allowance.cores())

    def heats(self, outputs: list[str]) -> list[str]:
        """Return the paths of the heats that these figures and tables are made from."""
        shown = [home for home, race in self.races.items() if set(outputs) & set(race.outputs)]
        return [file for home in shown for file in self._heats_in(home)]

    def groups(self, heats: list[str]) -> list[str]:
        """Return, for each heat's path, the name that its race has in the stored tables."""
        return [self.races[str(Path(file).parent)].group for file in heats]

    @cached_property
    def outputs(self) -> list[str]:
        """The figures and tables to write: those asked for, and those measured before, so that no run loses any."""
        found = []
        for name in self.suite.outputs:
            homes = [home for home, race in self.races.items() if name in race.outputs]
            is_measured = all(map(self._heats_in, homes)) if homes else name in self.suite.tables
            if name in self.asked or is_measured:
                found.append(name)
        return found

    @property
    def figures(self) -> list[str]:
        return [name for name in self.outputs if name in self.suite.figures]

    @cached_property
    def maps(self) -> dict[str, str]:
        """A dict from a data set's name to the path of its map, for each one on all of which Tregion is timed."""
        found = {}
        for home, race in self.races.items():
            has_tregion = any(point.algorithm == "tregion" for point in race.points)
            is_whole = race.sample == Sample(self.experiment.objects(self.prepared[race.dataset].facts))
            if has_tregion and is_whole and self._heats_in(home):
                found[race.dataset] = str(Path(home).with_name("map.json"))
        return found

    def drawings(self) -> list[str]:
        """Return the paths of the figures' and tables' files, except any that the data is known not to support."""
        drawn = [name for name in self.outputs if not self.why_skipped(name)]
        files = [f"figures/{name}.{suffix}" for name in drawn if name in self.suite.figures for suffix in FIGURE_FILES]
        for name, source in self.suite.written_tables.items():
            if source.output in drawn:
                files += [f"tables/{name}.{suffix}" for suffix in TABLE_FILES]
                files.append(f"work/tables/{name}.written")
        return files

    def why_skipped(self, figure: str) -> str:
        """Return the reason that the `draw` job gave for skipping a figure, or "" if it gave none."""
        picture = read_json_if_whole(self.folder / "work" / "figures" / f"{figure}.json")
        return str(picture["skipped"]) if picture else ""

    def remeasured(self) -> list[str]:
        """Return the folders of the races that `remeasure` in the config asks to measure again."""
        names = self.config["remeasure"]
        return [home for home, race in self.races.items() if self._is_asked(home) and race.names.intersection(names)]

    def forced(self) -> list[str]:
        """Return the paths of the heats that must be run again although their files exist.

        A hash in a path cannot express these reasons: `remeasure`, `retry_failed`, damage, another kind of machine, or
        a change to a file that an index loads.
        """
        is_retrying = self.config["retry_failed"] in (True, "true")
        remeasured = self.remeasured()
        found = []
        for home in filter(self._is_asked, self.races):
            for file in filter(self._exists, self._heats_in(home)):
                is_stale = home in remeasured or not self._is_sound(file)
                if is_stale or (is_retrying and _has_failed(read_json_if_whole(self.folder / file))):
                    found.append(file)
        return found

    def _heats_in(self, home: str) -> list[str]:
        """Return the paths of a race's heats: all if the race is asked for, and otherwise the valid ones on disk."""
        files = [f"{home}/heat-{number}.json" for number in range(1, self.races[home].heats + 1)]
        if self._is_asked(home):
            return files
        return [file for file in files if self._exists(file) and self._is_sound(file)]

    def _is_asked(self, home: str) -> bool:
        """Tell whether the race in this folder is part of a figure or table that was asked for."""
        return not set(self.asked).isdisjoint(self.races[home].outputs)

    def _exists(self, file: str) -> bool:
        return (self.folder / file).exists()

    @cached_property
    def _checksums(self) -> dict[str, str]:
        """A cache of the checksums of the files that indexes load, since many heats name the same files."""
        return {}

    def _is_sound(self, file: str) -> bool:
        """Tell whether a heat's stored result is still valid.

        The file must be whole, and measured on this kind of machine with the files that its indexes would load now.
        Which node will run a job is not known beforehand, so a run on a cluster keeps whatever a cluster measured.
        """
        heat: HeatRecord | None = read_json_if_whole(self.folder / file)
        if not heat:
            return False
        is_alike = heat["on_cluster"] if self.on_cluster else heat["machine"]["kind"] == machine_kind()
        return is_alike and not any(have_changed(index["files"], self._checksums) for index in heat["indexes"].values())


def plan_of(config: Config) -> Plan:
    """Check a config, read its data into the cache, and return the plan of the run."""
    with blamed_on_user():
        compile_settings()
    config = completed(config)
    suite, file = suite_of(config)
    cwd = Path(config["cwd"])
    asked = _known(suite, config["only"] or suite.only or suite.outputs)
    checks.check_size(suite)

    home = cwd / file.parent if file else cwd  # Where the suite's own paths start.
    specs = {text: AlgorithmSpec.parse(text, home) for text in suite.specs()}
    specs |= {text: AlgorithmSpec.parse(text, home) for text in suite.add}
    lineup = Lineup(specs | {text: AlgorithmSpec.parse(text, cwd) for text in config["add"]})
    checks.check_names(lineup.classes, lineup.specs)
    suite = checks.with_swept_options(suite, lineup.classes)
    data_folder = cwd if "data" in config else home
    log_folder = cwd if "queries" in config else home
    out = Path(str(config.get("out") or Path("results", file.stem if file else suite.name)))
    first_run = first_run_of(file and cwd / file, cwd / out)
    with advice_on_inputs(None if "data" in config else first_run):
        prepared = _prepared(suite, data_folder)
        log = _log_of(suite, log_folder, prepared)
    datasets = [one.facts for one in prepared.values()]
    added = {text: lineup.follows_papers(text) for text in [*suite.add, *config["add"]]}
    recipe = recipe_of(suite, list(added), lineup, data_folder, log_folder)

    def with_added_in(outputs: list[str]) -> Plan:
        """Make the plan in which the algorithms of `--add` join these figures and tables."""
        whole = suite
        for text in added:
            whole = joined(whole, text, lineup.algorithms, outputs, added[text])
            for form in whole.specs():
                if form not in lineup.specs:
                    lineup.add_form(form, text, AlgorithmSpec.parse(form, cwd).options)
            checks.check_joined(whole, text, lineup.algorithms[text], asked)
        experiment = Experiment(whole, datasets, lineup.algorithms, log and log.facts, added).with_owners()
        checks.check_against_log(experiment)
        jobs = _jobs(experiment, lineup, prepared, log)
        return Plan(config, out, experiment, asked, record_of(experiment, lineup), recipe, first_run, prepared, *jobs)

    plan = with_added_in(suite.outputs)
    names = sorted({name for race in plan.races.values() for name in race.names})
    refuse_unknown("to measure again, the run has no algorithm", config["remeasure"], names)
    # A figure that was measured only without the added algorithms, and is not asked for, stays as it is.
    if added and plan.outputs != suite.outputs:
        return with_added_in(plan.outputs)
    return plan


@cache
def plan_once(config_as_json: str) -> Plan:
    """Return the plan of a config, making it only once in a process.

    A command plans before it starts Snakemake, and the Snakefile then need not read the data again.
    """
    return plan_of(json.loads(config_as_json))


def _known(suite: Suite, outputs: list[str]) -> list[str]:
    """Return the names without repeats, or raise `UserError` if one is not a figure or table of the suite."""
    refuse_unknown("the suite has no figure or table", outputs, suite.outputs)
    return list(dict.fromkeys(outputs))


def _prepared(suite: Suite, folder: Path) -> dict[str, Prepared]:
    """Read each data set of the suite into the cache, and return the data sets by name."""
    prepared = {}
    for dataset in suite.data:
        one = prepare(dataset.data, dataset.read_options(), folder)
        one.facts.update(dataset.model_dump(include={"credit", "note"}, exclude_defaults=True))
        if one.facts["name"] in prepared:
            raise UserError(f"two data sets are called {one.facts['name']!r}; tell them apart with NAME=PATH")
        prepared[one.facts["name"]] = one
    return prepared


def _log_of(suite: Suite, folder: Path, prepared: dict[str, Prepared]) -> PreparedLog | None:
    """Read the suite's file of queries, or return None if the suite has no such file."""
    if not suite.queries:
        return None
    kinds: set[str] = {panel.query for figure in suite.figures.values() for panel in figure.panels}
    kinds |= {row.query for table in suite.tables.values() for row in table.ratios}
    return prepare_log(suite.queries, folder, kinds, {name: one.bounds for name, one in prepared.items()})


def _jobs(
    experiment: Experiment, lineup: Lineup, prepared: dict[str, Prepared], log: PreparedLog | None
) -> tuple[dict[str, Race], dict[str, HeatSpec], dict[str, dict[str, IndexSpec]]]:
    """Return three dicts, keyed by each race's folder: the race, the spec of its heats, and the kernels to compile."""
    suite = experiment.suite
    all_races = races_of(experiment)
    races, heat_specs, kernels = {}, {}, {}
    logs = {name: log_for(log.queries, data) for name, data in prepared.items() if log}
    for race in all_races:
        data = prepared[race.dataset]
        indexes = lineup.index_specs(race, all_races)
        replayed = logs.get(race.dataset)
        heat_spec = HeatSpec(indexes, race.cells, suite.seed, suite.timing, suite.limits, replayed, data.bounds)
        at = f"work/{_sample_name(race, data, suite.seed)}/{_race_name(race, heat_spec, experiment)}"
        if at in races:  # Two figures can reach the same cells through different panels, and each has its own race.
            at += f".{race.group}"
        races[at] = race
        heat_specs[at] = heat_spec
        kernels[at] = {_kernels_file(one): one for one in lineup.compiled(race)}
    return races, heat_specs, kernels


def _sample_name(race: Race, data: Prepared, seed: int) -> str:
    """Name the folder of a race's sample, with a hash of the data, the seed and the code that samples."""
    code = code_of_modules("tregion.experiments.data.sample", "tregion.experiments.data.store")
    return f"{slug(race.dataset)}-{race.objects}{race.sample.suffix}.{identity(data.facts['checksum'], seed, code)[:8]}"


def _race_name(race: Race, heat_spec: HeatSpec, experiment: Experiment) -> str:
    """Name the folder of a race's heats, with a hash of all that decides their results apart from the places."""
    swept = race.swept()
    what = "-by-".join(filter(None, ["+".join(map(str, swept.pop("query", ["builds"]))), "+".join(swept)]))
    who = "+".join(sorted({slug(point.algorithm) for point in race.points}))
    entered = sorted((index_spec.name, index_spec.code, index_spec.cells) for index_spec in heat_spec.indexes)
    budgets = heat_spec.timing.model_dump(exclude={"heats"}), heat_spec.limits.model_dump()
    code = code_of_modules("tregion.experiments.measuring.heat"), code_of_class(registry.find("brute-force"))
    method = budgets, experiment.log and experiment.log["checksum"], code, compile_settings()
    return f"{what}.{who[:80]}.{identity(race.dataset, entered, method)[:8]}"


def _kernels_file(index_spec: IndexSpec) -> str:
    """Return the path of the file which marks that an index's kernels have been compiled."""
    return f"work/kernels/{slug(index_spec.name)}.{identity(index_spec.code, compile_settings())[:8]}.txt"


def _has_failed(heat: HeatRecord) -> bool:
    """Tell whether any build or cell in a heat's record failed. An unsupported one has not failed."""
    outcomes: list[Outcome] = []
    for index in heat["indexes"].values():
        outcomes += [index["build"], *index["cells"].values()]
    return any(outcome["status"] not in ("ok", "unsupported") for outcome in outcomes)
