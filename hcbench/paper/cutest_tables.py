"""Our runs on CUTEst problems beside Henderson's Tables A.1 to A.5, by his test of success."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from hcbench.analysis import profiles
from hcbench.paper.lab import Lab
from hcbench.paper.plots import HOW_TO_READ, OURS, profiles_beside
from hcbench.paper.verdicts import (
    FACTOR,
    PAIRED_RULE,
    Check,
    Finding,
    judged,
    same_cost,
    same_solved,
)
from hcbench.problems.smooth import WITHIN
from hcbench.report.published import published
from hcbench.report.render.page import Plot, Table

CUTEST_SWEEPS = {"A.1": "cutest_unconstrained", "A.2": "cutest_bound", "A.3": "cutest_linear"}
NAMES = {"arcopt": "ARCOPT", "ipopt": "IPOPT", "snopt": "SNOPT"}
NAMES |= {"bfgs_line": "BFGS-LINE", "bfgs_arc": "BFGS-ARC", "sr1_arc": "SR1-ARC"}
QUICK_CUTEST = "family.cutest.largest=2 limit=3"
# Our Ipopt takes a dense Hessian, which rules out three problems of 5,000 variables or more.
FULL_CUTEST = "family.cutest.largest=2000"
# In S2MPJ's Python each of these would take a minute or more, mostly at 0.1 s an evaluation.
NOT_THE_SLOWEST = "family.cutest.without=[CHEBYQAD,HYDC20LS,S368,SENSORS,SPECAN]"
DEFAULT_CUTEST = f"family.cutest.largest=130 {NOT_THE_SLOWEST}"
# With at most 50 variables, SR1 does not win in his own Table A.4.
DEFAULT_QUASI_NEWTON = f"family.cutest.largest=100 {NOT_THE_SLOWEST}"
HIS_SIZES = "family.cutest.published_sizes=true"
# The limits on evaluations and the first basis are those of his program, github.com/nwh/arcopt.
HIS_SETTINGS = {
    "arcopt": "max_evals=1000 solver.arcopt.first_basis=slack",
    # Before version 3.14, Ipopt moved its final point into the bounds by default.
    "ipopt": "solver.ipopt.settings.honor_original_bounds=yes",
}
HIS_QUASI_NEWTON = "max_evals=10000"


class Costs(NamedTuple):
    """Evaluations, as tables of problems by solvers. A failure costs infinity."""

    ours: pd.DataFrame
    printed: pd.DataFrame  # his whole table, which may have SNOPT too

    @property
    def theirs(self) -> pd.DataFrame:
        """His costs on the problems that we ran."""
        return self.printed.loc[self.ours.index]

    @property
    def ours_with_snopt(self) -> pd.DataFrame:
        """Our costs, with his for SNOPT, so that our ratios have the same rivals as his."""
        return self.ours.join(self.theirs.drop(columns=self.ours.columns))


def cutest_trials(lab: Lab, table: str) -> pd.DataFrame:
    """Returns our trials on the problems of one of Henderson's Tables A.1 to A.5."""
    if table not in CUTEST_SWEEPS:
        family = f"cutest_a{table[-1]}"
        scale = lab.pick(QUICK_CUTEST, DEFAULT_QUASI_NEWTON, FULL_CUTEST)
        overrides = [f"+sweep=quasi_newton families=[{family}]", HIS_QUASI_NEWTON, HIS_SIZES, scale]
        return lab.trials(f"quasi-newton-a{table[-1]}", overrides)
    sweep = CUTEST_SWEEPS[table]
    scale = lab.pick(QUICK_CUTEST, FULL_CUTEST if table == "A.3" else DEFAULT_CUTEST, FULL_CUTEST)
    runs = [
        lab.trials(
            f"{sweep.replace('_', '-')}-{solver}",
            [f"+sweep={sweep} solvers=[{solver}]", settings, HIS_SIZES, scale],
        )
        for solver, settings in HIS_SETTINGS.items()
    ]
    return pd.concat(runs, ignore_index=True)


def costs_by_his_test(trials: pd.DataFrame, least_value: bool = True) -> pd.DataFrame:
    """Returns evaluations by problem and solver, with infinity where Henderson's test fails.

    A run passes if it converges to a feasible point. With `least_value`, it must also end within
    `WITHIN` of the least value among such runs. That tolerance is absolute, so it fails Ipopt on
    CVXBQP1, which is convex but has large values.
    """
    is_feasible = trials["success"] | (trials["ending"] == "higher value")
    solved = is_feasible & (trials["status"] == "converged")
    if least_value:
        least = trials["objective"].where(solved).groupby(trials["instance"]).transform("min")
        solved &= trials["objective"] - least <= WITHIN
    return trials.assign(
        problem=trials["instance"].str.partition("-")[0],
        cost=trials["nfev"].astype(float).where(solved, np.inf),
    ).pivot(index=["problem", "n"], columns="solver", values="cost")


