"""What Snakemake's own arguments, with its profiles, mean for the plan. Its own parser reads them."""

import io
import os
from contextlib import redirect_stderr
from pathlib import Path
from typing import Any, NamedTuple

from experiments.errors import UserError
from experiments.suites.overrides import merged
from experiments.suites.reading import read_yaml

_EXCLUSIVE = "--exclusive"
_REPORTING = ("dryrun", "dag", "rulegraph", "filegraph", "d3dag", "summary", "detailed_summary", "lint", "list_rules")


class Invocation(NamedTuple):
    config: dict[str, Any] = {}
    targets: tuple[str, ...] = ()
    files: tuple[str, ...] = ()  # Every argument that names an output, the targets among them.
    report: str = ""
    only_reports: bool = False  # A dry run, a graph or the like, whose output must stand alone.
    on_cluster: bool = False
    slurm_extra: str = _EXCLUSIVE  # For timing jobs.

    def outputs_in(self, folder: Path) -> list[str]:
        """The figures and tables that the targets name, if they name nothing else."""
        paths = [Path(target).resolve() for target in self.targets]
        homes = [(folder / name).resolve() for name in ("figures", "tables")]
        return [path.stem for path in paths] if all(path.parent in homes for path in paths) else []


def invocation_of(arguments: list[str]) -> Invocation:
    from snakemake.cli import parse_args, parse_config
    from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry

    try:
        with redirect_stderr(io.StringIO()) as complaint:
            _, parsed = parse_args(arguments)
        given = parse_config(parsed.config)
    except SystemExit as stop:
        if not stop.code:
            raise
        raise UserError(f"Snakemake refuses its arguments: {complaint.getvalue().strip().splitlines()[-1]}") from None
    except (ValueError, RecursionError) as error:
        raise UserError(f"Snakemake refuses its arguments: {error}") from None
    config: dict[str, Any] = {}
    for file in parsed.configfile or ():
        if not isinstance(settings := read_yaml(Path(file)), dict):
            raise UserError(f"{file} must hold a mapping with keys such as data and sample")
        config = merged(config, settings)
    executor = ExecutorPluginRegistry().get_plugin(parsed.executor or "local")
    named = (parsed.targets, parsed.forcerun, parsed.until, parsed.omit_from, parsed.prioritize)
    return Invocation(
        merged(config, given),
        tuple(parsed.targets or ()),
        tuple(file for files in named for file in files or ()),
        os.fspath(parsed.report or ""),
        any(getattr(parsed, flag, None) for flag in _REPORTING),
        executor.common_settings.non_local_exec,
        _slurm_extra(parsed),
    )


def _slurm_extra(parsed: Any) -> str:
    """The site's own extra flags for `sbatch`, and a node to itself."""

    def extra_in(resources: Any) -> str:
        return str(resources["slurm_extra"].raw).strip("'\"") if "slurm_extra" in (resources or {}) else ""

    forced = extra_in((parsed.set_resources or {}).get("time"))
    if forced and _EXCLUSIVE not in forced:
        raise UserError(f"time:slurm_extra replaces {_EXCLUSIVE}, which keeps other jobs off the node; add it there")
    return f"{extra_in(parsed.default_resources)} {_EXCLUSIVE}".strip()
