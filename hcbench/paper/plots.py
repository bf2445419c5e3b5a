"""Plots our results and a paper's together. Each solver has a colour; the paper's are dashed."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hcbench.analysis import profiles
from hcbench.report.render.figures import SOLVED, Drawing, log_axis, side_legend
from hcbench.report.render.page import Plot
from hcbench.report.render.style import styles

OURS, PUBLISHED = "ours", "published"
RATIO = "Evaluations relative to the best solver"
HOW_TO_READ = "Each curve shows the fraction solved within a factor of the fewest evaluations."
CONTOUR_COLOUR = "#a9b0b8"


def _looks(solvers: Iterable[str]) -> dict[tuple[str, str], dict[str, Any]]:
    looks = {}
    for solver, look in styles(solvers).items():
        looks[solver, OURS] = look | {"linestyle": "solid"}
        looks[solver, PUBLISHED] = look | {"linestyle": (0, (3, 2)), "markerfacecolor": "white"}
    return looks


def _label(solver: str, source: str, names: Mapping[str, str] | None) -> str:
    return f"{(names or {}).get(solver, solver)}, {source}"


def _legend(figure: Figure, axes: Axes) -> None:
    handles, labels = axes.get_legend_handles_labels()
    side_legend(figure, dict(sorted(zip(labels, handles, strict=True), key=lambda pair: pair[0])))


def lines_beside(
    points: pd.DataFrame, x_label: str, y_label: str, names: Mapping[str, str] | None = None
) -> Drawing:
    """Draws value against n for each solver and source, which are the columns of `points`.

    A missing value leaves a gap in its own line only. `names` gives the paper's name for each
    solver, which the legend then shows.
    """

    def draw(figure: Figure) -> None:
        axes, looks = figure.subplots(), _looks(points["solver"])
        for (solver, source), line in points.sort_values("n").groupby(["solver", "source"]):
            look = looks[str(solver), str(source)]
            axes.plot(
                line["n"], line["value"], label=_label(str(solver), str(source), names), **look
            )
        sizes = sorted(set(points["n"]))
        log_axis(axes, "y")
        if sizes[-1] >= 10 * sizes[0]:
            log_axis(axes)
        axes.set_xticks(sizes)
        axes.set(xlabel=x_label, ylabel=y_label)
        _legend(figure, axes)

    return draw


def profiles_beside(
    costs: Mapping[str, pd.DataFrame],
    caption: str,
    heights: Mapping[str, float] | None = None,
    names: Mapping[str, str] | None = None,
) -> Plot:
    """Draws a performance profile (Dolan and Moré, 2002) for each source's table of costs.

    A solver's curve at τ is the fraction of problems that it solves within τ times the least cost.

    `heights` holds the published shares solved, for a paper that gives no cost for each problem.
    `names` gives the paper's name for each solver, which the legend then shows. A solver may appear
    in one source alone, as a commercial one does.
    """
    curves = {source: profiles.performance_profile(table) for source, table in costs.items()}
    right = 1.5 * max(steps.at.max() for own in curves.values() for steps in own.values())

    def draw(figure: Figure) -> None:
        solvers = [solver for own in (*curves.values(), heights or {}) for solver in own]
        axes, looks = figure.subplots(), _looks(solvers)
        for source, own in curves.items():
            for solver, steps in own.items():
                look: dict[str, Any] = looks[solver, source] | {"marker": ""}
                axes.step(
                    np.append(steps.at, right),
                    np.append(steps.fraction, steps.fraction[-1]),
                    where="post",
                    label=_label(solver, source, names),
                    **look,
                )
        for solver, height in (heights or {}).items():
            look = looks[solver, PUBLISHED] | {"marker": "", "linewidth": 1.0}
            axes.axhline(height, label=_label(solver, f"{PUBLISHED} height", names), **look)
        axes.set(xlim=(1, right), ylim=(-0.02, 1.02), xlabel=RATIO, ylabel=SOLVED)
        log_axis(axes, base=2)
        _legend(figure, axes)

    points = pd.concat(
        profiles.step_points(own).assign(source=source) for source, own in curves.items()
    )
    return Plot("profile", caption, draw, points)
