"""An algorithm's options are the parameters of its constructor, checked against their annotations.

`bool`, `Literal[...]` and `Annotated[int, range(...)]` are enforced; anything else is passed through.
"""

import inspect
import numbers
from collections.abc import Mapping
from functools import partial
from typing import Annotated, Any, Literal, get_args, get_origin


def options_of(index_class: type[Any]) -> dict[str, inspect.Parameter]:
    """Return the options of an index class by name: the parameters of its constructor after `places`."""
    _places, *parameters = inspect.signature(partial(index_class.__init__, None)).parameters.values()
    return {parameter.name: parameter for parameter in parameters}


def check_options(index_class: type[Any], options: Mapping[str, Any]) -> None:
    """Raise `ValueError` for an option that the index class lacks, or whose value breaks its annotation."""
    known = options_of(index_class)
    takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in known.values())
    for name, value in options.items():
        if name in known:
            expected = _broken_rule(known[name].annotation, value)
            if expected:
                raise ValueError(f"{name} must be {expected}, not {value!r}")
        elif not takes_any:
            hint = f"its options are {', '.join(known)}" if known else "it has none"
            raise ValueError(f"{index_class.name} has no option {name!r}; {hint}")


def _broken_rule(annotation: Any, value: Any) -> str | None:
    """Describe what the annotation demands if the value breaks it, or return None if the value is allowed."""
    arguments = get_args(annotation)
    if annotation is bool and not isinstance(value, bool):
        return "true or false"
    if get_origin(annotation) is Literal and value not in arguments:
        return f"one of {', '.join(map(str, arguments))}"
    if get_origin(annotation) is Annotated and isinstance(arguments[1], range):
        allowed = arguments[1]
        is_whole = isinstance(value, numbers.Integral) and not isinstance(value, bool)
        if not (is_whole and int(value) in allowed):
            return f"a whole number from {allowed[0]} to {allowed[-1]}"
    return None
