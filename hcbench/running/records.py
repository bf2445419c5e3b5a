"""What a job gives back: the record of a trial, or of the search for a graph's Hamiltonicity."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hcbench.store.iterate import Iterate
from hcbench.store.schema import Measurement
from hcsolvers.core.arrays import Array


class WeightedEdges(NamedTuple):
    """A point of a cycle formulation, laid on the graph."""

    pairs: NDArray[np.integer]  # the two nodes of each variable
    weights: Array
    forced: NDArray[np.integer]  # pairs that are fixed at 1, and so have no variable


@dataclass(frozen=True, kw_only=True)
class TrialRecord(Measurement):
    """A trial's measurement, with what a job reports beside the columns of `trials.csv`."""

    retry: bool = False  # the ending may depend on the machine, so the next run tries again
    trace: tuple[Iterate, ...] | None = None  # these two only if the job asked for them
    last_point: WeightedEdges | None = None
    environment: Mapping[str, str] | None = None  # that of the cluster's machine that ran the trial
    sightings: bytes = b""  # the log of all that its worker had loaded when the trial ended
    start_value: float | None = None  # stored only where the gap is measured against it

    def to_row(self) -> dict[str, Any]:
        """The record as a store keeps it: the trace and environment apart, and no point."""
        row = vars(self) | {"status": self.status.value}
        del row["trace"], row["last_point"], row["environment"], row["sightings"]
        if self.start_value is None:
            del row["start_value"]
        return row if self.trace is None else row | {"traced": True}


@dataclass(frozen=True)
class SettleRecord:
    """The result of a search for whether a graph is Hamiltonian. `key` is the id of its case."""

    key: str
    hamiltonian: bool | None  # None: still open after `limit` seconds
    reason: str
    limit: float

    def to_row(self) -> dict[str, Any]:
        """The record as a store keeps it."""
        return dict(vars(self))
