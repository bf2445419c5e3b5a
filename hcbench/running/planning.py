"""From settings to a plan. Every name and option is checked here, before anything runs."""

import dataclasses
import inspect
import math
from collections.abc import Collection, Iterable, Mapping
from typing import TYPE_CHECKING, Any

from hcbench.common.alarm import cut_off_after
from hcbench.common.errors import UsageError, unknown
from hcbench.common.identity import digest
from hcbench.common.log import note
from hcbench.common.targets import load
from hcbench.config.catalog import resolve
from hcbench.config.limits import MOST_TRIALS, at_most
from hcbench.plan import (
    NATIVE,
    SOLVER_KINDS,
    UNCOUNTED_KINDS,
    Case,
    Code,
    FormulationSpec,
    Plan,
    SolverSpec,
)
from hcbench.problems.cycle.checks import try_formulation
from hcbench.problems.cycle.task import ARCS
from hcbench.problems.protocol import Protocol
from hcbench.problems.task import CYCLE, TASKS
from hcbench.running import grids
from hcbench.running.code.dependencies import (
    declared_dependencies,
    read_again,
    require_apart_from_results,
    with_dependencies,
)
from hcbench.running.code.libraries import declared_versions
from hcbench.running.constraint_sets import FormulationEntry, refuse_misspelt_sets
from hcbench.running.objects import code_of
from hcbench.running.programs import solver as programs
from hcsolvers.core.method import Method

if TYPE_CHECKING:
    from hcbench.config.settings import Settings

TRIAL_RUNNER = "hcbench.running.trial:Attempt"


def make_plan(settings: "Settings", command: str) -> Plan:
    """The plan that the settings describe. `command` is kept for the sweep's history."""
    # Imported here because it loads Hydra, which `solve` does not need.
    from hcbench.families.collect import collect_instances, expected_instances
    from hcbench.families.frozen import blind_sample

    entries = settings.catalog["solver"]
    for name in entries:
        resolve("solver", name, entries)  # options set for a misspelt solver must not go unnoticed
    for name in settings.catalog["family"]:
        resolve("family", name, settings.catalog["family"])
    sets = settings.catalog["constraint_set"]
    refuse_misspelt_sets(sets)
    chosen = [SolverEntry(name, entries) for name in settings.solvers]
    controls = [name for name in settings.controls or () if name not in settings.constraints]
    names = [*settings.constraints, *controls]
    posed = [FormulationEntry(name, sets, settings.protocol) for name in names]
    # Counted before the grids and the instances are made, which may take long.
    factors = {
        "solvers": sum(grids.grid_size(entry.axes()) for entry in chosen),
        "formulations": sum(grids.grid_size(entry.axes()) for entry in posed),
        "starts": settings.starts,
    }
    check_trial_count(instances=max(expected_instances(settings), 1), **factors)
    solvers = [spec for entry in chosen for spec in entry.grid()]
    formulations = [
        dataclasses.replace(own, is_control=entry.name in controls)
        for entry in posed
        for own in entry.grid()
    ]
    formulations.append(
        FormulationSpec(digest(settings.protocol.keyed), NATIVE, {}, settings.protocol)
    )
    instances, families = collect_instances(settings)
    blinded = blind_sample(settings.benchmark) if settings.benchmark else set()
    cases = [
        Case(
            digest(family, own.name, own.kind, own.data), family, own, (family, own.name) in blinded
        )
        for family, members in instances.items()
        for own in members
    ]
    check_trial_count(instances=len(cases), **factors)
    for own in formulations:
        _check_formulation(own, cases, settings)
    kinds = {case.instance.kind for case in cases}
    formulations = [with_code(own, kinds) for own in formulations]
    config = settings.config | {
        "family": families,
        "constraint_set": {c.name: c.options for c in formulations if c.name != NATIVE},
    }
    plan = Plan(settings.name, command, config, cases, formulations, settings.starts, [])
    plan = with_solvers(plan, solvers)
    require_apart_from_results(plan.codes(), settings.results_dir / settings.name)
    return plan


def check_trial_count(**factors: int) -> None:
    """Refuses a sweep or a search if the product of these numbers is too many trials."""
    product = " × ".join(f"{number:,} {what}" for what, number in factors.items() if number > 1)
    at_most(f"the number of trials ({product})", math.prod(factors.values()), MOST_TRIALS)


def _check_formulation(
    formulation: FormulationSpec, cases: list[Case], settings: "Settings"
) -> None:
    """Tries a formulation before the sweep, so that a fault in it is reported once.

    A user's check is cut off at the limit on set-up. Ours are not, since they may be compiling
    their kernels for the workers to share.
    """
    name, options, seconds = formulation.name, formulation.options, settings.setup_seconds
    instances = (case.instance for case in cases)
    is_ours = options.get("target", ARCS).startswith("hcbench.problems.")
    with cut_off_after(math.inf if is_ours else seconds) as alarm:
        try_formulation(name, options, formulation.protocol, instances, settings.check_derivatives)
    if alarm.has_rung:
        note(
            f"the check of formulation {name} passed the setup_limit of {seconds:g} s, "
            "and is left unfinished"
        )


def with_solvers(plan: Plan, solvers: list[SolverSpec]) -> Plan:
    """A copy of the plan with these solvers in place of its own, in its config too."""
    entries = {s.name: {"target": s.target, "kind": s.kind} | s.options for s in solvers}
    return dataclasses.replace(plan, solvers=solvers, config=plan.config | {"solver": entries})


