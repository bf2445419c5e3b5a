"""Henderson's Tables 5.2, 5.3 and A.1 to A.5, Figures 5.1 to 5.7, and his two saddles."""

from functools import partial

import numpy as np
import pandas as pd

from hcbench.families.cutest import choices
from hcbench.paper.cycle_tables import cells, census_sizes, cycle_table, published_starts
from hcbench.paper.lab import Lab
from hcbench.paper.verdicts import (
    COST_RULE,
    COUNTS_RULE,
    FACTOR,
    Check,
    Finding,
    Item,
    judged,
    same_cost,
    same_count,
)
from hcbench.report import figures, profiles
from hcbench.report.page import Plot, Table
from hcbench.report.published import published
from hcbench.report.sweep_tables import cost_table, instance_table

PROTOCOL = "solvers=[arcopt,ipopt] objective=minor stop=converged max_iterations=1000"
REMARK = (
    "Runs go to convergence on the `minor` objective, which Henderson also divides by N. "
    "His Ipopt was that of 2012."
)
CUTEST_SWEEPS = {"A.1": "cutest_unconstrained", "A.2": "cutest_bound", "A.3": "cutest_linear"}
QUICK_CUTEST = "family.cutest.largest=5 limit=3 time_limit=2"
FULL_CUTEST = "family.cutest.largest=20000 time_limit=3600"


def _census(lab: Lab) -> pd.DataFrame:
    return lab.trials("henderson-census", ["families=[cubic_census]", PROTOCOL, census_sizes(lab)])


def _haythorpe(lab: Lab) -> pd.DataFrame:
    return lab.trials("henderson-haythorpe", ["+sweep=haythorpe", PROTOCOL, published_starts(lab)])


def profile_plot(costs: pd.DataFrame, caption: str, name: str = "profile") -> Plot:
    curves = profiles.performance_profile(costs)
    caption = f"{caption}, by evaluations, on {len(costs)} problems."
    return Plot(name, caption, figures.step_curves(curves), profiles.step_points(curves))


def cheapest_shares(costs: pd.DataFrame) -> "pd.Series[float]":
    return (profiles.performance_ratios(costs) == 1).mean()


def _figure_5_1(lab: Lab) -> Finding:
    trials = _census(lab)
    costs, checks = cost_table(trials, "nfev"), []
    for label, row, own in cells(trials, "Henderson", "5.2"):
        if len(own) == len(costs):
            ours = int(own["success"].sum()), len(own)
            checks.append(same_count(f"{row.solver} ({label})", ours, (row.successes, row.trials)))
    leader = cheapest_shares(costs).idxmax()
    checks.append(Check(leader == "arcopt", f"{leader} is most often the cheaper"))
    rule = f"{COUNTS_RULE} (the curves' heights), and ARCOPT is most often the cheaper"
    return judged(checks, rule, [profile_plot(costs, "Performance profile")], REMARK)


def _figure_5_2(lab: Lab) -> Finding:
    rows, checks = [], []
    for trials, table in ((_census(lab), "5.2"), (_haythorpe(lab), "5.3")):
        for label, row, own in cells(trials, "Henderson", table):
            mean = (own if table == "5.2" else own[own["success"]])["nfev"].mean()
            if label != "all" and "deg-4" not in label and not np.isnan(mean):
                rows += [("Ours", row.solver, row.n, mean)]
                rows += [("Published", row.solver, row.n, row.mean_evaluations)]
                checks.append(
                    same_cost(f"{row.solver} ({label}) takes", mean, row.mean_evaluations)
                )
    points = pd.DataFrame(rows, columns=["panel", "solver", "n", "value"]).sort_values("n")
    groups = {
        str(panel): {str(solver): line for solver, line in own.groupby("solver")}
        for panel, own in points.groupby("panel")
    }
    caption = "Cubic graphs: means over all runs up to 14 nodes, and over successes beyond."
    drawing = figures.lines_by_size(groups, "Evaluations", log=True)
    return judged(checks, COST_RULE, [Plot("by_size", caption, drawing, points)], REMARK)


def _saddles(lab: Lab) -> Finding:
    trials = lab.trials("saddle", ["+sweep=saddle"])
    checks = [
        Check(row.success == (row.solver == "arcopt"), f"{row.solver} ends at {row.objective:.3g}")
        for row in trials.query("solver in ['arcopt', 'ipopt']").itertuples()
    ]
    rule = (
        "ARCOPT reaches the minimum of both, and Ipopt, which uses no negative curvature, neither"
    )
    return judged(checks, rule, [Table("table", "From (1, 0).", instance_table(trials))])


def cutest_trials(lab: Lab, table: str) -> pd.DataFrame:
    if table == "A.3":
        return lab.trials("cutest-linear", ["+sweep=cutest_linear", lab.pick(QUICK_CUTEST, "", "")])
    if table in CUTEST_SWEEPS:
        scale = lab.pick(QUICK_CUTEST, "family.cutest.largest=130", FULL_CUTEST)
        name = CUTEST_SWEEPS[table]
        return lab.trials(name.replace("_", "-"), [f"+sweep={name} solvers=[arcopt,ipopt]", scale])
    scale = lab.pick(QUICK_CUTEST, "family.cutest.largest=50", FULL_CUTEST)
    trials = lab.trials("quasi-newton", ["+sweep=quasi_newton", scale])
    return trials[trials["family"] == f"cutest_a{table[-1]}"]


