"""The trust-region step on a Krylov space (Gould, Lucidi, Roma and Toint, 1999)."""

import numpy as np
from scipy.linalg import lapack

from hcsolvers.core.arrays import Array, norm
from hcsolvers.parts.curvature import Product


def diagonal_step(eigenvalues: Array, gradient: Array, radius: float) -> Array:
    """Minimize g·u + ½ Σ λ u² within the radius, to 1%, by Moré and Sorensen's iteration.

    The eigenvalues λ ascend. On the boundary u = −g / (λ + σ), and Newton's method finds the σ at
    which 1/‖u‖ = 1/radius. The variable `shift` is λ₀ + σ.
    """
    if eigenvalues[0] > 0 and norm(gradient / eigenvalues) <= radius:
        return -gradient / eigenvalues
    gradient = gradient.copy()
    # A small component along the first eigenvector rules out the "hard case", which has no such σ.
    gradient[0] = np.copysign(max(abs(gradient[0]), 1e-9 * norm(gradient)), gradient[0])
    levels = eigenvalues - eigenvalues[0]
    shift = max(eigenvalues[0], abs(gradient[0]) / radius)
    for _ in range(30):
        step = gradient / (levels + shift)
        length = norm(step)
        if length <= 1.01 * radius:
            break
        shift += (length / radius - 1) * length**2 / (step @ (step / (levels + shift)))
    return -step


def krylov_step(
    product: Product, project: Product, gradient: Array, radius: float, steps: int
) -> tuple[Array, float]:
    """Minimizes g·u + ½ u·Hu within the radius, on the Krylov space of `steps` products.

    It returns the step and the least Ritz value. `gradient` is not zero and lies in the range of
    `project`, which is applied to each product.
    """
    vectors = np.empty((steps, gradient.size))
    diagonal, off_diagonal = np.empty(steps), np.empty(steps)
    vectors[0] = gradient / norm(gradient)
    for k in range(steps):
        image = product(vectors[k])
        weights = vectors[: k + 1] @ image
        diagonal[k] = weights[k]
        if k + 1 == steps:
            break
        rest = project(image - weights @ vectors[: k + 1])
        off_diagonal[k] = norm(rest)
        if off_diagonal[k] <= 1e-6 * norm(image):
            break
        vectors[k + 1] = rest / off_diagonal[k]
    values, axes, _ = lapack.dstev(diagonal[: k + 1], off_diagonal[: max(k, 1)])
    step = axes @ diagonal_step(values, norm(gradient) * axes[0], radius) @ vectors[: k + 1]
    return step, values[0]
