"""The answer for one graph."""

from dataclasses import dataclass, field
from typing import Any, Literal

from hcbench.running.records import TrialRecord


@dataclass(frozen=True)
class Answer:
    """What the search of one graph found: a cycle, a proof that there is none, or neither.

    It is true if it holds a cycle. `hcbench.solve` raises in place of returning an `error`.
    """

    status: Literal["found", "no_cycle", "none_found", "error"]
    cycle: list[Any] | None = None
    solver: str | None = None  # the one that answered
    reason: str = ""
    evaluations: int = 0
    seconds: float = 0.0  # of wall time, for everything
    # The record of each solver that ran in a worker, or that answered.
    attempts: dict[str, TrialRecord] = field(default_factory=dict, repr=False, compare=False)

    def __bool__(self) -> bool:
        return self.cycle is not None
