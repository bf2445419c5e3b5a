"""What a sweep sets out to run: every instance × constraint set × start × solver."""

import dataclasses
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from hcbench.problems.task import CYCLE, Instance, Protocol

NATIVE = "native"  # the constraint set of a problem that brings its own constraints
SOLVER_KINDS = {
    "descent": "Single descent",
    "restarting": "Restarting",
    "hybrid": "Hybrid",
    "combinatorial": "Combinatorial",
    "reference": "Outside reference",
}
UNCOUNTED_KINDS = ("combinatorial", "reference")  # they work on the instance, not the objective


@dataclass(frozen=True)
class Case:
    id: str
    family: str
    instance: Instance


@dataclass(frozen=True)
class Conditions:
    """A constraint set under the sweep's protocol."""

    id: str
    constraints: str
    rules: dict[str, Any]
    protocol: Protocol


@dataclass(frozen=True)
class SolverSpec:
    id: str  # changes with the solver's options and source code
    name: str
    target: str
    kind: str
    options: dict[str, Any]


class Trial(NamedTuple):
    case: Case
    conditions: Conditions
    start: int
    solver: SolverSpec

    @property
    def key(self) -> str:
        return f"{self.case.id}/{self.conditions.id}/{self.start}/{self.solver.id}"


@dataclass(frozen=True)
class Plan:
    name: str
    command: str
    config: dict[str, Any]
    cases: list[Case]
    conditions: list[Conditions]
    starts: int
    solvers: list[SolverSpec]

    def trials(self) -> Iterator[Trial]:
        for case in self.cases:
            for conditions in self.conditions:
                if (conditions.constraints == NATIVE) != (case.instance.kind == CYCLE):
                    for start in range(self.starts):
                        for solver in self.solvers:
                            yield Trial(case, conditions, start, solver)

    def to_json(self) -> dict[str, Any]:
        # Not `asdict` throughout: it would copy every edge list.
        cases = [vars(case) | {"instance": vars(case.instance)} for case in self.cases]
        return dataclasses.asdict(dataclasses.replace(self, cases=[])) | {"cases": cases}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Plan":
        parts = {
            "cases": [Case(**c | {"instance": Instance(**c["instance"])}) for c in data["cases"]],
            "conditions": [
                Conditions(**c | {"protocol": Protocol(**c["protocol"])})
                for c in data["conditions"]
            ],
            "solvers": [SolverSpec(**solver) for solver in data["solvers"]],
        }
        return cls(**{**data, **parts})
