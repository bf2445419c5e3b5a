"""The course report's Table 1, iteration tables and Figures 1 to 5."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import optimize

from hcbench.common.resources import published_values
from hcbench.paper.course_figures import FOUR_DECIMALS, figure_3, figure_4, recovered_figure
from hcbench.paper.course_problem import EPSILON
from hcbench.paper.cycle_tables import compared, control_table, cycle_table
from hcbench.paper.lab import Lab
from hcbench.paper.plots import CONTOUR_COLOUR
from hcbench.paper.verdicts import Cause, Check, Finding, Item, judged
from hcbench.report.render.page import Plot, Table
from hcbench.report.render.style import COLOURS
from hcbench.report.render.tables import rounded
from hcsolvers import FunctionObjective, Polyhedron, Problem, active_set
from hcsolvers.core.arrays import Array

ROSENBROCK = FunctionObjective(optimize.rosen, optimize.rosen_der, optimize.rosen_hess)
# The report's quartic is (x1 − x2)⁴ + 2 x1² + x2² − x1 + 2 x2, and TWIST @ x is x1 − x2.
TWIST = np.array([1.0, -1.0])
QUARTIC = FunctionObjective(
    lambda x: (TWIST @ x) ** 4 + 2 * x[0] ** 2 + x[1] ** 2 - x[0] + 2 * x[1],
    lambda x: 4 * (TWIST @ x) ** 3 * TWIST + [4 * x[0] - 1, 2 * x[1] + 2],
    lambda x: 12 * (TWIST @ x) ** 2 * np.outer(TWIST, TWIST) + np.diag([4, 2]),
)
SOURCE = "Course report"
ITS_PROBLEM = "hcbench.paper.course_problem:ReportArcs"
TWO_DIGITS = 0.05  # the largest relative change from rounding to two digits
ROUNDING_ERROR = 1e-12


def _path(objective: FunctionObjective, start: float, **options: Any) -> pd.DataFrame:
    """Returns the iterations of `active_set` in two variables, from (start, start)."""
    log: list[dict[str, Any]] = []

    def record(x: Array, notes: Any) -> bool:
        log.append({"k": len(log) + 1, "x1": x[0], "x2": x[1], **notes})
        return False

    active_set(Problem(objective, Polyhedron(2), monitor=record), [start, start], **options)
    return pd.DataFrame(log).drop(columns=["longest", "working_set"])


def _iterations(_: Lab) -> Finding:
    runs = {
        "steepest": (
            "Steepest descent on the quartic.",
            _path(QUARTIC, 1, direction="steepest", max_iterations=8),
        ),
        "newton": ("Newton's method on the quartic.", _path(QUARTIC, 1)),
        "rosenbrock": ("Newton's method on Rosenbrock's function.", _path(ROSENBROCK, 1.2)),
    }
    checks, tables = [], []
    for name, (caption, path) in runs.items():
        printed = pd.Series(list(published_values("iterations", name).values()))
        miss = (path["value"] - printed).abs().max(skipna=False)
        checks.append(Check(bool(miss <= FOUR_DECIMALS), f"{name} is off by at most {miss:.2g}"))
        tables.append(Table(name, caption, rounded(path.assign(published=printed), 4)))
    return judged(
        checks,
        "the objective value at every iteration agrees with the report's to the four decimals "
        "printed",
        tables,
    )


def _rosenbrock(_: Lab) -> Finding:
    paths = {
        "Steepest descent": _path(ROSENBROCK, 1.2, direction="steepest", max_iterations=100),
        "Newton": _path(ROSENBROCK, 1.2),
    }

    def draw(figure: Figure) -> None:
        grid = np.meshgrid(np.linspace(0.95, 1.25, 200), np.linspace(0.9, 1.5, 200))
        for axes, (title, path) in zip(figure.subplots(1, 2), paths.items(), strict=True):
            axes.contour(
                *grid,
                optimize.rosen(grid),
                np.logspace(-2, 1.3, 8),
                colors=CONTOUR_COLOUR,
                linewidths=0.7,
            )
            axes.plot([1.2, *path["x1"]], [1.2, *path["x2"]], "o-", color=COLOURS[0], markersize=3)
            axes.plot(1, 1, "*", color=COLOURS[1], markersize=10)
            axes.set(title=f"{title}, {len(path)} iterations", xlabel="x1", ylabel="x2")
            axes.grid(False)

    distances = np.hypot(paths["Newton"]["x1"] - 1, paths["Newton"]["x2"] - 1)
    checks = []
    for k, printed in enumerate(published_values("iterations", "rosenbrock_error").values()):
        ours = distances.get(k, math.nan)
        holds = abs(ours - printed) <= TWO_DIGITS * printed + ROUNDING_ERROR
        checks.append(Check(holds, f"iterate {k + 1} is {ours:.2g} away against {printed:g}"))
    rule = (
        "the distance of each Newton iterate from the minimizer (1, 1) agrees with the report's "
        "to the two digits printed"
    )
    plot = Plot("paths", "Both paths start from (1.2, 1.2). The star marks the minimizer.", draw)
    return judged(checks, rule, [plot], "The report prints no values for steepest descent.")


def _constraints(lab: Lab, name: str, protocol: str) -> pd.DataFrame:
    count = lab.pick("count=5", "count=20", "count=20")
    return lab.trials(name, ["+sweep=constraints objective=det", protocol, count])


def _from_its_starts(lab: Lab, name: str = "report", protocol: str = "") -> pd.DataFrame:
    """Runs Table 1 from the report's starts.

    Cubic graphs start with 1/3 on every arc (its section 4.1). The others start from a linear
    program's solution, or from the centre under the additional constraints (its section 4.3).
    """
    centre = _constraints(lab, name, f"start=centre {protocol}")
    on_others = "families=[nonregular] constraints=[stochastic,doubly_stochastic] start=lp"
    lp = _constraints(lab, f"{name}-lp", f"{on_others} {protocol}")
    kept = centre.query("family == 'random_cubic' or constraints == 'stochastic_centered'")
    return pd.concat([kept, lp], ignore_index=True)


def _table_1(lab: Lab) -> Finding:
    remark = (
        "We drew our own random graphs, and left out any that has no Hamiltonian cycle. With 20 "
        "graphs per cell, only large differences can be detected. As in the report, cubic graphs "
        "start with a weight of 1/3 on every arc. That point is already their centre, so the "
        "report's additional constraints (`stochastic_centered`) change nothing there. The other "
        "graphs start from the solution of a linear program, or from the centre under the "
        "additional constraints."
    )
    return cycle_table(_from_its_starts(lab), SOURCE, "1", remark)


def _its_algorithm(
    lab: Lab, name: str, epsilon: float = EPSILON, direction: str = "curvature"
) -> pd.DataFrame:
    """The run that matches its Figure 5, on ten times as many cubic graphs as its table has."""
    problem = (
        f"constraints=[report] constraint_set.report.target={ITS_PROBLEM} "
        f"constraint_set.report.columns=false constraint_set.report.epsilon={epsilon:g}"
    )
    graphs = "families=[random_cubic] sizes=[10,20] count=200"
    solver = f"solvers=[active_set] solver.active_set.direction={direction}"
    trials = lab.trials(f"report-{name}", [graphs, problem, solver, "objective=det start=centre"])
    return trials.assign(constraints="stochastic")


def _own_algorithm_control(lab: Lab) -> tuple[str, Table]:
    runs = {
        "as in Figure 5": _its_algorithm(lab, "figure-5"),
        "ε = 0": _its_algorithm(lab, "no-epsilon", epsilon=0),
        "Newton's direction": _its_algorithm(lab, "newton", direction="newton"),
        "both directions": _its_algorithm(lab, "combined", direction="combined"),
    }
    small, large = (
        f"{cell.found} of {cell.tried} graphs on {cell.label} "
        f"(published: {cell.row.successes / cell.row.trials:.0%})"
        for cell in compared(runs["as in Figure 5"], SOURCE, "1")
    )
    text = (
        f"With every weight at least ε = {EPSILON:g}, our solver gives the values of the "
        "objective φ that the report prints under its Figures 2 and 5, so we take it to be the "
        "report's algorithm. The second table of controls runs it with the settings of Figure 5, "
        f"on more cubic graphs. It solves {small}, but {large}. That table also tries ε = 0, and "
        "the other search directions of the report's section 4.6.2. The published success rate "
        "on 20 nodes therefore does not follow from the report's own algorithm, and we do not "
        "know how it was obtained."
    )
    table = control_table(runs, SOURCE, "1")
    caption = f"The report's own algorithm, with only the row sums constrained. {table.caption}"
    return text, replace(table, name="own-algorithm", caption=caption)


def _table_1_cause(lab: Lab) -> Cause:
    undirected = _from_its_starts(lab, "report-undirected", "family.nonregular.directed=false")
    runs = {
        "ours": _from_its_starts(lab),
        "from the centre": _constraints(lab, "report", "start=centre"),
        "from a random point": _constraints(lab, "report-random", "start=random"),
        "assignment rounding": _from_its_starts(lab, "report-assignment", "rounding=assignment"),
        "undirected": undirected.query("family == 'nonregular'"),
    }
    largest = runs["ours"].query("n == 20 and constraints == 'stochastic' and not success")
    own_algorithm, own_table = _own_algorithm_control(lab)
    paragraphs = [
        "On non-regular graphs with only the row sums constrained, success depends on the start. "
        "Our linear program returns a vertex of the feasible region, and the first control "
        "starts from the centre instead. The report's solver probably returned a point well "
        "inside the region, since the run in its Figure 3 begins with a step of 0.71. With the "
        "column sums constrained too, we solve more graphs than the report from every start, but "
        "the graphs are not the same. Ours are directed, as its section 4.1 specifies. The arc "
        "numbers in its Figure 3 suggest an undirected graph, so the last control uses "
        "undirected graphs.",
        "On 20 nodes with only the row sums constrained, runs end as in the report's Figure 4: "
        "on a single short cycle, with paths from the other nodes leading into it. On average "
        f"that cycle contains {-largest['objective'].mean():.1f} of the 20 nodes. No start that "
        "we tried gives the report's success rate. Rounding to the nearest permutation helps, "
        "but the report does not round in that way.",
        own_algorithm,
    ]
    summary = (
        "on non-regular graphs the starts differ, and on 20 nodes the report's success rate of "
        "60% does not follow from its own algorithm"
    )
    return Cause(summary, paragraphs, [control_table(runs, SOURCE, "1"), own_table])


ITEMS = [
    Item("report-table-1", "Three constraint sets", _table_1, _table_1_cause),
    Item("report-iterations", "Steepest descent and Newton, iteration by iteration", _iterations),
    Item("report-figure-1", "Paths on Rosenbrock's function", _rosenbrock),
    Item(
        "report-figure-2",
        "A cycle in a 16-node cubic graph",
        partial(recovered_figure, figure=2, columns=True),
    ),
    Item("report-figure-3", "A cycle in a 14-node non-regular graph", figure_3),
    Item("report-figure-4", "A failure under stochastic constraints", figure_4),
    Item(
        "report-figure-5",
        "A success under stochastic constraints",
        partial(recovered_figure, figure=5, columns=False),
    ),
]
