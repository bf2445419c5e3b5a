"""Where the scaling descent begins again: on a random chord, or along a mode of the Hessian.

A *mode* is an eigenvector of the scaled Hessian S H S on the null space of A S, in the notation of
the module `scaling`.
"""

from collections.abc import Iterator

import numpy as np

from hcsolvers.core.arrays import Array, norm, sup_norm
from hcsolvers.methods.logdet.scaling import ScalingDescent

STRIDE = 0.7  # the share of the way to a bound that a move may go
CENTRING_CLIPS = 4  # the most times that a centring step is clipped at the bounds and projected
MODE_CENTRING = 8  # centring steps to the point at which the modes are found
MODE_KRYLOV_STEPS = 300  # the most Lanczos vectors from which they are found
MODE_HEIGHT = 0.25  # the most that a mode moves one variable
NO_DIRECTION = 1e-7  # projected noise shorter than this means that the region is a single point


def centred(descent: ScalingDescent, z: Array, steps: int) -> Array:
    """Moves z towards the point whose variables are all 1/2, without evaluating the objective."""
    for _ in range(steps):
        space = descent.scaled(descent.variances(z))
        pull = descent.interior.padded(1 - 2 * descent.interior.point(z))
        z = z + space.within(pull, *descent.interior.gaps(z), STRIDE, CENTRING_CLIPS)
    return z


def on_chords(descent: ScalingDescent, z: Array, chords: int) -> Array:
    """Moves z along so many random chords of the region, one after another.

    A single move is shortened until it fits. Each of several is first clipped at the bounds and
    projected, which takes it much farther.
    """
    clips = 0 if chords == 1 else 2 * descent.options.bends
    for _ in range(chords):
        space = descent.scaled(4 * descent.variances(z))
        noise = descent.problem.rng.standard_normal(z.size) * descent.interior.moves
        if norm(space.project(noise)) > NO_DIRECTION:
            z = z + space.within(noise, *descent.interior.gaps(z), STRIDE, clips)
    return z


def along_modes(descent: ScalingDescent, z: Array) -> Iterator[Array]:
    """Yields a point on each side of the centre along each mode, from the least curvature up.

    After `options.modes` modes it begins again from a new random vector, and so never ends. Lanczos
    finds one eigenvector for each eigenvalue, so a repeated eigenvalue gives a new mode each time.
    """
    problem, interior, options = descent.problem, descent.interior, descent.options
    centre = centred(descent, z, MODE_CENTRING)
    space = descent.scaled((4 * descent.variances(centre)) ** options.scale_power / 2)
    steps = min(descent.freedom, MODE_KRYLOV_STEPS)
    while True:
        noise = space.project(problem.rng.standard_normal(z.size) * interior.moves)
        if norm(noise) <= NO_DIRECTION or not np.isfinite(problem.value(interior.point(centre))):
            yield on_chords(descent, z, 1)
            continue
        hessian = descent.hessian(interior.point(centre))
        for mode in space.modes(hessian, noise, steps)[: options.modes]:
            height = MODE_HEIGHT / sup_norm(space.scales * mode)
            for sign in (1, -1):
                yield centre + space.within(sign * height * mode, *interior.gaps(centre), STRIDE, 0)
