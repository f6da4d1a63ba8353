"""Finding and reading suite files, with messages that name the key at fault."""

from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, ValidationError

from tregion.experiments.bundled import WORKFLOWS
from tregion.experiments.errors import UserError
from tregion.experiments.suites.claim_figures import figures_of_claims
from tregion.experiments.suites.model import Suite

MAX_DEPTH = 50
_NOT_INHERITED = ("name", "only")

Model = TypeVar("Model", bound=BaseModel)


def suite_file(name: str, folder: Path = Path()) -> Path:
    """Find the file of a suite, given the name of a built-in suite or a path relative to `folder`."""
    built_in = {file.stem: file for file in sorted((WORKFLOWS / "suites").glob("*.yaml"))}
    file = built_in.get(name, folder / name)
    if not file.is_file():
        raise UserError(f"there is no suite {name!r}: give a YAML file or one of {', '.join(built_in)}")
    return file


def suite_settings(file: Path) -> dict[str, Any]:
    """Read a suite file's unchecked settings, with those that it inherits. Its default name is the file's."""
    return {"name": file.stem} | _settings(file, ())


def read_mapping(file: Path) -> dict[str, Any]:
    """Read a YAML file that must hold a mapping, and raise `UserError` if it is anything else."""
    try:
        with file.open("rb") as stream:
            settings = yaml.load(stream, _StrictLoader)
    except (yaml.YAMLError, ValueError) as error:
        raise UserError(f"{file} is not valid YAML: {' '.join(str(error).split())}") from None
    if not isinstance(settings, dict):
        raise UserError(f"{file} must hold a mapping with keys such as data and figures")
    return settings


def validated(settings: dict[str, Any], file: Path | str | None = None) -> Suite:
    """Make a `Suite` from its settings, or raise a `UserError` that names the keys at fault."""
    return checked(Suite, settings, file)


def checked(model: type[Model], settings: dict[str, Any], file: Path | str | None = None) -> Model:
    """Make a Pydantic model from settings, or raise a `UserError` that names the keys at fault.

    Without a file, the settings came from a command or a call. The message then gives only the last part of each key's
    path, since the user never wrote the rest.
    """
    try:
        return model.model_validate(settings)
    except ValidationError as error:
        problems = "; ".join(dict.fromkeys(_problem(detail, whole_path=bool(file)) for detail in error.errors()[:5]))
        raise UserError(f"{file}: {problems}" if file else problems) from None


def _problem(detail: Any, whole_path: bool) -> str:
    """Put one of Pydantic's validation errors into words, with the key at fault and the value that it had."""
    location = detail["loc"] if whole_path else [part for part in detail["loc"][-1:] if isinstance(part, str)]
    where = ".".join(map(str, location))
    message = "unknown key" if detail["type"] == "extra_forbidden" else detail["msg"].removeprefix("Value error, ")
    if detail["type"] != "extra_forbidden" and isinstance(detail["input"], int | float | str):
        message += f", not {detail['input']!r}"
    return f"{where}: {message}" if where else str(message)


class _StrictLoader(yaml.SafeLoader):
    """A safe YAML loader that also refuses repeated keys and very deep nesting."""

    _depth = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise yaml.YAMLError(f"it nests more than the limit of {MAX_DEPTH} levels")
        node = super().compose_node(parent, index)
        self._depth -= 1
        return node

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        """Build a mapping, and refuse a repeated key.

        By default the last of two equal keys wins in silence, which could lose a figure.
        """
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise yaml.MarkedYAMLError(problem=f"the key {key.value!r} repeats", problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


def merged(base: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    """Merge the settings `over` into `base`. Both `extends` and the config use this rule.

    Mappings merge at every depth, and any other value is replaced. A figure or table that is given whole is replaced
    too, because it must not pick up the caption or the rows of another.
    """
    result = base | over
    for key, value in over.items():
        if isinstance(value, dict) and isinstance(base.get(key), dict) and not _is_whole(value):
            result[key] = merged(base[key], value)
    return result


def _is_whole(settings: dict[str, Any]) -> bool:
    """Tell whether a mapping defines a whole figure or table, and not just changes to one."""
    return "title" in settings and ("panels" in settings or "show" in settings)


def _settings(file: Path, descendants: tuple[Path, ...]) -> dict[str, Any]:
    """Read a file's settings, and merge them over those of the suite that it extends.

    `descendants` holds the files that extend this one, so that a circle is noticed.
    """
    if file.resolve() in descendants:
        raise UserError(f"{file} extends itself")
    own = read_mapping(file)
    if "claims_of" in own:
        own = merged({"figures": figures_of_claims(own.pop("claims_of"))}, own)
    if "extends" not in own:
        return own
    base = _settings(suite_file(str(own.pop("extends")), file.parent), (*descendants, file.resolve()))
    return merged({key: value for key, value in base.items() if key not in _NOT_INHERITED}, own)
