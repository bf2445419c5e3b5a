"""The fields of a result, from which come a store's rows and the columns of `trials.csv`.

docs/store.md explains the columns. To add one, add a field at the end of `Measurement`, and say in
`upgrade.py` what older rows show for it.
"""

import dataclasses
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, get_type_hints

from hcsolvers.core.result import Status


@dataclass(frozen=True)
class Identity:
    """What names a trial. It comes from the plan."""

    family: str
    instance: str
    n: int
    constraints: str  # the formulation's name
    solver: str
    start: int


@dataclass(frozen=True, kw_only=True)
class Measurement:
    """How a trial ended and what it cost. The worker reports it, and the store keeps it."""

    key: str = field(kw_only=False)  # as in `Trial.key`; it is the only field that is no column
    status: Status = field(kw_only=False)
    success: bool = False  # for other problems than cycles: provided that the gap is small enough
    nfev: int = 0
    ngev: int = 0
    nhev: int = 0
    nhvp: int = 0
    nit: int = 0
    seconds: float = 0.0
    objective: float = math.nan
    solution: str = ""
    reason: str = field(default="", kw_only=False)
    ending: str = ""
    violation: float = math.nan
    variables: int = 0
    read_graph: bool = False
    setup_seconds: float = 0.0
    traceback: str = ""
    differences: str = ""
    total_seconds: float = 0.0
    work_seconds: float = math.nan
    workload_seconds: float = math.nan


@dataclass(frozen=True)
class Context:
    """What the plan and the other trials add to a result. It is worked out when a table is read."""

    kind: str
    hamiltonian: bool | None
    best: float
    gap: float
    copy_of: str
    machine: str


def _names(record: type) -> list[str]:
    return [own.name for own in dataclasses.fields(record) if own.name != "key"]


IDENTITY, MEASURED, CONTEXT = map(_names, (Identity, Measurement, Context))
_DTYPES = {int: int, float: float, bool: bool, bool | None: "boolean"}  # the last may be missing
# The type in pandas of each column that is not text.
TYPES: dict[str, Any] = {
    name: _DTYPES[hint]
    for record in (Identity, Measurement, Context)
    for name, hint in get_type_hints(record).items()
    if hint in _DTYPES
}


def column_order(solver_grid: Iterable[str], formulation_grid: Iterable[str]) -> list[str]:
    """All the columns, given those of the two grids of options.

    Users' scripts may count on the places of the columns, so they stand in order of release.
    """
    second, third = MEASURED.index("read_graph"), MEASURED.index("differences")
    *ratings, copy_of, machine = CONTEXT
    return [
        *IDENTITY,
        *MEASURED[:second],
        *ratings,
        *MEASURED[second:third],
        *solver_grid,
        copy_of,
        *formulation_grid,
        *MEASURED[third:],
        machine,
    ]
