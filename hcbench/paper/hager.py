"""Hager and Tarzanagh's Tables 1 and 2, and Figure 1."""

import numpy as np
import pandas as pd

from hcbench.paper.cutest_tables import (
    HIS_SIZES,
    QUICK_CUTEST,
    cheapest_shares,
    costs_by_his_test,
)
from hcbench.paper.cycle_runs import (
    HIS_STARTS,
    TO_CONVERGENCE,
    henderson_haythorpe,
    ipopt_near_centre,
    on_census,
    on_haythorpe,
)
from hcbench.paper.cycle_tables import CENSUS, HAYTHORPE, Cell, compared, control_table, cycle_table
from hcbench.paper.lab import Lab
from hcbench.paper.plots import HOW_TO_READ, OURS, profiles_beside
from hcbench.paper.verdicts import Cause, Finding, Item, failed, illustrated, same_cost
from hcbench.report.render.page import Table
from hcbench.report.render.tables import number

SOURCE = "Hager and Tarzanagh"
NAMES = {"npasa": "NPASA", "npasa_cg": "NPASA-CG", "pasa": "PASA", "ipopt": "IPOPT"}
SOLVERS = "solvers=[npasa,npasa_cg,pasa,ipopt]"
THEIR_SOLVERS = "solvers=[npasa,npasa_cg,pasa]"  # Ipopt's runs are those of Henderson's tables
RECONSTRUCTED = (
    "Our three PASA solvers are reconstructed from their published descriptions, and each run "
    "continues until it converges. "
)


