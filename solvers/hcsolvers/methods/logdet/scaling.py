"""The scaling descent of `logdet`: affine scaling along negative curvature.

On edges the gradient leads to weights of 1/2 around short odd cycles, which are local minima. The
negative curvature lies along even, alternating cycles, which lead to 0 and 1. So the model gives
the gradient little weight, and every step is taken without a search.

The model. Let g be the gradient of f at x, and H its Hessian, which is approximate by default.
Let v = x(1 − x), entry by entry. This is the variance of a 0/1 variable with mean x, so it is 1/4
for an undecided variable and 0 at a bound. With n variables, and V = Σ 4v, define

    S = diag((4v)^p / 2)            the scaling; p is the option `scale_power`
    w = w₀ (n / V)^0.3              the gradient's weight; w₀ comes from `gradient_weight`
    Δ = √(Δ₀² + r² V)               the trust region's radius; r is the option `reach`

The step is d = S u, where u solves the trust-region problem

    minimize    w (g + c (2x − 1))ᵀ S u  +  ½ uᵀ S (H + 2c I) S u
    subject to  A S u = 0  and  ‖u‖ ≤ Δ.

With w = 1 this is the second-order model of f + c Σ x(x − 1). The convex term delays the choice
between 0 and 1; c comes from the option `convexity`, and shrinks by FADE at each step. The first
step of a descent adds a random vector to the linear term (the option `tilt`).

The problem is solved on a few Lanczos vectors, which begin with the projected linear term (Gould,
Lucidi, Roma and Toint, 1999). Then d is clipped, projected and shortened until no variable goes
more than the share `stride` of the way to a bound, and the next point is x + d.

`ScalingDescent` adjusts w₀, c, Δ₀ and the stride to the size of the problem. The slack of an
inequality row is one more variable, with no gradient and no convex term.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from hcsolvers.core.arrays import Array, norm
from hcsolvers.core.objective import Triangle
from hcsolvers.core.problem import Problem
from hcsolvers.methods.logdet.options import LogdetOptions
from hcsolvers.parts.barrier import Interior

LEAST_RADIUS = 6.0  # Δ₀, so that the last few variables can still cross from vertex to vertex
WEIGHT_POWER = 0.3  # the gradient's weight grows as this power of 1 / mean(4x(1 − x))
FADE = 0.995  # multiplies the convexity at each step, which could otherwise hold a descent inside

# Steps may climb, so a descent's progress is judged by its level, f + Σ x(1 − x).
LEAST_CHANGE = 0.02  # a smaller change in the level counts as none
SLOW_STEPS, SLOW_GAIN = 4, 1.0  # a descent has slowed if so many steps gain less than this
AT_VERTEX = 0.02  # a point is at a vertex if every x(1 − x) is below this

# The options suit some tens of degrees of freedom. With few, one step settles most variables and
# should be bolder. With many, a new descent gains more for its cost than prolonging the old one.
FEW, MANY = 8, 60  # degrees of freedom
FEW_WEIGHT, MANY_WEIGHT = 3.0, 2.0  # these multiply the gradient's weight
FEW_CONVEXITY = 1.5  # multiplies the convexity
FEW_RADIUS = 8.0  # replaces LEAST_RADIUS
BOLD_STRIDE = 0.7  # replaces a smaller stride, both with few and with many
PATIENCE, MANY_PATIENCE = 25, 6  # the steps without a new lowest level after which a descent ends


class End(NamedTuple):
    """The last point of a scaling descent, and the objective there."""

    x: Array
    value: float

    @property
    def level(self) -> float:
        """f + Σ x(1 − x), which is lower the nearer x is to a good vertex."""
        return self.value + float(self.x @ (1 - self.x))


class Style(NamedTuple):
    """How one descent differs from the options: each number multiplies the option of its name."""

    stride: float = 1.0
    krylov_steps: int = 1
    convexity: float = 1.0
    tilt: float = 1.0
    scale_power: float = 1.0
    reach: float = 1.0
    is_hasty: bool = False  # it ends as soon as it slows down, since a repair will follow


def _has_slowed(levels: list[float]) -> bool:
    """Whether the last few steps together have gained little."""
    return len(levels) > SLOW_STEPS and levels[-1] > levels[-1 - SLOW_STEPS] - SLOW_GAIN


def _has_settled(levels: list[float], patience: int) -> bool:
    """Whether the level stands still, swings between two values, or has long found no new low."""
    recent, earlier = levels[-patience:], levels[:-patience]
    if earlier and min(recent) > min(earlier) - LEAST_CHANGE:
        return True
    if len(recent) < 4:
        return False
    first, second, third, fourth = recent[-4:]
    return abs(fourth - second) < LEAST_CHANGE and abs(third - first) < LEAST_CHANGE


class ScalingDescent:
    """Runs scaling descents on one problem, which may be a face of a larger one.

    A point z is x followed by a slack for each inequality row of `interior`.

    Attributes:
        normal: Factors A S² Aᵀ, for the projections onto the null space of A S.
        scaled: Gives that null space, from the scales.
        freedom: The degrees of freedom: the variables less the equations, and at least 1.
    """

    def __init__(self, problem: Problem, interior: Interior, options: LogdetOptions) -> None:
        from hcsolvers.parts.scaling import Scaled  # it loads Numba

        self.problem, self.interior, self.options = problem, interior, options
        self.normal = interior.standard.normal
        self.scaled = partial(Scaled, self.normal)
        self._is_variable = interior.padded(np.ones(problem.region.size))  # 0 for a slack
        self.freedom = max(interior.standard.size - interior.right.size, 1)
        # Each of these is between 0 and 1, and says how far the settings for that case apply.
        few = min(1.0, FEW / self.freedom) ** 2
        many = max(0.0, 1 - MANY / self.freedom)
        self._patience = round(PATIENCE + many * (MANY_PATIENCE - PATIENCE))
        self._least_radius = LEAST_RADIUS + few * (FEW_RADIUS - LEAST_RADIUS)
        boldness = 1 + few * (FEW_WEIGHT - 1) + many * (MANY_WEIGHT - 1)
        self._weight = boldness * options.gradient_weight
        self._stride = options.stride + min(few + many, 1) * max(BOLD_STRIDE - options.stride, 0)
        self._convexity = (1 + few * (FEW_CONVEXITY - 1)) * (1 - many) * options.convexity

    def descend(
        self, z: Array, style: Style, steps: int, note: Callable[[Array], None] = lambda _: None
    ) -> End:
        """Takes at most so many steps from z, and stops early at a vertex or when it stalls.

        `note` is given the point x after each step.
        """
        problem, interior = self.problem, self.interior
        x = interior.point(z)
        end = End(x, problem.value(x))
        if not math.isfinite(end.value):
            return end
        convexity = style.convexity * self._convexity * self._is_variable
        tilt = style.tilt * self.options.tilt
        levels: list[float] = []
        for steps_taken in range(steps):
            variances = self.variances(z)
            levels.append(end.value + variances.sum())
            if style.is_hasty and _has_slowed(levels):
                break
            if steps_taken and variances.max() < AT_VERTEX:
                break
            if _has_settled(levels, self._patience):
                break
            step = self._step(z, variances, style, convexity, tilt)
            if step is None:
                break
            z = z + step
            x = interior.point(z)
            value = problem.value(x)
            if not math.isfinite(value):
                break
            end = End(x, value)
            problem.accept(x, value=value)
            note(x)
            convexity, tilt = FADE * convexity, 0.0
        return end

    def variances(self, z: Array) -> Array:
        """The model's v, which is x(1 − x) for a variable between 0 and 1, and 0 for a fixed one.

        For a slack at distances a and b from its bounds it is 1 / (1/a + 1/b), and at most 1/4.
        """
        if z.size == self.problem.region.size and self.interior.all_move:
            return z * (1 - z)
        below, above = self.interior.gaps(z)
        return np.minimum(1 / (1 / below + 1 / above), 0.25) * self.interior.moves

    def hessian(self, x: Array) -> Triangle:
        """The model's H, which is approximate unless the option `exact_hessian` is set."""
        if self.options.exact_hessian:
            return Triangle.of(self.problem.hessian(x))
        return self.problem.approximate_hessian(x)

    def _step(
        self, z: Array, variances: Array, style: Style, convexity: Array, tilt: float
    ) -> Array | None:
        """The step d of the module's docstring, or None if the model's linear term vanishes."""
        problem, interior, options = self.problem, self.interior, self.options
        scales = (4 * variances) ** (style.scale_power * options.scale_power) / 2  # S
        x, space = interior.point(z), self.scaled(scales)
        slope = interior.padded(problem.gradient(x)) + convexity * (2 * z - 1)
        undecided = 4 * variances.sum()  # V, roughly the number of undecided variables
        weight = self._weight * (z.size / undecided) ** WEIGHT_POWER  # w
        gradient = space.project(weight * space.scales * slope)
        if tilt:  # the 1e-6 moves a descent that begins where the gradient is exactly 0
            noise = space.project(problem.rng.standard_normal(z.size) * variances)
            gradient += (tilt * norm(gradient) + 1e-6) / max(norm(noise), 1e-6) * noise
        if norm(gradient) <= 1e-12:
            return None
        reach = style.reach * options.reach  # r
        radius = math.hypot(self._least_radius, reach * math.sqrt(undecided))  # Δ
        vectors = style.krylov_steps * max(options.krylov_steps, 1)
        step = space.trust_region_step(self.hessian(x), 2 * convexity, gradient, radius, vectors)
        return space.within(step, *interior.gaps(z), style.stride * self._stride, 2 * options.bends)
