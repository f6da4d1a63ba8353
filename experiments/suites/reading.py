"""Finding and reading suite files, with messages that name the key at fault."""

from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, ValidationError

from tregion.experiments.bundled import WORKFLOWS
from tregion.experiments.errors import UserError
from tregion.experiments.suites.model import Suite

MAX_DEPTH = 50
_NOT_INHERITED = ("name", "only")

Model = TypeVar("Model", bound=BaseModel)


def suite_file(name: str, folder: Path = Path()) -> Path:
    built_in = {file.stem: file for file in sorted((WORKFLOWS / "suites").glob("*.yaml"))}
    file = built_in.get(name, folder / name)
    if not file.is_file():
        raise UserError(f"there is no suite {name!r}: give a YAML file or one of {', '.join(built_in)}")
    return file


def suite_settings(file: Path) -> dict[str, Any]:
    return {"name": file.stem} | _settings(file, ())


def read_mapping(file: Path) -> dict[str, Any]:
    try:
        with file.open("rb") as stream:
            settings = yaml.load(stream, _StrictLoader)
    except (yaml.YAMLError, ValueError) as error:
        raise UserError(f"{file} is not valid YAML: {' '.join(str(error).split())}") from None
    if not isinstance(settings, dict):
        raise UserError(f"{file} must hold a mapping with keys such as data and figures")
    return settings


def validated(settings: dict[str, Any], file: Path | str | None = None) -> Suite:
    return checked(Suite, settings, file)


def checked(model: type[Model], settings: dict[str, Any], file: Path | str | None = None) -> Model:
    """With no file, the settings are a command's or a call's, and only the last name in a location means anything."""
    try:
        return model.model_validate(settings)
    except ValidationError as error:
        problems = "; ".join(dict.fromkeys(_problem(detail, whole_path=bool(file)) for detail in error.errors()[:5]))
        raise UserError(f"{file}: {problems}" if file else problems) from None


def _problem(detail: Any, whole_path: bool) -> str:
    location = detail["loc"] if whole_path else [part for part in detail["loc"][-1:] if isinstance(part, str)]
    where = ".".join(map(str, location))
    message = "unknown key" if detail["type"] == "extra_forbidden" else detail["msg"].removeprefix("Value error, ")
    if detail["type"] != "extra_forbidden" and isinstance(detail["input"], int | float | str):
        message += f", not {detail['input']!r}"
    return f"{where}: {message}" if where else str(message)


class _StrictLoader(yaml.SafeLoader):
    _depth = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise yaml.YAMLError(f"it nests more than the limit of {MAX_DEPTH} levels")
        node = super().compose_node(parent, index)
        self._depth -= 1
        return node

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        """YAML keeps the last of two equal keys without a word, which would lose a figure."""
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise yaml.MarkedYAMLError(problem=f"the key {key.value!r} repeats", problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


def merged(base: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    """The one rule for `extends` and for the config. Mappings merge at every depth, and anything else is replaced.

    So is a figure or table that is given whole, which must not pick up the caption or the rows of another.
    """
    result = base | over
    for key, value in over.items():
        if isinstance(value, dict) and isinstance(base.get(key), dict) and not _is_whole(value):
            result[key] = merged(base[key], value)
    return result


def _is_whole(settings: dict[str, Any]) -> bool:
    return "title" in settings and ("panels" in settings or "show" in settings)


def _settings(file: Path, descendants: tuple[Path, ...]) -> dict[str, Any]:
    """A file's settings over those of the suite that it extends."""
    if file.resolve() in descendants:
        raise UserError(f"{file} extends itself")
    own = read_mapping(file)
    if "extends" not in own:
        return own
    base = _settings(suite_file(str(own.pop("extends")), file.parent), (*descendants, file.resolve()))
    return merged({key: value for key, value in base.items() if key not in _NOT_INHERITED}, own)
