"""What a sweep sets out to run: every instance × formulation × start × solver."""

import dataclasses
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from hcbench.common.privacy import HOST, localized, portable, without_homes
from hcbench.problems.protocol import Protocol
from hcbench.problems.task import CYCLE, OWN, Instance

# It begins the target of a pickled object. Stores hold this text, so it never changes.
OBJECT_PREFIX = "hcbench.running.objects:"
NATIVE = "native"  # the formulation of a problem that brings its own constraints
STORED_NAMES = {"name": "constraints", "options": "rules"}  # of a formulation's fields
SOLVER_KINDS = {
    "descent": "Single descent",
    "restarting": "Restarting",
    "hybrid": "Hybrid",
    "combinatorial": "Combinatorial",
    "reference": "Outside reference",
    "chance": "Chance level",
}
FULLY_COUNTED_KINDS = ("descent", "restarting")  # evaluations measure all of their work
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
    """The source that some targets reach. It is empty where that is not known."""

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
    is_blinded: bool = False  # whether it is in a benchmark's sample for blind runs


@dataclass(frozen=True)
class FormulationSpec:
    """A formulation at fixed values of its options, under the sweep's protocol."""

    id: str
    name: str
    options: dict[str, Any]  # with its `target` and `start`, if it names them
    protocol: Protocol
    # By kind of problem: all that poses it, runs a trial and judges it.
    code: dict[str, Code] = field(default_factory=dict)
    base: str = ""  # the formulation on whose grid of options this is a point
    grid: dict[str, Any] = field(default_factory=dict)  # the options that the grid varies
    is_control: bool = False  # only solvers that use the objective run on it

    def admits(self, solver: "SolverSpec") -> bool:
        """Whether the solver has trials under this formulation."""
        return solver.uses_objective or not self.is_control

    def key(self, kind: str) -> str:
        """The formulation's part of a trial's key, for one kind of problem."""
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

    @property
    def uses_objective(self) -> bool:
        """Whether the solver is neither a search of the graph nor the chance level."""
        return self.kind not in (*UNCOUNTED_KINDS, "chance")


class Part(NamedTuple):
    """The solver, formulation or problem of a trial, for which a store records what it loads."""

    name: str
    target: str


class Trial(NamedTuple):
    """One run of one solver on one instance, under one formulation and from a numbered start."""

    case: Case
    formulation: FormulationSpec
    start: int
    solver: SolverSpec
    is_blind: bool = False  # whether the objective is replaced by one that ignores the graph

    @property
    def key(self) -> str:
        """What identifies the trial's row in a store. A trial with a new key is run anew."""
        formulation = self.formulation.key(self.case.instance.kind)
        key = f"{self.case.id}/{formulation}/{self.start}/{self.solver.id}"
        return f"{key}/blind" if self.is_blind else key

    @property
    def solver_label(self) -> str:
        """The solver's name, marked if the trial is blind."""
        return f"{self.solver.name} (blind)" if self.is_blind else self.solver.name

    @property
    def parts(self) -> dict[str, Part]:
        """The `solver`, and the `task`: a graph's formulation, or any other problem itself."""
        instance, formulation = self.case.instance, self.formulation
        if instance.kind == OWN:
            task = Part(f"problem {instance.name}", instance.data.get("target", ""))
        else:
            name = formulation.name if instance.kind == CYCLE else instance.kind
            # The last of the code's targets is the kind of problem, or the default formulation.
            default = formulation.code.get(instance.kind, Code()).targets[-1:] or [""]
            task = Part(name, formulation.options.get("target", *default))
        return {"solver": Part(self.solver.name, self.solver.target), "task": task}


@dataclass(frozen=True)
class Plan:
    """All the trials of a sweep, with the command and the config that asked for them."""

    name: str
    command: str
    config: dict[str, Any]
    cases: list[Case]
    formulations: list[FormulationSpec]
    starts: int
    solvers: list[SolverSpec]

    def __post_init__(self) -> None:
        # The command and the config are only shown, in results that others will read.
        command, config = without_homes(self.command), without_homes(self.config)
        if address := config.get("scheduler"):
            command, config["scheduler"] = command.replace(str(address), HOST), HOST
        object.__setattr__(self, "command", command)
        object.__setattr__(self, "config", config)

    @property
    def protocol(self) -> Protocol:
        """What every trial meets alike. Each formulation carries it to the workers."""
        return self.formulations[0].protocol

    def trials(self) -> Iterator[Trial]:
        """Yields every trial, in the order of the sweep's table."""
        for case in self.cases:
            for formulation in self.formulations_of(case):
                for start in range(self.starts):
                    for solver in filter(formulation.admits, self.solvers):
                        yield Trial(case, formulation, start, solver)

    def blind_trials(self) -> Iterator[Trial]:
        """Yields the blind runs of a benchmark, which are no part of the sweep's table."""
        return (trial for trial in self.all_trials() if trial.is_blind)

    def all_trials(self) -> Iterator[Trial]:
        """Yields all that the sweep runs and stores: each trial, and then its blind run if any."""
        for trial in self.trials():
            yield trial
            if trial.case.is_blinded and trial.solver.uses_objective:
                yield trial._replace(is_blind=True)

    def formulations_of(self, case: Case) -> list[FormulationSpec]:
        """Each formulation if the case is a graph, and else the native one."""
        is_graph = case.instance.kind == CYCLE
        return [own for own in self.formulations if (own.name != NATIVE) == is_graph]

    def part_names(self) -> dict[str, set[str]]:
        """The names of the solvers, formulations and problems, by their targets."""
        parts = {
            Trial(case, formulation, 0, solver).parts["task"]
            for case in self.cases
            for formulation in self.formulations_of(case)
            for solver in self.solvers[:1]
        }
        names: dict[str, set[str]] = {}
        for name, target in parts | {Part(own.name, own.target) for own in self.solvers}:
            names.setdefault(target, set()).add(name)
        return names

    def codes(self) -> list[Code]:
        """The code of all the formulations and solvers."""
        tasks = [code for own in self.formulations for code in own.code.values()]
        return [*tasks, *(solver.code for solver in self.solvers)]

    def to_json(self) -> dict[str, Any]:
        """The plan as a store keeps it."""
        # Not `asdict` throughout: it would copy every edge list.
        cases = [vars(case) | {"instance": vars(case.instance)} for case in self.cases]
        rest = dataclasses.asdict(dataclasses.replace(self, cases=[]))
        rest["conditions"] = [
            {STORED_NAMES.get(name, name): value for name, value in own.items()}
            for own in rest.pop("formulations")
        ]
        return portable(rest) | {"cases": cases}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Plan":
        """The inverse of `to_json`."""
        cases = [Case(**c | {"instance": Instance(**c["instance"])}) for c in data["cases"]]
        formulations = list(map(_formulation, localized(data["conditions"])))
        solvers = [SolverSpec(**s | {"code": _code(s["code"])}) for s in localized(data["solvers"])]
        name, command, config = data["name"], data["command"], data["config"]
        return cls(name, command, config, cases, formulations, data["starts"], solvers)


def _code(data: dict[str, Any]) -> Code:
    if data["dependencies"] is not None:
        data = data | {"dependencies": Dependencies(**data["dependencies"])}
    return Code(**data)


def _formulation(data: dict[str, Any]) -> FormulationSpec:
    names = {stored: name for name, stored in STORED_NAMES.items()}
    fields = {names.get(name, name): value for name, value in data.items()}
    fields["code"] = {kind: _code(own) for kind, own in data["code"].items()}
    fields["protocol"] = Protocol(**data["protocol"])
    return FormulationSpec(**fields)
