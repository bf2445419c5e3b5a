"""Henderson's Tables 5.2, 5.3 and A.1 to A.5, Figures 5.1 to 5.7, and his two saddles."""

from dataclasses import replace
from functools import partial

import pandas as pd

from hcbench.paper.cutest_causes import cutest_cause
from hcbench.paper.cutest_tables import (
    cheapest_shares,
    cutest_figure,
    cutest_table,
    figure_checks,
    table_checks,
)
from hcbench.paper.cycle_runs import (
    henderson_census,
    henderson_haythorpe,
    ipopt_near_centre,
    ipopt_on_his_problem,
)
from hcbench.paper.cycle_tables import compared, control_table, cycle_table
from hcbench.paper.lab import Lab
from hcbench.paper.plots import OURS, PUBLISHED, lines_beside, profiles_beside
from hcbench.paper.verdicts import (
    COST_RULE,
    COUNTS_RULE,
    Cause,
    Check,
    Finding,
    Item,
    judged,
    same_cost,
)
from hcbench.report.render.page import Plot, Table
from hcbench.report.sections.sweep_tables import cost_table, instance_table

SOURCE = "Henderson"
REMARK = "Runs go to convergence on the `minor` objective, and succeed if they round to a cycle. "
CENTRE = "The start is the exact centre."
WHICH_CENTRE = (
    " The centres that he stored for Table 5.3 are off by up to 3e-6, but here they were not: "
    "his log (github.com/nwh/hcp, results/2012-01-18) has Ipopt stop after 4 iterations on three "
    "10-node graphs, at the symmetric saddle. Ours stops within {quick} evaluations on {exact} "
    "such graphs from the exact centre, and on {near} with that noise."
)
QUICK_STOP = 10
RUN_BY_RUN = (
    " Our `arcopt` matches his totals, but not his individual runs. Against the results stored "
    "with his program (commit 44ebc48), it has the same outcome on 421 of the 571 graphs, where "
    "chance would give 386; our Ipopt has on 512, where chance would give 286. On the four graphs "
    "of Table 5.3 neither agrees more often than chance. These counts come from a separate "
    "comparison: hcbench does not hold his stored results, and `hcbench paper` does not "
    "recompute them."
)
HIS_STARTS = "The starts are his own: the centre and 19 random points on each graph."
AT_SADDLE = 1e-6  # both problems have the value 0 there


def _saddles(lab: Lab) -> Finding:
    trials = lab.trials("saddle", ["+sweep=saddle"])
    checks = []
    for row in trials.query("solver in ['arcopt', 'ipopt']").to_dict("records"):
        stated = row["best"] if row["solver"] == "arcopt" else 0.0
        text = (
            f"{row['solver']} ends {row['instance']} at {row['objective']:z.3g} against {stated:g}"
        )
        checks.append(Check(abs(row["objective"] - stated) <= AT_SADDLE, text))
    rule = (
        "ARCOPT reaches the stated minimum of both, and Ipopt, which uses no negative curvature, "
        "ends at the saddle, as he found for such solvers"
    )
    return judged(checks, rule, [Table("table", "From (1, 0).", instance_table(trials))])


def _table_5_2(lab: Lab) -> Finding:
    trials = henderson_census(lab)
    starts = {"exact centre": trials.query("solver == 'ipopt'"), "2e-6 off": ipopt_near_centre(lab)}
    exact, near = (
        ((own["n"] == 10) & (own["nfev"] <= QUICK_STOP)).sum() for own in starts.values()
    )
    evidence = WHICH_CENTRE.format(quick=QUICK_STOP, exact=exact, near=near)
    finding = cycle_table(trials, SOURCE, "5.2", REMARK + CENTRE + evidence + RUN_BY_RUN)
    return replace(finding, parts=[*finding.parts, control_table(starts, SOURCE, "5.2")])


def _table_5_3(lab: Lab) -> Finding:
    remark = (
        f"{REMARK}{HIS_STARTS} Means are over the successful runs. Only totals are compared: as "
        "Table 5.2 explains, the starts that succeed need not be the ones that did for him."
    )
    return cycle_table(henderson_haythorpe(lab), SOURCE, "5.3", remark, successes_only=True)


