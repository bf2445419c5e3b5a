"""Why our runs on CUTEst problems differ from Henderson's, where they do."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from hcbench.paper.cutest_tables import CUTEST_SWEEPS, NAMES, Costs, cutest_costs, cutest_trials
from hcbench.paper.lab import Lab
from hcbench.paper.verdicts import Cause, Check, failed
from hcbench.problems.smooth import WITHIN
from hcbench.report.render.page import Table

SOLVER_TOLERANCE = 1e-6  # his Table 5.4
# Above this objective value, a relative error of SOLVER_TOLERANCE exceeds the absolute WITHIN.
LARGE = WITHIN / SOLVER_TOLERANCE
Rule = Callable[[Costs], list[Check]]


def _disagreements(costs: Costs, sizes: "pd.Series[float]") -> Table:
    rows = [
        (*problem, NAMES[solver], "ours" if np.isfinite(ours) else "his", f"{sizes[problem]:.3g}")
        for solver in costs.ours
        for problem, ours, his in zip(
            costs.ours.index, costs.ours[solver], costs.theirs[solver], strict=True
        )
        if np.isfinite(ours) != np.isfinite(his)
    ]
    columns = ["problem", "n", "solver", "only this run succeeds", "size of the least value"]
    caption = "The problems that a solver solves in our run or in Henderson's, but not in both."
    return Table("disagreements", caption, pd.DataFrame(rows, columns=columns), folded=True)


def _large_values(costs: Costs, sizes: "pd.Series[float]", rule: Rule) -> Cause:
    is_small = (sizes[costs.ours.index] <= LARGE).to_numpy()
    checks = rule(Costs(costs.ours[is_small], costs.printed))
    misses = "; ".join(check.text for check in checks if not check.holds)
    remainder = f": {misses}. We have not traced that further." if misses else "."
    ours, his = (np.isfinite(own["ipopt"][~is_small]).sum() for own in (costs.ours, costs.theirs))
    paragraphs = [
        "Henderson's test of success uses an absolute tolerance on the objective value. Where "
        f"values exceed {LARGE:g}, that is stricter than the solvers' own tolerances, so a solver "
        "that ends slightly outside a constraint can make the others fail. His Table A.2 fails "
        "both IPOPT and SNOPT on CVXBQP1, although that problem is convex, which suggests that "
        "his ARCOPT ended outside its bounds. Ours ends on them.",
        f"Of the {np.count_nonzero(~is_small)} problems with such values, IPOPT passes on {ours} "
        f"for us and on {his} for him. Without those problems, {failed(checks)} fail{remainder}",
    ]
    summary = (
        "on problems with large objective values, Henderson's test of success is stricter than "
        "the solvers' tolerances"
    )
    if misses:
        summary += ", and a smaller difference remains unexplained"
    return Cause(summary, paragraphs, [_disagreements(costs, sizes)])


def cutest_cause(table: str, rule: Rule, lab: Lab) -> Cause:
    """Explains why one of Tables A.1 to A.5, or its figure, fails the checks that `rule` makes."""
    trials = cutest_trials(lab, table)
    costs = cutest_costs(trials, table)
    problems = [trials["instance"].str.partition("-")[0], trials["n"]]
    sizes = trials["objective"].groupby(problems).min().abs()
    if table in CUTEST_SWEEPS:
        return _large_values(costs, sizes, rule)
    return Cause("not known", evidence=[_disagreements(costs, sizes)])
