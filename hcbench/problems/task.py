"""An instance as data, and the task that poses it to solvers and judges what they return."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hcbench.common.targets import load
from hcbench.problems.protocol import Protocol
from hcsolvers.core import method
from hcsolvers.core.arrays import Array
from hcsolvers.core.problem import Problem
from hcsolvers.core.result import Result, Status

CYCLE = "cycle"
OWN = "own"  # a problem that a user's family yields
# Stores name a kind of problem by its key, so the keys never change.
TASKS = {
    CYCLE: "hcbench.problems.cycle.task:CycleTask",
    "biopsy": "hcbench.problems.binary:biopsy_task",
    "bqp": "hcbench.problems.binary:bqp_task",
    "correlation": "hcbench.problems.orthogonal:correlation_task",
    "eigen": "hcbench.problems.orthogonal:eigen_task",
    "frequency": "hcbench.problems.binary:frequency_task",
    "kohn_sham": "hcbench.problems.kohn_sham:kohn_sham_task",
    "maxcut": "hcbench.problems.orthogonal:maxcut_task",
    "polynomial": "hcbench.problems.polynomials:polynomial_task",
    "qap": "hcbench.problems.assignment:AssignmentTask",
    "stability": "hcbench.problems.polynomials:stability_task",
    "tensor": "hcbench.problems.polynomials:tensor_task",
    "thomson": "hcbench.problems.orthogonal:thomson_task",
    "cutest": "hcbench.problems.cutest:cutest_task",
    "saddle": "hcbench.problems.smooth:saddle_task",
    OWN: "hcbench.problems.own:OwnTask",
}


@dataclass(frozen=True)
class Instance:
    """One problem to solve, as plain data. `kind` is a key of `TASKS`, and `n` is its size."""

    name: str
    n: int
    kind: str
    data: dict[str, Any]  # JSON: all that the task needs
    hamiltonian: bool | None = None  # where it is known without a search
    # For other problems. These are applied when rows are read, so a new record reruns nothing.
    best: float | None = None  # None: the best that the sweep's own solvers reach
    maximize: bool = False
    tolerance: float = 1e-9  # the largest gap that is a success


class Verdict(NamedTuple):
    """The harness's judgement of the point that a solver returned."""

    success: bool  # for other problems than cycles: provided that the gap is small enough
    objective: float
    solution: str = ""
    violation: float = 0.0
    ending: str = ""  # how a failure ended


class Task(ABC):
    """Built once for an instance and a formulation, then shared by the trials on them."""

    @abstractmethod
    def problem(self, **run: Any) -> Problem:
        """A fresh problem; `run` holds the keywords of `Problem`."""

    @abstractmethod
    def start(self, index: int, rng: np.random.Generator) -> Array:
        """The starting point with this index, drawn from `rng` if it is random."""

    def placeholder_start(self, index: int, rng: np.random.Generator) -> Array:
        """For a solver that ignores its start: any point of the right shape, if that is quicker."""
        return self.start(index, rng)

    def warm_up(self, x0: Array) -> None:  # noqa: B027
        """Does the work that all trials share, which would otherwise fall on the first's clock."""

    @abstractmethod
    def judge(self, x: Array, status: Status) -> Verdict:
        """The verdict on a run that ended at x. No evaluation here is charged to the solver."""

    def start_value(self, x0: Array) -> float | None:
        """The objective at the start, if the gap is to be measured against the decrease from it."""
        return None

    def solve(self, solver: Callable[..., Any], problem: Problem, x0: Array) -> Result:
        """Runs a solver on one of this task's problems."""
        return method.run(solver, problem, x0)

    def cost_of(self, solution: str) -> float:
        """The objective of a stored solution. ValueError says why it is not a solution."""
        raise ValueError("this kind of problem stores no solutions")

    def stops_at(self, x: Array, _notes: Mapping[str, Any]) -> bool:
        """Whether the run should end at this accepted iterate."""
        return False


def build_task(
    instance: Instance, options: Mapping[str, Any], protocol: Protocol, memory: float
) -> Task:
    """The task for an instance under a formulation's options, given `memory` bytes."""
    return load(TASKS[instance.kind])(instance, options, protocol, memory)