def printed_costs(table: str) -> pd.DataFrame:
    """Returns the evaluations in one of Henderson's tables, with infinity for a failure."""
    rows = published("cutest").query("table == @table").fillna({"evaluations": np.inf})
    return rows.pivot(index=["problem", "n"], columns="solver", values="evaluations")


def cutest_costs(trials: pd.DataFrame, table: str) -> Costs:
    """Returns our costs and those of Henderson's table."""
    ours = costs_by_his_test(trials, least_value=table in CUTEST_SWEEPS)
    return Costs(ours, printed_costs(table))


def cheapest_shares(costs: pd.DataFrame) -> "pd.Series[float]":
    """Returns the fraction of problems on which each solver is cheapest, ties included."""
    return (profiles.performance_ratios(costs) == 1).mean()


def profile_plot(costs: pd.DataFrame, caption: str, name: str = "profile") -> Plot:
    """Returns the performance profile of our costs alone."""
    plot = profiles_beside({OURS: costs}, f"{caption} on {len(costs)} problems. {HOW_TO_READ}")
    return Plot(name, plot.caption, plot.draw, plot.data)


def solved_checks(costs: Costs) -> list[Check]:
    """Compares the problems that each solver solves with those that it solved for Henderson."""

    def solved(own: "pd.Series[float]") -> list[bool]:
        return np.isfinite(own).tolist()

    return [
        same_solved(NAMES[name], solved(costs.ours[name]), solved(costs.theirs[name]))
        for name in costs.ours
    ]


def _cost_ratio(costs: Costs, solver: str) -> float:
    """Returns exp(mean(log(our cost / his cost))), over the problems that both solved."""
    ours, theirs = costs.ours[solver], costs.theirs[solver]
    both = np.isfinite(ours) & np.isfinite(theirs)
    return float(np.exp(np.log(ours[both] / theirs[both]).mean()))


def how_run(costs: Costs, table: str) -> str:
    """Says which problems we ran, and with which settings and test of success."""
    test = ". As in his program (github.com/nwh/arcopt), each run has at most 10,000 evaluations"
    if table in CUTEST_SWEEPS:
        test = (
            ", and ends within 1e-4 of the least value that any of the solvers reached. For us "
            "that leaves out SNOPT, which is commercial. As in his program "
            "(github.com/nwh/arcopt), ARCOPT has at most 1,000 evaluations, and its first basis "
            "consists of the slack variables. IPOPT moves its final point into the bounds, as the "
            "versions of his time did by default"
        )
    if table == "A.3":
        test += (
            ". The first basis matters here: with the one that `arcopt` takes by default, it needs "
            "more steps on the quadratic program HAGER2, and no longer ties with IPOPT"
        )
    return (
        f"We ran {len(costs.ours)} of Henderson's {len(costs.printed)} problems, each at the size "
        "that he used, and we compare with his results on those problems. As in the thesis, a run "
        f"succeeds if it converges within 1,000 iterations from the problem's own start{test}."
    )


def table_checks(costs: Costs) -> list[Check]:
    """Compares each solver's successes, and its geometric mean cost, with Henderson's."""
    return solved_checks(costs) + [
        same_cost(
            f"the mean ratio of our evaluations to Henderson's for {NAMES[name]} is",
            _cost_ratio(costs, str(name)),
            1,
        )
        for name in costs.ours
    ]


def _totals(costs: Costs, trials: pd.DataFrame) -> Table:
    at_best = trials[trials["success"] & trials["best"].notna()]
    rows = [
        {
            "solver": NAMES[name],
            "problems": len(costs.ours),
            "solved": np.isfinite(costs.ours[name]).sum(),
            "published solved": np.isfinite(costs.theirs[name]).sum(),
            "at the best known value": (at_best["solver"] == name).sum(),
            "evaluations over his": f"{_cost_ratio(costs, str(name)):.2f}",
        }
        for name in costs.ours
    ]
    caption = (
        "Totals for each solver. The last column is the ratio of our evaluations to Henderson's, "
        "as a geometric mean over the problems that both solved."
    )
    return Table("totals", caption, pd.DataFrame(rows))


def cutest_table(table: str, lab: Lab) -> Finding:
    """Judges one of Henderson's Tables A.1 to A.5."""
    trials = cutest_trials(lab, table)
    costs = cutest_costs(trials, table)
    lab.covers(len(costs.ours), len(costs.printed))
    ours, theirs = (own.rename(columns=NAMES) for own in (costs.ours, costs.theirs))
    shown = pd.concat([ours, theirs.add_prefix("published ")], axis=1)
    shown = shown.map(lambda cost: f"{cost:.0f}" if np.isfinite(cost) else "")
    caption = "The number of evaluations on each problem. An empty cell is a failure."
    parts = [_totals(costs, trials), Table("table", caption, shown.reset_index(), folded=True)]
    rule = (
        f"{PAIRED_RULE}, and the geometric mean of each solver's evaluations is within a factor "
        f"of {FACTOR} of Henderson's"
    )
    return judged(table_checks(costs), rule, parts, how_run(costs, table))
