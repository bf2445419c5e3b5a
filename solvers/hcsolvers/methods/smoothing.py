"""Ng's logarithmic smoothing: `smoothing` is his Algorithm 3.1, and `smoothing_pd` that of §3.2.

It minimizes f + μΦ + γ Σ x(1 − x), where Φ is the bounds' logarithmic barrier, as μ falls and γ
grows. The penalty covers `problem.binary`; other variables, and the slacks of inequalities, have
the barrier alone (§7.1). It returns the end of the trajectory, which `round_feasibly` rounds.
The result's message gives the number of conjugate-gradient iterations, Ng's measure of work.

Paper: Ng, "A Continuation Approach for Solving Nonlinear Optimization Problems with Discrete
Variables", PhD thesis, Stanford University (2002).

Departures:

- Ng chooses μ and γ for each family of problems. The defaults suit objectives of order 1.
- It starts from x0, moved inside if need be; a large μ₀ then draws it to the analytic centre.
- The null space Z is a projector in the preconditioner's metric, not a variable-reduction basis.
- The thesis gives the direction of negative curvature no length. It has unit length in Φ's metric.
- The search tries the full step where that is inside, and tests it with the gradient at x.
- The coordinate search takes the coordinate of steepest descent, not each in turn.
- It ends early once every variable is binary and within 0.01 of 0 or 1.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from hcsolvers.core.arrays import Array, norm, sup_norm
from hcsolvers.core.method import Method, Options
from hcsolvers.core.problem import Problem
from hcsolvers.core.result import Result, Status, Stop
from hcsolvers.parts.barrier import Interior, ScaledSpace, load_kernels
from hcsolvers.parts.curvature import Product, coordinate_search, downhill, lanczos, truncated_cg
from hcsolvers.parts.search import ROUNDING, sample, sample_finite

TO_BOUNDARY = 0.95  # θ₁ of Algorithm 5.4
SHRINK = 0.5  # θ₂
BACKTRACKS = 12  # N
DECREASE = 1e-4  # the share of the predicted decrease that Armijo's test requires
NEARLY_BINARY = 0.01  # the run ends once every variable is this near 0 or 1
NEGATIVE_CURVATURE = 1e-6  # a refined direction is used only if its curvature is below minus this
DUAL_BAND = 100  # a dual stays within this factor of μ / gap
LARGEST_PENALTY = 1e5  # M


@dataclass(frozen=True)
class SmoothingOptions(Options):
    """The options of `smoothing` and `smoothing_pd`.

    Attributes:
        tolerance: The barrier parameter at which the run ends (ε_μ).
        barrier: The first barrier parameter (μ₀).
        barrier_ratio: Multiplies μ after each subproblem (θ_μ).
        penalty: The first weight on being fractional (γ₀).
        penalty_growth: Multiplies γ after each subproblem (θ_γ).
        newton_steps: The most steps for each μ (N).
        accuracy: Of a subproblem, relative to μ (ε_F), and of conjugate gradients (δ).
        precondition: Whether conjugate gradients are scaled by the barrier's Hessian.
        refinement: How a direction of negative curvature is improved: `lanczos` (Algorithm 5.2),
            `coordinate` (Algorithm 5.3) or `none`.
        refinement_steps: The most steps of that.
        primal_dual: Whether the bounds' multipliers are variables of their own (§3.2).
    """

    barrier: float = 100.0
    barrier_ratio: float = 0.5
    penalty: float = 1e-5
    penalty_growth: float = 2.0
    newton_steps: int = 50
    accuracy: float = 0.01
    precondition: bool = True
    refinement: Literal["lanczos", "coordinate", "none"] = "lanczos"
    refinement_steps: int = 20
    primal_dual: bool = False
    max_iterations: int = 10_000

    def fractions(self) -> tuple[str, ...]:
        """The options that must lie strictly between 0 and 1."""
        return ("barrier_ratio", "accuracy", "tolerance")


class _Run:
    """The state of one run, and its Newton step. The numbers are those of Ng's equations.

    With a and b the distances of x from its lower and upper bounds, each subproblem (P3.4) is

        minimize  F(x) = f(x) − μ Σ (log a + log b) + γ Σ x(1 − x)    subject to the equations,

    whose derivatives, as in (3.8) and (3.9), are

        ∇F = ∇f + μ (1/b − 1/a) + γ (1 − 2x)
        H  = ∇²f + μ X_H − 2γ I,    where X_H = diag(1/a² + 1/b²).

    The terms in γ cover the binary variables only. With Z for the null space of the equations,
    conjugate gradients on

        Zᵀ H Z y = −Zᵀ ∇F                                                          (3.11)

    give a descent direction, and a direction of negative curvature if they meet one. The search
    is along the sum of the two (5.4). The primal-dual method has multipliers ψ and φ for the
    bounds, and replaces H by the matrix of (3.15),

        H₁ = ∇²f + diag(ψ/a + φ/b) − 2γ I.
    """

    def __init__(self, problem: Problem, x: Array, options: SmoothingOptions) -> None:
        self.problem, self.options = problem, options
        self.interior = Interior(problem, binary_bounds=True)
        self.z = self.interior.enter(x)
        marked = np.zeros(x.size) if problem.binary is None else problem.binary.astype(float)
        self.binary = self.interior.padded(marked)
        self.mu, self.gamma = max(options.barrier, options.tolerance), options.penalty
        self.value, self.gradient = sample_finite(problem, self.interior.point(self.z))
        self._unscaled = ScaledSpace(self.interior, np.ones(self.z.size))
        self.cg_iterations = 0
        self._reset_duals()

    def _reset_duals(self) -> None:
        """Sets ψ = μ/a and φ = μ/b, their values on the trajectory."""
        below, above = self.interior.gaps(self.z)
        self._lower_duals, self._upper_duals = self.mu / below, self.mu / above

    def _merit(self, z: Array, value: float) -> float:
        """F at z, given the value of f there."""
        return value + self.mu * self.interior.barrier(z) + self.gamma * (self.binary * z) @ (1 - z)

    def newton_step(self) -> Status | None:
        """Takes one step and returns None, or else says why the subproblem has ended.

        It has converged where F is stationary and no negative curvature is found.
        """
        interior, options, z = self.interior, self.options, self.z
        below, above = interior.gaps(z)
        gradient = interior.padded(self.gradient) + self.mu * (1 / above - 1 / below)  # (3.8)
        gradient += self.gamma * self.binary * (1 - 2 * z)
        metric = 1 / below**2 + 1 / above**2  # X_H
        barrier_hessian = self.mu * metric
        enough = max(options.accuracy * self.mu, options.tolerance)
        stationary = norm(self._unscaled.reduce(gradient)) < enough
        if stationary:  # Δx = 0, and the duals' own Newton step takes them to these values
            self._reset_duals()
        if options.primal_dual:  # H₁ of (3.15)
            barrier_hessian = self._lower_duals / below + self._upper_duals / above
        space = self._unscaled
        if options.precondition:
            space = ScaledSpace(interior, np.where(metric > 0, barrier_hessian, 1.0) ** -0.5)
        diagonal = barrier_hessian - 2 * self.gamma * self.binary

        def product(reduced: Array) -> Array:
            v = space.scales * reduced
            image = self.problem.hessian_product(interior.point(z), interior.point(v))
            if not math.isfinite(image.sum()):
                raise Stop(Status.NOT_FINITE, "the Hessian is NaN or infinite")
            return space.project(space.scales * (interior.padded(image) + diagonal * v))

        def cg_product(reduced: Array) -> Array:
            self.cg_iterations += 1
            return product(reduced)

        if stationary:
            descent, concave = np.zeros(z.size), space.random_vector(self.problem.rng)
            concave = self._refined(product, space, concave, probing=True)
            if concave is None:
                return Status.CONVERGED
        else:
            descent, concave, _ = truncated_cg(cg_product, space.reduce(gradient), options.accuracy)
            concave = self._refined(product, space, concave)
        direction = space.expand(descent)
        if concave is not None:  # (5.4)
            escape = downhill(space.expand(concave), gradient)
            direction += escape / math.sqrt(np.where(metric > 0, metric, 1.0) @ escape**2)
        return self._search(direction, float(gradient @ direction))

    def _refined(
        self, product: Product, space: ScaledSpace, vector: Array | None, probing: bool = False
    ) -> Array | None:
        """Lowers the curvature along `vector`. Returns None if the result is not negative.

        A probe, from a random vector at a stationary point, uses Lanczos whatever the options say.
        """
        kind, steps = self.options.refinement, max(self.options.refinement_steps, 1)
        if vector is None or (kind == "none" and not probing):
            return vector
        if kind == "coordinate" and not probing:
            curvature, vector = coordinate_search(product, vector, steps, space.project)
        else:
            curvature, vector = lanczos(product, vector, steps, accuracy=0.1, project=space.project)
        return vector if curvature < -NEGATIVE_CURVATURE else None

    def _search(self, direction: Array, slope: float) -> Status | None:
        """Backtracks from inside the bounds until F passes Armijo's test (Algorithm 5.4)."""
        interior, merit = self.interior, self._merit(self.z, self.value)
        length = min(1.0, TO_BOUNDARY * interior.reach(self.z, direction))
        for _ in range(BACKTRACKS):
            z = self.z + length * direction
            x = interior.point(z)
            ceiling = merit + DECREASE * length * slope + ROUNDING * abs(merit)
            if self._merit(z, self.problem.value(x)) <= ceiling:  # else no gradient is needed
                value, gradient = sample(self.problem, x)
                if value < math.inf:
                    break
            length *= SHRINK
        else:
            return Status.STALLED
        if self.options.primal_dual:
            below, above = interior.gaps(self.z)
            step = length * direction
            self._lower_duals = self._next_duals(self._lower_duals, below, step, length)
            self._upper_duals = self._next_duals(self._upper_duals, above, -step, length)
        self.z, self.value, self.gradient = z, value, gradient
        self.problem.accept(x, value=value, barrier=self.mu, penalty=self.gamma)
        return None

    def _next_duals(self, duals: Array, gaps: Array, change: Array, length: float) -> Array:
        """ψ + α Δψ, where Δψ = μ/a − ψ − ψ Δa / a by (3.14), and likewise for φ and b.

        `change` is α Δa. The result is kept within a wide band around the primal estimate.
        """
        estimate = self.mu / (gaps + change)
        moved = duals + length * (self.mu / gaps - duals) - duals * change / gaps
        return np.clip(moved, estimate / DUAL_BAND, estimate * DUAL_BAND)

    def is_decided(self) -> bool:
        """Whether every variable is binary, and nearly at 0 or 1."""
        x = self.interior.point(self.z)
        return bool(self.binary[: x.size].all()) and sup_norm(x - np.round(x)) <= NEARLY_BINARY

    def result(self, status: Status) -> Result:
        """The result of a run that ends here."""
        work = f"{self.cg_iterations} conjugate-gradient iterations"
        return Result(self.interior.point(self.z), status, work)


def _iterate(problem: Problem, x: Array, options: SmoothingOptions) -> Result:
    """Solves one subproblem after another, with μ ← θ_μ μ and γ ← θ_γ γ between them."""
    run, steps = _Run(problem, x, options), 0
    while True:
        for _ in range(max(options.newton_steps, 1)):
            if steps >= options.max_iterations:
                return run.result(Status.MAX_ITERATIONS)
            if (status := run.newton_step()) is not None:
                break
            steps += 1
        if run.is_decided():
            return run.result(Status.CONVERGED)
        if run.mu <= options.tolerance:
            return run.result(status or Status.MAX_ITERATIONS)
        run.mu *= options.barrier_ratio
        run.gamma = min(run.gamma * options.penalty_growth, LARGEST_PENALTY)


smoothing = Method(
    _iterate,
    SmoothingOptions(),
    name="smoothing",
    summary="Ng's primal smoothing (Algorithm 3.1), for 0/1 variables under linear constraints.",
    library=load_kernels,
)
smoothing_pd = Method(
    _iterate,
    SmoothingOptions(primal_dual=True),
    name="smoothing_pd",
    summary="Ng's primal-dual smoothing (§3.2), for 0/1 variables under linear constraints.",
    library=load_kernels,
)