def _cutest_costs(lab: Lab, table: str) -> tuple[pd.DataFrame, pd.DataFrame, "pd.Series[int]"]:
    """Our costs and his, on the problems that we ran, and the sizes that he used."""
    theirs = published("cutest").query("table == @table").fillna({"evaluations": np.inf})
    theirs = theirs.pivot(index=["problem", "n"], columns="solver", values="evaluations")
    trials = cutest_trials(lab, table)
    trials = trials.assign(
        problem=trials["instance"].str.partition("-")[0],
        cost=trials["nfev"].astype(float).where(trials["success"], np.inf),
    )
    ours = trials.pivot(index=["problem", "n"], columns="solver", values="cost")
    ours = ours[[solver for solver in theirs if solver in ours]]
    nearest = [
        (name, min(theirs.loc[name].index, key=lambda size, n=n: abs(size - n)))  # type: ignore[misc]
        for name, n in ours.index
    ]
    sizes = pd.Series([size for _, size in nearest], ours.index)
    return ours, theirs.loc[nearest].set_axis(ours.index), sizes


def _count_checks(ours: pd.DataFrame, theirs: pd.DataFrame) -> list[Check]:
    def solved(costs: "pd.Series[float]") -> tuple[int, int]:
        return int(np.isfinite(costs).sum()), len(costs)

    return [same_count(str(name), solved(ours[name]), solved(theirs[name])) for name in ours]


def _cutest_remark(table: str) -> str:
    absent = [choice.problem for choice in choices([table], 10**6) if not choice.n]
    return (
        "Both sides are counted on the problems that we ran. A run fails at 1,000 iterations, at "
        "our time limit, or if it ends more than 1e-4 (relative) above the best value known to us. "
        + (f"S2MPJ lacks {', '.join(absent)}. " if absent else "")
        + ("SNOPT is commercial, so only its published figures are shown." if table < "A.4" else "")
    )


def _cutest_table(table: str, lab: Lab) -> Finding:
    ours, theirs, sizes = _cutest_costs(lab, table)
    checks, same_size = _count_checks(ours, theirs), sizes == ours.index.get_level_values("n")
    for name in ours:
        ratios = np.log(ours[name] / theirs[name])[same_size]
        if len(ratios := ratios[np.isfinite(ratios)]):
            checks.append(same_cost(f"{name} has a mean cost ratio of", np.exp(ratios.mean()), 1))
    shown = pd.concat([ours, theirs.add_prefix("published ")], axis=1)
    shown = shown.map(lambda cost: f"{cost:.0f}" if np.isfinite(cost) else "")
    shown.insert(ours.shape[1], "published n", sizes)
    rule = (
        f"{COUNTS_RULE}, and evaluations at equal sizes, in geometric mean, are within a factor of "
        f"{FACTOR} of his"
    )
    listing = Table("table", "Evaluations; an empty cell is a failure.", shown.reset_index())
    return judged(checks, rule, [listing], _cutest_remark(table))


def _cutest_figure(table: str, lab: Lab) -> Finding:
    ours, theirs, _ = _cutest_costs(lab, table)
    shares, his = cheapest_shares(ours), cheapest_shares(theirs[ours.columns])
    checks = _count_checks(ours, theirs) + [
        Check(
            abs(shares[name] - his[name]) <= 0.15,
            f"{name} is cheapest on {shares[name]:.0%} against {his[name]:.0%}",
        )
        for name in ours
    ]
    rule = f"{COUNTS_RULE}, and each solver's share of cheapest runs is within 15 points of his"
    plots = [
        profile_plot(ours, "Ours"),
        profile_plot(theirs, f"From his Table {table}", "published"),
    ]
    return judged(checks, rule, plots, _cutest_remark(table))


_CUTEST_TITLES = {
    "A.1": "Unconstrained CUTEst problems",
    "A.2": "Bound-constrained CUTEst problems",
    "A.3": "Linearly constrained CUTEst problems",
    "A.4": "Quasi-Newton methods, unconstrained",
    "A.5": "Quasi-Newton methods, with bounds",
}
ITEMS = [
    Item("henderson-saddles", "Problems 5.1 and 5.2", _saddles),
    Item(
        "henderson-table-5.2",
        "The 571 cubic graphs",
        lambda lab: cycle_table(_census(lab), "Henderson", "5.2", REMARK),
    ),
    Item(
        "henderson-table-5.3",
        "Haythorpe's four graphs",
        lambda lab: cycle_table(_haythorpe(lab), "Henderson", "5.3", REMARK, True),
    ),
    Item("henderson-figure-5.1", "Profile on the 571 cubic graphs", _figure_5_1),
    Item("henderson-figure-5.2", "Evaluations against size", _figure_5_2),
    *(
        Item(f"henderson-figure-5.{k}", title, partial(_cutest_figure, table))
        for k, (table, title) in enumerate(_CUTEST_TITLES.items(), 3)
    ),
    *(
        Item(f"henderson-table-{table.lower()}", title, partial(_cutest_table, table))
        for table, title in _CUTEST_TITLES.items()
    ),
]
