"""A cactus plot of graphs solved against time, with published times beside a sweep's own."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hcbench.analysis.runtimes import cactus_points
from hcbench.files.fhcp import PUBLISHED_LIMIT
from hcbench.report.render import figures
from hcbench.report.render.style import MARKERS, Look, Looks

SHORTEST = 0.01  # seconds: the published times have two decimals, and some are 0.00
PUBLISHED_LOOK = {"color": "#4A4A4A", "linewidth": 0.7, "markerfacecolor": "white", "zorder": 1.9}
MARKS_PER_DECADE = 2
# The warning is drawn inside the figure, so that a copy without its caption still says so.
WARNING = (
    "Thin lines with hollow marks are published CPU times, from another machine, "
    f"with a limit of {PUBLISHED_LIMIT:,g} s."
)


def _draw_curve(axes: Axes, steps: pd.DataFrame, end: float, look: Look, stagger: float) -> None:
    """Draws one curve up to `end`, its solver's limit, beyond which nothing is known."""
    end = max(end, SHORTEST)
    at = np.array([SHORTEST, *np.maximum(steps["seconds"], SHORTEST), end])
    solved = np.array([0.0, *steps["graphs_solved"]])
    solved = np.append(solved, solved[-1])
    axes.step(at, solved, where="post", **figures.varied(look, marker=""))
    # Marks are staggered, so that curves which coincide can still be told apart.
    count = max(1, round(MARKS_PER_DECADE * math.log10(end / SHORTEST)))
    shares = (np.arange(count) + stagger) / count
    marks = SHORTEST * (end / SHORTEST) ** shares
    heights = solved[np.searchsorted(at, marks, side="right") - 1]
    axes.plot(marks, heights, **figures.varied(look, linestyle=""))


def cactus_plot(
    ours: pd.DataFrame, published: pd.DataFrame, starts: int, limit: float | None, looks: Looks
) -> figures.Drawing:
    """A drawing of graphs solved against time, for our solvers and the published ones.

    Both tables hold seconds, with the same trials as rows and a column for each solver.
    """

    def draw(figure: Figure) -> None:
        axes, graphs = figure.subplots(), len(ours) / starts
        points = cactus_points(ours.join(published), starts)
        our_end = limit or max([SHORTEST, *cactus_points(ours, starts)["seconds"]])
        ends = dict.fromkeys(ours, our_end) | dict.fromkeys(published, PUBLISHED_LIMIT)
        all_looks = dict(looks)
        for name, marker in zip(published, MARKERS, strict=False):
            all_looks[str(name)] = PUBLISHED_LOOK | {"marker": marker}
        for k, (name, end) in enumerate(ends.items()):
            steps = points[points["solver"] == name]
            _draw_curve(axes, steps, end, all_looks[str(name)], (k + 0.5) / len(ends))
        handles = figures.samples(all_looks, list(map(str, ends)))
        if limit:
            line = axes.axvline(limit, color="black", linewidth=0.8, linestyle=":")
            handles[f"this sweep's limit, {limit:,.9g} s"] = line
        axes.set(xlim=(SHORTEST, 1.3 * max(*ends.values(), 2 * SHORTEST)), xlabel="Seconds")
        axes.set(ylim=(-0.02 * graphs, 1.03 * graphs), ylabel=f"Graphs solved, of {graphs:,g}")
        axes.yaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
        figures.log_axis(axes)
        if len(published.columns):
            axes.set_title(
                figures.wrapped(WARNING, 1.1 * figure.get_figwidth()), fontsize=figures.SMALL_TYPE
            )
        figures.side_legend(figure, handles, below=True)

    return draw
