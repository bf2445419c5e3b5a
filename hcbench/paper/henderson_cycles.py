"""Henderson's two saddles, and his experiments on the cycle problem (§5.1.3 and §5.2)."""

from dataclasses import replace

import pandas as pd

from hcbench.analysis.profiles import cost_table
from hcbench.paper.cutest_tables import cheapest_shares
from hcbench.paper.cycle_runs import (
    HIS_STARTS,
    henderson_census,
    henderson_centres,
    henderson_haythorpe,
    ipopt_at_full_rank,
    ipopt_near_centre,
)
from hcbench.paper.cycle_tables import (
    CENSUS,
    HAYTHORPE,
    SAMPLED_COST_RULE,
    compared,
    compared_on_successes,
    control_table,
    cycle_table,
    judged_cells,
)
from hcbench.paper.lab import Lab
from hcbench.paper.plots import HOW_TO_READ, OURS, PUBLISHED, lines_beside, profiles_beside
from hcbench.paper.verdicts import (
    COST_RULE,
    COUNTS_RULE,
    Check,
    Finding,
    Item,
    judged,
    same_count,
)
from hcbench.report.render.page import Plot, Table
from hcbench.report.sections.sweep_tables import instance_table

SOURCE = "Henderson"
NAMES = {"arcopt": "ARCOPT", "ipopt": "IPOPT"}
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
    "come from a separate comparison with an earlier version of `arcopt`. hcbench does not "
    "hold his stored results, and `hcbench paper` does not recompute them."
)
HIS_PROBLEM = (
    "The problem is posed as in Henderson's program (github.com/nwh/hcp), with his scaling, "
    "bounds, constraints and test of success."
)
SOLVED_FROM_CENTRE = {"arcopt": ["node-30_deg-4", "node-38_deg-3"], "ipopt": []}  # §5.2.2
AT_SADDLE = 1e-6  # both problems have the value 0 there


def _saddles(lab: Lab) -> Finding:
    trials = lab.trials("saddle", ["+sweep=saddle"])
    lab.covers(trials["instance"].nunique(), 2)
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
    lab.covers(trials["instance"].nunique(), CENSUS)
    starts = {"exact centre": trials.query("solver == 'ipopt'"), "2e-6 off": ipopt_near_centre(lab)}
    exact, near = map(_quick_stops, starts.values())
    evidence = WHICH_CENTRE.format(quick=QUICK_STOP, exact=exact, near=near)
    finding = cycle_table(trials, SOURCE, "5.2", REMARK + CENTRE + evidence + RUN_BY_RUN)
    return replace(finding, parts=[*finding.parts, control_table(starts, SOURCE, "5.2")])


def _conclusion(trials: pd.DataFrame) -> list[Check]:
    """§5.2.2 concludes that ARCOPT finds cycles both more often and more cheaply than Ipopt."""
    arcopt, ipopt = (
        trials.loc[trials["success"] & (trials["solver"] == name), "nfev"] for name in NAMES
    )
    costs = f"{arcopt.mean():.4g} evaluations, and Ipopt's {ipopt.mean():.4g}"
    return [
        Check(len(arcopt) > len(ipopt), f"ARCOPT finds {len(arcopt)} cycles, Ipopt {len(ipopt)}"),
        Check(bool(arcopt.mean() < ipopt.mean()), f"ARCOPT's successful runs average {costs}"),
    ]


def _table_5_3(lab: Lab) -> Finding:
    trials = henderson_haythorpe(lab)
    lab.covers(trials["instance"].nunique(), HAYTHORPE)
    runs = {
        "his problem": trials.query("solver == 'ipopt' and start < @HIS_STARTS"),
        "row removed": ipopt_at_full_rank(lab),
    }
    kept, removed = (int(own["success"].sum()) for own in runs.values())
    remark = (
        f"{HIS_PROBLEM} Successes are counted on his own starts, which are the centre and 19 "
        "random points on each graph. His means rest on as few as three successful runs, so ours "
        "also take in further starts, drawn as he drew his. His program drops one of the 2N "
        "constraints on the row and column sums, because it follows from the others. But all four "
        "graphs are bipartite, and then two are redundant, so Ipopt was given a rank-deficient "
        f"matrix. Of {len(runs['row removed'])} runs, Ipopt solves {kept} with the dependent row, "
        f"and {removed} in a control without it."
    )
    cells = compared_on_successes(trials, SOURCE, "5.3", HIS_STARTS)
    table = judged_cells(cells, remark, with_totals=False)
    return judged(
        [*table.checks, *_conclusion(trials)],
        f"{COUNTS_RULE}; {SAMPLED_COST_RULE}; and ARCOPT finds more cycles than Ipopt, at a lower "
        "mean cost",
        [*table.parts, control_table(runs, SOURCE, "5.3", successes_only=True)],
        remark,
    )


