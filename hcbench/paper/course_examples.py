"""The course report's small examples, with which it tests its line search and its working set."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import optimize

from hcbench.common.resources import published_values
from hcbench.paper.course_figures import FOUR_DECIMALS
from hcbench.paper.lab import Lab
from hcbench.paper.plots import CONTOUR_COLOUR
from hcbench.paper.verdicts import FACTOR, Check, Finding, judged, same_cost
from hcbench.report.render.figures import log_axis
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
# Its section 3.3.5 seeks the point of a pentagon that is nearest to TARGET.
TARGET = np.array([1, 2.5])
DISTANCE = FunctionObjective(
    lambda x: (x - TARGET) @ (x - TARGET), lambda x: 2 * (x - TARGET), lambda _: 2 * np.eye(2)
)
PENTAGON = Polyhedron(2, 0, A=[[1, -2], [-1, -2], [-1, 2]], row_lower=[-2, -6, -2])
TWO_DIGITS = 0.05  # the largest relative change from rounding to two digits
ROUNDING_ERROR = 1e-12
HEADINGS = {
    "value": "objective",
    "step": "step",
    "longest": "longest feasible step",
    "reduced_gradient": "norm of the reduced gradient",
    "working_set": "size of the working set",
}


def _path(
    objective: FunctionObjective,
    start: tuple[float, float],
    region: Polyhedron | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Returns the iterations of `active_set` in two variables."""
    log: list[dict[str, Any]] = []

    def record(x: Array, notes: Any) -> bool:
        log.append({"k": len(log) + 1, "x1": x[0], "x2": x[1], **notes})
        return False

    active_set(Problem(objective, region or Polyhedron(2), monitor=record), start, **options)
    return pd.DataFrame(log).drop(columns=[] if region else ["longest", "working_set"])


def _printed(column: str) -> list[float]:
    return list(published_values("iterations", column).values())


def _to_four_decimals(what: str, ours: float, printed: float) -> Check:
    return Check(bool(abs(ours - printed) <= FOUR_DECIMALS), f"{what} {ours:.5f} against {printed}")


def _to_two_digits(what: str, ours: float, printed: float) -> Check:
    holds = abs(ours - printed) <= TWO_DIGITS * printed + ROUNDING_ERROR
    return Check(bool(holds), f"{what} {ours:.3g} against {printed:g}")


def _same_point(what: str, iterate: "pd.Series[float]", column: str) -> list[Check]:
    return [
        _to_four_decimals(f"{what} has {name} =", iterate[name], printed)
        for name, printed in published_values("iterations", column).items()
    ]


def iterations(lab: Lab) -> Finding:
    """Judges the three tables of iterations in section 3.1."""
    lab.covers(2, 2)
    runs = {
        "steepest": (
            "Steepest descent on the quartic.",
            _path(QUARTIC, (1, 1), direction="steepest", max_iterations=8),
        ),
        "newton": ("Newton's method on the quartic.", _path(QUARTIC, (1, 1))),
        "rosenbrock": ("Newton's method on Rosenbrock's function.", _path(ROSENBROCK, (1.2, 1.2))),
    }
    checks, tables = [], []
    for name, (caption, path) in runs.items():
        printed = pd.Series(_printed(name))
        miss = (path["value"] - printed).abs().max(skipna=False)
        checks.append(Check(bool(miss <= FOUR_DECIMALS), f"{name} is off by at most {miss:.2g}"))
        tables.append(Table(name, caption, rounded(path.assign(published=printed), 4)))
    return judged(
        checks,
        "the objective value at every iteration agrees with the report's to the four decimals "
        "printed",
        tables,
    )


