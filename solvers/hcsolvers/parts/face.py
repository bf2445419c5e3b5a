"""A face of a polyhedron: a working set of constraints, and the null space Z of their normals."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from hcsolvers.core.arrays import Array, Sparse, norm, sup_norm
from hcsolvers.core.polyhedron import Polyhedron
from hcsolvers.parts.dense import null_space
from hcsolvers.parts.normal import NormalMatrices, Solve

DENSE_VARIABLES = 400  # beyond this Z is never formed
ACTIVE = 1e-10  # a constraint this near its limit is on it
PARALLEL = 1e-10  # a rate of change this small, relative to the direction, is rounding error
ON_FACE = 1e-13  # a vector that changes the held rows at this relative rate needs no projection
LOWER, FREE, UPPER = -1, 0, 1


class Blocking(NamedTuple):
    """The first constraint met along a direction."""

    length: float
    constraint: int
    side: int

    def is_immediate(self, direction: Array) -> bool:
        """Whether the constraint is met before the point has moved noticeably."""
        return self.length * sup_norm(direction) <= ACTIVE


def active_sides(region: Polyhedron, x: Array, tolerance: float = ACTIVE) -> Array:
    """For each constraint, whether x is at its `LOWER` or `UPPER` limit or is `FREE`."""
    values = region.activities(x)
    near = tolerance * (1 + np.abs(values))
    at_lower = (values - region.all_lower <= near) | region.is_equality
    return np.where(at_lower, LOWER, np.where(region.all_upper - values <= near, UPPER, FREE))


class _HeldRows:
    """The rows that a mask selects. Their ordering is reused while only bounds come and go."""

    def __init__(self, region: Polyhedron, mask: Array) -> None:
        self._region, self.mask = region, mask
        self.matrix: Array | Sparse = region.matrix
        if not mask.all():
            self.matrix = region.matrix[np.flatnonzero(mask)]

    @cached_property
    def transposed(self) -> Array | Sparse:
        return self.matrix.T

    @cached_property
    def normal(self) -> NormalMatrices:
        is_shared = self.mask.all() and not self._region.is_small
        return self._region.normal if is_shared else NormalMatrices(self.matrix)

    @cached_property
    def inverse_sizes(self) -> Array:
        """The reciprocal of each row's 1-norm, or 1 for an empty row."""
        sizes = abs(self.matrix) @ np.ones(self._region.size)
        return 1 / np.where(sizes > 0, sizes, 1.0)


