"""Restarts of the scaling descent that keep what the last descent got right.

On a large problem a descent fails in a few places and settles everywhere else, and a fresh descent
would only fail in other places. So a *repair* reopens the variables near the unsettled ones, holds
all the others at their bounds, and descends on that face. Variables are near each other if they
share a row of the constraints; nothing else about the problem is used.

With g the gradient, a variable's score is x(1 − x) max(1, |g| / 4), and it is *unsettled* if its
score reaches a threshold. The end of a repair replaces the kept end by the Metropolis rule: always
if its level, f + Σ x(1 − x), is lower, and with probability exp(−d / T) if that is higher by d.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeAlias

import numpy as np

from hcsolvers.core.arrays import Array, Sparse
from hcsolvers.core.problem import Problem
from hcsolvers.core.restriction import Restriction
from hcsolvers.methods.logdet.interface import ENTRY_SHARE
from hcsolvers.methods.logdet.narrowing import degrees_of_freedom, has_free_row, onto_face
from hcsolvers.methods.logdet.options import LogdetOptions
from hcsolvers.methods.logdet.scaling import End, ScalingDescent, Style
from hcsolvers.parts.barrier import Interior
from hcsolvers.parts.projection import Projector

LEAST_FREEDOM, MOST_FREEDOM = 6, 80  # of a repair's face, drawn evenly on a log scale
REPAIR_STEPS = 40  # the most steps in one repair
# Ridges add many directions of negative curvature, so a step takes more Lanczos vectors.
THOROUGH = Style(krylov_steps=3, scale_power=2 / 3, is_hasty=True)
UNSETTLED = 0.1  # the usual threshold on the score
SHARE_OF_WORST = 0.3  # of the highest score; the threshold is never above that
STEEP = 4.0  # a slope above this makes a variable count as unsettled nearer to its bound
WIDENING = 4.0  # divides that threshold each time that a face holds no point of finite value
TEMPERATURE = 0.5  # T
LEAST_GAIN = 0.5  # in the level, for a repair to count as progress
# Repairs without progress before a fresh start, which is worth less the larger the problem is.
LEAST_PATIENCE, FREEDOM_PER_PATIENCE = 2, 30

Descent: TypeAlias = Callable[[Array], End]


class RepairSearch:
    """The `Search` that follows each whole descent with repairs, while they make progress."""

    def __init__(self, problem: Problem, x: Array, options: LogdetOptions) -> None:
        self._problem, self._options = problem, options
        interior = Interior(problem)
        self.start = interior.enter(x, share=ENTRY_SHARE)
        self._whole = ScalingDescent(problem, interior, options)
        self._projector = Projector(problem.region, "newton")
        self._patience = max(LEAST_PATIENCE, self._whole.freedom // FREEDOM_PER_PATIENCE)
        self._kept = End(self.start, math.inf)  # the end that repairs begin from
        self._scores: Array | None = None  # how unsettled each variable is there
        self._threshold = UNSETTLED
        self._schedule = self._restarts()
        self._next: Descent = self._descend_whole

    def descend(self, z: Array) -> End:
        """Runs the descent that `next_start` has prepared, or at first a whole one."""
        return self._next(z)

    def next_start(self) -> Array:
        """Chooses between a repair and a whole descent, and returns its start."""
        self._next, z = next(self._schedule)
        return z

    def _restarts(self) -> Iterator[tuple[Descent, Array]]:
        """Yields each descent with its start. The descent has run by the time that this resumes."""
        while True:
            lowest, idle = self._kept.level, 0
            while idle < self._patience and math.isfinite(self._kept.value):
                if (landing := self._reopened()) is None:
                    break
                face, z = landing
                descent = ScalingDescent(face, Interior(face), self._options)
                yield partial(self._repair, face, descent), z
                idle += 1
                if self._kept.level < lowest - LEAST_GAIN:
                    lowest, idle = self._kept.level, 0
            # The tilt makes each descent differ. A noisier start only leaves more failures.
            yield self._descend_whole, self.start

    def _descend_whole(self, z: Array) -> End:
        """Descends on the whole region. A jump would freeze the many places still undecided."""
        is_single = not self._options.restarts  # then no repair follows, and haste would only lose
        style = THOROUGH._replace(is_hasty=not is_single)
        self._keep(self._whole.descend(z, style, self._options.max_iterations))
        return self._kept

    def _repair(self, face: Restriction, descent: ScalingDescent, z: Array) -> End:
        """Descends on a face, and keeps the end if it passes the Metropolis rule."""
        steps = min(self._options.max_iterations, REPAIR_STEPS)
        x, value = descent.descend(z, THOROUGH, steps)
        end = End(face.lift(x), value)
        if not math.isfinite(value):  # something unsettled was held, so look further next time
            self._threshold /= WIDENING
        elif end.level < self._kept.level + self._problem.rng.exponential(TEMPERATURE):
            self._keep(end)
        return end

    def _keep(self, end: End) -> None:
        self._kept, self._scores, self._threshold = end, None, UNSETTLED

    def _reopened(self) -> tuple[Restriction, Array] | None:
        """A face around the unsettled variables of the kept end, and a point inside it."""
        problem, x = self._problem, self._kept.x
        if self._scores is None:
            # A steep slope marks the small weights that alone keep the objective finite.
            self._scores = x * (1 - x) * np.maximum(1.0, np.abs(problem.gradient(x)) / STEEP)
        seeds = self._scores >= min(self._threshold, SHARE_OF_WORST * self._scores.max())
        freedom = math.exp(problem.rng.uniform(math.log(LEAST_FREEDOM), math.log(MOST_FREEDOM)))
        is_open = neighbourhood(abs(problem.region.A), seeds, freedom, problem.rng)
        # The other variables aim beyond their nearer bounds, so the projection leaves them there.
        point = self._projector.project_sparsely(np.where(is_open, self.start, 3 * x - 1))
        if point is None:
            return None
        point, free = onto_face(point)
        if not has_free_row(problem.region, free):
            return None
        return Restriction(problem, point, free), point[free]


def neighbourhood(rows: Sparse, seeds: Array, freedom: float, rng: np.random.Generator) -> Array:
    """Marks the seeds and the variables nearest to them, enough for so many degrees of freedom.

    It is a breadth-first search, whose last layer is cut short at random. `rows` holds the absolute
    values of the constraints' coefficients.
    """
    freedom_of = partial(degrees_of_freedom, rows)
    inner = seeds
    while freedom_of(inner) < freedom:
        outer = inner | (rows.T @ (rows @ inner) > 0)
        rim = rng.permutation(np.flatnonzero(outer & ~inner))
        if not rim.size:
            break
        if freedom_of(outer) > freedom:  # a part of the rim is enough
            share = (freedom - freedom_of(inner)) / (freedom_of(outer) - freedom_of(inner))
            outer[rim[math.ceil(math.sqrt(share) * rim.size) :]] = False
            return outer
        inner = outer
    return inner