def steepest_descent(lab: Lab) -> Finding:
    """Judges section 3.1's comparison of steepest descent with Newton's method, to convergence."""
    lab.covers(1, 1)
    steepest, newton = _path(QUARTIC, (1, 1), direction="steepest"), _path(QUARTIC, (1, 1))
    counts, norms = published_values("iterations", "to_converge"), _printed("steepest_gradient")
    opening = steepest.reindex(range(len(norms)))
    checks = [
        same_cost("steepest descent's count of iterations is", len(steepest), counts["steepest"]),
        Check(
            len(newton) == counts["newton"],
            f"Newton's count of iterations is {len(newton)} against {counts['newton']:g}",
        ),
        *_same_point("steepest descent's eighth iterate", opening.iloc[-1], "steepest_point"),
        *_same_point("Newton's last iterate", newton.iloc[-1], "newton_point"),
        *(
            _to_two_digits(f"after steepest step {k + 1} the gradient's norm is", ours, norms[k])
            for k, ours in enumerate(opening["reduced_gradient"])
        ),
    ]

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        paths = {"Steepest descent": steepest, "Newton": newton}
        for colour, (name, path) in zip(COLOURS, paths.items(), strict=False):
            axes.plot(
                path["k"], path["reduced_gradient"], ".-", color=colour, label=f"{name}, ours"
            )
        hollow: dict[str, Any] = {"color": COLOURS[0], "markerfacecolor": "none"}
        axes.plot(
            range(1, len(norms) + 1), norms, "o", label="Steepest descent, published", **hollow
        )
        log_axis(axes, "y")
        axes.set(xlabel="Iteration", ylabel="Norm of the gradient")
        axes.legend()

    rule = (
        "the printed points and norms of the gradient agree with ours to their last digit, "
        "Newton's method takes as many iterations as in the report, and steepest descent's count "
        f"is within a factor of {FACTOR} of the report's"
    )
    remark = (
        "Both methods minimize the report's quartic from (1, 1), until the gradient's norm is "
        f"below 1e-8. Steepest descent takes {len(steepest)} iterations, against the report's "
        f"{counts['steepest']:g}. We do not require the same count, because its last steps change "
        "the objective by no more than rounding error. The report also shows its line search "
        "giving up on the first steepest step on Rosenbrock's function. It lifts that limit for "
        "its Figure 1, which is the run that we repeat."
    )
    plot = Plot("convergence", "Linear convergence beside quadratic convergence.", draw)
    return judged(checks, rule, [plot], remark)


def working_set(lab: Lab) -> Finding:
    """Judges section 3.3.5's trace, in which constraints are both deleted and added."""
    lab.covers(1, 1)
    path = _path(DISTANCE, (2, 0), PENTAGON)
    # The report's first iteration is a step of length zero, which `active_set` never logs.
    printed = pd.DataFrame({name: _printed(f"pentagon_{name}")[1:] for name in HEADINGS})
    ours = path.reindex(printed.index)
    checks = [
        Check(len(path) == len(printed), f"it takes {len(path)} steps against {len(printed)}")
    ]
    for name, heading in HEADINGS.items():
        agree = _to_four_decimals if name == "value" else _to_two_digits
        checks += [
            agree(f"at step {k + 1} the {heading} is", ours[name][k], theirs)
            for k, theirs in enumerate(printed[name])
        ]
    checks += _same_point("the last iterate", path.iloc[-1], "pentagon_point")
    rule = (
        "the run takes the report's steps, and each one's objective, length, longest feasible "
        "length, reduced gradient and size of working set agree to the digits printed, as does "
        "the final point"
    )
    remark = (
        "The problem is to find the point of a pentagon that is nearest to (1, 2.5), starting from "
        "the vertex (2, 0). We leave out the report's first iteration, a step of length zero."
    )
    tables = [
        Table(name, caption, rounded(rows.round(12).rename(columns=HEADINGS), 4))
        for name, caption, rows in (
            ("table", "Our steps.", path),
            ("published", "The report's steps.", printed),
        )
    ]
    return judged(checks, rule, tables, remark)


def figure_1(lab: Lab) -> Finding:
    """Judges the paths on Rosenbrock's function."""
    lab.covers(1, 1)
    paths = {
        "Steepest descent": _path(ROSENBROCK, (1.2, 1.2), direction="steepest", max_iterations=100),
        "Newton": _path(ROSENBROCK, (1.2, 1.2)),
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
    checks = [
        _to_two_digits(f"iterate {k + 1} has an error of", distances.get(k, math.nan), printed)
        for k, printed in enumerate(_printed("rosenbrock_error"))
    ]
    rule = (
        "the distance of each Newton iterate from the minimizer (1, 1) agrees with the report's "
        "to the two digits printed"
    )
    plot = Plot("paths", "Both paths start from (1.2, 1.2). The star marks the minimizer.", draw)
    return judged(checks, rule, [plot], "The report prints no values for steepest descent.")
