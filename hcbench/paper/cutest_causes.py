"""Why our runs on CUTEst problems differ from Henderson's, where they do."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from hcbench.analysis import profiles
from hcbench.paper.cutest_tables import Costs, cutest_costs, cutest_trials
from hcbench.paper.lab import Lab
from hcbench.paper.verdicts import Cause, Check, failed
from hcbench.problems.smooth import WITHIN
from hcbench.report.render.page import Table

SOLVER_TOLERANCE = 1e-6  # his Table 5.4
# Above this objective value, a relative error of SOLVER_TOLERANCE exceeds the absolute WITHIN.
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
    caption = "The problems that a solver solves in our run or in Henderson's, but not in both."
    return Table("disagreements", caption, pd.DataFrame(rows, columns=columns), folded=True)


def _large_values(
    trials: pd.DataFrame, costs: Costs, rule: Callable[[Costs], list[Check]]
) -> Cause:
    problems = [trials["instance"].str.partition("-")[0], trials["n"]]
    sizes = trials["objective"].groupby(problems).min().abs()
    is_small = (sizes[costs.ours.index] <= LARGE).to_numpy()
    checks = rule(Costs(costs.ours[is_small], costs.theirs[is_small], costs.listed))
    misses = "; ".join(check.text for check in checks if not check.holds)
    remainder = f": {misses}. We have not traced that further." if misses else "."
    paragraphs = [
        "Henderson's test of success uses an absolute tolerance on the objective value. Where "
        f"values exceed {LARGE:g}, that is stricter than the solvers' own tolerances, and the "
        "outcome depends on how far each solver lets a point stray beyond its bounds. For "
        "example, the test fails both Ipopt and SNOPT on CVXBQP1, although that problem is "
        "convex. Our ARCOPT evaluates only within the true bounds, so on such problems the test "
        "passes and fails different runs for us.",
        f"Without those {np.count_nonzero(~is_small)} problems, {failed(checks)} fail{remainder}",
    ]
    summary = (
        "on problems with large objective values, Henderson's test of success is stricter than "
        "the solvers' tolerances"
    )
    if misses:
        summary += ", and a smaller difference remains unexplained"
    return Cause(summary, paragraphs, [_disagreements(costs, sizes)])


def _lost_ties(costs: Costs, rule: Callable[[Costs], list[Check]]) -> Cause:
    is_other = costs.ours.index.get_level_values("problem") != "HAGER2"
    checks = rule(Costs(costs.ours[is_other], costs.theirs[is_other], costs.listed))
    text = (
        "Four of the problems are the same quadratic program, HAGER2, at different sizes. "
        "Henderson's ARCOPT solves it in one step, and so ties with Ipopt for the fewest "
        "evaluations. Ours needs more steps, because it regularizes the Newton direction with "
        "the parameter δ_R, as the thesis prescribes. With δ_R near 0 it also needs only one. "
        f"Without those four problems, {failed(checks)} fail."
    )
    return Cause(
        "on four sizes of one problem, regularization costs our ARCOPT extra steps, so it no "
        "longer ties with Ipopt for the fewest evaluations",
        [text],
    )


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
    caption = (
        "The percentage of problems that each solver solves within a given factor of the fewest "
        "evaluations. Henderson's percentages are in parentheses."
    )
    return Table("heights", caption, pd.DataFrame(rows))


def _unstated_model(costs: Costs) -> Cause:
    ordered = np.sort(costs.theirs.to_numpy(), axis=1)
    cheapest, second = ordered[:, 0], ordered[:, 1]
    close = np.count_nonzero(np.isfinite(cheapest) & (second <= NEAR_TIE * cheapest))
    text = (
        "The thesis does not give the initial quasi-Newton matrix, on which every step depends. "
        "We use the identity. This is the likely cause, but we have no control that shows it. "
        f"Small changes are enough to alter which solver is cheapest: on {close} of the "
        f"{len(ordered)} problems, Henderson's two cheapest runs are within {NEAR_TIE - 1:.0%} of "
        "each other."
    )
    return Cause(
        "probably the initial quasi-Newton matrix, which the thesis does not give",
        [text],
        [_heights(costs)],
    )


def cutest_cause(table: str, rule: Callable[[Costs], list[Check]], lab: Lab) -> Cause:
    """Explains why one of Tables A.1 to A.5, or its figure, fails the checks that `rule` makes."""
    trials = cutest_trials(lab, table)
    costs = cutest_costs(trials, table)
    if table == "A.3":
        return _lost_ties(costs, rule)
    if table in ("A.1", "A.2"):
        return _large_values(trials, costs, rule)
    return _unstated_model(costs)