class SolverEntry:
    """A solver of the catalog, from which come its specs at any values of its options."""

    group = "solver"  # its key in the config

    def __init__(self, name: str, entries: Mapping[str, Any]) -> None:
        self.name, self.options = name, resolve("solver", name, entries)
        self.options.pop("description", None)
        self.target = str(self.options.pop("target"))
        self.kind = self.options.pop("kind", "descent")
        self.libraries = declared_versions(f"solver {name}", self.options.pop("libraries", []))
        if self.kind not in SOLVER_KINDS:
            raise unknown(f"kind of solver {name}", self.kind, SOLVER_KINDS)
        self.function = load(self.target)
        self.depends_on = self.options.pop("depends_on", None)
        self._source = code_of([self.target])
        self._codes: dict[tuple[Any, ...], Code] = {}  # by command, which a grid may vary

    def axes(self) -> dict[str, list[Any]]:
        """The values of each option that is varied."""
        return grids.grid_axes(self.function, self.options)

    def grid(self) -> list[SolverSpec]:
        """The solver at each point of its grid, or just once if no option is a list."""
        axes = self.axes()
        points = grids.grid_points(axes)
        self.make_explicit(points, varied=axes)
        return list(map(self.spec, points))

    def spec(self, point: Mapping[str, Any] | None = None) -> SolverSpec:
        """The solver with the options in `point` replaced.

        The id depends on the options' values and not on how they were set, so a point of a grid
        shares its rows with the same solver run alone.
        """
        point = dict(point or {})
        options = self._checked(grids.with_point(self.options, point))
        restarts = isinstance(self.function, Method) and options["restarts"]
        is_counted = self.kind not in UNCOUNTED_KINDS  # which decides what its answer costs
        kind = "restarting" if restarts and self.kind == "descent" else self.kind
        command = tuple(options["command"]) if self.target == programs.TARGET else ()
        code = self._code(command)
        return SolverSpec(
            digest(self.name, self.target, options, code.digest, self.libraries, is_counted),
            grids.point_name(self.name, point),
            self.target,
            kind,
            options,
            code,
            self.libraries,
            base=self.name if point else "",
            grid=point,
        )

    def _code(self, command: tuple[Any, ...]) -> Code:
        """The solver's code, whose files are read once for all points of a grid or a search."""
        if command not in self._codes:
            files = declared_dependencies(f"solver {self.name}", self.depends_on, command)
            self._codes[command] = with_dependencies(self._source, files)
        return self._codes[command]

    def make_explicit(self, points: Iterable[Mapping[str, Any]], varied: Collection[str]) -> None:
        """Sets, for all the points, any option that one of them would change by implication.

        Otherwise a grid or a search over one option could compare two different algorithms.
        """
        if not isinstance(self.function, Method):
            return
        for point in points:
            options = self._checked(grids.with_point(self.options, point))
            for implied in self.function.options(**options).implications():
                if implied.option in varied:  # the user compares the algorithms on purpose
                    continue
                note(
                    f"solver {self.name} runs with {implied.option}={implied.value} throughout, "
                    f"because {implied.reason}"
                )
                self.options[implied.option] = implied.value

    def _checked(self, options: dict[str, Any]) -> dict[str, Any]:
        """Refuses options that the solver cannot take. For a `Method`, it adds the defaults."""
        function = self.function
        try:
            if self.target == programs.TARGET:
                programs.check_options(options)
            if not grids.takes_any_option(function):
                declared = grids.declared_options(function)
                for option in options:
                    if declared and option not in declared:
                        raise unknown("option", option, declared)
            if isinstance(function, Method):
                return dataclasses.asdict(function.options(**options))
            inspect.signature(function).bind("problem", "x0", **options)
        except ValueError as error:
            raise UsageError(f"solver {self.name}: {error}") from error
        except TypeError as error:
            raise UsageError(
                f"solver {self.name} is called as f(problem, x0, **options), but its signature is "
                f"{inspect.signature(function)}: {error}"
            ) from error
        return options


def solver_spec(name: str, entries: Mapping[str, Any]) -> SolverSpec:
    """The named solver of the catalog's `entries`, whose options are single values."""
    return SolverEntry(name, entries).spec()


def solver_specs(name: str, entries: Mapping[str, Any]) -> list[SolverSpec]:
    """The named solver at each point of its grid, or just once if no option is a list."""
    return SolverEntry(name, entries).grid()


def with_code(formulation: FormulationSpec, kinds: set[str]) -> FormulationSpec:
    """The formulation with the code that decides its rows, for each of `kinds` that it poses."""
    if formulation.name == NATIVE:
        targets = {kind: [TASKS[kind]] for kind in sorted(kinds - {CYCLE})}
    else:
        targets = {CYCLE: [TASKS[CYCLE], formulation.options.get("target", ARCS)]}
    code = {kind: code_of([TRIAL_RUNNER, *own]) for kind, own in targets.items()}
    if declared := formulation.code.get(CYCLE, Code()).dependencies:
        code[CYCLE] = with_dependencies(code[CYCLE], read_again(declared))
    return dataclasses.replace(formulation, code=code)


def formulation_spec(name: str, entries: Mapping[str, Any], protocol: Protocol) -> FormulationSpec:
    """The named formulation of the catalog's `entries`, whose options are single values."""
    return FormulationEntry(name, entries, protocol).spec()
