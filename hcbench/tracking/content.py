"""The MLflow runs that stand for a sweep: its own, a total for each solver, and one per cell."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from matplotlib.colors import to_hex, to_rgb

from hcbench.analysis import profiles
from hcbench.analysis.contest import CHANCE_MARK, Contest
from hcbench.analysis.entrants import EntrantKey
from hcbench.analysis.leaderboard import Board
from hcbench.analysis.summary import CHANCE, summarize
from hcbench.common.identity import digest
from hcbench.plan import UNCOUNTED_KINDS, FormulationSpec, Plan, SolverSpec
from hcbench.report.render.style import entrant_looks
from hcbench.store.revision import Revision

Series: TypeAlias = list[tuple[int, float]]  # steps and values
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
# The rate on the problems that all solvers ran. Only totals have it.
OVERALL = "overall_success_rate"
# How a sweep is run, as opposed to what it runs.
NOT_PARAMS = {
    *("workers", "executor", "scheduler", "force", "report", "tracking", "results_dir", "data_dir")
}
ALL = "all"  # the family and the size of a total
POINTS = 40  # of a series, at most
PERCENT = 100  # MLflow's steps are whole numbers, so a performance ratio is given in per cent
LARGEST_STEP = 1e12
TINT = 0.55  # the share of a colour that is left each time that it is made paler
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
    entrant: EntrantKey | None = None
    # These two may change with the other entrants, and are then updated in the same run.
    headline: str = ""  # the result, which goes before the name, as MLflow always shows that
    display: dict[str, float] = field(default_factory=dict)  # metrics that are only for the eye

    @property
    def identity(self) -> str:
        """A digest of the content. Results are never rewritten, so new ones make a new run."""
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
    """Each solver's total under each formulation, in the report's order, and then the cells."""
    if table.empty:
        return
    solvers = {solver.name: solver for solver in plan.solvers}
    formulations = {own.name: own for own in plan.formulations}
    code_keys = {own.name: [own.id, *map(own.key, own.code)] for own in plan.formulations}
    varying = [key for key in ("constraints", "family") if table[key].nunique() > 1]
    contest = Contest.of(table)
    common = contest.on_shared_problems()
    series = _series(contest, common) if len(common.trials) else {}
    overall = common.trials.groupby(ENTRANT)["success"].mean().to_dict()
    ranking = common.standings.index if len(common.trials) else []
    places = {_key(common, name): k for k, name in enumerate(ranking)}
    for level, by in ((Level.TOTAL, ENTRANT), (Level.CELL, [*ENTRANT, "family", "n"])):
        rows = summarize(contest.table, by).to_dict("records")
        rows.sort(
            key=lambda row: places.get(EntrantKey(row["solver"], row["constraints"]), math.inf)
        )
        for row in rows:
            solver, constraints = solvers[row["solver"]], row["constraints"]
            is_chance = solver.kind == CHANCE
            label = solver.name + CHANCE_MARK if is_chance else solver.name
            words = [label, *(row[key] for key in varying if key in row)]
            params = {"solver": solver.name, "constraints": constraints}
            params |= {"family": row.get("family", ALL), "size": str(row.get("n", ALL))}
            metrics = {key: float(row[key]) for key in METRICS if math.isfinite(row[key])}
            metrics |= rounded_copies(metrics)
            entrant, curves, headline = EntrantKey(solver.name, constraints), {}, ""
            if level == Level.TOTAL:
                curves = series.get(entrant, {})
                if (solver.name, constraints) in overall:
                    metrics[OVERALL] = float(overall[solver.name, constraints])
                if "solved_percent" in metrics:
                    headline = f"{metrics['solved_percent']:g}%"
            else:
                words.append(params["size"])
            yield RunContent(
                level,
                " ".join(words),
                params | _solver_params(solver) | _grid_params(formulations[constraints]),
                metrics,
                curves,
                digest(solver.id, code_keys[constraints]),
                entrant,
                headline,
            )


def colours(table: pd.DataFrame, board: Board | None) -> dict[EntrantKey, str]:
    """Each entrant's colour in the report.

    Where the report repeats a colour with other dashes, it is paler here, as MLflow has no dashes.
    """
    found, uses = {}, Counter[str]()
    for key, look in entrant_looks(table, board).items():
        red, green, blue = 1 - (1 - np.array(to_rgb(look["color"]))) * TINT ** uses[look["color"]]
        found[key] = to_hex((red, green, blue)).upper()
        uses[look["color"]] += 1
    return found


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


def _key(contest: Contest, entrant: str) -> EntrantKey:
    row = contest.standings.loc[entrant]
    return EntrantKey(str(row["solver"]), str(row["constraints"]))


def _series(contest: Contest, common: Contest) -> dict[EntrantKey, dict[str, Series]]:
    """The curves of each entrant, by name.

    Those against cost are the report's. They are shares of the problems that all solvers ran,
    which `common` holds, so a skipped trial counts as a failure. They have the same steps for all
    solvers, so that MLflow's charts line them up.
    """
    found: dict[EntrantKey, dict[str, Series]] = {}
    for name, rows in contest.trials.groupby("entrant", sort=False):
        rates = rows.groupby("n")["success"].mean()
        by_size = list(zip(rates.index.tolist(), rates.tolist(), strict=True))
        found[_key(contest, str(name))] = {"success_by_size": by_size}
    uncounted = common.of_kinds(*UNCOUNTED_KINDS)
    evaluations = profiles.cost_table(common.trials, "nfev").drop(columns=uncounted)
    # Only those whose evaluations measure all their work may set the least cost.
    others = set(common.entrants) - set(common.fair_by_evaluations)
    measures = {
        "success_by_evaluations": evaluations,
        "profile_evaluations": PERCENT * profiles.performance_ratios(evaluations, baselines=others),
    }
    if common.trials["seconds"].notna().all():
        seconds = profiles.cost_table(common.trials, "seconds")
        ratios = profiles.performance_ratios(seconds, baselines=common.chance_levels)
        measures["profile_time"] = PERCENT * ratios
    for curve, values in measures.items():
        steps = _steps(values, first=1 if values is evaluations else PERCENT)
        for entrant, own in zip(values.columns, values.to_numpy(float).T, strict=True):
            # The curve at step t is the share of the problems whose value is at most t.
            shares = np.searchsorted(np.sort(own), steps, side="right") / own.size
            found[_key(common, entrant)][curve] = list(zip(steps, shares.tolist(), strict=True))
    return found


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
