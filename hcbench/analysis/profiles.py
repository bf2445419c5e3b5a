"""Performance profiles (Dolan and Moré, 2002) and data profiles (Moré and Wild, 2009).

Costs are a table of problems by solvers. A failure costs infinity; a missing run is NaN, and
counts as a failure.
"""

from collections.abc import Collection, Hashable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from hcbench.analysis.summary import (
    PROBLEM,
    rated_trials,
)
from hcsolvers.core.arrays import Array


class Steps(NamedTuple):
    """A right-continuous step function: `fraction[k]` from `at[k]` on."""

    at: Array
    fraction: Array


def performance_ratios(
    costs: pd.DataFrame, tolerance: float = 0.0, baselines: Collection[Hashable] = ()
) -> pd.DataFrame:
    """The ratio r(p, s) = cost(p, s) / min over s' of cost(p, s'), for problem p and solver s.

    A failure has an infinite ratio, and a ratio within 1 + tolerance becomes 1, a tie for first.
    A cost of zero has ratio 1, and is left out of the least cost, so that it changes no other.
    The columns `baselines` are left out of it too, and have ratio 1 where they cost less.
    """
    values = costs.to_numpy(float)
    solved = np.isfinite(values)
    competes = np.array([name not in baselines for name in costs.columns], bool)
    candidates = np.where(solved & (values > 0) & competes, values, np.inf)
    least = candidates.min(axis=1, keepdims=True, initial=np.inf)
    ratios = np.full(values.shape, np.inf)
    with np.errstate(over="ignore"):
        np.divide(values, least, out=ratios, where=solved)
    ratios[ratios <= 1 + tolerance] = 1.0
    ratios[solved & np.isinf(ratios)] = np.finfo(float).max  # an overflow is not a failure
    return pd.DataFrame(ratios, index=costs.index, columns=costs.columns)


def fractions_within(values: pd.DataFrame, first: float) -> dict[str, Steps]:
    """For each solver, the share of all problems with a value of at most t, from t = `first`."""
    curves = {}
    for solver in values:
        own = values[solver].to_numpy(float)
        finite = np.sort(own[np.isfinite(own)])
        at = np.unique(np.append(np.maximum(finite, first), first))
        curves[str(solver)] = Steps(at, np.searchsorted(finite, at, side="right") / own.size)
    return curves


def performance_profile(
    costs: pd.DataFrame, tolerance: float = 0.0, baselines: Collection[Hashable] = ()
) -> dict[str, Steps]:
    """Each solver's curve ρ_s(τ) = |{p : r(p, s) ≤ τ}| / |P|, over the set P of problems."""
    return fractions_within(performance_ratios(costs, tolerance, baselines), 1.0)


def data_profile(costs: pd.DataFrame, variables: "pd.Series[int]") -> dict[str, Steps]:
    """Each solver's curve d_s(κ) = |{p : cost(p, s) / (n_p + 1) ≤ κ}| / |P|.

    Problem p has n_p variables, so the budget κ is measured in simplex gradients.
    """
    return fractions_within(costs.div(variables + 1, axis=0), 0.0)


def step_points(curves: dict[str, Steps], position: str = "tau") -> pd.DataFrame:
    """The corners of the curves as a table, with `position` as the heading of the abscissa."""
    return pd.concat(
        pd.DataFrame({"solver": solver, position: steps.at, "fraction": steps.fraction})
        for solver, steps in curves.items()
    )


def missing_runs(costs: pd.DataFrame) -> pd.DataFrame:
    """A table of the problems and solvers for which there is no run."""
    problems, solvers = np.nonzero(costs.isna().to_numpy())
    return pd.DataFrame({"problem": costs.index[problems], "solver": costs.columns[solvers]})


def cost_table(
    table: pd.DataFrame, cost: str, entrants: Sequence[str] | None = None
) -> pd.DataFrame:
    """Problems by entrants: the cost of a success, infinity for a failure, NaN for no run."""
    trials = rated_trials(table)
    trials = trials.assign(cost=trials[cost].astype(float).where(trials["success"], np.inf))
    costs = trials.pivot(index=PROBLEM, columns="entrant", values="cost")
    return costs.reindex(columns=entrants or list(trials["entrant"].unique()))
