"""The barrier descent of `logdet`: a primal-dual barrier method on −log(−f).

It lowers μ at every step, so each value of μ costs one evaluation. Below `last_barrier` it ends as
soon as the determinant stops growing.

Let F = −log(−f), or f itself if that is already a logarithm. With a and b the distances of the
variables and slacks z from their lower and upper bounds, the barrier function is

    B = F − μ Σ (log a + log b),        ∇B = ∇F + μ (1/b − 1/a).

The dual variables ψ and φ estimate μ/a and μ/b, and D = diag(ψ/a + φ/b) stands for the Hessian of
the barrier term. On a few Lanczos vectors, the step d solves the trust-region problem

    minimize    ∇Bᵀ d  +  ½ dᵀ (∇²F + D) d
    subject to  A d = 0  and  dᵀ D d ≤ μ Δ²,      where Δ = radius + 0.4 √(degrees of freedom).

It is shortened until F falls or B rises only a little. The duals then take a Newton step on
aψ = μ and bφ = μ, and μ is multiplied by `barrier_ratio`.
"""

import math
from functools import cached_property

import numpy as np

from hcsolvers.core.arrays import Array, norm
from hcsolvers.core.problem import Problem
from hcsolvers.core.result import Status, Stop
from hcsolvers.methods.logdet.interface import ENTRY_SHARE
from hcsolvers.methods.logdet.options import LogdetOptions
from hcsolvers.parts.barrier import Interior, ScaledSpace
from hcsolvers.parts.search import sample
from hcsolvers.parts.trust_region import krylov_step
from hcsolvers.parts.vertices import RandomVertices

BACKTRACKS = 6  # the most lengths tried for one step
SHRINK = 0.4  # multiplies the length after each
BEND = 0.8  # the share of the way to its bound at which a variable's step is clipped
BEND_ABOVE = 50  # degrees of freedom; with fewer, shortening the whole step finds more cycles
DUAL_BAND = 10.0  # a dual stays within this factor of μ / gap
TOLERATED_RISE = 0.1  # in the barrier function, in units of μ for each degree of freedom
SAME_END = 0.8  # two ends are alike if nearer than this share of their distance from the start
FAR_RESTARTS = 8  # after two ends that are alike
FAR_SHARE = 0.75  # of the way from the start to a random vertex
FAR_BARRIER = 0.03  # times the usual first μ


class _Point:
    """A point z, with F = −log(−f) and its derivatives there.

    ∇F = ∇f / (−f), and ∇²F = ∇²f / (−f) + ∇F ∇Fᵀ. The value is +inf where f is not negative.
    """

    def __init__(self, problem: Problem, interior: Interior, z: Array) -> None:
        self._problem, self._interior, self.z, self.x = problem, interior, z, interior.point(z)
        value, gradient = sample(problem, self.x)
        if problem.is_logarithmic:
            self.value, self._divisor = value, 1.0
        else:
            self.value = -math.log(-value) if value < 0 else math.inf
            self._divisor = -value
        self.gradient = interior.padded(gradient / self._divisor)

    def hessian_product(self, v: Array) -> Array:
        """∇²F v."""
        interior = self._interior
        image = interior.padded(self._problem.hessian_product(self.x, interior.point(v)))
        if self._problem.is_logarithmic:
            return image
        return image / self._divisor + (self.gradient @ v) * self.gradient


