"""A leaderboard's entrants: each one's trials, as arrays over a benchmark's graphs."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from hcbench.analysis.selection import stored
from hcbench.analysis.summary import GRAPH, PROBLEM
from hcbench.common.calibration import calibrated_seconds
from hcbench.plan import UNCOUNTED_KINDS
from hcbench.store.reference import Origin, is_reference
from hcsolvers.core.arrays import Array

PREFIX = "reference/"  # tells a reference solver from a sweep's own of the same name
VIRTUAL = "virtual"  # the kind of the virtual best solver
ARRAYS = ("costs", "statuses", "blind_costs", "seconds")  # of an entrant
BROKEN_OFF = ("skipped", "timeout", "error")


class EntrantKey(NamedTuple):
    """What identifies an entrant under any label: the names with which it was run."""

    solver: str
    formulation: str
    is_reference: bool = False


def entrant_keys(trials: pd.DataFrame) -> list[EntrantKey]:
    """The key of each row's entrant."""
    names = zip(stored(trials, "solver"), stored(trials, "constraints"), strict=True)
    marks = is_reference(trials) if "machine" in trials else [False] * len(trials)
    return [
        EntrantKey(solver.removeprefix(PREFIX) if shipped else solver, formulation, shipped)
        for (solver, formulation), shipped in zip(names, marks, strict=True)
    ]


@dataclass(frozen=True, eq=False)
class Entrant:
    """A solver under a formulation. Its arrays have a row per graph and a column per start."""

    solver: str
    formulation: str
    kind: str
    costs: Array  # the evaluations of a success, and infinity for anything else
    statuses: Array  # empty text for a trial that was not run
    origin: Origin | None = None  # where reference results were made; None for others
    blind_costs: Array | None = None  # as `costs`, and NaN where there is no blind trial
    seconds: Array | None = None  # calibrated; infinity for a failure, and NaN if unknown
    stored_names: tuple[str, str] | None = None  # of the solver and formulation, before any label

    @property
    def key(self) -> EntrantKey:
        """What identifies it under any label."""
        solver, formulation = self.stored_names or (self.solver, self.formulation)
        return EntrantKey(solver, formulation, self.origin is not None)

    @property
    def is_own(self) -> bool:
        """Whether the sweep itself ran it."""
        return self.origin is None and self.kind != VIRTUAL

    @property
    def name(self) -> str:
        """The solver's name, with its formulation if it has one."""
        return f"{self.solver} / {self.formulation}" if self.formulation else self.solver

    @property
    def label(self) -> str:
        """The name, marked if the entrant is the sweep's own, as a reference may have the same."""
        return f"{self.name} (yours)" if self.is_own else self.name

    @property
    def has_score(self) -> bool:
        """Whether its evaluations are counted, without which it cannot be scored."""
        return self.kind not in UNCOUNTED_KINDS

    @property
    def solved(self) -> int:
        """The number of trials that succeeded."""
        return int(np.isfinite(self.costs).sum())

    @cached_property
    def is_complete(self) -> bool:
        """Whether every trial has ended, without which it has no overall score."""
        return bool((self.statuses != "").all())

    def on(self, rows: Array) -> "Entrant":
        """The entrant on these of its graphs."""
        arrays = {name: own for name, own in vars(self).items() if name in ARRAYS}
        return replace(self, **{name: own[rows] for name, own in arrays.items() if own is not None})

    @cached_property
    def attempted(self) -> Array:
        """For each graph, whether any trial on it was run and not skipped."""
        return ((self.statuses != "") & (self.statuses != "skipped")).any(axis=1)


def _costs(trials: pd.DataFrame) -> pd.Series:
    return trials["nfev"].astype(float).where(trials["success"], math.inf)


def with_blind_costs(trials: pd.DataFrame, blind: pd.DataFrame) -> pd.DataFrame:
    """Adds `blind_cost`, the cost of each trial's blind twin, or NaN where it has none.

    Nobody may gain by breaking off a blind trial. So unless the real trial broke off in the same
    way, it counts as solved at the point where it stopped, or at the real cost if that is less.
    """
    names = ["solver", "constraints", *PROBLEM]
    twins = trials[names].merge(blind.assign(cost=_costs(blind)), "left", on=names)
    twins.index = trials.index
    broke_off = twins["status"].isin(BROKEN_OFF) & (twins["status"] != trials["status"])
    at_best = np.minimum(twins["nfev"].astype(float), _costs(trials))
    return trials.assign(blind_cost=twins["cost"].mask(broke_off, at_best))


def entrants_in(trials: pd.DataFrame, graphs: pd.DataFrame, starts: int) -> Iterator[Entrant]:
    """The entrants in a table of trials. Trials on other graphs are ignored."""
    problems = graphs[GRAPH].merge(pd.DataFrame({"start": range(starts)}), how="cross")
    shape = len(graphs), starts
    measures = trials[["solver", "constraints", "kind", "status", *PROBLEM]].assign(
        stored_solver=stored(trials, "solver"),
        cost=_costs(trials),
        blind_cost=trials.get("blind_cost", math.nan),
        seconds=calibrated_seconds(trials),
    )
    for (solver, formulation), rows in measures.groupby(["solver", "constraints"], sort=False):
        own = problems.merge(rows, "left", on=PROBLEM)
        costs = own["cost"].fillna(math.inf).to_numpy(float).reshape(shape)
        # A failure needs no time, and a trial that was killed has none.
        seconds = np.where(np.isfinite(costs), own["seconds"].to_numpy().reshape(shape), math.inf)
        yield Entrant(
            str(solver),
            str(formulation),
            rows["kind"].iloc[0],
            costs,
            own["status"].fillna("").to_numpy(str).reshape(shape),
            blind_costs=own["blind_cost"].to_numpy(float).reshape(shape),
            seconds=seconds if rows["seconds"].notna().any() else None,
            stored_names=(rows["stored_solver"].iloc[0], str(formulation)),
        )
