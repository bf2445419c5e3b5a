"""Our runs on CUTEst problems beside Henderson's Tables A.1 to A.5, by his test of success."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from hcbench.analysis import profiles
from hcbench.paper.lab import Lab
from hcbench.paper.plots import HOW_TO_READ, OURS, PUBLISHED, profiles_beside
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
QUICK_CUTEST = "family.cutest.largest=2 limit=3"
FULL_CUTEST = "family.cutest.largest=20000"
# In S2MPJ's Python, one evaluation of either takes 0.15 s.
DEFAULT_CUTEST = "family.cutest.largest=130 family.cutest.without=[S368,SENSORS]"
HIS_SIZES = "family.cutest.published_sizes=true"
SHARE_POINTS = 15  # allowed difference in the percentage of problems where a solver is cheapest


class Costs(NamedTuple):
    """Evaluations, as tables of problems by solvers. A failure costs infinity."""

    ours: pd.DataFrame
    theirs: pd.DataFrame  # on the same problems; it has SNOPT too
    listed: int  # problems in his table


def cutest_trials(lab: Lab, table: str) -> pd.DataFrame:
    """Returns our trials on the problems of one of Henderson's Tables A.1 to A.5."""
    if table in CUTEST_SWEEPS:
        sweep = CUTEST_SWEEPS[table]
        default = FULL_CUTEST if table == "A.3" else DEFAULT_CUTEST
        scale = lab.pick(QUICK_CUTEST, default, FULL_CUTEST)
        overrides = [f"+sweep={sweep} solvers=[arcopt,ipopt]", HIS_SIZES, scale]
        return lab.trials(sweep.replace("_", "-"), overrides)
    scale = lab.pick(QUICK_CUTEST, "family.cutest.largest=50", FULL_CUTEST)
    trials = lab.trials("quasi-newton", ["+sweep=quasi_newton", HIS_SIZES, scale])
    return trials[trials["family"] == f"cutest_a{table[-1]}"]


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


def cutest_costs(trials: pd.DataFrame, table: str) -> Costs:
    """Returns our costs and those of Henderson's table, on the problems that we ran."""
    rows = published("cutest").query("table == @table").fillna({"evaluations": np.inf})
    theirs = rows.pivot(index=["problem", "n"], columns="solver", values="evaluations")
    ours = costs_by_his_test(trials, least_value=table in CUTEST_SWEEPS)
    return Costs(ours, theirs.loc[ours.index], len(theirs))


def cheapest_shares(costs: pd.DataFrame) -> "pd.Series[float]":
    """Returns the fraction of problems on which each solver is cheapest, ties included."""
    return (profiles.performance_ratios(costs) == 1).mean()


def profile_plot(costs: pd.DataFrame, caption: str, name: str = "profile") -> Plot:
    """Returns the performance profile of our costs alone."""
    plot = profiles_beside({OURS: costs}, f"{caption} on {len(costs)} problems. {HOW_TO_READ}")
    return Plot(name, plot.caption, plot.draw, plot.data)


def _solved_checks(costs: Costs) -> list[Check]:
    def solved(own: "pd.Series[float]") -> list[bool]:
        return np.isfinite(own).tolist()

    return [
        same_solved(str(name), solved(costs.ours[name]), solved(costs.theirs[name]))
        for name in costs.ours
    ]


def _cost_ratio(costs: Costs, solver: str) -> float:
    """Returns exp(mean(log(our cost / his cost))), over the problems that both solved."""
    ours, theirs = costs.ours[solver], costs.theirs[solver]
    both = np.isfinite(ours) & np.isfinite(theirs)
    return float(np.exp(np.log(ours[both] / theirs[both]).mean()))


def _remark(costs: Costs, table: str) -> str:
    test = "converges within 1,000 iterations from the problem's own start"
    if table in CUTEST_SWEEPS:
        test += (
            ", and ends within 1e-4 of the least value that any of the compared solvers reached. "
            "Henderson also compared SNOPT, which is commercial"
        )
    return (
        f"We ran {len(costs.ours)} of Henderson's {costs.listed} problems, each at the size that "
        "he used, and we count his results on those problems only. As in the thesis, a run "
        f"succeeds if it {test}."
    )


def table_checks(costs: Costs) -> list[Check]:
    """Compares each solver's successes, and its geometric mean cost, with Henderson's."""
    return _solved_checks(costs) + [
        same_cost(
            f"the mean ratio of our evaluations to Henderson's for {name} is",
            _cost_ratio(costs, str(name)),
            1,
        )
        for name in costs.ours
    ]


def figure_checks(costs: Costs) -> list[Check]:
    """Compares each solver's successes, and how often it is cheapest, with Henderson's."""
    shares, his = cheapest_shares(costs.ours), cheapest_shares(costs.theirs[costs.ours.columns])
    return _solved_checks(costs) + [
        Check(
            bool(100 * abs(shares[name] - his[name]) <= SHARE_POINTS),
            f"{name} is cheapest on {shares[name]:.0%} of the problems against {his[name]:.0%}",
        )
        for name in costs.ours
    ]


def _totals(costs: Costs, trials: pd.DataFrame) -> Table:
    rows = [
        {
            "solver": name,
            "problems": len(costs.ours),
            "solved": np.isfinite(costs.ours[name]).sum(),
            "published solved": np.isfinite(costs.theirs[name]).sum(),
            "at the best known value": trials.loc[trials["solver"] == name, "success"].sum(),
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
    shown = pd.concat([costs.ours, costs.theirs.add_prefix("published ")], axis=1)
    shown = shown.map(lambda cost: f"{cost:.0f}" if np.isfinite(cost) else "")
    caption = "The number of evaluations on each problem. An empty cell is a failure."
    parts = [_totals(costs, trials), Table("table", caption, shown.reset_index(), folded=True)]
    rule = (
        f"{PAIRED_RULE}, and the geometric mean of each solver's evaluations is within a factor "
        f"of {FACTOR} of Henderson's"
    )
    return judged(table_checks(costs), rule, parts, _remark(costs, table))


def cutest_figure(table: str, lab: Lab) -> Finding:
    """Judges the performance profile that Henderson draws from one of those tables."""
    costs = cutest_costs(cutest_trials(lab, table), table)
    plot = profiles_beside(
        {OURS: costs.ours, PUBLISHED: costs.theirs[costs.ours.columns]},
        f"Performance profiles on {len(costs.ours)} problems. {HOW_TO_READ} Henderson's curves "
        f"are computed from his Table {table}, for the same problems and solvers.",
    )
    rule = (
        f"{PAIRED_RULE}, and the percentage of problems on which each solver is cheapest is "
        f"within {SHARE_POINTS} points of Henderson's"
    )
    return judged(figure_checks(costs), rule, [plot], _remark(costs, table))
