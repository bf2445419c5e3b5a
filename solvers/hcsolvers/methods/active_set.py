"""The course report's feasible-point active-set method with modified Newton steps.

It minimizes on the face where a working set of constraints holds with equality. A constraint joins
the set when it blocks a step, and leaves it when its multiplier has the wrong sign.

Paper: §3 of an unsigned course report on the Hamiltonian cycle problem, which has no address.

Departures:

- An infeasible start is projected onto the region; the course report solves a linear program.
- Along negative curvature the search uses the second-order form of the Wolfe conditions, because
  the first-order form cannot be met where the slope is zero.
- Constraints are deleted at the course report's loose subspace test, but the run ends only once the
  reduced gradient is within `tolerance` and no negative curvature is left.
- A constraint that blocks at once is added without an evaluation.
- Beyond 400 variables, Lanczos and conjugate gradients replace the two factorizations. Lanczos
  starts near the last direction of negative curvature, if there is one.
"""

from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from hcsolvers.core.arrays import Array, norm
from hcsolvers.core.method import Method, Options
from hcsolvers.core.polyhedron import Polyhedron
from hcsolvers.core.problem import Problem
from hcsolvers.core.result import Result, Status
from hcsolvers.parts import modified
from hcsolvers.parts.curvature import Directions, ReducedHessian, downhill, truncated_cg
from hcsolvers.parts.face import ACTIVE, FREE, LOWER, Face, active_sides
from hcsolvers.parts.least_curvature import LeastCurvature
from hcsolvers.parts.search import WolfeSearch, line, sample, sample_finite

SUBSPACE_CONVERGENCE = 1e-2  # ε of §3.3.4
NEGATIVE_CURVATURE = 1e-8  # an eigenvalue below minus this is negative curvature


@dataclass(frozen=True)
class ActiveSetOptions(Options):
    """The options of `active_set`.

    Attributes:
        tolerance: On the reduced gradient's norm, and on a multiplier of the wrong sign.
        direction: `curvature` follows negative curvature where there is any, and else Newton's
            direction (the choice of §4.6.2); `newton` never follows it; `combined` adds the two;
            `steepest` is steepest descent.
        modification: How an indefinite Hessian is made definite: `eigenvalues` takes their absolute
            values, and `cholesky` is Gill and Murray's factorization.
    """

    direction: Literal["curvature", "newton", "combined", "steepest"] = "curvature"
    modification: Literal["eigenvalues", "cholesky"] = "eigenvalues"
    tolerance: float = 1e-8
    max_iterations: int = 10_000


class _Deleted(NamedTuple):
    """The constraint that has just left the working set, and the side at which it was held."""

    constraint: int
    side: int

    def blocks(self, rates: Array) -> bool:
        """Whether a direction that changes the constraints at these rates fails to leave it."""
        return bool(rates[self.constraint] * self.side >= 0)