def _centres(lab: Lab) -> Finding:
    trials = henderson_centres(lab)
    lab.covers(trials["instance"].nunique(), HAYTHORPE)
    found = trials.groupby("solver")["success"].agg(["sum", "size"])
    checks = [
        same_count(solver, tuple(found.loc[solver]), (len(graphs), HAYTHORPE))
        for solver, graphs in SOLVED_FROM_CENTRE.items()
    ]
    arcopt, ipopt = found.loc[list(NAMES), "sum"]
    checks.append(Check(bool(arcopt > ipopt), f"ARCOPT finds {arcopt} cycles, Ipopt {ipopt}"))
    rows = [
        {
            "graph": graph,
            "solver": solver,
            "cycles": f"{own['success'].sum()}/{len(own)}",
            "published": f"{int(graph in SOLVED_FROM_CENTRE[str(solver)])}/1",
        }
        for (solver, graph), own in trials.groupby(["solver", "instance"])
    ]
    remark = (
        f"{HIS_PROBLEM} He made one run on each graph. Three of his four centres have errors of "
        "about 2e-6, and errors of that size decide where a run ends. We therefore make several "
        "runs, each from the centre with a random error of that size, and compare the totals."
    )
    table = Table("table", "Runs that found a cycle, out of those tried.", pd.DataFrame(rows))
    return judged(
        checks, f"{COUNTS_RULE}, and ARCOPT finds more cycles than Ipopt", [table], remark
    )


def _figure_5_1(lab: Lab) -> Finding:
    trials = henderson_census(lab)
    costs = cost_table(trials, "nfev")
    lab.covers(len(costs), CENSUS)
    whole = [cell for cell in compared(trials, SOURCE, "5.2") if cell.tried == len(costs)]
    leader = cheapest_shares(costs).idxmax()
    checks = [cell.count_check for cell in whole]
    checks.append(
        Check(
            leader == "arcopt", f"the solver that is most often cheaper is {leader}, against arcopt"
        )
    )
    found = trials.groupby("solver")["success"].sum()
    text = f"ARCOPT solves {found['arcopt']} graphs, Ipopt {found['ipopt']}"
    checks.append(Check(bool(found["arcopt"] > found["ipopt"]), text))
    plot = profiles_beside(
        {OURS: costs},
        f"The performance profile on {len(costs)} graphs. {HOW_TO_READ} The thesis gives the "
        "final heights of its curves, but not their other points.",
        {cell.row.solver: cell.row.successes / cell.row.trials for cell in whole},
        NAMES,
    )
    rule = (
        f"{COUNTS_RULE} (these rates are the curves' final heights), and ARCOPT both solves "
        "more graphs and is more often the cheaper solver"
    )
    return judged(checks, rule, [plot], REMARK + CENTRE)


def _figure_5_2(lab: Lab) -> Finding:
    census, haythorpe = henderson_census(lab), henderson_haythorpe(lab)
    cubic = haythorpe[~haythorpe["instance"].str.endswith("deg-4")]
    lab.covers(census["instance"].nunique() + cubic["instance"].nunique(), CENSUS + HAYTHORPE - 1)
    cells = [cell for cell in compared(census, SOURCE, "5.2") if cell.label != "all"]
    cells += compared_on_successes(cubic, SOURCE, "5.3", HIS_STARTS)
    rows = []
    for cell in cells:
        solver, n = cell.row.solver, cell.row.n
        rows += [(OURS, solver, n, cell.costs.mean())]
        rows += [(PUBLISHED, solver, n, cell.row.mean_evaluations)]
    points = pd.DataFrame(rows, columns=["source", "solver", "n", "value"])
    ours = points[points["source"] == OURS].pivot(index="n", columns="solver", values="value")
    lower = int((ours["arcopt"] < ours["ipopt"]).sum())
    checks = [cell.cost_check for cell in cells if cell.cost_check is not None]
    checks.append(Check(lower == len(ours), f"ARCOPT is cheaper at {lower} of {len(ours)} sizes"))
    caption = (
        "The mean number of evaluations on cubic graphs. Up to 14 nodes the mean is over all "
        "runs, and on larger graphs it is over the successful runs. Where none of our runs "
        "succeeded, only the published point is drawn."
    )
    drawing = lines_beside(points, "Number of nodes", "Average function evaluations", NAMES)
    rule = (
        f"ARCOPT is cheaper than Ipopt at every size; up to 14 nodes {COST_RULE}; and on the "
        f"larger graphs {SAMPLED_COST_RULE}"
    )
    remark = "The runs are those of Tables 5.2 and 5.3."
    return judged(checks, rule, [Plot("by_size", caption, drawing, points)], remark)


ITEMS = [
    Item("henderson-saddles", "Problems 5.1 and 5.2", _saddles),
    Item("henderson-table-5.2", "The 571 cubic graphs", _table_5_2),
    Item("henderson-table-5.3", "Haythorpe's four graphs", _table_5_3),
    Item("henderson-centres", "The four graphs from their centres, §5.2.2", _centres),
    Item("henderson-figure-5.1", "Profile on the 571 cubic graphs", _figure_5_1),
    Item("henderson-figure-5.2", "Evaluations against size", _figure_5_2),
]
