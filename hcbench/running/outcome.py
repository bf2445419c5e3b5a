"""The answer for one graph."""

from dataclasses import dataclass, field
from typing import Literal

from hcbench.running.records import TrialRecord


@dataclass(frozen=True)
class Outcome:
    """What the search of one graph found: a cycle, a proof that there is none, or neither.

    `attempts` holds the record of each solver that ran in a worker, or that answered.
    """

    status: Literal["found", "no_cycle", "none_found", "error"]
    solver: str | None  # the one that answered
    reason: str = ""
    cycle: list[int] | None = None
    attempts: dict[str, TrialRecord] = field(default_factory=dict)
