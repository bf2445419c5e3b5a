"""A list in place of an option's value asks for a solver or formulation at each of the values."""

import inspect
import itertools
import json
import math
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import fields
from typing import Any, NamedTuple, get_type_hints

import numpy as np

from hcbench.common.errors import UsageError
from hcbench.common.privacy import abbreviated
from hcbench.config.limits import MOST_VALUES, at_most
from hcsolvers.core.method import Method

SEQUENCE_TYPES = re.compile(r"\b(list|tuple|sequence|iterable|ndarray|array\w*)\b", re.IGNORECASE)


class Option(NamedTuple):
    """An option as a solver or formulation declares it."""

    default: Any  # `inspect.Parameter.empty` if it has none
    annotation: Any

    @property
    def takes_list(self) -> bool:
        """Whether a single value of the option is itself a list, by its default or its type."""
        default_is_list = isinstance(self.default, list | tuple | np.ndarray)
        return default_is_list or bool(SEQUENCE_TYPES.search(str(self.annotation)))


def declared_options(solver: Callable[..., Any]) -> dict[str, Option]:
    """A solver's options by name: a `Method`'s fields, or the parameters after the first two."""
    if isinstance(solver, Method):
        defaults, types = solver.defaults, get_type_hints(type(solver.defaults))
        return {f.name: Option(getattr(defaults, f.name), types[f.name]) for f in fields(defaults)}
    parameters = list(inspect.signature(solver).parameters.values())
    return {
        parameter.name: Option(parameter.default, parameter.annotation)
        for place, parameter in enumerate(parameters)
        if parameter.kind == parameter.KEYWORD_ONLY
        or (place >= 2 and parameter.kind == parameter.POSITIONAL_OR_KEYWORD)
    }


def takes_any_option(solver: Callable[..., Any]) -> bool:
    """Whether a function has `**options`, so that no option's name can be called unknown."""
    kinds = [parameter.kind for parameter in inspect.signature(solver).parameters.values()]
    return inspect.Parameter.VAR_KEYWORD in kinds and not isinstance(solver, Method)


def grid_axes(solver: Callable[..., Any], options: Mapping[str, Any]) -> dict[str, list[Any]]:
    """The values of each of a solver's varied options."""
    declared = declared_options(solver)
    axes: dict[str, list[Any]] = {}
    for name, values in options.items():
        if isinstance(values, dict) and isinstance(solver, Method):  # such as Ipopt's `settings`
            axes |= grid_axes(solver, {f"{name}.{key}": own for key, own in values.items()})
        axes |= list_axes(declared, {name: values})
    return axes


def list_axes(declared: Mapping[str, Option], options: Mapping[str, Any]) -> dict[str, list[Any]]:
    """The options that are set to lists. One that takes a list is varied by a list of lists."""
    axes: dict[str, list[Any]] = {}
    for name, values in options.items():
        if not isinstance(values, list):
            continue
        is_nested = any(isinstance(value, list) for value in values)
        if name in declared and declared[name].takes_list and not is_nested:
            continue
        if not values:
            raise UsageError(f"the list of values for option {name} is empty")
        distinct = {shown(value): value for value in values}
        axes[name] = list(distinct.values())
    return axes


def grid_size(axes: Mapping[str, list[Any]]) -> int:
    """The number of a grid's points. It refuses a grid that is too large."""
    points = math.prod(map(len, axes.values()))
    return at_most(f"the number of points in the grid of {', '.join(axes)}", points, MOST_VALUES)


def grid_points(axes: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    """Every combination of the axes' values. With no axes, there is one empty point."""
    grid_size(axes)
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


def with_point(options: Mapping[str, Any], point: Mapping[str, Any]) -> dict[str, Any]:
    """The options with the point's values in place. `a.b` names the key `b` of the option `a`."""
    merged = dict(options)
    for name, value in point.items():
        outer, is_nested, inner = name.partition(".")
        merged[outer] = with_point(merged.get(outer) or {}, {inner: value}) if is_nested else value
    return merged


def without(options: Mapping[str, Any], names: Collection[str]) -> dict[str, Any]:
    """The options less those in `names`, where `a.b` names the key `b` of the option `a`."""

    def inside(outer: str) -> list[str]:
        return [name.partition(".")[2] for name in names if name.startswith(f"{outer}.")]

    return {
        name: without(value, inside(name)) if isinstance(value, dict) else value
        for name, value in options.items()
        if name not in names
    }


def point_name(solver: str, point: Mapping[str, Any]) -> str:
    """The name of a solver or formulation at a point of its grid, such as `mine[step=0.5]`."""
    settings = ",".join(f"{name}={shown(value)}" for name, value in point.items())
    return f"{solver}[{abbreviated(settings)}]" if point else solver


def shown(value: Any) -> str:
    """An option's value as it appears in a name: text as it is, and anything else as JSON."""
    if isinstance(value, str):
        return value
    return json.dumps(value, separators=(",", ":"), default=str)
