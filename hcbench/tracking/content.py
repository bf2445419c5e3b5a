"""The MLflow runs that stand for a sweep: its own, a total for each solver, and one per cell."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from hcbench.analysis import profiles
from hcbench.analysis.clocks import comparable_times
from hcbench.analysis.contest import CHANCE_MARK
from hcbench.analysis.summary import CHANCE, PROBLEM, rated_trials, shared, summarize
from hcbench.common.identity import digest
from hcbench.plan import UNCOUNTED_KINDS, FormulationSpec, Plan, SolverSpec
from hcbench.report.render.style import CHANCE_COLOUR, styles
from hcbench.store.revision import Revision

Series: TypeAlias = list[tuple[int, float]]  # steps and values
EntrantKey: TypeAlias = tuple[str, str]  # a solver and a formulation
ENTRANT = ["solver", "constraints"]
METRICS = [
    *("success_rate", "successes", "trials", "non_hamiltonian", "mean_gap", "worst_gap"),
    *("total_evaluations", "mean_evaluations", "median_evaluations", "evaluations_per_cycle"),
    *("mean_hessians", "hessians_per_cycle", "mean_hessian_products", "hessian_products_per_cycle"),
    *("seconds", "mean_seconds", "seconds_per_cycle"),
]
# MLflow prints every digit of a value, so the dashboard shows rounded copies of a few metrics.
# For each copy, this gives the exact metric and the factor to the unit that the terminal prints.
ROUNDED = {
    "solved_percent": ("success_rate", 100),
    "mean_evals": ("mean_evaluations", 1),
    "evals_per_cycle": ("evaluations_per_cycle", 1),
    "ms_per_cycle": ("seconds_per_cycle", 1000),
    "gap": ("mean_gap", 1),
}
# The rate on the problems that all solvers ran. Only totals have it, so it sorts them first.
OVERALL = "overall_success_rate"
# How a sweep is run, as opposed to what it runs.
NOT_PARAMS = {
    *("workers", "executor", "scheduler", "force", "report", "tracking", "results_dir", "data_dir")
}
ALL = "all"  # the family and the size of a total
POINTS = 40  # of a series, at most
PERCENT = 100  # MLflow's steps are whole numbers, so a performance ratio is given in per cent
LARGEST_STEP = 1e12
LONGEST_KEY, LONGEST_VALUE = 250, 5000  # in characters, within MLflow's limits


class Level(StrEnum):
    """What a run summarizes: the sweep, all of a solver's trials, or one family and size."""

    SWEEP = "sweep"
    TOTAL = "total"
    CELL = "cell"


@dataclass(frozen=True)
class RunContent:
    """What one MLflow run holds, independent of where it is logged."""

    level: Level
    name: str
    params: dict[str, str]
    metrics: dict[str, float]
    series: dict[str, Series] = field(default_factory=dict)
    made_by: str = ""  # a digest of the code, or for a sweep its revision
    colour: str = ""  # its solver's in the report

    @property
    def identity(self) -> str:
        """A digest of the content. A run is never rewritten, so new content is a new run."""
        return digest(self.subject, self.series)

    @property
    def subject(self) -> str:
        """A digest of the content without the curves, which depend on other solvers too."""
        return digest(self.level, self.params, self.metrics, self.made_by)


def sweep_run(plan: Plan, revision: Revision, table: pd.DataFrame) -> RunContent:
    """Returns the parent run of a revision, whose parameters are the sweep's keys."""
    config = {key: value for key, value in plan.config.items() if key not in NOT_PARAMS}
    name, metrics = f"{plan.name}@{revision.number}", {"rows": float(len(table))}
    return RunContent(Level.SWEEP, name, _flat(config), metrics, made_by=str(revision.number))


def solver_runs(plan: Plan, table: pd.DataFrame) -> Iterator[RunContent]:
    """A run for each cell, and then each solver's total under each formulation."""
    if table.empty:
        return
    solvers = {solver.name: solver for solver in plan.solvers}
    formulations = {own.name: own for own in plan.formulations}
    code_keys = {own.name: [own.id, *map(own.key, own.code)] for own in plan.formulations}
    varying = [key for key in ("constraints", "family") if table[key].nunique() > 1]
    table = comparable_times(table)[0]
    trials, common = rated_trials(table), rated_trials(shared(table))
    series = _series(trials, common)
    overall = common.groupby(ENTRANT)["success"].mean().to_dict()
    looks = styles(name for name, solver in solvers.items() if solver.kind != CHANCE)
    for level, by in ((Level.CELL, [*ENTRANT, "family", "n"]), (Level.TOTAL, ENTRANT)):
        for row in summarize(table, by).to_dict("records"):
            solver, constraints = solvers[row["solver"]], row["constraints"]
            is_chance = solver.kind == CHANCE
            label = solver.name + CHANCE_MARK if is_chance else solver.name
            words = [label, *(row[key] for key in varying if key in row)]
            params = {"solver": solver.name, "constraints": constraints}
            params |= {"family": row.get("family", ALL), "size": str(row.get("n", ALL))}
            metrics = {key: float(row[key]) for key in METRICS if math.isfinite(row[key])}
            metrics |= rounded_copies(metrics)
            entrant, curves = (solver.name, constraints), {}
            if level == Level.TOTAL:
                curves = series.get(entrant, {})
                if entrant in overall:
                    metrics[OVERALL] = float(overall[entrant])
            else:
                words.append(params["size"])
            yield RunContent(
                level,
                " ".join(words),
                params | _solver_params(solver) | _grid_params(formulations[constraints]),
                metrics,
                curves,
                digest(solver.id, code_keys[constraints]),
                CHANCE_COLOUR if is_chance else looks[solver.name]["color"],
            )


