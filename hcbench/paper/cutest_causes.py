"""Why our runs on CUTEst problems differ from Henderson's, where they do."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from hcbench.paper.cutest_tables import Costs, cutest_costs, cutest_trials
from hcbench.paper.lab import Lab
from hcbench.paper.verdicts import Cause, Check, failed
from hcbench.problems.smooth import WITHIN
from hcbench.report.render.page import Table
from hcbench.report.stats import profiles

SOLVER_TOLERANCE = 1e-6  # his Table 5.4
LARGE = WITHIN / SOLVER_TOLERANCE
RATIOS = (1, 1.5, 2, 4)
NEAR_TIE = 1.1


def _disagreements(costs: Costs, sizes: "pd.Series[float]") -> Table:
    rows = [
        (*problem, solver, "ours" if np.isfinite(ours) else "his", f"{sizes[problem]:.3g}")
        for solver in costs.ours
        for problem, ours, his in zip(
            costs.ours.index, costs.ours[solver], costs.theirs[solver], strict=True
        )
        if np.isfinite(ours) != np.isfinite(his)
    ]
    columns = ["problem", "n", "solver", "only this run succeeds", "size of the least value"]
    caption = "The runs on which we disagree."
    return Table("disagreements", caption, pd.DataFrame(rows, columns=columns), folded=True)


def _large_values(
    trials: pd.DataFrame, costs: Costs, rule: Callable[[Costs], list[Check]]
) -> Cause:
    problems = [trials["instance"].str.partition("-")[0], trials["n"]]
    sizes = trials["objective"].groupby(problems).min().abs()
    is_small = (sizes[costs.ours.index] <= LARGE).to_numpy()
    checks = rule(Costs(costs.ours[is_small], costs.theirs[is_small], costs.listed))
    misses = "; ".join(check.text for check in checks if not check.holds)
    paragraphs = [
        f"His test of success is absolute. Where values exceed {LARGE:g} it is finer than the "
        "solvers' tolerances, and turns on how far each lets a point stray beyond its bounds: it "
        "fails both Ipopt and SNOPT on CVXBQP1, which is convex. Our ARCOPT evaluates within the "
        "true bounds, so on such problems the test falls differently for us.",
        f"Without those {np.count_nonzero(~is_small)} problems, {failed(checks)} fail"
        + (f": {misses}. We have not traced that further." if misses else "."),
    ]
    summary = "his test of success is finer than the solvers' tolerances on large values"
    summary += "; a smaller difference remains" * bool(misses)
    return Cause(summary, paragraphs, [_disagreements(costs, sizes)])


def _lost_ties(costs: Costs, rule: Callable[[Costs], list[Check]]) -> Cause:
    is_other = costs.ours.index.get_level_values("problem") != "HAGER2"
    checks = rule(Costs(costs.ours[is_other], costs.theirs[is_other], costs.listed))
    text = (
        "Four of the problems are sizes of HAGER2, a quadratic program. His ARCOPT ends it in one "
        "step and ties with Ipopt. Ours needs more, since it regularizes the Newton direction by "
        "δ_R, as the thesis prescribes; with δ_R near 0 it needs one. Without those four, "
        f"{failed(checks)} fail."
    )
    return Cause("ARCOPT's regularization loses four ties, on sizes of one problem", [text])


def _heights(costs: Costs) -> Table:
    ours, his = (profiles.performance_ratios(own) for own in (costs.ours, costs.theirs))
    rows = [
        {"solver": name}
        | {
            f"within {limit:g}": f"{(ours[name] <= limit).mean():.0%} "
            f"({(his[name] <= limit).mean():.0%})"
            for limit in RATIOS
        }
        for name in costs.ours
    ]
    caption = "Shares of problems solved within a factor of the least cost: ours (his)."
    return Table("heights", caption, pd.DataFrame(rows))


def _unstated_model(costs: Costs) -> Cause:
    ordered = np.sort(costs.theirs.to_numpy(), axis=1)
    close = np.count_nonzero(
        np.isfinite(ordered[:, 0]) & (ordered[:, 1] <= NEAR_TIE * ordered[:, 0])
    )
    text = (
        "The thesis does not give the first quasi-Newton matrix, on which every step depends. We "
        "take the identity. This is the likely cause, but we have no control that shows it. Small "
        f"changes are enough to move a share of cheapest runs: on {close} of the {len(ordered)} "
        f"problems, his two cheapest runs lie within {NEAR_TIE - 1:.0%} of each other."
    )
    return Cause(
        "probably the first quasi-Newton matrix, which is not given", [text], [_heights(costs)]
    )


def cutest_cause(table: str, rule: Callable[[Costs], list[Check]], lab: Lab) -> Cause:
    trials = cutest_trials(lab, table)
    costs = cutest_costs(trials, table)
    if table == "A.3":
        return _lost_ties(costs, rule)
    if table in ("A.1", "A.2"):
        return _large_values(trials, costs, rule)
    return _unstated_model(costs)