def _with_ipopt(theirs: pd.DataFrame, hendersons: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([theirs, hendersons.query("solver == 'ipopt'")], ignore_index=True)


def _census(lab: Lab) -> pd.DataFrame:
    theirs = on_census(lab, "hager-census", f"{THEIR_SOLVERS} {TO_CONVERGENCE}")
    return _with_ipopt(theirs, ipopt_near_centre(lab))


def _haythorpe(lab: Lab) -> pd.DataFrame:
    theirs = on_haythorpe(lab, "hager-haythorpe", f"{THEIR_SOLVERS} {TO_CONVERGENCE}")
    his = henderson_haythorpe(lab)
    his = his[his["start"] < HIS_STARTS]
    return _with_ipopt(theirs, his.assign(nfev=his["nfev"].where(his["success"], 0)))


def _table_1(lab: Lab) -> Finding:
    remark = (
        "The paper says only that its start is feasible. It used Henderson's program, whose "
        "stored centres have errors of about 2e-6, so we start from a centre perturbed by that "
        "much. From the exact centre, PASA and NPASA-CG do not move. We keep the paper's numbers "
        "as printed, although its totals (468, 440, 409) are not the sums of their parts (467, "
        "436, 406)."
    )
    trials = _census(lab)
    lab.covers(trials["instance"].nunique(), CENSUS)
    return cycle_table(trials, SOURCE, "1", RECONSTRUCTED + remark)


def _cells(trials: pd.DataFrame) -> list[Cell]:
    return list(compared(trials, SOURCE, "1"))


def _pasa_in_all(trials: pd.DataFrame) -> Cell:
    return next(c for c in _cells(trials) if c.row.solver == "pasa" and c.label == "all")


def _misses(trials: pd.DataFrame) -> str:
    return failed([check for cell in _cells(trials) for check in cell.checks])


def _table_1_cause(lab: Lab) -> Cause:
    first_cycle = "solvers=[pasa] objective=minor stop=first_cycle max_iterations=1000"
    near_centre = _census(lab)
    at_random = on_census(lab, "hager-random", f"{SOLVERS} {TO_CONVERGENCE}", "start=random")
    runs = {
        "ours": near_centre,
        "from a random point": at_random,
        "ended at the first cycle": on_census(lab, "hager-first-cycle", first_cycle),
    }
    before, after = _pasa_in_all(near_centre), _pasa_in_all(at_random)
    paragraphs = [
        "The paper does not give its start. Ours lies close to the centre, from which gradient "
        "steps lead to a saddle point, and a solver that takes no steps along negative curvature "
        "spends many evaluations leaving that point. "
        "The first control starts from a random point instead. PASA then "
        f"solves {after.found} graphs with a mean of {after.costs.mean():.1f} evaluations, "
        f"whereas from near the centre it solves {before.found} with a mean of "
        f"{before.costs.mean():.1f}. The paper reports {after.row.successes} graphs and "
        f"{after.row.mean_evaluations:g} evaluations. From random starts {_misses(at_random)} "
        f"fail, whereas from near the centre {_misses(near_centre)} fail. It is only our guess "
        "that the authors started at random, and we made it after seeing these costs, so the "
        "verdict does not rest on it.",
        "The paper also does not say when a run ends. The second control stops a run as soon as "
        "its point rounds to a cycle, which saves PASA far fewer evaluations than a random start "
        "does. A further difference is that the paper's PASA minimizes over a face of the "
        "feasible region with the CG_DESCENT code, and ours does not.",
    ]
    summary = (
        "mostly the starting point, which the paper does not give; from a random one, PASA needs "
        "fewer evaluations"
    )
    return Cause(summary, paragraphs, [control_table(runs, SOURCE, "1")])


def _table_2(lab: Lab) -> Finding:
    remark = (
        "The starts are Henderson's. Means are over all 20 runs, as the paper prints them. Its "
        "counts and totals for Ipopt are, digit for digit, those of Henderson's Table 5.3, which "
        "totals the successful runs only. So our Ipopt runs on his formulation, and its failed "
        "runs add nothing to its totals."
    )
    trials = _haythorpe(lab)
    lab.covers(trials["instance"].nunique(), HAYTHORPE)
    return cycle_table(trials, SOURCE, "2", RECONSTRUCTED + remark)


def _table_2_cause(lab: Lab) -> Cause:
    trials = _haythorpe(lab).query("solver != 'ipopt'")
    as_printed, over_successes, rows = [], [], []
    for every, solved in zip(
        compared(trials, SOURCE, "2"),
        compared(trials, SOURCE, "2", successes_only=True),
        strict=True,
    ):
        theirs = every.row.total_evaluations / every.row.successes
        as_printed.append(same_cost("", every.costs.mean(), every.row.mean_evaluations))
        over_successes.append(same_cost("", solved.costs.mean(), theirs))
        rows.append((every.label, every.row.solver, number(solved.costs.mean()), number(theirs)))
    paragraphs = [
        "The paper's costs for Ipopt rest on three to eight successful runs, so chance alone "
        "can part them from ours.",
        "The paper does not say whether its other three columns also total only the successful "
        f"runs. If they do, our costs fail {failed(over_successes)}, whereas with the means as "
        f"printed they fail {failed(as_printed)}. The paper's random starts may also differ from "
        "Henderson's, and our solvers are reconstructions.",
    ]
    table = Table(
        "controls",
        "The mean number of evaluations per successful run. Bold cells fail their comparison.",
        pd.DataFrame(rows, columns=["graphs", "solver", "ours", "published total / cycles"]),
        marked={(place, "ours") for place, check in enumerate(over_successes) if not check.holds},
    )
    summary = (
        "not established; the paper's totals may leave out the failed runs, as those for Ipopt do"
    )
    return Cause(summary, paragraphs, [table])


def _figure_1(lab: Lab) -> Finding:
    scale = lab.pick(QUICK_CUTEST, "family.cutest.largest=130", "family.cutest.largest=1001")
    trials = lab.trials("hager-cutest", ["+sweep=cutest_linear", SOLVERS, HIS_SIZES, scale])
    costs = costs_by_his_test(trials)
    costs = costs[np.isfinite(costs).all(axis=1)]
    shares = cheapest_shares(costs)
    remark = (
        "These are Henderson's linearly constrained problems. As in the paper, we keep only "
        "those on which all solvers reach the same value. The shares of them on which each solver "
        "needs the fewest evaluations, ties included, are "
        + ", ".join(f"{share:.0%} for {NAMES[str(name)]}" for name, share in shares.items())
        + ". On its own 55 problems, the paper reports about 70% for NPASA, with NPASA-CG second."
    )
    caption = f"The performance profile on {len(costs)} problems. {HOW_TO_READ}"
    plot = profiles_beside({OURS: costs}, caption, names=NAMES)
    return illustrated(
        f"the paper does not list its 55 problems, so we compare on {len(costs)} of Henderson's",
        [plot],
        remark,
    )


ITEMS = [
    Item("hager-table-1", "The 571 cubic graphs", _table_1, _table_1_cause),
    Item("hager-table-2", "Haythorpe's four graphs", _table_2, _table_2_cause),
    Item("hager-figure-1", "Profile on polyhedral CUTEst problems", _figure_1),
]