def _iterate(problem: Problem, x: Array, options: ActiveSetOptions) -> Result:
    """Runs the method. The numbers of sections and equations are the course report's.

    Let W hold the normals of the working set, and Z span their null space. Let g be the gradient,
    and H the Hessian. With the default options, an iteration is as follows.

    1. If ZᵀHZ has a negative eigenvalue, p is the least one's eigenvector, with pᵀZᵀg ≤ 0.
       Otherwise p solves M p = −Zᵀg, where M is ZᵀHZ made positive definite (§3.2).
    2. If there is no negative curvature, and ‖Zᵀg‖ ≤ ε ‖Zᵀg₀‖ with g₀ the gradient at the last
       deletion, it solves Wᵀλ = g by least squares. The inequality whose multiplier is most
       negative, if there is one, is deleted, and the iteration begins again (§3.3.4).
    3. With d = Z p, the next point is x + α d (4), where α satisfies the strong Wolfe conditions

           f(x + α d) ≤ f(x) + μ α gᵀd                                             (5)
           |∇f(x + α d)ᵀd| ≤ η |gᵀd|                                               (6)

       or, along negative curvature, their second-order form. The search goes no farther than the
       first constraint (§3.3.2). If it gets there, that constraint is added (§3.3.3).
    """
    region = problem.region
    if region.violation(x) > ACTIVE:
        x = problem.project(x)
    face = _independent_face(region, x)
    value, gradient = sample_finite(problem, x)
    search = WolfeSearch(bisect=True)
    least = LeastCurvature(face, problem.rng, NEGATIVE_CURVATURE)
    reference = norm(face.reduce(gradient))
    deleted: _Deleted | None = None

    for _ in range(options.max_iterations):
        problem.check_running()
        reduced = face.reduce(gradient)
        residual = norm(reduced)
        hessian = ReducedHessian(problem, x, face)
        step, curvature = _reduced_step(hessian, reduced, least, options)
        settled = residual <= max(options.tolerance, SUBSPACE_CONVERGENCE * reference)
        if settled and curvature is None and deleted is None:
            multipliers = face.multipliers(gradient)
            worst = int(multipliers.argmin())
            if multipliers[worst] < -options.tolerance:
                deleted = _Deleted(worst, face.side[worst])
                face.drop(worst)
                reference = norm(face.reduce(gradient))
                continue
            if residual <= options.tolerance:
                return Result(x, Status.CONVERGED)

        direction = face.expand(step)
        if deleted is not None and deleted.blocks(region.activities(direction)):
            # Only steepest descent is sure to leave a constraint deleted on first-order evidence.
            direction, curvature = -face.expand(reduced), None
        deleted = None

        blocking = face.blocking(x, direction)
        if blocking.is_immediate(direction):
            face.add(blocking.constraint, blocking.side)
            continue
        slope = float(gradient @ direction)
        found = search(
            partial(sample, problem),
            line(x, direction),
            value,
            slope,
            curvature or 0.0,
            longest=blocking.length,
        )
        if found is None:
            return Result(x, Status.STALLED, "the line search found no lower point")
        x, value, gradient = found.x, found.value, found.gradient
        if found.length >= blocking.length:
            face.add(blocking.constraint, blocking.side)
        problem.accept(
            x,
            value=value,
            step=found.length,
            longest=blocking.length,
            reduced_gradient=norm(face.reduce(gradient)),
            working_set=np.count_nonzero(face.side),
        )
    return Result(x, Status.MAX_ITERATIONS)


def _independent_face(region: Polyhedron, x: Array) -> Face:
    """The equalities, and the active inequalities that are independent of those before them."""
    sides = active_sides(region, x)
    face = Face(region, np.where(region.is_equality, LOWER, FREE))
    if face.basis is None:
        face.hold(sides)
        return face
    for index in np.flatnonzero(sides != face.side):
        dimension = face.basis.shape[1]
        face.add(int(index), sides[index])
        if face.basis.shape[1] == dimension:  # it depends on the constraints already held
            face.side[index] = FREE
    return face


def _reduced_step(
    hessian: ReducedHessian, gradient: Array, least: LeastCurvature, options: ActiveSetOptions
) -> tuple[Array, float | None]:
    """The search direction p on the face, and pᵀZᵀHZp if it follows negative curvature."""
    if options.direction == "steepest" or gradient.size == 0:
        return -gradient, None
    if hessian.matrix is None:  # the problem is too large for a factorization
        curvature, vector = least(hessian)
        wanted = options.direction != "curvature" or curvature >= -NEGATIVE_CURVATURE
        descent = truncated_cg(hessian.times, gradient, 1e-6).descent if wanted else -gradient
        found = Directions(descent, vector, curvature)
    elif options.modification == "eigenvalues":
        found = modified.by_eigenvalues(hessian.matrix, gradient)
    else:
        found = modified.by_cholesky(hessian.matrix, gradient)
    is_curved = found.curvature < -NEGATIVE_CURVATURE and options.direction != "newton"
    if found.negative_curvature is None or not is_curved:
        return found.descent, None
    step = downhill(found.negative_curvature, gradient)
    if options.direction == "combined":
        step = step + found.descent
        return step, float(step @ hessian.times(step))
    return step, found.curvature  # the step is a unit vector


active_set = Method(
    _iterate,
    ActiveSetOptions(),
    name="active_set",
    summary="An active-set method with modified Newton steps, under linear constraints.",
)
