"""Poses a trial's problem, shares that work between trials, and measures what it costs."""

import contextlib
import copy
import math
import operator
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from hcbench.common.stopwatch import Spent, Stopwatch
from hcbench.graphs.graph import Graph
from hcbench.plan import FormulationSpec, Trial
from hcbench.problems.cycle.task import CycleTask, graph_instance
from hcbench.problems.task import Task, build_task
from hcsolvers.core.arrays import Array
from hcsolvers.core.result import Stop

REHEARSAL_NODES = 6


@dataclass
class Posed:
    """A task, with the time that it would take a trial which had it alone to get ready."""

    task: Task
    building: Spent
    starting: Spent = field(default_factory=Spent)

    def start(self, index: int, rng: np.random.Generator, is_ignored: bool) -> Array:
        """The start with this index, after which the task is ready for a solver."""
        stopwatch = Stopwatch()
        x0 = (self.task.placeholder_start if is_ignored else self.task.start)(index, rng)
        self.task.warm_up(x0)
        # The first start does work that later ones reuse, and all of them owe it.
        self.starting = Spent(*map(max, self.starting, stopwatch.read()))
        return x0

    @property
    def spent(self) -> Spent:
        """The whole cost of the set-up."""
        return Spent(*map(operator.add, self.building, self.starting))


_latest: dict[tuple[str, str], Posed] = {}  # consecutive trials mostly share one
_rehearsed: set[tuple[str, bool]] = set()


def pose(trial: Trial, memory: float, is_plain: bool = False) -> Posed:
    """Builds the trial's task. A plain one is on arcs, whatever the trial's formulation is."""
    _latest.clear()  # two tasks may not fit in memory
    formulation = trial.formulation
    options = {} if is_plain else copy.deepcopy(formulation.options)
    stopwatch = Stopwatch()
    task = build_task(trial.case.instance, options, formulation.protocol, memory)
    return Posed(task, stopwatch.read())


def pose_shared(trial: Trial, memory: float) -> Posed:
    """The trial's task, which is built anew only if the previous trial had another."""
    key = trial.case.id, trial.formulation.id
    if key not in _latest:
        _latest[key] = pose(trial, memory)
    return _latest[key]


def rehearse(formulation: FormulationSpec, directed: bool) -> None:
    """Sets the formulation up on a small complete graph, once per process.

    That imports its libraries and loads its kernels, for which no trial should pay.
    """
    if (formulation.id, directed) in _rehearsed:
        return
    _rehearsed.add((formulation.id, directed))
    edges = list(combinations(range(REHEARSAL_NODES), 2))
    arcs = edges + [(head, tail) for tail, head in edges]
    instance = graph_instance("", Graph(REHEARSAL_NODES, arcs if directed else edges, directed))
    # A formulation need not accept this graph. A real fault shows again in the trial itself.
    with contextlib.suppress(Exception, Stop):
        options = copy.deepcopy(formulation.options)
        task = CycleTask(instance, options, formulation.protocol, math.inf)
        task.warm_up(task.start(0, np.random.default_rng(0)))
        task.problem()