class BarrierDescent:
    """The `Search` that runs barrier descents. Its points z have a slack for each inequality."""

    def __init__(self, problem: Problem, x: Array, options: LogdetOptions) -> None:
        self.problem, self.options = problem, options
        self.interior = Interior(problem)
        self.start = self.interior.enter(x, share=ENTRY_SHARE)
        self._barrier_share, self._far_restarts_left = 1.0, 0
        self._latest_end: Array | None = None
        self._freedom = max(self.start.size - self.interior.right.size, 1)
        # Curvature in the barrier's metric goes with the square of the weights, which is 1/9 on a
        # cubic graph. The options' values of μ are for that case.
        self._unit = 9 * float(self._clearances().mean()) ** 2

    def _clearances(self) -> Array:
        """The distance of each variable at the start from its nearer bound, but at most 1."""
        return np.minimum(np.minimum(*self.interior.gaps(self.start)), 1.0)

    def descend(self, z: Array) -> _Point:
        """Runs one descent from z, and returns its last point."""
        end = _Point(self.problem, self.interior, z)
        if end.value < math.inf:
            end = self._follow_path(end)
        self._note_end(end.x)
        return end

    def _follow_path(self, point: _Point) -> _Point:
        """Takes one step for each μ, until μ is small and the steps have stopped gaining."""
        options, interior = self.options, self.interior
        mu, tilt = self._barrier_share * options.barrier * self._unit, options.tilt
        below, above = interior.gaps(point.z)
        lower_duals, upper_duals = mu / below, mu / above  # ψ and φ
        for _ in range(options.max_iterations):
            below, above = interior.gaps(point.z)
            barrier_hessian = lower_duals / below + upper_duals / above  # D
            gradient = point.gradient + mu * (1 / above - 1 / below)
            step, curvature = self._step(point, gradient, barrier_hessian, mu, tilt)
            reached = None if step is None else self._advance(point, step, mu)
            gain = 0.0
            if reached is not None:
                gain, change = point.value - reached.value, reached.z - point.z
                point = reached
                self.problem.accept(point.x, value=point.value, barrier=mu)
                lower_duals = self._next_duals(lower_duals, below, change, mu)
                upper_duals = self._next_duals(upper_duals, above, -change, mu)
            mu, tilt = mu * options.barrier_ratio, 0.0
            has_settled = gain <= options.least_gain and (reached is None or curvature > -mu)
            if has_settled and mu < options.last_barrier * self._unit:
                break
        return point

    def _next_duals(self, duals: Array, gaps: Array, change: Array, mu: float) -> Array:
        """Newton's step on gap × dual = μ, kept within a band around μ / (gap + change)."""
        band = DUAL_BAND if self.options.primal_dual else 1.0
        estimate, newton = mu / (gaps + change), (mu - duals * change) / gaps
        return np.minimum(np.maximum(newton, estimate / band), estimate * band)

    def _step(
        self, point: _Point, gradient: Array, barrier_hessian: Array, mu: float, tilt: float
    ) -> tuple[Array | None, float]:
        """The trust-region step in the barrier's metric, and the least curvature met."""
        # The scales are √(μ / D), and 1 for a variable that has no bound.
        scales = np.sqrt(mu / np.where(barrier_hessian > 0, barrier_hessian, mu))
        space = ScaledSpace(self.interior, scales)
        reduced = space.reduce(gradient)
        # At a symmetric point the gradient is blind to the negative curvature; the tilt is not.
        if tilt and (noise := space.random_vector(self.problem.rng)) is not None:
            reduced += (tilt * norm(reduced) + 1e-6) / norm(noise) * noise
        if norm(reduced) <= 1e-12:
            return None, 0.0

        def product(u: Array) -> Array:
            v = space.scales * u
            return space.scales * (point.hessian_product(v) + barrier_hessian * v)

        radius = self.options.radius + 0.4 * math.sqrt(self._freedom)
        step, curvature = krylov_step(
            product, space.project, reduced, radius, max(self.options.krylov_steps, 1)
        )
        if not math.isfinite(step.sum()):
            raise Stop(Status.NOT_FINITE, "the Hessian is NaN or infinite")
        step = space.expand(step)
        if self._freedom > BEND_ABOVE:
            step = self._bent(step, point.z, space)
        return step, curvature

    def _bent(self, step: Array, z: Array, space: ScaledSpace) -> Array:
        """Clips the step near the bounds and projects it again, a few times or until it fits.

        One blocked variable would otherwise shorten the step of thousands.
        """
        below, above = self.interior.gaps(z)
        for _ in range(self.options.bends):
            if self.interior.reach(z, step) >= 1 / self.options.to_boundary:
                break
            clipped = np.minimum(np.maximum(step, -BEND * below), BEND * above)
            step = space.expand(clipped / np.where(space.scales > 0, space.scales, 1.0))
        return step

    def _advance(self, point: _Point, step: Array, mu: float) -> _Point | None:
        """Backtracks until F falls or B rises only a little. Returns None if no length will do."""
        interior = self.interior
        length = min(1.0, self.options.to_boundary * interior.reach(point.z, step))
        ceiling = point.value + mu * (interior.barrier(point.z) + TOLERATED_RISE * self._freedom)
        for _ in range(BACKTRACKS):
            trial = _Point(self.problem, interior, point.z + length * step)
            if trial.value < point.value or trial.value + mu * interior.barrier(trial.z) < ceiling:
                return trial
            length *= SHRINK
        return None

    def next_start(self) -> Array:
        """Chooses the first μ of the next descent, and returns its start.

        A large barrier pulls every start to the same central path. Where no symmetry splits that
        path, it leads to the same minimum each time. Once that has happened, the next few descents
        begin near random vertices, under a barrier that is too small to pull them back.
        """
        if not self._far_restarts_left:
            self._barrier_share = 1.0
            return self._on_chord()
        self._far_restarts_left -= 1
        self._barrier_share = FAR_BARRIER
        vertex = self._vertices.draw(self.interior.point(self.start))
        return self.start + FAR_SHARE * (self.interior.region.append_slacks(vertex) - self.start)

    def _note_end(self, x: Array) -> None:
        """Plans far restarts if a descent from near the start has ended much as the last did."""
        if self._barrier_share == 1.0:
            earlier, self._latest_end = self._latest_end, x
            origin = self.interior.point(self.start)
            if earlier is not None and norm(x - earlier) < SAME_END * norm(x - origin):
                self._far_restarts_left = FAR_RESTARTS

    @cached_property
    def _vertices(self) -> RandomVertices:
        return RandomVertices(self.problem)

    def _on_chord(self) -> Array:
        """A random point inside, along a random chord through the start."""
        space = ScaledSpace(self.interior, self._clearances())
        noise = space.random_vector(self.problem.rng)
        if noise is None:
            return self.start
        chord = space.scales * noise
        return self.start + min(1.0, 0.9 * self.interior.reach(self.start, chord)) * chord
