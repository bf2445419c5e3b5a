"""Records a trial's iterates, at no cost to the solver in counted evaluations."""

import math
import time
from collections.abc import Mapping
from typing import Any

import numpy as np

from hcbench.problems.task import Task
from hcbench.running.progress import Progress
from hcbench.running.records import WeightedEdges
from hcbench.store.iterate import Iterate
from hcsolvers.core.arrays import Array, norm
from hcsolvers.core.problem import Problem

POSTPONED_BYTES = 10**8  # for iterates that wait to be evaluated
NOTE_CHARACTERS = 80  # a solver's note is cut to this length


class Tracer:
    """A `Watcher` that keeps a record of each accepted iterate.

    The objective at an iterate is known if that was the solver's latest evaluation. Other iterates
    are kept, and evaluated after the solver's clock has stopped. Once those fill `POSTPONED_BYTES`,
    further ones are evaluated at once.
    """

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._iterates: list[Iterate] = []
        self._postponed: dict[int, Array] = {}

    def begin(self, task: Task, problem: Problem, x0: Array) -> None:
        """Takes the task and the problem of the trial that is about to start."""
        self._task, self._problem = task, problem

    def see(self, x: Array, notes: Mapping[str, Any]) -> None:
        """Records an accepted iterate."""
        place, value = len(self._iterates), self._problem.known_value(x)
        if value is None:
            if len(self._postponed) * x.nbytes < POSTPONED_BYTES:
                self._postponed[place] = x.copy()
            else:
                value = self.objective_at(x)
        self._iterates.append(
            Iterate(
                place + 1,
                self._problem.counts["nfev"],
                self._progress.seconds,
                math.nan if value is None else float(value),
                self.vertex_distance(x),
                {name: _plain(note) for name, note in notes.items()},
            )
        )

    def finish(self, until: float = math.inf) -> tuple[Iterate, ...]:
        """Evaluates the postponed iterates, and returns the trace.

        Objectives that are not reached by `until`, on the clock of `time.monotonic`, stay NaN.
        """
        for place, x in self._postponed.items():
            if time.monotonic() > until:
                break
            self._iterates[place] = self._iterates[place]._replace(objective=self.objective_at(x))
        self._postponed.clear()
        return tuple(self._iterates)

    def objective_at(self, x: Array) -> float:
        """The objective at x, from a separate problem, so that the solver is not charged."""
        try:
            with np.errstate(all="ignore"):
                return float(self._task.problem().value(x))
        except Exception:  # a point that the solver never evaluated must not fail its trial
            return math.nan

    def vertex_distance(self, x: Array) -> float:
        """‖w − round(w)‖₂ for the 0/1 variables w of x, or NaN if the problem has none."""
        if self._problem.binary is None:
            return math.nan
        weights = x[self._problem.binary]
        return norm(weights - (weights > 0.5))


def weighted_edges(task: Task | None, x: Array) -> WeightedEdges | None:
    """The point x as weights on the graph, or None unless its variables lie on edges or arcs."""
    formulation = getattr(task, "formulation", None)
    if formulation is None or len(formulation.pairs) != x.size:
        return None
    return WeightedEdges(formulation.pairs, x, formulation.forced)


def _plain(note: Any) -> Any:
    """A value that JSON can hold."""
    if isinstance(note, np.generic | np.ndarray) and note.size == 1:
        note = note.item()
    if note is None or type(note) in (bool, int, float):
        return note
    return " ".join(str(note).split())[:NOTE_CHARACTERS]
