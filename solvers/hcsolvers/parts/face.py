"""A face of a polyhedron: a working set of constraints, and the null space Z of their normals."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from hcsolvers.core.arrays import Array, Sparse, norm, sup_norm
from hcsolvers.core.polyhedron import Polyhedron
from hcsolvers.parts.dense import null_space
from hcsolvers.parts.normal import NormalMatrices

DENSE_VARIABLES = 400  # beyond this Z is never formed
ACTIVE = 1e-10  # a constraint this near its limit is on it
PARALLEL = 1e-10  # a rate of change this small, relative to the direction, is rounding error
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
        size = self.region.size
        held = self.side[size:] != FREE
        rows = self._held_rows()
        free = (self.side[:size] == FREE).astype(float)
        of_rows = NormalMatrices(sparse.csr_array(rows)).solver(free)(rows @ (free * gradient))
        values = np.zeros(self.side.size)
        values[size:][held] = of_rows
        values[:size] = gradient - rows.T @ of_rows
        return np.where(self.region.is_equality, 0.0, -self.side * values)

    def _row(self, index: int) -> Array:
        region = self.region
        return region.matrix[index] if region.is_small else region.A[[index]].toarray()[0]

    def _held_rows(self) -> Sparse:
        return self.region.matrix[np.flatnonzero(self.side[self.region.size :])]

    def _rebuild(self) -> None:
        size = self.region.size
        free = self.side[:size] == FREE
        rows = self._held_rows()
        if size > DENSE_VARIABLES:
            self._project = _projector(rows, free.astype(float))
            return
        inner = null_space((rows.toarray() if sparse.issparse(rows) else rows)[:, free])
        self.basis = np.zeros((size, inner.shape[1]))
        self.basis[free] = inner


def _projector(rows: Sparse, free: Array) -> Callable[[Array], Array]:
    """The projection onto the null space of `rows` within the free variables."""
    solve, transposed = NormalMatrices(sparse.csr_array(rows)).solver(free), rows.T

    def project(v: Array) -> Array:
        v = free * v
        if rows.shape[0] == 0:
            return v
        for _ in range(2):  # the second pass undoes the regularization
            v = v - free * (transposed @ solve(rows @ v))
        return v

    return project
