"""Points inside a polyhedron, and the constraints that leave it no inside."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from hcsolvers.core.arrays import Array, Sparse, norm, sup_norm
from hcsolvers.core.polyhedron import Polyhedron
from hcsolvers.core.result import Status, Stop
from hcsolvers.parts.dense import independent_columns

TO_BOUNDARY = 0.95
EMPTY_BEYOND = 1e-7  # a least violation above HiGHS's own tolerance is no rounding error


def step_to_bounds(x: Array, direction: Array, lower: Array, upper: Array) -> float:
    """The longest step from a point strictly inside the bounds."""
    rate = np.maximum(direction / (upper - x), direction / (lower - x)).max(initial=0.0)
    return float(1 / rate) if rate > 0 else np.inf


def _inequalities(region: Polyhedron) -> tuple[Sparse, Array, Array]:
    """G and h of the inequalities Gx ≤ h, and ±(k + 1) for the side of constraint k in each."""
    stacked = sparse.vstack([sparse.eye_array(region.size), region.A], format="csr")
    below = np.flatnonzero(np.isfinite(region.all_lower) & ~region.is_equality)
    above = np.flatnonzero(np.isfinite(region.all_upper) & ~region.is_equality)
    return (
        sparse.vstack([-stacked[below], stacked[above]]),
        np.concatenate([-region.all_lower[below], region.all_upper[above]]),
        np.concatenate([-below - 1, above + 1]),
    )


def _equalities(region: Polyhedron) -> tuple[Sparse, Array]:
    """E and b of the equalities Ex = b, which include the fixed variables."""
    stacked = sparse.vstack([sparse.eye_array(region.size), region.A], format="csr")
    chosen = np.flatnonzero(region.is_equality)
    return stacked[chosen], region.all_lower[chosen]


def is_shown_empty(region: Polyhedron) -> bool:
    """Whether every point breaks some constraint. False also if that could not be decided.

    It minimizes t subject to Gx − h ≤ t, |Ex − b| ≤ t and t ≥ 0. That program always has a
    solution, so the evidence is a positive minimum, and never a library's failure to find a point.
    """
    if region.has_crossed_limits:
        return True
    (G, h, _), (E, b) = _inequalities(region), _equalities(region)
    rows, limits = sparse.vstack([G, E, -E]), np.concatenate([h, b, -b])
    least_violation = linprog(
        np.append(np.zeros(region.size), 1.0),
        A_ub=sparse.hstack([rows, -np.ones((limits.size, 1))]),
        b_ub=limits,
        bounds=[(None, None)] * region.size + [(0, None)],
    )
    return bool(least_violation.success and least_violation.fun > EMPTY_BEYOND)


def _solve_lp(region: Polyhedron, cost: Array, **constraints: object) -> Array:
    """Solves a linear program that has a solution unless the region is empty."""
    solution = linprog(cost, **constraints)
    if solution.success:
        return solution.x
    if is_shown_empty(region):
        raise Stop(Status.INFEASIBLE, "no point satisfies the constraints")
    raise Stop(Status.ERROR, f"a linear program over the constraints failed: {solution.message}")


def deepest_point(region: Polyhedron) -> tuple[Array, float]:
    """A point whose least slack is as large as possible (up to 1), and that slack."""
    (G, h, _), (E, b) = _inequalities(region), _equalities(region)
    solution = _solve_lp(
        region,
        np.append(np.zeros(region.size), -1.0),
        A_ub=sparse.hstack([G, np.ones((h.size, 1))]),
        b_ub=h,
        A_eq=sparse.hstack([E, sparse.csr_array((b.size, 1))]),
        b_eq=b,
        bounds=[(None, None)] * region.size + [(0, 1)],
    )
    return solution[:-1], float(solution[-1])


def lp_point(region: Polyhedron) -> Array:
    """The point that a linear program with no objective gives when each slack is at least ε.

    That is a vertex of the shrunken region. ε is half of the greatest depth, since a much smaller
    one would give almost a vertex of the region itself.
    """
    (G, h, _), (E, b) = _inequalities(region), _equalities(region)
    margin = deepest_point(region)[1] / 2
    cost = np.zeros(region.size)
    return _solve_lp(region, cost, A_ub=G, b_ub=h - margin, A_eq=E, b_eq=b, bounds=(None, None))


def tighten(region: Polyhedron) -> Polyhedron:
    """The same set, with the inequalities that are tight all over it written as equalities.

    One linear program finds them all (Freund, Roundy and Todd, 1985): with the region scaled by
    a free factor, every slack that can be positive can reach 1 at once.
    """
    (G, h, sides), (E, b) = _inequalities(region), _equalities(region)
    solution = _solve_lp(
        region,
        np.concatenate([np.zeros(region.size + 1), -np.ones(h.size)]),
        A_ub=sparse.hstack([G, -h[:, None], sparse.eye_array(h.size)]),
        b_ub=np.zeros(h.size),
        A_eq=sparse.hstack([E, -b[:, None], sparse.csr_array((b.size, h.size))]),
        b_eq=np.zeros(b.size),
        bounds=[(None, None)] * region.size + [(1, None)] + [(0, 1)] * h.size,
    )
    tight = sides[solution[region.size + 1 :] < 0.5]
    lower, upper = region.all_lower.copy(), region.all_upper.copy()
    at_lower, at_upper = -tight[tight < 0] - 1, tight[tight > 0] - 1
    upper[at_lower] = lower[at_lower]
    lower[at_upper] = upper[at_upper]
    size = region.size
    return Polyhedron(size, lower[:size], upper[:size], region.A, lower[size:], upper[size:])


def analytic_centre(region: Polyhedron, guess: Array | None = None) -> Array:
    """The point that maximizes the product of the slacks. The region must be bounded.

    `guess` need only be strictly inside the inequalities; it saves a linear program.
    """
    standard = region.with_slacks()
    centre = None if guess is None else _centre_from(standard, region.append_slacks(guess))
    if centre is None:
        centre = _centre_from(standard, region.append_slacks(deepest_point(region)[0]))
    if centre is None:
        raise ValueError("the region has no analytic centre: it is unbounded or has no interior")
    return centre[: region.size]


def relative_centre(region: Polyhedron) -> Array:
    """The analytic centre of a region that may have no interior, or dependent rows.

    The slacks that are 0 all over the region are left out of the product.
    """
    standard = tighten(region).with_slacks()
    is_free = standard.lower < standard.upper
    x = np.where(is_free, 0.0, standard.lower)
    if is_free.any():
        A = standard.A[:, np.flatnonzero(is_free)]
        rows = np.sort(independent_columns(A.toarray().T))
        right = (standard.row_lower - standard.A @ x)[rows]
        lower, upper = standard.lower[is_free], standard.upper[is_free]
        x[is_free] = analytic_centre(Polyhedron(lower.size, lower, upper, A[rows], right, right))
    return x[: region.size]


def _centre_from(region: Polyhedron, x: Array) -> Array | None:
    """Newton's method on the barrier, which reaches Ax = b on its first full step.

    The barrier −Σ log(x − l) − Σ log(u − x) has the gradient g and a diagonal Hessian D. The step p
    solves (Boyd and Vandenberghe, Convex Optimization, §10.3)

        A D⁻¹ Aᵀ y = b − Ax + A D⁻¹ g,    p = D⁻¹ (Aᵀy − g).

    The result is None if x is not strictly inside the bounds, or if the method does not converge.
    """
    A, lower, upper = region.matrix, region.lower, region.upper
    if not ((x > lower) & (x < upper)).all():
        return None
    previous = np.inf
    for _ in range(200):
        below, above = 1 / (x - lower), 1 / (upper - x)
        gradient, inverse_curvature = above - below, 1 / (below**2 + above**2)
        residual = region.row_lower - A @ x
        if not np.isfinite(inverse_curvature).all():  # a variable has no bound
            return None
        solve = region.normal.solver(inverse_curvature)
        multipliers = solve(residual + A @ (inverse_curvature * gradient))
        step = inverse_curvature * (A.T @ multipliers - gradient)
        decrement = norm(step / np.sqrt(inverse_curvature))
        has_converged = decrement < 1e-10 and sup_norm(residual) < 1e-11
        # On large regions rounding error stops the decrement from falling that far.
        has_stalled = decrement > previous / 2
        is_near = decrement < 1e-5 and sup_norm(residual) < 1e-8
        if has_converged or (has_stalled and is_near):
            return x
        previous = decrement
        reach = TO_BOUNDARY * step_to_bounds(x, step, lower, upper)
        # A step with a Newton decrement below 1 stays inside the bounds, so it needs no damping.
        length = 1.0 if decrement < 0.5 else min(1.0, 0.6 * reach)
        x = x + length * step
    return None
