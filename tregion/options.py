"""An algorithm's options are the parameters of its constructor, checked against their annotations.

`bool`, `Literal[...]` and `Annotated[int, range(...)]` are enforced; anything else is passed through.
"""

import inspect
import numbers
from collections.abc import Mapping
from functools import partial
from typing import Annotated, Any, Literal, get_args, get_origin

from tregion.index import Index


def options_of(index_class: type[Index]) -> dict[str, inspect.Parameter]:
    _places, *parameters = inspect.signature(partial(index_class.__init__, None)).parameters.values()  # type: ignore[arg-type]
    return {parameter.name: parameter for parameter in parameters}


def check_options(index_class: type[Index], options: Mapping[str, Any]) -> None:
    known = options_of(index_class)
    takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in known.values())
    for name, value in options.items():
        if name in known:
            if expected := _broken_rule(known[name].annotation, value):
                raise ValueError(f"{name} must be {expected}, not {value!r}")
        elif not takes_any:
            hint = f"its options are {', '.join(known)}" if known else "it has none"
            raise ValueError(f"{index_class.name} has no option {name!r}; {hint}")


def _broken_rule(annotation: Any, value: Any) -> str | None:
    arguments = get_args(annotation)
    if annotation is bool and not isinstance(value, bool):
        return "true or false"
    if get_origin(annotation) is Literal and value not in arguments:
        return f"one of {', '.join(map(str, arguments))}"
    if get_origin(annotation) is Annotated and isinstance(allowed := arguments[1], range):
        is_whole = isinstance(value, numbers.Integral) and not isinstance(value, bool)
        if not (is_whole and int(value) in allowed):
            return f"a whole number from {allowed[0]} to {allowed[-1]}"
    return None