def rounded_copies(metrics: Mapping[str, float]) -> dict[str, float]:
    """The metrics of `ROUNDED`, to one decimal, or to three significant digits if below 10."""
    copies = {}
    for name, (exact, factor) in ROUNDED.items():
        if exact in metrics:
            value = factor * metrics[exact]
            copies[name] = float(f"{value:.3g}") if abs(value) < 10 else round(value, 1)
    return copies


def _solver_params(solver: SolverSpec) -> dict[str, str]:
    options = solver.options | solver.grid
    return _flat(
        {"kind": solver.kind, "base_solver": solver.base or solver.name, "option": options}
    )


def _grid_params(formulation: FormulationSpec) -> dict[str, str]:
    if not formulation.grid:
        return {}
    return _flat({"base_constraints": formulation.base, "constraint_option": formulation.grid})


def _series(trials: pd.DataFrame, common: pd.DataFrame) -> dict[EntrantKey, dict[str, Series]]:
    """The curves of each entrant, by name.

    Each curve against cost has the same steps for all solvers, so that MLflow's charts line them
    up. It uses `common`, the trials on the problems that all solvers ran.
    """
    found: dict[EntrantKey, dict[str, Series]] = {}
    for key, rows in trials.groupby(ENTRANT, sort=False):
        rates = rows.groupby("n")["success"].mean()
        by_size = list(zip(rates.index.tolist(), rates.tolist(), strict=True))
        found[str(key[0]), str(key[1])] = {"success_by_size": by_size}
    evaluations = _costs(common[~common["kind"].isin(UNCOUNTED_KINDS)], "nfev")
    seconds = _costs(common, "seconds")
    chance = set(common.loc[common["kind"] == CHANCE, ENTRANT].itertuples(index=False, name=None))
    measures = {
        "success_by_evaluations": evaluations,
        "profile_evaluations": PERCENT * profiles.performance_ratios(evaluations, baselines=chance),
        "profile_time": PERCENT * profiles.performance_ratios(seconds, baselines=chance),
    }
    if common["seconds"].isna().any():
        del measures["profile_time"]
    for name, values in measures.items():
        is_profile = values is not evaluations
        steps = _steps(values, first=PERCENT if is_profile else 1)
        for entrant, own in zip(values.columns.tolist(), values.to_numpy(float).T, strict=True):
            # A skipped trial enters no rate, but a profile holds all solvers to the same problems.
            size = own.size if is_profile else np.count_nonzero(~np.isnan(own))
            # The curve at step t is the share of the problems whose value is at most t.
            shares = np.searchsorted(np.sort(own), steps, side="right") / size
            found[entrant][name] = list(zip(steps, shares.tolist(), strict=True))
    return found


def _costs(trials: pd.DataFrame, column: str) -> pd.DataFrame:
    """A table of problems by entrants, with the cost of a success or infinity for a failure."""
    costs = trials.assign(cost=trials[column].astype(float).where(trials["success"], math.inf))
    return costs.pivot(index=PROBLEM, columns=ENTRANT, values="cost")


def _steps(values: pd.DataFrame, first: int) -> list[int]:
    """Whole numbers from `first` to the largest finite value, evenly spaced on a log scale."""
    every = values.to_numpy(float)
    last = min(math.ceil(every[np.isfinite(every)].max(initial=2 * first)), LARGEST_STEP)
    return sorted({round(step) for step in np.geomspace(first, last, POINTS).tolist()})


def _flat(values: Mapping[str, Any], prefix: str = "") -> dict[str, str]:
    """Dotted keys, in the few characters that MLflow allows there."""
    flat: dict[str, str] = {}
    for key, value in values.items():
        name = prefix + "".join(c if c.isalnum() or c in "_-" else "_" for c in str(key))
        if isinstance(value, dict):
            flat |= _flat(value, f"{name}.")
        else:
            flat[name[:LONGEST_KEY]] = str(list(value) if isinstance(value, tuple) else value)[
                :LONGEST_VALUE
            ]
    return flat
