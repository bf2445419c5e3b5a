"""Hager and Tarzanagh's Tables 1 and 2, and Figure 1."""

import numpy as np
import pandas as pd

from hcbench.paper.cutest_tables import (
    HIS_SIZES,
    QUICK_CUTEST,
    cheapest_shares,
    costs_by_his_test,
    profile_plot,
)
from hcbench.paper.cycle_runs import (
    TO_CONVERGENCE,
    henderson_haythorpe,
    ipopt_near_centre,
    on_census,
    on_haythorpe,
)
from hcbench.paper.cycle_tables import Cell, compared, control_table, cycle_table
from hcbench.paper.lab import Lab
from hcbench.paper.verdicts import Cause, Finding, Item, failed, illustrated, same_cost
from hcbench.report.render.page import Table
from hcbench.report.render.tables import number

SOURCE = "Hager and Tarzanagh"
SOLVERS = "solvers=[npasa,npasa_cg,pasa,ipopt]"
THEIR_SOLVERS = "solvers=[npasa,npasa_cg,pasa]"  # Ipopt's runs are those of Henderson's tables
RECONSTRUCTED = "Our three PASA solvers are reconstructions, and runs go to convergence. "


def _with_ipopt(theirs: pd.DataFrame, hendersons: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([theirs, hendersons.query("solver == 'ipopt'")], ignore_index=True)


def _census(lab: Lab) -> pd.DataFrame:
    theirs = on_census(lab, "hager-census", f"{THEIR_SOLVERS} {TO_CONVERGENCE}")
    return _with_ipopt(theirs, ipopt_near_centre(lab))


def _haythorpe(lab: Lab) -> pd.DataFrame:
    theirs = on_haythorpe(lab, "hager-haythorpe", f"{THEIR_SOLVERS} {TO_CONVERGENCE}")
    return _with_ipopt(theirs, henderson_haythorpe(lab))


def _table_1(lab: Lab) -> Finding:
    remark = (
        "The paper says only that its start is feasible. It used Henderson's program, whose stored "
        "centres carry noise of about 2e-6, so we start from such a centre; from the exact one, "
        "PASA and NPASA-CG do not move. Its figures are kept as printed, "
        "though its totals (468, 440, 409) are not the sums of their parts (467, 436, 406)."
    )
    return cycle_table(_census(lab), SOURCE, "1", RECONSTRUCTED + remark)


def _cells(trials: pd.DataFrame) -> list[Cell]:
    return list(compared(trials, SOURCE, "1"))


def _pasa_in_all(trials: pd.DataFrame) -> Cell:
    return next(c for c in _cells(trials) if c.row.solver == "pasa" and c.label == "all")


def _misses(trials: pd.DataFrame) -> str:
    return failed([check for cell in _cells(trials) for check in cell.checks])


def _table_1_cause(lab: Lab) -> Cause:
    first_cycle = f"{THEIR_SOLVERS} objective=minor stop=first_cycle max_iterations=1000"
    near_centre = _census(lab)
    at_random = on_census(lab, "hager-random", f"{SOLVERS} {TO_CONVERGENCE}", "start=random")
    runs = {
        "ours": near_centre,
        "from a random point": at_random,
        "ended at the first cycle": on_census(lab, "hager-first-cycle", first_cycle),
    }
    before, after = _pasa_in_all(near_centre), _pasa_in_all(at_random)
    paragraphs = [
        "The paper does not give its start. Ours lies beside the centre, which is a saddle, and a "
        "solver that takes no step along negative curvature spends evaluations on leaving it. The "
        f"first control starts at a random point. PASA then solves {after.found} graphs at "
        f"{after.costs.mean():.1f} evaluations, where beside the centre it solves {before.found} "
        f"at {before.costs.mean():.1f}; the paper has {after.row.successes} at "
        f"{after.row.mean_evaluations:g}. The table then misses in {_misses(at_random)}, against "
        f"{_misses(near_centre)}. That the authors started at random is our guess, made after "
        "seeing these costs, so the verdict does not rest on it.",
        "Nor does the paper say when a run ends. The second control stops it once its point rounds "
        "to a cycle, which saves PASA far less. Our PASA's face phase is also not the CG_DESCENT "
        "code that the paper ran.",
    ]
    summary = "mostly the start, which the paper does not give; a random one lowers PASA's cost"
    return Cause(summary, paragraphs, [control_table(runs, SOURCE, "1")])


def _table_2(lab: Lab) -> Finding:
    remark = "The starts are Henderson's. Means are over all 20 runs, as the paper prints them."
    return cycle_table(_haythorpe(lab), SOURCE, "2", RECONSTRUCTED + remark)


def _table_2_cause(lab: Lab) -> Cause:
    trials = _haythorpe(lab).query("solver != 'ipopt'")
    as_printed, over_successes, rows = [], [], []
    for every, solved in zip(
        compared(trials, SOURCE, "2"), compared(trials, SOURCE, "2", True), strict=True
    ):
        theirs = every.row.total_evaluations / every.row.successes
        as_printed.append(same_cost("", every.costs.mean(), every.row.mean_evaluations))
        over_successes.append(same_cost("", solved.costs.mean(), theirs))
        rows.append((every.label, every.row.solver, number(solved.costs.mean()), number(theirs)))
    paragraphs = [
        "The paper's Ipopt counts and totals are, digit for digit, those of Henderson's Table 5.3. "
        "So they share its cause, a dependent constraint row, and they total the successful runs "
        "only, though the paper divides them by 20.",
        "If the other three columns total successful runs too, our costs miss theirs in "
        f"{failed(over_successes)}, against {failed(as_printed)} as printed. The paper does not "
        "say. Its random starts may also differ from his, and our solvers are reconstructions.",
    ]
    table = Table(
        "controls",
        "Mean evaluations of the successful runs. Bold cells miss by the rule.",
        pd.DataFrame(rows, columns=["graphs", "solver", "ours", "published total / cycles"]),
        marked={(place, "ours") for place, check in enumerate(over_successes) if not check.holds},
    )
    summary = "its Ipopt column is Henderson's, whose totals leave out failed runs"
    return Cause(summary, paragraphs, [table])


def _figure_1(lab: Lab) -> Finding:
    scale = lab.pick(QUICK_CUTEST, "family.cutest.largest=130", "family.cutest.largest=1001")
    trials = lab.trials("hager-cutest", ["+sweep=cutest_linear", SOLVERS, HIS_SIZES, scale])
    costs = costs_by_his_test(trials)
    costs = costs[np.isfinite(costs).all(axis=1)]
    remark = (
        "These are Henderson's linearly constrained problems. As in the paper, only those on which "
        f"all reach the same value are kept. NPASA is cheapest on "
        f"{cheapest_shares(costs)['npasa']:.0%} of them; on its own problems the paper has 70%."
    )
    plot = profile_plot(costs, "Performance profile")
    return illustrated(
        "the paper does not list its 55 problems, so ours are others", [plot], remark
    )


ITEMS = [
    Item("hager-table-1", "The 571 cubic graphs", _table_1, _table_1_cause),
    Item("hager-table-2", "Haythorpe's four graphs", _table_2, _table_2_cause),
    Item("hager-figure-1", "Profile on polyhedral CUTEst problems", _figure_1),
]
