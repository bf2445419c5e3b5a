"""How a run on the cycle problem failed, judged from its last point."""

import numpy as np

from hcbench.problems.cycle.formulation import Formulation
from hcsolvers.core.arrays import Array, norm, sup_norm
from hcsolvers.core.problem import Budget, Problem
from hcsolvers.core.result import OUT_OF_BUDGET, Status, Stop, Unsupported
from hcsolvers.parts.curvature import ReducedHessian
from hcsolvers.parts.face import Face, active_sides

ENDINGS = (
    "saddle",
    "fractional minimum",
    "subtours",
    "higher value",
    "budget",
    "other",
    "odd cycles",
    "cut short",
)
NEARLY = 1e-3  # loose, because interior methods stop short of the boundary
MOST_EVALUATIONS = 2000  # for derivatives by differences; with more, the ending is left unnamed


def cycle_ending(formulation: Formulation, x: Array, status: Status) -> str:
    """Which of `ENDINGS` describes a run that failed at x.

    Where the variables are weights on the graph, their pattern is used as well as the derivatives.
    """
    region = formulation.region
    problem = Problem(formulation.objective, region, budget=Budget(max_evals=MOST_EVALUATIONS))
    has_weights = len(formulation.pairs) == region.size and region.violation(x) <= NEARLY
    if status in OUT_OF_BUDGET or not has_weights:
        return classify_ending(problem, x, status)
    if formulation.has_odd_cycles(x):
        return "odd cycles"
    if (ending := classify_ending(problem, x, status)) != "other":
        return ending
    return "subtours" if _rounds_to_cover(formulation, x) else "cut short"


def _rounds_to_cover(formulation: Formulation, x: Array) -> bool:
    """Whether two of the edges or arcs with weight above 1/2 meet each node."""
    chosen = np.vstack([formulation.pairs[x > 0.5], formulation.forced])
    return bool((np.bincount(chosen.ravel(), minlength=formulation.graph.n) == 2).all())


def classify_ending(problem: Problem, x: Array, status: Status) -> str:
    """The ending that x and the derivatives there show.

    A feasible x near whole numbers is `subtours`. Any other is stationary if its gradient vanishes
    along its face of the region, and is then a saddle if the Hessian has a negative eigenvalue
    along that face. `problem` is the harness's own, so the solver pays nothing.
    """
    if status in OUT_OF_BUDGET:
        return "budget"
    if problem.region.violation(x) > NEARLY:
        return "other"
    if sup_norm(x - np.round(x)) <= 10 * NEARLY:
        return "subtours"
    face = Face(problem.region, active_sides(problem.region, x, NEARLY))
    try:
        gradient = problem.gradient(x)
        scale = max(norm(gradient), NEARLY)
        if not norm(face.reduce(gradient)) <= 10 * NEARLY * scale:
            return "other"
        least = ReducedHessian(problem, x, face).least()[0]
    except (Stop, Unsupported):  # the objective or its curvature is not defined there
        return "other"
    return "saddle" if least < -NEARLY * scale else "fractional minimum"
