"""Make a results folder able to run again: write its `suite.yaml`, and keep a copy of each plug-in's source.

A later run of that `suite.yaml` finds the first run's results beside it, and is compared with them.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from tregion.experiments import terminal
from tregion.experiments.data.prepare import located
from tregion.experiments.errors import UserError, explain
from tregion.experiments.files import path_from_anywhere, read_json_if_whole, slug, write_text
from tregion.experiments.measuring.lineup import Lineup
from tregion.experiments.suites.model import Suite
from tregion.plugins.naming import with_file
from tregion.system.drafts import atomically

SUITE_FILE = "suite.yaml"
_COPIES = Path("plugins")
_MARK = "# Written by tregion, with all the settings of the run in this folder.\n"
_HEADER = _MARK + "# To run it again: tregion reproduce --suite THIS_FOLDER/suite.yaml --out NEW_FOLDER\n"
_NAMING_KEYS = ("algorithm", "baseline")  # The keys of a suite whose values may name a plug-in's file.


class Recipe(NamedTuple):
    """All that is needed to repeat a run, as it was when the run began."""

    settings: dict[str, Any]  # The content of `suite.yaml`.
    sources: dict[Path, bytes]  # The plug-ins' source files, by the paths of their copies in the results folder.
    # Where the sources were read. If a copy itself is run, an edit to that copy must not be undone.
    originals: frozenset[Path]

    def write(self, folder: Path, outputs: list[str]) -> None:
        """Write the recipe into a results folder, for these figures and tables. A user's own suite.yaml stays."""
        file = folder / SUITE_FILE
        if file.exists() and not file.read_bytes().startswith(_MARK.encode()):
            terminal.note(f"{file} is your own, so this run's settings were not written there.")
            return
        for path, source in self.sources.items():
            if (folder / path).resolve() not in self.originals:
                with atomically(folder / path) as draft:
                    draft.write_bytes(source)
        settings = self.settings | {"only": outputs}
        text = yaml.safe_dump(settings, sort_keys=False, allow_unicode=True, default_flow_style=None)
        write_text(file, _HEADER + text)


def recipe_of(suite: Suite, added: list[str], lineup: Lineup, data_folder: Path, log_folder: Path) -> Recipe:
    """Describe a run so that it can be repeated from any folder.

    `suite` does not yet have the `added` algorithms. The paths of its data and of its queries start from the two
    folders, and become absolute. The paths of plug-ins become those of their copies.
    """
    copies: dict[str, Path] = {}  # By the plug-in's own path.
    sources: dict[Path, bytes] = {}
    originals = set()
    for text, spec in lineup.specs.items():
        if spec.source.endswith(".py") and spec.source not in copies:
            taken = {copy.parts[1] for copy in copies.values()}
            stem = slug(Path(spec.source).stem)
            names = [stem, *(f"{stem}-{number}" for number in range(2, len(taken) + 2))]
            name = next(one for one in names if one not in taken)
            files = lineup.sources[text]
            copies[spec.source] = _COPIES / name / files[Path(spec.source)]
            sources |= {_COPIES / name / path: file.read_bytes() for file, path in files.items()}
            originals |= {file.resolve() for file in files}
    renamed = {
        text: with_file(text, copies[spec.source].as_posix(), has_alias=bool(spec.alias))
        for text, spec in lineup.specs.items()
        if spec.source in copies
    }

    settings = _with_specs(suite.to_json(), renamed)
    data = [one.model_dump(exclude_defaults=True) | {"data": located(one.data, data_folder)} for one in suite.data]
    first: dict[str, Any] = {"format": suite.format, "name": suite.name, "data": data}
    if suite.queries:
        file = path_from_anywhere(log_folder / Path(suite.queries.file).expanduser())
        first["queries"] = suite.queries.model_dump(mode="json", exclude_defaults=True) | {"file": str(file)}
    if added:
        first["add"] = [renamed.get(text, text) for text in added]
    return Recipe(first | settings, sources, frozenset(originals))


def _with_specs(settings: Any, renamed: dict[str, str], key: str = "") -> Any:
    """Return a copy of a suite's settings in which the algorithms have their new names."""
    if isinstance(settings, dict):
        return {name: _with_specs(value, renamed, name) for name, value in settings.items()}
    if isinstance(settings, list):
        return [_with_specs(value, renamed) for value in settings]
    return renamed.get(settings, settings) if key in _NAMING_KEYS else settings


def first_run_of(suite_file: Path | None, folder: Path) -> Path | None:
    """Return the results folder whose `suite.yaml` is being run into another folder, or None if there is none."""
    if suite_file is None or suite_file.name != SUITE_FILE or suite_file.parent.resolve() == folder.resolve():
        return None
    return suite_file.parent if (suite_file.parent / "run.json").exists() else None


@contextmanager
def advice_on_inputs(first_run: Path | None) -> Iterator[None]:
    """Add to an error in reading the data of a repeated run what that run had, and where to say that it has moved."""
    try:
        yield
    except (UserError, OSError) as error:
        if first_run is None:
            raise
        first = read_json_if_whole(first_run / "run.json") or {}
        had = [f"{one['name']} ({one['places']:,} places)" for one in first.get("datasets", [])]
        if log := first.get("query_log"):
            had.append(f"{log['name']} ({log['queries']:,} queries)")
        raise UserError(
            f"{explain(error)}. The first run had {', '.join(had)}, and kept no copy. "
            f"If a file has moved, correct its path in {first_run / SUITE_FILE}"
        ) from None


def changed_inputs(first_run: Path, record: dict[str, Any]) -> list[str]:
    """Return a sentence for each data set or log in a run's record that is not what the first run had."""
    first = read_json_if_whole(first_run / "run.json") or {}
    before = {one["name"]: one for one in first.get("datasets", [])}
    pairs = [(before.get(now["name"]), now, "places") for now in record["datasets"]]
    pairs.append((first.get("query_log"), record["query_log"], "queries"))
    return [
        f"{now['name']} has changed since the run in {first_run}: it had {then[count]:,} {count} with the checksum "
        f"{then['checksum'][:8]}, and now has {now[count]:,} with {now['checksum'][:8]}"
        for then, now, count in pairs
        if then and now and then["checksum"] != now["checksum"]
    ]
