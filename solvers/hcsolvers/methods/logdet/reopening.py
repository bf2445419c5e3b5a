"""Restarts of the scaling descent that make its latest choices again.

Where many variables are in three or more equations, a choice in one place forces others far away.
A jump then lands badly, and a repair finds little freedom near a failure. But the early choices of
a descent are mostly sound. So a *round* is one whole descent, and then cheap descents on faces that
hold the variables which it decided first, wherever they are, and *reopen* the others.

With v = x(1 − x), a descent is *halfway* once Σ v has fallen to the share HALFWAY of its first
value. A variable's *lateness* is the sum of its v over the points from there on.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeAlias

import numpy as np

from hcsolvers.core.arrays import Array
from hcsolvers.core.problem import Problem
from hcsolvers.core.restriction import Restriction
from hcsolvers.methods.logdet import starts
from hcsolvers.methods.logdet.interface import Reached, Search
from hcsolvers.methods.logdet.narrowing import has_free_row, onto_face
from hcsolvers.methods.logdet.options import LogdetOptions
from hcsolvers.methods.logdet.scaling import End, ScalingDescent, Style
from hcsolvers.parts.barrier import Interior
from hcsolvers.parts.projection import Projector

HALFWAY = 0.45
LEAST_OPEN, MOST_OPEN = 0.4, 0.65  # the share of the variables that a face reopens, drawn evenly
FREEDOM_PER_FACE = 100  # a round has more faces on a larger problem, whose whole descents cost more
CENTRING = 4  # steps towards the middle of a face, before the descent on it
FACE_STEPS = 40  # the most steps on a face
OWN_ROUNDS = 4  # before the usual search gets its turns
STYLE = Style(krylov_steps=2, reach=0.5, is_hasty=True)

Descent: TypeAlias = Callable[[Array], Reached]


class ReopeningSearch:
    """The `Search` that runs rounds, and after the first few takes turns with the `usual` one."""

    def __init__(self, problem: Problem, usual: Search, options: LogdetOptions) -> None:
        self._problem, self._usual, self._options = problem, usual, options
        self.start = usual.start
        self._whole = ScalingDescent(problem, Interior(problem), options)
        self._projector = Projector(problem.region, "newton")
        self._trail: list[Array] = []  # the points of the latest whole descent
        self._schedule = self._restarts()
        self._next: Descent = self._descend_whole

    def descend(self, z: Array) -> Reached:
        """Runs the descent that `next_start` has prepared, or at first a whole one."""
        return self._next(z)

    def next_start(self) -> Array:
        """Chooses the next descent, and returns its start."""
        self._next, z = next(self._schedule)
        return z

    def _restarts(self) -> Iterator[tuple[Descent, Array]]:
        """Yields each descent with its start. The descent has run by the time that this resumes."""
        problem, began = self._problem, 0
        for rounds in itertools.count(1):
            for face, z in self._faces():
                descent = ScalingDescent(face, Interior(face), self._options)
                z = starts.on_chords(descent, starts.centred(descent, z, CENTRING), 1)
                yield partial(_descend_on_face, face, descent), z
            if rounds >= OWN_ROUNDS:  # a ring of like pieces needs the usual search's late restarts
                until = 2 * problem.counts["nfev"] - began
                while problem.counts["nfev"] < until:
                    yield self._usual.descend, self._usual.next_start()
            began = problem.counts["nfev"]
            yield self._descend_whole, starts.on_chords(self._whole, self.start, 1)

    def _descend_whole(self, z: Array) -> End:
        self._trail = [z]
        return self._whole.descend(z, STYLE, self._options.max_iterations, self._trail.append)

    def _faces(self) -> Iterator[tuple[Restriction, Array]]:
        """Faces on which the latest choices of the whole descent are open, each with a point."""
        if not self._trail:
            return
        problem, trail = self._problem, np.array(self._trail)
        variances = trail * (1 - trail)
        undecided = variances.sum(axis=1)
        halfway = np.argmax(undecided <= HALFWAY * undecided[0])  # 0 if it never came so far
        lateness = variances[halfway:].sum(axis=0)
        for _ in range(math.ceil(self._whole.freedom / FREEDOM_PER_FACE)):
            problem.check_running()
            share = problem.rng.uniform(LEAST_OPEN, MOST_OPEN)
            is_open = lateness > np.quantile(lateness, 1 - share)
            # The others aim beyond their nearer bounds, so the projection leaves them there.
            aim = np.where(is_open, trail[halfway], 3 * trail[-1] - 1)
            if (point := self._projector.project_sparsely(aim)) is not None:
                point, free = onto_face(point)
                if has_free_row(problem.region, free):
                    yield Restriction(problem, point, free), point[free]


def _descend_on_face(face: Restriction, descent: ScalingDescent, z: Array) -> End:
    x, value = descent.descend(z, STYLE, min(descent.options.max_iterations, FACE_STEPS))
    return End(face.lift(x), value)
