"""An objective that is the sum of others."""

import numpy as np

from hcsolvers.core.arrays import Array
from hcsolvers.core.objective import Evaluation, Objective, Triangle


class SumObjective:
    """The sum of objectives. It has an approximate Hessian or a restriction if all do."""

    def __init__(self, *terms: Objective) -> None:
        self.terms = terms

    def __call__(self, x: Array) -> Evaluation:
        return _Sum([term(x) for term in self.terms])


class _Sum(Evaluation):
    def __init__(self, terms: list[Evaluation]) -> None:
        self._terms, self.value = terms, sum(term.value for term in terms)

    def gradient(self) -> Array:
        return np.add.reduce([term.gradient() for term in self._terms])

    def hessian_product(self, v: Array) -> Array:
        return np.add.reduce([term.hessian_product(v) for term in self._terms])

    def hessian(self) -> Array:
        return np.add.reduce([term.hessian() for term in self._terms])

    def approximate_hessian(self) -> Triangle | None:
        parts = [part for term in self._terms if (part := term.approximate_hessian()) is not None]
        if len(parts) < len(self._terms):
            return None
        return Triangle(*map(np.concatenate, zip(*parts, strict=True)))

    def restricted(self, x: Array, free: Array) -> Objective | None:
        parts = [part for term in self._terms if (part := term.restricted(x, free)) is not None]
        return SumObjective(*parts) if len(parts) == len(self._terms) else None
