"""A one-dimensional Kohn–Sham model in the form of Wen and Yin's (5.6), and its usual solver.

It stands for their KSSOLV molecules: a chain of Gaussian wells on a grid, one complex orbital a
well, a screened Hartree term, and Dirac's exchange.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import linalg

from hcbench.problems.orthogonal import FirstOrder, ManifoldTask
from hcbench.problems.protocol import Protocol
from hcbench.problems.task import Instance, Task
from hcsolvers import Budget, Evaluation, Problem, Result, Status, Stiefel, Unsupported
from hcsolvers.core.arrays import Array, sup_norm

POINTS_PER_WELL = 16
SPACING, WELL_DEPTH, SCREENING, EXCHANGE = 0.25, 3.0, 1.0, 0.5
MIXING = 0.3


class KohnSham:
    """The energy of orthonormal orbitals, the columns of X, on a grid of n points.

    With the density ρ = diag(XX*), the second difference Δ, the wells v and the kernel K,

        E(X) = −½ tr(X*ΔX) + v·ρ + ½ ρ·Kρ − ¾ c Σ ρ^(4/3),

    where c is `EXCHANGE`. The gradient is 2HX, with the Hamiltonian H = −½Δ + diag(v + Kρ − c
    ρ^(1/3)).
    """

    def __init__(self, n: int) -> None:
        self.orbitals = max(n // POINTS_PER_WELL, 1)
        grid = SPACING * np.arange(n)
        wells = SPACING * ((np.arange(self.orbitals) + 0.5) * n / self.orbitals - 0.5)
        self._ionic = -WELL_DEPTH * np.exp(-((grid[:, None] - wells) ** 2)).sum(axis=1)
        self._hartree = np.exp(-SCREENING * np.abs(grid[:, None] - grid))

    def _potential(self, density: Array) -> Array:
        return self._ionic + self._hartree @ density - EXCHANGE * np.cbrt(density)

    def __call__(self, x: Array) -> Evaluation:
        density = (np.abs(x) ** 2).sum(axis=1)
        kinetic = -np.diff(x, 2, axis=0, prepend=0, append=0) / (2 * SPACING**2)
        per_charge = self._ionic + self._hartree @ density / 2 - 0.75 * EXCHANGE * np.cbrt(density)
        energy = np.vdot(x, kinetic).real + density @ per_charge
        return FirstOrder(energy, 2 * (kinetic + self._potential(density)[:, None] * x))

    def self_consistent(self) -> tuple[Array, bool]:
        """Orbitals that are the lowest eigenvectors of their own Hamiltonian, by linear mixing.

        The second result says whether the iteration converged.
        """
        n = self._ionic.size
        density = np.full(n, self.orbitals / n)
        for _ in range(1000):
            x = linalg.eigh_tridiagonal(
                self._potential(density) + SPACING**-2,
                np.full(n - 1, -0.5 * SPACING**-2),
                select="i",
                select_range=(0, self.orbitals - 1),
            )[1]
            miss = (x**2).sum(axis=1) - density
            if sup_norm(miss) < 1e-9:
                return x, True
            density += MIXING * miss
        return x, False


def kohn_sham_task(
    instance: Instance, _options: Mapping[str, Any], _: Protocol, memory: float
) -> Task:
    """Minimize the Kohn–Sham energy over the complex Stiefel manifold."""
    Budget(memory=memory).require(24.0 * instance.n**2, "the Hartree kernel")
    model = KohnSham(instance.n)
    return ManifoldTask(model, Stiefel(instance.n, model.orbitals, dtype=complex), model=model)


def scf(problem: Problem, x0: Array) -> Result:
    """Self-consistent iteration. It solves eigenproblems, and evaluates nothing."""
    model = getattr(problem, "model", None)
    if not isinstance(model, KohnSham):
        raise Unsupported("it solves the Kohn–Sham model only")
    x, converged = model.self_consistent()
    return Result(x, Status.CONVERGED if converged else Status.MAX_ITERATIONS)
