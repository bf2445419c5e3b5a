"""Where the scaling descent begins again: on a random chord, or along a mode of the Hessian."""

from collections.abc import Iterator

import numpy as np

from hcsolvers.core.arrays import Array, norm, sup_norm
from hcsolvers.methods.logdet.scaling import ScalingDescent

STRIDE = 0.7  # the share of the way to a bound that a move may go
CENTRING_CLIPS = 4
MODE_CENTRING, MODE_KRYLOV_STEPS = 8, 300
MODE_HEIGHT = 0.25  # the most that a mode moves one variable
NO_DIRECTION = 1e-7


def centred(descent: ScalingDescent, z: Array, steps: int) -> Array:
    """z, moved towards the point whose variables are all 1/2. It evaluates nothing."""
    for _ in range(steps):
        space = descent.normal.scaled(descent.spread(z))
        pull = descent.interior.padded(1 - 2 * descent.interior.point(z))
        z = z + space.within(pull, *descent.interior.gaps(z), STRIDE, CENTRING_CLIPS)
    return z


def on_chords(descent: ScalingDescent, z: Array, chords: int) -> Array:
    """z after so many random moves. Several are clipped at the bounds, and so go far."""
    clips = 0 if chords == 1 else 2 * descent.options.bends
    for _ in range(chords):
        space = descent.normal.scaled(4 * descent.spread(z))
        noise = descent.problem.rng.standard_normal(z.size) * descent.interior.moves
        if norm(space.project(noise)) > NO_DIRECTION:
            z = z + space.within(noise, *descent.interior.gaps(z), STRIDE, clips)
    return z


def along_modes(descent: ScalingDescent, z: Array) -> Iterator[Array]:
    """Points on both sides of the centre along each low mode in turn, without end.

    Lanczos finds one vector for each eigenvalue, so every round has others where those repeat.
    """
    problem, interior, options = descent.problem, descent.interior, descent.options
    centre = centred(descent, z, MODE_CENTRING)
    space = descent.normal.scaled((4 * descent.spread(centre)) ** options.scale_power / 2)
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
