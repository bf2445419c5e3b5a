"""A numbered state of a sweep's table, and what made it."""

import dataclasses
from dataclasses import dataclass
from datetime import UTC, datetime

from hcbench.common.identity import digest
from hcbench.plan import Plan


@dataclass(frozen=True)
class Revision:
    """When, by which command and in which environment a sweep's table changed, and why."""

    number: int  # from 1
    started: str
    command: str
    environment: dict[str, str]
    changes: list[str]  # how it differs from the one before
    layout: str  # see `layout_of`


def now() -> str:
    """The present time in UTC, in the form in which a store keeps times."""
    return datetime.now(UTC).isoformat(timespec="seconds")


def layout_of(plan: Plan) -> str:
    """A digest of all that a plan puts into its table.

    Two plans with the same digest make the same table from one store.
    """
    cases = [
        vars(dataclasses.replace(case.instance, data={})) | {"id": case.id} for case in plan.cases
    ]
    kinds = dict.fromkeys(case.instance.kind for case in plan.cases)
    formulations = [own.key(kind) for own in plan.formulations for kind in kinds]
    solvers = [(solver.id, solver.name, solver.kind, solver.grid) for solver in plan.solvers]
    formulations += [own.name for own in plan.formulations if own.grid]  # ids ignore these names
    formulations += [f"control {own.name}" for own in plan.formulations if own.is_control]
    formulations += [f"blind {case.id}" for case in plan.cases if case.is_blinded]
    return digest(cases, formulations, plan.starts, solvers, plan.protocol.time_limit)
