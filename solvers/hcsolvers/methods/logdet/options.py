"""The options of `logdet`."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from hcsolvers.core.method import Implication, Options
from hcsolvers.core.problem import Problem

BARRIER_ONLY = (
    *("barrier", "last_barrier", "barrier_ratio", "radius"),
    *("to_boundary", "primal_dual", "least_gain"),
)
SCALING_ONLY = (
    *("gradient_weight", "convexity", "stride", "reach", "scale_power"),
    *("exact_hessian", "narrowing", "face_restarts", "modes", "repair"),
)
# Reopening needs this share of the variables to be in three or more equations, and this freedom.
COUPLED_SHARE, LEAST_REOPENED_FREEDOM = 0.05, 200


def scaling_obstacle(problem: Problem) -> str | None:
    """What the scaling descent needs and the problem lacks, if anything."""
    region = problem.region
    if not problem.is_logarithmic:
        return "a logarithmic objective"
    if not region.rows or region.lower.any() or (region.upper != 1).any():
        return "variables between 0 and 1, and some linear constraints"
    return None


@dataclass(frozen=True)
class LogdetOptions(Options):
    """The options of `logdet`. Those marked *barrier* or *scaling* belong to that descent alone.

    Attributes:
        tolerance: Not used: a descent ends when it stops gaining.
        restarts: Further descents, inside the one budget. 0 is a single descent.
        barrier: *Barrier:* the first μ, for a cubic graph; others get it in proportion.
        last_barrier: *Barrier:* the μ below which a descent may end.
        barrier_ratio: *Barrier:* what μ is multiplied by at every step.
        radius: *Barrier:* the trust region in the barrier's metric; it grows a little with size.
        to_boundary: *Barrier:* the share of the way to a bound that a step may go.
        krylov_steps: Lanczos vectors in a step.
        primal_dual: *Barrier:* whether the metric uses dual estimates.
        tilt: The first gradient of a descent gains a random part this many times its length.
        bends: Times that a step is clipped at the bounds and projected, before it is shortened.
            The scaling descent allows twice as many.
        least_gain: *Barrier:* past `last_barrier`, a step that gains less log det is the last.
        descent: `barrier`, `scaling`, or `auto`. That is `scaling` for a logarithmic objective of
            variables between 0 and 1, unless you have changed an option of the barrier, in which
            case you are told so.
        gradient_weight: *Scaling:* the gradient's weight in the model, beside 1 for the Hessian.
        convexity: *Scaling:* the model gains this multiple of Σ x(x − 1), which delays the choices.
        stride: *Scaling:* the share of the way to a bound that a step may go.
        reach: *Scaling:* the trust region grows as this share of the root of Σ 4x(1 − x).
        scale_power: *Scaling:* a variable's scale is this power of 4x(1 − x).
        exact_hessian: *Scaling:* use the whole Hessian, in place of the approximate one.
        narrowing: *Scaling:* with restarts, a large problem jumps to ever smaller faces. If
            many variables are in three or more equations, it first reopens its latest choices.
        face_restarts: *Scaling:* restarts inside each face, before the face around it gets one.
        modes: *Scaling:* the eigenvectors of the Hessian that late restarts try; 0 for none.
        repair: *Scaling:* restart on a face around the places where the last descent failed, and
            do not narrow. None does so where the problem says that its objective has ridges.
    """

    restarts: int = 1_000_000  # so the budget ends a run
    barrier: float = 0.1
    last_barrier: float = 0.01
    barrier_ratio: float = 0.7
    radius: float = 10.0
    to_boundary: float = 0.99
    krylov_steps: int = 8
    primal_dual: bool = True
    tilt: float = 1.0
    bends: int = 6
    least_gain: float = 0.1
    descent: Literal["auto", "barrier", "scaling"] = "auto"
    gradient_weight: float = 0.05
    convexity: float = 0.2
    stride: float = 0.6
    reach: float = 0.25
    scale_power: float = 0.75
    exact_hessian: bool = False
    narrowing: bool = True
    face_restarts: int = 1
    modes: int = 40
    repair: bool | None = None

    def fractions(self) -> tuple[str, ...]:
        """The options that must lie strictly between 0 and 1."""
        return ("barrier", "last_barrier", "barrier_ratio", "to_boundary", "stride")

    def _changed_barrier_options(self) -> list[str]:
        defaults = LogdetOptions
        return [name for name in BARRIER_ONLY if getattr(self, name) != getattr(defaults, name)]

    def tunes_barrier(self) -> bool:
        """Whether an option that only the barrier descent has differs from its default."""
        return bool(self._changed_barrier_options())

    def implications(self) -> list[Implication]:
        """Changing an option of the barrier descent selects that descent, so that it has effect."""
        changed = self._changed_barrier_options()
        if self.descent != "auto" or not changed:
            return []
        reason = (
            f"{changed[0]} is an option of that descent alone. On edges the default is the "
            "scaling descent, which is another algorithm; set the option descent to choose"
        )
        return [Implication("descent", "barrier", reason)]

    def descent_for(self, problem: Problem) -> str:
        """The descent that runs on this problem: `barrier` or `scaling`."""
        if self.descent != "auto":
            return self.descent
        if self.tunes_barrier() or scaling_obstacle(problem):
            return "barrier"
        return "scaling"

    def repairs(self, problem: Problem) -> bool:
        """Whether failed descents are repaired. Faces need a region without inequality rows."""
        is_wanted = problem.has_ridges if self.repair is None else self.repair
        return is_wanted and not problem.region.has_inequality_rows

    def reopens(self, problem: Problem) -> bool:
        """Whether restarts reopen the latest choices of a descent, which is a kind of narrowing."""
        region = problem.region
        if not (self.narrowing and self.restarts) or self.repair or region.has_inequality_rows:
            return False
        coupled = np.count_nonzero(np.bincount(region.A.indices) > 2)
        is_large = region.size - region.rows >= LEAST_REOPENED_FREEDOM
        return bool(is_large and coupled >= COUPLED_SHARE * region.size)

    def not_worth_tuning(self, problem: Problem) -> tuple[str, ...]:
        """The choice of descent, and the options of the descent that does not run."""
        idle = SCALING_ONLY if self.descent_for(problem) == "barrier" else BARRIER_ONLY
        return ("descent", *idle)