def dependent_row_cause(lab: Lab) -> Cause:
    runs = {
        "ours": henderson_haythorpe(lab).query("solver == 'ipopt'"),
        "his problem, row removed": ipopt_on_his_problem(lab, dependent_row=False),
        "his problem": ipopt_on_his_problem(lab, dependent_row=True),
    }
    ours, removed, kept = (int(trials["success"].sum()) for trials in runs.values())
    his = sum(cell.row.successes for cell in compared(runs["ours"], SOURCE, "5.3"))
    text = (
        "Henderson's program (github.com/nwh/hcp) drops one of the 2N row and column sums. All "
        "four graphs are bipartite, where two are dependent, so Ipopt was given a singular "
        "constraint matrix. We remove both. The controls pose his problem, with its scale, "
        f"bounds and test of success. Of {len(runs['ours'])} runs, Ipopt then solves {kept} with "
        f"the dependent row and {removed} without it; he published {his}, and we find {ours}. With "
        "the row, a run's cost turns on rounding error, and a mean of so few is noisy."
    )
    table = control_table(runs, SOURCE, "5.3", successes_only=True)
    return Cause("his Ipopt runs had a dependent constraint row, which we remove", [text], [table])


def _figure_5_1(lab: Lab) -> Finding:
    trials = henderson_census(lab)
    costs = cost_table(trials, "nfev")
    whole = [cell for cell in compared(trials, SOURCE, "5.2") if cell.tried == len(costs)]
    leader = cheapest_shares(costs).idxmax()
    checks = [cell.count_check for cell in whole]
    checks.append(Check(leader == "arcopt", f"{leader} is most often the cheaper, against arcopt"))
    plot = profiles_beside(
        {OURS: costs},
        f"Performance profile on {len(costs)} graphs. The thesis gives the heights at which its "
        "curves end, but not their points.",
        {cell.row.solver: cell.row.successes / cell.row.trials for cell in whole},
    )
    rule = f"{COUNTS_RULE} (the curves' heights), and ARCOPT is most often the cheaper"
    return judged(checks, rule, [plot], REMARK + CENTRE)


def _figure_5_2(lab: Lab) -> Finding:
    small = compared(henderson_census(lab), SOURCE, "5.2")
    large = compared(henderson_haythorpe(lab), SOURCE, "5.3", successes_only=True)
    rows, checks = [], []
    for cell in (*small, *large):
        if cell.label != "all" and "deg-4" not in cell.label:
            solver, mean, his = cell.row.solver, cell.costs.mean(), cell.row.mean_evaluations
            rows += [(OURS, solver, cell.row.n, mean), (PUBLISHED, solver, cell.row.n, his)]
            checks.append(same_cost(f"{solver} ({cell.label}) takes", mean, his))
    points = pd.DataFrame(rows, columns=["source", "solver", "n", "value"])
    caption = (
        "Cubic graphs: means over all runs up to 14 nodes, and over successes beyond. Where we "
        "solved none, only the published point is drawn."
    )
    drawing = lines_beside(points, "Nodes", "Mean evaluations")
    return judged(checks, COST_RULE, [Plot("by_size", caption, drawing, points)], REMARK.strip())


def _as_for_table_5_3(lab: Lab) -> Cause:
    cause = dependent_row_cause(lab)
    return Cause(cause.summary, cause.paragraphs)


_CUTEST_TITLES = {
    "A.1": "Unconstrained CUTEst problems",
    "A.2": "Bound-constrained CUTEst problems",
    "A.3": "Linearly constrained CUTEst problems",
    "A.4": "Quasi-Newton methods, unconstrained",
    "A.5": "Quasi-Newton methods, with bounds",
}
ITEMS = [
    Item("henderson-saddles", "Problems 5.1 and 5.2", _saddles),
    Item("henderson-table-5.2", "The 571 cubic graphs", _table_5_2),
    Item("henderson-table-5.3", "Haythorpe's four graphs", _table_5_3, dependent_row_cause),
    Item("henderson-figure-5.1", "Profile on the 571 cubic graphs", _figure_5_1),
    Item("henderson-figure-5.2", "Evaluations against size", _figure_5_2, _as_for_table_5_3),
    *(
        Item(
            f"henderson-figure-5.{k}",
            title,
            partial(cutest_figure, table),
            partial(cutest_cause, table, figure_checks),
        )
        for k, (table, title) in enumerate(_CUTEST_TITLES.items(), 3)
    ),
    *(
        Item(
            f"henderson-table-{table.lower()}",
            title,
            partial(cutest_table, table),
            partial(cutest_cause, table, table_checks),
        )
        for table, title in _CUTEST_TITLES.items()
    ),
]
