"""What a user asks `tune` to search, from the command's keys or a call's arguments."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeAlias

from hcbench.common.errors import UsageError, unknown
from hcbench.config.overrides import as_config, plain_value, reveal_target
from hcbench.config.settings import Settings
from hcbench.experiments.tune.search_space import (
    Choice,
    Range,
    chosen_formulation,
    formulation_space,
    parse_range,
    search_space,
)
from hcbench.running import grids
from hcbench.running.constraint_sets import FormulationEntry
from hcbench.running.planning import SolverEntry

Goal: TypeAlias = Literal["evaluations", "success", "score"]
OPTION = re.compile(r"(solver|constraint_set)\.([\w.]+:\w+|[^.=]+)\.([^=]+)")


class Target(NamedTuple):
    """The solver or formulation to tune, and the values that its options may take."""

    entry: SolverEntry | FormulationEntry
    space: dict[str, Range]
    is_default_space: bool  # the user named no ranges


@dataclass(frozen=True)
class Request:
    """What to tune, over which values, and to what end."""

    settings: Settings  # its name is that of the sweep on the held-out instances
    target: Target
    goal: Goal
    candidates: int
    held_out: float  # the share of the instances
    output: Path  # the YAML file, whose stem names the tuned solver or formulation
    command: str


def split_ranges(arguments: Sequence[str]) -> tuple[list[str], dict[str, Range]]:
    """The sweep's own arguments, and by key, the ranges among those that set options."""
    plain, ranges = [], {}
    for argument in arguments:
        key, equals, text = argument.lstrip("+").partition("=")
        if equals and OPTION.fullmatch(key) and (own := parse_range(key, text)) is not None:
            ranges[key] = own
        else:
            plain.append(argument)
    return plain, ranges


def python_range(key: str, value: Any) -> Range:
    """Reads a range from a list, a `range`, a pair of ends, or text in Hydra's grammar."""
    text: Any
    match value:
        case list([_, *_]):
            return Choice(plain_value(key, value))
        case range():
            text = f"range({value.start},{value.stop},{value.step})"
        case tuple((Real() as low, Real() as high)):
            text = f"interval({low},{high})"
        case tuple((Real() as low, Real() as high, "log")):
            text = f"tag(log,interval({low},{high}))"
        case _:
            text = value
    if not isinstance(text, str) or (parsed := parse_range(key, text)) is None:
        raise UsageError(
            f"cannot search {key} over {value!r}; give a list of values, a range, (low, high) "
            "or (low, high, 'log')"
        )
    return parsed


def set_options(arguments: Sequence[str], keys: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Yields (solver, option) for each option that the user set, and so is not searched."""
    for argument in arguments:
        found = OPTION.fullmatch(argument.lstrip("+").partition("=")[0])
        if found and found[1] == "solver":
            yield found[2], found[3]
    for key, value in keys.items():
        for name, options in as_config(key, value).get("solver", {}).items():
            yield from ((reveal_target(name), option) for option in options)


def choose_target(
    settings: Settings, ranges: Mapping[str, Range], fixed: Sequence[tuple[str, str]]
) -> Target:
    """Returns what to tune: a formulation that has ranges or lists, or else the solver."""
    solvers, formulations = _by_owner(ranges, settings)
    if formulation := chosen_formulation(settings, formulations):
        if solvers:
            raise UsageError("tune searches a solver's options or a formulation's, but not both")
        space = formulation_space(formulation, formulations.get(formulation.name, {}))
        return Target(formulation, space, is_default_space=False)
    name = _one_solver(list(solvers) or settings.solvers)
    entry = SolverEntry(name, settings.catalog["solver"])
    has_ranges = name in solvers or grids.grid_axes(entry.function, entry.options)
    options = [option for owner, option in fixed if owner == name]
    return Target(entry, search_space(entry, solvers.get(name, {}), options), not has_ranges)


def _by_owner(
    ranges: Mapping[str, Range], settings: Settings
) -> tuple[dict[str, dict[str, Range]], dict[str, dict[str, Range]]]:
    """The ranges of each solver, and those of each formulation. A bare option is the solver's."""
    solvers: dict[str, dict[str, Range]] = defaultdict(dict)
    formulations: dict[str, dict[str, Range]] = defaultdict(dict)
    for key, own in ranges.items():
        if (found := OPTION.fullmatch(key)) is None:
            solvers[_one_solver(settings.solvers)][key] = own
            continue
        group, name, option = found.groups()
        if group == "constraint_set":
            formulations[name][option] = own
        elif name in settings.solvers:
            solvers[name][option] = own
        else:
            raise unknown("solver of this sweep", name, settings.solvers)
    return solvers, formulations


def _one_solver(names: list[str]) -> str:
    if len(names) > 1:
        raise UsageError(f"tune takes one solver; choose from {', '.join(names)} with solvers=[..]")
    return names[0]


def output_file(given: str | Path | None, target: Target, settings: Settings) -> Path:
    """The YAML file for the tuned entry. By default it lies where `--config-dir` can find it."""
    stem = re.sub(r"[^\w-]", "_", target.entry.name.rpartition(":")[2])
    folder = settings.results_dir / settings.name / target.entry.group
    output = Path(given).expanduser() if given else folder / f"{stem}_tuned.yaml"
    if output.suffix != ".yaml" or output.is_dir():
        raise UsageError(f"the output must be a file whose name ends in .yaml, not {output}")
    return output
