"""Ng's problems in 0/1 variables: quadratic programs, frequency assignment and biopsy."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy import sparse

from hcbench.problems.protocol import Protocol
from hcbench.problems.task import Instance, Task, Verdict
from hcsolvers import Evaluation, FunctionObjective, Polyhedron, Problem, Status, round_feasibly
from hcsolvers.core.arrays import Array, Sparse
from hcsolvers.core.objective import Objective
from hcsolvers.parts.projection import Projector


class Quadratic(Evaluation):
    """½ x·Hx, from the product with H."""

    def __init__(self, product: Callable[[Array], Array], x: Array) -> None:
        self._product, self._gradient = product, product(x)
        self.value = float(np.vdot(x, self._gradient).real) / 2

    def gradient(self) -> Array:
        return self._gradient

    def hessian_product(self, v: Array) -> Array:
        return self._product(v)


class BinaryTask(Task):
    """Solvers get the relaxation. The harness rounds what they return, keeping it feasible."""

    def __init__(
        self, objective: Objective, region: Polyhedron, centre: Array, maximize: bool = False
    ) -> None:
        self.objective, self.region, self._centre = objective, region, centre
        self.binary = np.ones(region.size, dtype=bool)
        self._sign = -1.0 if maximize else 1.0

    def problem(self, **run: Any) -> Problem:
        return Problem(self.objective, self.region, binary=self.binary, **run)

    def start(self, index: int, rng: np.random.Generator) -> Array:
        if index == 0:
            return self._centre
        return Projector(self.region).project(rng.random(self.region.size))

    def judge(self, x: Array, status: Status) -> Verdict:
        solution = self.rounded(x) if np.isfinite(x).all() else None
        if solution is None:
            return Verdict(False, math.nan, ending="other")
        return Verdict(True, self.cost_of(solution), solution)

    def rounded(self, x: Array) -> str | None:
        """A feasible rounding of x, as bits separated by spaces, or None if none is found."""
        bits = round_feasibly(self.region, self.binary, x)
        return None if bits is None else " ".join(str(int(bit)) for bit in bits)

    def cost_of(self, solution: str) -> float:
        bits = np.array(solution.split(), dtype=float)
        if bits.size != self.region.size or not np.isin(bits, (0, 1)).all():
            raise ValueError(f"it is not {self.region.size} bits")
        if self.region.violation(bits) > 1e-9:
            raise ValueError("it breaks a constraint")
        return self._sign * self.objective(bits).value + 0.0  # the sum turns −0.0 into 0.0


def symmetric_matrix(size: int, entries: list[list[float]], diagonal: float = 1.0) -> Sparse:
    """A matrix from one triangle's (row, column, value), with its diagonal times `diagonal`."""
    rows, columns, values = np.reshape(entries, (-1, 3)).T
    values = np.where(rows == columns, diagonal / 2 * values, values)
    half = sparse.csr_array(
        (values, (rows.astype(np.int32), columns.astype(np.int32))), (size,) * 2
    )
    return half + half.T


def bqp_task(instance: Instance, _options: Mapping[str, Any], _: Protocol, _memory: float) -> Task:
    """Maximize xᵀQx."""
    n, data = instance.n, instance.data
    hessian = -2 * symmetric_matrix(n, data["entries"], data["diagonal"])
    return BinaryTask(
        lambda x: Quadratic(hessian.dot, x), Polyhedron(n, 0, 1), np.full(n, 0.5), maximize=True
    )


def frequency_task(instance: Instance, _options: Mapping[str, Any], _: Protocol, _m: float) -> Task:
    """Minimize tr(XᵀSX), where row i of X picks the frequency of station i (§6.2.1)."""
    stations, frequencies = instance.n, instance.data["frequencies"]
    doubled = 2 * np.array(instance.data["interference"])
    rows = sparse.kron(sparse.eye_array(stations), np.ones((1, frequencies)))

    def product(x: Array) -> Array:
        return (doubled @ x.reshape(stations, frequencies)).ravel()

    region = Polyhedron(stations * frequencies, 0, 1, rows, 1, 1)
    return BinaryTask(
        lambda x: Quadratic(product, x), region, np.full(region.size, 1 / frequencies)
    )


def biopsy_task(
    instance: Instance, _options: Mapping[str, Any], _: Protocol, _memory: float
) -> Task:
    """Minimize the expected number of missed cancers (P6.5), with the two sides alike."""
    zones, needles = instance.n, instance.data["needles"]
    logs = np.log1p(-np.array(instance.data["detection"]))
    objective = FunctionObjective(
        lambda x: np.exp(logs @ x).sum(),
        lambda x: np.exp(logs @ x) @ logs,
        hessp=lambda x, v: (np.exp(logs @ x) * (logs @ v)) @ logs,
    )
    half = np.eye(zones // 2)
    rows, right = np.vstack([np.ones(zones), np.hstack([half, -half])]), [needles] + [0] * len(half)
    region = Polyhedron(zones, 0, 1, rows, right, right)
    return BinaryTask(objective, region, np.full(zones, needles / zones))
