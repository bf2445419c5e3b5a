"""The values that `hcbench tune` may give to the options of a solver or a formulation."""

import contextlib
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NoReturn, TypeAlias, get_args, get_origin

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Transformer
from hydra.errors import HydraException

from hcbench.common.errors import UsageError, unknown
from hcbench.config.settings import Settings
from hcbench.plan import Plan
from hcbench.problems.task import build_task
from hcbench.running import grids
from hcbench.running.constraint_sets import FormulationEntry
from hcbench.running.planning import SolverEntry
from hcsolvers.core.method import Method
from hcsolvers.core.problem import Problem
from hcsolvers.core.result import Stop, Unsupported

BUDGETS = ("max_iterations", "tolerance", "restarts")  # searched only on request
REAL_FACTOR, WHOLE_FACTOR = 10, 4  # how far from its default an option is searched, unless told
EXAMPLE = "'solver.{}.OPTION=tag(log,interval(0.01,1))'"


@dataclass(frozen=True)
class Interval:
    """The real or whole numbers from `low` to `high`, both included."""

    low: float
    high: float
    is_log: bool = False
    is_whole: bool = False

    @property
    def extremes(self) -> list[Any]:
        """The two ends, in the option's type."""
        return [int(end) if self.is_whole else float(end) for end in (self.low, self.high)]

    def __contains__(self, value: Any) -> bool:
        kinds = (int,) if self.is_whole else (int, float)
        return type(value) in kinds and self.low <= value <= self.high

    def __str__(self) -> str:
        text = f"{self.low:g} to {self.high:g}"
        if self.is_whole:
            text += ", whole numbers"
        if self.is_log:
            text += ", on a log scale"
        return text

    def suggest(self, trial: Any, name: str) -> Any:
        """Returns the value that an Optuna trial proposes for the option `name`."""
        low, high = self.extremes
        if self.is_whole:
            return trial.suggest_int(name, low, high, log=self.is_log)
        value = trial.suggest_float(name, low, high, log=self.is_log)
        # Three digits of the range are fine enough, and keep the YAML file readable.
        scale = value * min(math.log(high / low), 1) if self.is_log else high - low
        decimals = 2 - math.floor(math.log10(scale))
        return min(max(round(value, decimals), low), high)

    def parameter(self, value: Any) -> Any:
        """Returns a value as Optuna holds it, which for a number is unchanged."""
        return value


@dataclass(frozen=True)
class Choice:
    """A finite list of values."""

    extremes: list[Any]  # all the values

    def __contains__(self, value: Any) -> bool:
        return value in self.extremes

    def __str__(self) -> str:
        return f"one of {', '.join(map(grids.shown, self.extremes))}"

    def suggest(self, trial: Any, name: str) -> Any:
        """Returns the value that an Optuna trial proposes for the option `name`."""
        return self.extremes[trial.suggest_categorical(name, range(len(self.extremes)))]

    def parameter(self, value: Any) -> int:
        """Returns a value's index. Optuna is given indices, since a value may be a list."""
        return self.extremes.index(value)


Range: TypeAlias = Interval | Choice


def parse_range(key: str, text: str) -> Range | None:
    """Reads a range in Hydra's grammar for sweeps. Returns None for a plain value."""
    try:
        override = OverridesParser.create().parse_override(f"option={text}")
    except HydraException as error:
        raise UsageError(f"cannot read {key}={text}: {str(error).splitlines()[0]}") from error
    if not override.is_sweep_override():
        return None
    sweep: Any = override.value()
    if override.is_interval_sweep():
        low, high = sweep.start, sweep.end
    elif override.is_range_sweep() and type(sweep.stop) is int and sweep.step == 1:
        low, high = sweep.start, sweep.stop - 1
    else:
        values = list(override.sweep_iterator(Transformer.encode))
        if not values:
            _refuse(key, text, "it holds no value")
        return Choice(values)
    if sweep.tags - {"log"}:
        _refuse(key, text, "the only tag is log")
    if not (math.isfinite(low) and math.isfinite(high) and low < high):
        _refuse(key, text, "its ends must be finite, and the lower comes first")
    if sweep.tags and low <= 0:
        _refuse(key, text, "a log scale needs ends above 0")
    return Interval(low, high, is_log=bool(sweep.tags), is_whole=isinstance(low, int))


def _refuse(key: str, text: str, reason: str) -> NoReturn:
    raise UsageError(f"cannot search {key}={text}: {reason}")


def search_space(
    entry: SolverEntry, given: Mapping[str, Range], fixed: Collection[str]
) -> dict[str, Range]:
    """The ranges given and the options set to lists, or else ranges around the defaults.

    The entry is left with its defaults in place of those lists.
    """
    lists = grids.grid_axes(entry.function, entry.options)
    entry.options = grids.without(entry.options, lists)
    declared = grids.declared_options(entry.function)
    space: dict[str, Range] = {name: Choice(values) for name, values in lists.items()}
    space |= {name: _typed(own, declared.get(name)) for name, own in given.items()}
    space = space or _around_defaults(entry, {*fixed, *BUDGETS})
    if not space:
        raise UsageError(
            f"solver {entry.name} has no option whose default suggests a range; "
            f"give one, as in {EXAMPLE.format(entry.name)}"
        )
    for point in corners(space):
        entry.spec(point)  # refuses a wrong name or value before anything runs
    return space


