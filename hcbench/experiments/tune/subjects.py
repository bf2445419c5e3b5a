"""What `tune` varies: the options of one solver, or those of one formulation."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Generic, TypeAlias, TypeVar

import pandas as pd

from hcbench.common.errors import UsageError
from hcbench.config.settings import Settings
from hcbench.experiments.tune.search_space import Range, corners, one_algorithm
from hcbench.plan import NATIVE, FormulationSpec, Plan, SolverSpec
from hcbench.problems.task import CYCLE
from hcbench.running.constraint_sets import FormulationEntry
from hcbench.running.grids import point_name, with_point
from hcbench.running.planning import SolverEntry, make_plan, with_code, with_solvers

Candidate: TypeAlias = SolverSpec | FormulationSpec  # the subject at one setting of its options
C = TypeVar("C", SolverSpec, FormulationSpec)


class Subject(ABC, Generic[C]):
    """Puts settings of the options into plans, and finds their rows in tables."""

    space: Mapping[str, Range]
    defaults: C
    plan: Plan  # of the defaults alone, on all the instances

    @abstractmethod
    def candidate(self, point: Mapping[str, Any], name: str) -> C:
        """The defaults, with the options of `point` replaced."""

    @abstractmethod
    def with_candidates(self, plan: Plan, candidates: list[C]) -> Plan:
        """The plan that runs just these."""

    @abstractmethod
    def rows(self, table: pd.DataFrame, candidate: C) -> pd.DataFrame:
        """The candidate's trials."""

    @abstractmethod
    def as_entry(self, point: Mapping[str, Any]) -> dict[str, Any]:
        """A catalog entry without a `base`, which the command line may have changed."""

    @abstractmethod
    def from_entry(self, name: str, entry: dict[str, Any]) -> C:
        """What a later sweep will make of that entry."""


class SolverSubject(Subject[SolverSpec]):
    """A solver's options, under one formulation."""

    def __init__(
        self,
        entry: SolverEntry,
        space: Mapping[str, Range],
        settings: Settings,
        command: str,
        is_default_space: bool,
    ) -> None:
        self._entry = entry
        plan = make_plan(replace(settings, solvers=[]), command)
        self.space = one_algorithm(entry, space, plan, is_default=is_default_space)
        self.defaults = entry.spec()
        self.plan = with_solvers(plan, [self.defaults])
        if len({own.name for case in plan.cases for own in plan.formulations_of(case)}) > 1:
            posed = ", ".join(own.name for own in plan.formulations if own.name != NATIVE)
            raise UsageError(
                f"tune takes one kind of problem under one formulation; choose from {posed} "
                "with constraints=[NAME], and keep graphs apart from other families"
            )

    def candidate(self, point: Mapping[str, Any], name: str) -> SolverSpec:
        return replace(self._entry.spec(point), name=name)

    def with_candidates(self, plan: Plan, candidates: list[SolverSpec]) -> Plan:
        return with_solvers(plan, candidates)

    def rows(self, table: pd.DataFrame, candidate: SolverSpec) -> pd.DataFrame:
        return table[table["solver"] == candidate.name]

    def as_entry(self, point: Mapping[str, Any]) -> dict[str, Any]:
        entry = self._entry
        content: dict[str, Any] = {"target": entry.target, "kind": entry.kind}
        if entry.libraries:
            content["libraries"] = list(entry.libraries)
        if entry.depends_on:
            content["depends_on"] = entry.depends_on
        return content | with_point(entry.options, point)

    def from_entry(self, name: str, entry: dict[str, Any]) -> SolverSpec:
        return SolverEntry(name, {name: entry}).spec()


class FormulationSubject(Subject[FormulationSpec]):
    """A formulation's options, for one solver."""

    def __init__(
        self, entry: FormulationEntry, space: Mapping[str, Range], settings: Settings, command: str
    ) -> None:
        self._entry, self._protocol, self.space = entry, settings.protocol, space
        self.defaults = self.candidate({}, entry.name)
        # Planning tries each formulation on a graph, and so refuses a range's bad end.
        ends = {point_name(entry.name, own): self.as_entry(own) for own in [{}, *corners(space)]}
        catalog = settings.catalog | {"constraint_set": settings.catalog["constraint_set"] | ends}
        plan = make_plan(replace(settings, constraints=list(ends), catalog=catalog), command)
        if len(plan.solvers) > 1:
            names = ", ".join(solver.name for solver in plan.solvers)
            raise UsageError(f"tune takes one solver at one setting, and this sweep has {names}")
        if others := sorted({case.family for case in plan.cases if case.instance.kind != CYCLE}):
            raise UsageError(f"a formulation is tuned on graphs, so leave out {', '.join(others)}")
        self.plan = self.with_candidates(plan, [self.defaults])

    def candidate(self, point: Mapping[str, Any], name: str) -> FormulationSpec:
        return with_code(replace(self._entry.spec(point), name=name), {CYCLE})

    def with_candidates(self, plan: Plan, candidates: list[FormulationSpec]) -> Plan:
        rules = {own.name: own.options for own in candidates}
        config = plan.config | {"constraints": list(rules), "constraint_set": rules}
        return replace(plan, formulations=candidates, config=config)

    def rows(self, table: pd.DataFrame, candidate: FormulationSpec) -> pd.DataFrame:
        return table[table["constraints"] == candidate.name]

    def as_entry(self, point: Mapping[str, Any]) -> dict[str, Any]:
        return self._entry.fixed | with_point(self._entry.options, point)

    def from_entry(self, name: str, entry: dict[str, Any]) -> FormulationSpec:
        formulation = FormulationEntry(name, {name: entry}, self._protocol).spec()
        return with_code(formulation, {CYCLE})
