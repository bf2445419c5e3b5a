"""What a sweep sets out to run: every instance × formulation × start × solver."""

import dataclasses
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from hcbench.common.privacy import HOST, localized, portable, without_homes
from hcbench.problems.task import CYCLE, Instance, Protocol

# It begins the target of a pickled object. Stores hold this text, so it never changes.
OBJECT_PREFIX = "hcbench.running.objects:"
NATIVE = "native"  # the formulation of a problem that brings its own constraints
SOLVER_KINDS = {
    "descent": "Single descent",
    "restarting": "Restarting",
    "hybrid": "Hybrid",
    "combinatorial": "Combinatorial",
    "reference": "Outside reference",
    "chance": "Chance level",
}
UNCOUNTED_KINDS = ("combinatorial", "reference")  # they work on the instance, not the objective


@dataclass(frozen=True)
class Dependencies:
    """The files, other than Python modules, that decide a solver's or a formulation's rows."""

    patterns: list[str]  # of `depends_on`, as they were given
    command: list[str]  # of a solver in another language
    folder: str  # where relative names begin; it is no part of any key
    files: dict[str, str] = field(default_factory=dict)  # by name: a digest of the content


@dataclass(frozen=True)
class Code:
    """The source that some targets reach. It is empty in plans of store format 1."""

    digest: str = ""
    targets: list[str] = field(default_factory=list)
    reached: dict[str, str] = field(default_factory=dict)  # by module: a digest of what is reached
    texts: dict[str, str] = field(default_factory=dict)  # by module: a digest of its whole text
    dependencies: Dependencies | None = None  # their files are part of `digest`


@dataclass(frozen=True)
class Case:
    """An instance in a sweep. `id` is a digest of its family, name, kind and data."""

    id: str
    family: str
    instance: Instance


@dataclass(frozen=True)
class Conditions:
    """A formulation under the sweep's protocol."""

    id: str
    constraints: str
    rules: dict[str, Any]
    protocol: Protocol
    # By kind of problem: all that poses it, runs a trial and judges it.
    code: dict[str, Code] = field(default_factory=dict)
    base: str = ""  # the formulation on whose grid of options this is a point
    grid: dict[str, Any] = field(default_factory=dict)  # the options that the grid varies

    def key(self, kind: str) -> str:
        """The conditions' part of a trial's key, for one kind of problem."""
        return f"{self.id}+{self.code[kind].digest}" if kind in self.code else self.id


@dataclass(frozen=True)
class SolverSpec:
    """A solver at fixed values of its options."""

    id: str  # changes with the solver's options and source code
    name: str
    target: str
    kind: str
    options: dict[str, Any]
    code: Code = field(default_factory=Code)
    libraries: dict[str, str] = field(default_factory=dict)  # the versions that are part of `id`
    base: str = ""  # the solver on whose grid of options this is a point
    grid: dict[str, Any] = field(default_factory=dict)  # the options that the grid varies


class Trial(NamedTuple):
    """One run of one solver on one instance, under given conditions and from a numbered start."""

    case: Case
    conditions: Conditions
    start: int
    solver: SolverSpec

    @property
    def key(self) -> str:
        """What identifies the trial's row in a store. A trial with a new key is run anew."""
        conditions = self.conditions.key(self.case.instance.kind)
        return f"{self.case.id}/{conditions}/{self.start}/{self.solver.id}"


@dataclass(frozen=True)
class Plan:
    """All the trials of a sweep, with the command and the config that asked for them."""

    name: str
    command: str
    config: dict[str, Any]
    cases: list[Case]
    conditions: list[Conditions]
    starts: int
    solvers: list[SolverSpec]

    def __post_init__(self) -> None:
        # The command and the config are only shown, in results that others will read.
        command, config = without_homes(self.command), without_homes(self.config)
        if address := config.get("scheduler"):
            command, config["scheduler"] = command.replace(str(address), HOST), HOST
        object.__setattr__(self, "command", command)
        object.__setattr__(self, "config", config)

    def trials(self) -> Iterator[Trial]:
        """Yields every trial, in the order of the sweep's table."""
        for case in self.cases:
            for conditions in self.conditions_of(case):
                for start in range(self.starts):
                    for solver in self.solvers:
                        yield Trial(case, conditions, start, solver)

    def conditions_of(self, case: Case) -> list[Conditions]:
        """The conditions of a case: each formulation for a graph, and else the native ones."""
        is_graph = case.instance.kind == CYCLE
        return [own for own in self.conditions if (own.constraints != NATIVE) == is_graph]

    def codes(self) -> list[Code]:
        """The code of all the conditions and solvers."""
        tasks = [code for conditions in self.conditions for code in conditions.code.values()]
        return [*tasks, *(solver.code for solver in self.solvers)]

    def to_json(self) -> dict[str, Any]:
        """The plan as a store keeps it."""
        # Not `asdict` throughout: it would copy every edge list.
        cases = [vars(case) | {"instance": vars(case.instance)} for case in self.cases]
        rest = dataclasses.asdict(dataclasses.replace(self, cases=[]), dict_factory=_fields)
        return portable(rest) | {"cases": cases}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Plan":
        """The inverse of `to_json`, which also reads the plans of format 1."""
        parts = {
            "cases": [Case(**c | {"instance": Instance(**c["instance"])}) for c in data["cases"]],
            "conditions": list(map(_conditions, localized(data["conditions"]))),
            "solvers": [
                SolverSpec(**s | {"code": _code(s.get("code", {}))})
                for s in localized(data["solvers"])
            ],
        }
        return cls(**{**data, **parts})


def _fields(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Leaves out `dependencies` where there are none, so that older releases can read the plan."""
    return {name: value for name, value in pairs if name != "dependencies" or value is not None}


def _code(data: dict[str, Any]) -> Code:
    if "dependencies" in data:
        data = data | {"dependencies": Dependencies(**data["dependencies"])}
    return Code(**data)


def _conditions(data: dict[str, Any]) -> Conditions:
    code = {kind: _code(own) for kind, own in data.get("code", {}).items()}
    protocol = Protocol(**data["protocol"])
    parts: dict[str, Any] = {"protocol": protocol, "code": code}
    return Conditions(**data | parts)