def chosen_formulation(settings: Settings, ranged: Collection[str]) -> FormulationEntry | None:
    """The formulation that has ranges (those named in `ranged`) or lists; None if none has."""
    for name in ranged:
        if name not in settings.constraints:
            raise unknown("formulation of this sweep", name, settings.constraints)
    sets = settings.catalog["constraint_set"]
    entries = [FormulationEntry(name, sets, settings.protocol) for name in settings.constraints]
    varied = [entry for entry in entries if entry.name in ranged or entry.axes()]
    if len(varied) > 1:
        names = ", ".join(entry.name for entry in varied)
        raise UsageError(f"tune takes one formulation; choose from {names} with constraints=[..]")
    return varied[0] if varied else None


def formulation_space(entry: FormulationEntry, given: Mapping[str, Range]) -> dict[str, Range]:
    """The ranges given and the options set to lists. The entry loses those lists."""
    lists = entry.axes()
    entry.options = grids.without(entry.options, lists)
    space: dict[str, Range] = {name: Choice(values) for name, values in lists.items()}
    space |= {name: _typed(own, entry.declared.get(name)) for name, own in given.items()}
    for point in corners(space):
        entry.spec(point)  # refuses a wrong name before anything runs
    return space


def corners(space: Mapping[str, Range]) -> list[dict[str, Any]]:
    """The points that set one option to one of its extremes."""
    return [{name: value} for name, own in space.items() for value in own.extremes]


def one_algorithm(
    entry: SolverEntry, space: Mapping[str, Range], plan: Plan, *, is_default: bool
) -> dict[str, Range]:
    """The space, made so that all its points run the same algorithm as the entry's defaults.

    A default space loses the options that belong to another algorithm than the one that runs on
    the plan's problems. Ranges that the user gave are kept, and the entry is set to suit them.
    """
    method = entry.function
    if is_default and isinstance(method, Method) and (problem := _first_problem(plan)):
        left_out = method.options(**entry.options).not_worth_tuning(problem)
        space = {name: own for name, own in space.items() if name not in left_out}
    entry.make_explicit(corners(space), varied=space)
    return dict(space)


def _first_problem(plan: Plan) -> Problem | None:
    """The smallest instance that can be posed."""
    for case in sorted(plan.cases, key=lambda case: case.instance.n):
        for own in plan.formulations_of(case):
            with contextlib.suppress(Stop, Unsupported):
                return build_task(case.instance, own.options, own.protocol, math.inf).problem()
    return None


def _typed(own: Range, option: grids.Option | None) -> Range:
    """Makes an interval whole for an integer option, since Hydra reads its ends as reals."""
    if isinstance(own, Choice) or option is None or not _takes_integers(option):
        return own
    has_whole_ends = all(float(end).is_integer() for end in own.extremes)
    return Interval(own.low, own.high, own.is_log, is_whole=has_whole_ends)


def _takes_integers(option: grids.Option) -> bool:
    kind = str(option.annotation)
    return "float" not in kind and (type(option.default) is int or "int" in kind)


def default_values(entry: SolverEntry | FormulationEntry) -> dict[str, Any]:
    """The value of each option where a search does not set it."""
    if isinstance(entry, FormulationEntry):
        declared = entry.declared
    else:
        declared = grids.declared_options(entry.function)
    return {name: option.default for name, option in declared.items()} | entry.options


def _around_defaults(entry: SolverEntry, fixed: Collection[str]) -> dict[str, Range]:
    """A range for each option that is a choice, a flag or a positive number."""
    function, defaults = entry.function, default_values(entry)
    fractions = function.defaults.fractions() if isinstance(function, Method) else ()
    space: dict[str, Range] = {}
    for name, option in grids.declared_options(function).items():
        value = defaults[name]
        if name in fixed:
            continue
        if get_origin(option.annotation) is Literal:
            space[name] = Choice(list(get_args(option.annotation)))
        elif isinstance(value, bool):
            space[name] = Choice([False, True])
        elif isinstance(value, int | float) and 0 < value < math.inf:
            space[name] = _around(value, _takes_integers(option), name in fractions)
    return space


def _around(value: float, is_whole: bool, is_fraction: bool) -> Interval:
    if is_whole:
        return Interval(
            max(value // WHOLE_FACTOR, 1), value * WHOLE_FACTOR, is_log=True, is_whole=True
        )
    if not is_fraction:
        return Interval(value / REAL_FACTOR, value * REAL_FACTOR, is_log=True)
    # Multiplying the odds v / (1 − v) by k gives kv / (kv + 1 − v), which stays between 0 and 1.
    low, high = (k * value / (k * value + 1 - value) for k in (1 / REAL_FACTOR, REAL_FACTOR))
    return Interval(float(f"{low:.2g}"), 1 - float(f"{1 - high:.2g}"), is_log=value < 0.5)