class Face:
    """A working set of constraints, with the null space of their normals.

    `side[k]` says at which limit constraint k is held.

    On a small region, `basis` is an orthonormal Z. On a large one it is None, and the projector
    onto the face stands for Z: reduced vectors then keep their full length.
    """

    def __init__(self, region: Polyhedron, side: Array) -> None:
        self.region = region
        self.side = side
        self.basis: Array | None = None
        self._rows = _HeldRows(region, side[region.size :] != FREE)
        self._rebuild()

    def hold(self, side: Array) -> None:
        """Replaces the working set."""
        self.side = side
        self._rebuild()

    def expand(self, reduced: Array) -> Array:
        """Z times a reduced vector."""
        return self._project(reduced) if self.basis is None else self.basis @ reduced

    def reduce(self, full: Array) -> Array:
        """Zᵀ times a full vector."""
        return self._project(full) if self.basis is None else full @ self.basis

    def blocking(self, x: Array, direction: Array) -> Blocking:
        """The first constraint outside the working set that a step from x meets."""
        region = self.region
        values, rates = region.activities(x), region.activities(direction)
        changes = np.abs(rates) > PARALLEL * sup_norm(direction)
        moving = np.flatnonzero(changes & (self.side == FREE))
        if moving.size == 0:
            return Blocking(math.inf, -1, FREE)
        rates = rates[moving]
        limits = np.where(rates > 0, region.all_upper[moving], region.all_lower[moving])
        lengths = (limits - values[moving]) / rates
        k = lengths.argmin()
        return Blocking(max(float(lengths[k]), 0.0), moving[k], UPPER if rates[k] > 0 else LOWER)

    def add(self, index: int, side: int) -> None:
        """Adds a constraint to the working set, at the limit `side`."""
        self.side[index] = side
        if self.basis is None:
            self._rebuild()
            return
        self._forget_factor()
        # A Householder reflection of Z leaves only its last column with a component along the
        # constraint's normal. That column is then dropped.
        basis, size = self.basis, self.region.size
        reflector = basis[index].copy() if index < size else self._row(index - size) @ basis
        length = norm(reflector)
        if length > PARALLEL:
            reflector[-1] += math.copysign(length, reflector[-1])
            scaled = reflector[:-1] * (2 / (reflector @ reflector))
            self.basis = basis[:, :-1] - (basis @ reflector)[:, None] * scaled
        if index < size:
            self.basis[index] = 0.0

    def add_all(self, side: Array) -> bool:
        """Hold also the constraints that `side` holds. False if there were none to add."""
        new = np.flatnonzero((side != FREE) & (self.side == FREE))
        if self.basis is not None:
            for index in new:
                self.add(int(index), side[index])
        elif new.size:
            self.side[new] = side[new]
            self._rebuild()
        return bool(new.size)

    def drop(self, index: int) -> None:
        """Removes a constraint from the working set."""
        self.side[index] = FREE
        self._rebuild()

    def multipliers(self, gradient: Array) -> Array:
        """Least-squares multipliers, signed so that a negative one asks to leave its constraint."""
        size, (rows, free, solve) = self.region.size, self._factored
        of_rows = solve(rows.matrix @ (free * gradient))
        # Without this refinement, the regularization can give a wrong sign to a multiplier of 0.
        of_rows += solve(rows.matrix @ (free * (gradient - rows.transposed @ of_rows)))
        values = np.zeros(self.side.size)
        values[size:][rows.mask] = of_rows
        values[:size] = gradient - rows.transposed @ of_rows
        return np.where(self.region.is_equality, 0.0, -self.side * values)

    def cone_bound(self, gradient: Array) -> float:
        """An upper bound on the length of −gradient's projection onto the tangent cone.

        With W the working set's normals, that length is the least ‖gradient − Wᵀλ‖ over multipliers
        λ of the right signs. Here λ is the least-squares estimate, with 0 for each of a wrong sign.
        """
        size, (rows, free, solve) = self.region.size, self._factored
        signs = np.where(self.region.is_equality, 0, -self.side)
        of_rows = solve(rows.matrix @ (free * gradient))
        of_rows[signs[size:][rows.mask] * of_rows < 0] = 0.0
        rest = gradient - rows.transposed @ of_rows
        return norm(rest[(free > 0) | (signs[:size] * rest < 0)])

    def _row(self, index: int) -> Array:
        region = self.region
        return region.matrix[index] if region.is_small else region.A[[index]].toarray()[0]

    def _held_rows(self) -> _HeldRows:
        mask = self.side[self.region.size :] != FREE
        if (mask != self._rows.mask).any():
            self._rows = _HeldRows(self.region, mask)
        return self._rows

    @cached_property
    def _factored(self) -> tuple[_HeldRows, Array, Solve]:
        """The held rows R, the diagonal F that marks free variables, and a solver for R F Rᵀ."""
        rows, free = self._held_rows(), (self.side[: self.region.size] == FREE).astype(float)
        return rows, free, rows.normal.solver(free)

    def _forget_factor(self) -> None:
        vars(self).pop("_factored", None)

    def _rebuild(self) -> None:
        self._forget_factor()
        size = self.region.size
        if size > DENSE_VARIABLES:
            return
        free = self.side[:size] == FREE
        rows: Sparse = self._held_rows().matrix
        inner = null_space((rows.toarray() if sparse.issparse(rows) else rows)[:, free])
        self.basis = np.zeros((size, inner.shape[1]))
        self.basis[free] = inner

    def _project(self, v: Array) -> Array:
        """F v − F Rᵀ (R F Rᵀ)⁻¹ R F v, the projection onto the face's directions."""
        rows, free, solve = self._factored
        v = free * v
        for _ in range(2):  # the second pass undoes the regularization
            rates = rows.matrix @ v
            if norm(rates * rows.inverse_sizes) <= ON_FACE * norm(v):
                break
            v -= free * (rows.transposed @ solve(rates))
        return v
