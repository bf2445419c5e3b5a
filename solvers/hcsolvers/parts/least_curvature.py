"""The least eigenpair of the reduced Hessian, followed from one iterate to the next."""

import numpy as np

from hcsolvers.core.arrays import Array, norm
from hcsolvers.parts.curvature import ReducedHessian
from hcsolvers.parts.face import Face

# The length of the random vector added to the last eigenvector. With much less, Lanczos tends to
# stay with an eigenvalue that is no longer the least.
NOISE = 0.1


class LeastCurvature:
    """Finds the least eigenpair on a face that changes during a run.

    On a large face, Lanczos starts near the last eigenvector for as long as the eigenvalue is below
    −`flat`. Only a random start may conclude that it is not.
    """

    def __init__(self, face: Face, rng: np.random.Generator, flat: float) -> None:
        self._face, self._rng, self._flat = face, rng, flat
        self._last: Array | None = None

    def __call__(self, hessian: ReducedHessian) -> tuple[float, Array]:
        """The least eigenvalue and a unit eigenvector."""
        if self._face.basis is not None:
            return hessian.least()
        guess = self._guess()
        value, vector = hessian.least() if guess is None else hessian.least_near(guess)
        if guess is not None and value >= -self._flat:
            value, vector = hessian.least()
        self._last = vector if value < -self._flat else None
        return value, vector

    def _guess(self) -> Array | None:
        """The last eigenvector with some noise, or None if little of it lies in the face."""
        if self._last is None:
            return None
        kept = self._face.reduce(self._last)
        if norm(kept) < NOISE:
            return None
        noise = self._face.reduce(self._rng.standard_normal(kept.size))
        return kept / norm(kept) + NOISE * noise / norm(noise)
