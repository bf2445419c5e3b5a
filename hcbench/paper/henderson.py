"""Henderson's Tables 5.2, 5.3 and A.1 to A.5, Figures 5.1 to 5.7, and his two saddles."""

from dataclasses import replace
from functools import partial

import pandas as pd

from hcbench.analysis.profiles import cost_table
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
from hcbench.paper.plots import HOW_TO_READ, OURS, PUBLISHED, lines_beside, profiles_beside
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
from hcbench.report.sections.sweep_tables import instance_table

SOURCE = "Henderson"
REMARK = (
    "Each run minimizes the `minor` objective until it converges, and succeeds if its final "
    "point rounds to a Hamiltonian cycle. "
)
CENTRE = "The start is the exact centre of the feasible region."
WHICH_CENTRE = (
    " The centres that Henderson stored for Table 5.3 have errors of up to 3e-6, but the "
    "evidence is that those for this table had none. In his log (github.com/nwh/hcp, "
    "results/2012-01-18), Ipopt stops after 4 iterations on three 10-node graphs, at the "
    "symmetric saddle point. From the exact centre, our Ipopt stops within {quick} evaluations "
    "on {exact} of the 10-node graphs. With such errors added to the start, it does so on {near}."
)
QUICK_STOP = 10
RUN_BY_RUN = (
    " Our `arcopt` matches his totals, but not his individual runs. Compared with the results "
    "stored with his program (commit 44ebc48), it has the same outcome on 421 of the 571 graphs, "
    "where chance would give 386. Our Ipopt has the same outcome on 512, where chance would give "
    "286. On the four graphs of Table 5.3, neither agrees more often than chance. These counts "
    "come from a separate comparison: hcbench does not hold his stored results, and `hcbench "
    "paper` does not recompute them."
)
HIS_STARTS = "The starts are Henderson's own: the centre and 19 random points on each graph."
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
        "ARCOPT reaches the stated minimum of both problems, while Ipopt ends at the saddle "
        "point, as Henderson found for solvers that do not use directions of negative curvature"
    )
    return judged(
        checks,
        rule,
        [Table("table", "The result of each solver, started from (1, 0).", instance_table(trials))],
    )


def _quick_stops(trials: pd.DataFrame) -> int:
    """Counts the runs on 10 nodes that end almost at once, as they do at a saddle point."""
    return int(((trials["n"] == 10) & (trials["nfev"] <= QUICK_STOP)).sum())


def _table_5_2(lab: Lab) -> Finding:
    trials = henderson_census(lab)
    starts = {"exact centre": trials.query("solver == 'ipopt'"), "2e-6 off": ipopt_near_centre(lab)}
    exact, near = map(_quick_stops, starts.values())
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
    """Explains Table 5.3 by rerunning Ipopt with and without Henderson's dependent row."""
    runs = {
        "ours": henderson_haythorpe(lab).query("solver == 'ipopt'"),
        "his problem, row removed": ipopt_on_his_problem(lab, dependent_row=False),
        "his problem": ipopt_on_his_problem(lab, dependent_row=True),
    }
    ours, removed, kept = (int(trials["success"].sum()) for trials in runs.values())
    his = sum(cell.row.successes for cell in compared(runs["ours"], SOURCE, "5.3"))
    text = (
        "Henderson's program (github.com/nwh/hcp) drops one of the 2N constraints on the row and "
        "column sums, because it follows from the others. But all four graphs are bipartite, and "
        "then two of the constraints are redundant, so Ipopt was given a rank-deficient "
        "constraint matrix. We remove both. The controls pose the problem as he did, with his "
        f"scaling, bounds and test of success. Of {len(runs['ours'])} runs, Ipopt then solves "
        f"{kept} with the dependent row and {removed} without it. He published {his}, and our own "
        f"formulation gives {ours}. With the dependent row, the cost of a run depends on rounding "
        "error, and a mean over so few successes is noisy."
    )
    table = control_table(runs, SOURCE, "5.3", successes_only=True)
    return Cause("his Ipopt runs had a dependent constraint row, which we remove", [text], [table])


def _figure_5_1(lab: Lab) -> Finding:
    trials = henderson_census(lab)
    costs = cost_table(trials, "nfev")
    whole = [cell for cell in compared(trials, SOURCE, "5.2") if cell.tried == len(costs)]
    leader = cheapest_shares(costs).idxmax()
    checks = [cell.count_check for cell in whole]
    checks.append(
        Check(
            leader == "arcopt", f"the solver that is most often cheaper is {leader}, against arcopt"
        )
    )
    plot = profiles_beside(
        {OURS: costs},
        f"The performance profile on {len(costs)} graphs. {HOW_TO_READ} The thesis gives the "
        "final heights of its curves, but not their other points.",
        {cell.row.solver: cell.row.successes / cell.row.trials for cell in whole},
    )
    rule = (
        f"{COUNTS_RULE} (these rates are the curves' final heights), and ARCOPT is more often the "
        "cheaper solver"
    )
    return judged(checks, rule, [plot], REMARK + CENTRE)


def _figure_5_2(lab: Lab) -> Finding:
    small = compared(henderson_census(lab), SOURCE, "5.2")
    large = compared(henderson_haythorpe(lab), SOURCE, "5.3", successes_only=True)
    rows, checks = [], []
    for cell in (*small, *large):
        is_one_cubic_size = cell.label != "all" and "deg-4" not in cell.label
        if is_one_cubic_size:
            solver, mean, his = cell.row.solver, cell.costs.mean(), cell.row.mean_evaluations
            rows += [(OURS, solver, cell.row.n, mean), (PUBLISHED, solver, cell.row.n, his)]
            checks.append(
                same_cost(f"{solver} ({cell.label}) has a mean evaluation count of", mean, his)
            )
    points = pd.DataFrame(rows, columns=["source", "solver", "n", "value"])
    caption = (
        "The mean number of evaluations on cubic graphs. Up to 14 nodes the mean is over all "
        "runs, and on larger graphs it is over the successful runs. Where none of our runs "
        "succeeded, only the published point is drawn."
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
