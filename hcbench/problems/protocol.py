"""The protocol of a sweep. It imports no numerical library, so that bad keys are refused soon."""

import math
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

StartKind: TypeAlias = Literal["centre", "lp", "random", "perturbed"]
Rounding: TypeAlias = Literal["threshold", "assignment"]
Stop: TypeAlias = Literal["first_cycle", "converged"]
Form: TypeAlias = Literal["det", "minor", "logdet"]


@dataclass(frozen=True)
class Protocol:
    """The conditions that every solver in a sweep meets alike."""

    seed: int = 0
    start: StartKind | None = None  # None: the formulation's own
    objective: str = "det"  # the form of the objective, where a problem has several
    rounding: Rounding = "threshold"
    stop: Stop = "first_cycle"
    max_evals: int | None = None
    max_iterations: int | None = None
    time_limit: float | None = None
    perturbation: float = 0.01  # the share of the way from the centre to a random start
    count_setup: bool = False  # whether a formulation's set-up is on its solver's clock

    @property
    def seconds(self) -> float:
        """The time limit, which is infinite if there is none."""
        return math.inf if self.time_limit is None else self.time_limit

    @property
    def keyed(self) -> dict[str, Any]:
        """What enters a trial's key. The time limit does not, since most trials never meet it."""
        return {name: value for name, value in vars(self).items() if name != "time_limit"}
