"""Dense quasi-Newton updates, for a step s over which the gradient changed by y."""

import numpy as np

from hcsolvers.core.arrays import Array, norm

SAFE_DENOMINATOR = 1e-8  # r of Henderson's (5.5)


def bfgs_update(model: Array, s: Array, y: Array) -> Array:
    """B + y yᵀ / s·y − Bs (Bs)ᵀ / s·Bs, or B itself unless both denominators are positive."""
    image = model @ s
    if s @ y <= 0 or s @ image <= 0:
        return model
    return model + np.outer(y, y / (s @ y)) - np.outer(image, image / (s @ image))


def sr1_update(model: Array, s: Array, y: Array) -> Array:
    """B + r rᵀ / s·r with r = y − Bs, or B itself if that denominator is too small."""
    residual = y - model @ s
    if abs(s @ residual) <= SAFE_DENOMINATOR * norm(s) * norm(residual):
        return model
    return model + np.outer(residual, residual / (s @ residual))
