"""Plots of success rates and times against the size of the instance."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hcbench.report.render.figures import (
    SMALL_TYPE,
    Drawing,
    draw_intervals,
    label_bottom,
    log_axis,
    panel_width,
    panels,
    samples,
    side_legend,
    varied,
    wrapped,
)
from hcbench.report.render.style import Looks, styles
from hcsolvers.core.arrays import Array


def _is_wide(sizes: Sequence[int]) -> bool:
    """Whether sorted sizes are positive and span a factor of ten or more."""
    return sizes[0] > 0 and sizes[-1] >= 10 * sizes[0]


def size_axis(axes: Axes, sizes: Sequence[int], log: bool = False) -> None:
    """Sets up a horizontal axis for these sorted sizes. A wide range is logarithmic."""
    if len(sizes) == 1:  # left to itself, the axis would stretch the dodged points from end to end
        axes.set(xticks=sizes, xlim=(sizes[0] - 1, sizes[0] + 1))
        return
    log = _is_wide(sizes) or (log and sizes[0] > 0)
    places = np.log(sizes) if log else np.array(sizes)
    labels = 2.2 * panel_width(axes) * (1.0 if sizes[-1] < 1000 else 0.8)  # that have room
    if log:
        log_axis(axes)
    if labels * min(np.diff(places)) >= places[-1] - places[0]:
        axes.set_xticks(sizes)
    elif not log:
        axes.xaxis.set_major_locator(MaxNLocator(max(2, int(labels) - 1), integer=True))


def _dodged(sizes: Sequence[int], own: Array, place: int, count: int) -> Array:
    """One line's sizes, moved aside so that its intervals hide no others."""
    log = _is_wide(sizes)
    places = np.log(sizes) if log else np.array(sizes)
    span = max(places[-1] - places[0], 1.0)
    step = np.clip(0.55 * min(np.diff(places), default=1.0) / count, 0.005 * span, 0.025 * span)
    shift = step * (place - (count - 1) / 2)
    return own * np.exp(shift) if log else own + shift


def draw_by_size(
    axes: Axes, lines: Mapping[str, pd.DataFrame], looks: Looks, log: bool = False
) -> None:
    """Draws a line for each name, from the columns n, value, and perhaps low, high and hollow."""
    sizes = sorted({int(n) for points in lines.values() for n in points["n"]})
    for place, (name, unordered) in enumerate(lines.items()):
        points = unordered.sort_values("n")
        at, values = points["n"].to_numpy(float), points["value"].to_numpy(float)
        if "low" in points and sizes:
            at = _dodged(sizes, at, place, len(lines))
            draw_intervals(axes, at, points["low"], points["high"], looks[name]["color"])
        axes.plot(at, values, **looks[name])
        if "hollow" in points and (hollow := points["hollow"].to_numpy()).any():
            look = varied(looks[name], linestyle="", markerfacecolor="white")
            axes.plot(at[hollow], values[hollow], **look)
    if sizes:
        size_axis(axes, sizes, log)


def lines_by_size(
    groups: Mapping[str, Mapping[str, pd.DataFrame]],
    y_label: str,
    log: bool = False,
    looks: Looks | None = None,
) -> Drawing:
    """A drawing with a panel for each group, whose lines are drawn by `draw_by_size`."""

    def draw(figure: Figure) -> None:
        names = list(dict.fromkeys(solver for lines in groups.values() for solver in lines))
        own = looks or styles(names)
        grid = panels(figure, len(groups), 3 if len(groups) % 3 == 0 else 2, 2.6, shared=True)
        for axes, (title, lines) in zip(grid, groups.items(), strict=True):
            draw_by_size(axes, lines, own, log)
            axes.set_title(wrapped(title, 1.15 * panel_width(axes)), fontsize="medium")
        label_bottom(grid, "Size")
        figure.supylabel(y_label, fontsize="medium")
        if log:
            log_axis(grid[0], "y")
        else:
            grid[0].set_ylim(-0.03, 1.03)
        side_legend(figure, samples(own, names), below=len(groups) > 1)

    return draw


def rates_in_grid(
    rows: Mapping[str, Mapping[str, Mapping[str, pd.DataFrame]]], looks: Looks
) -> Drawing:
    """Success against size, with a panel for each solver and family, and in it named lines."""
    cells = {(solver, family): own for solver in rows for family, own in rows[solver].items()}

    def draw(figure: Figure) -> None:
        families = len({family for _, family in cells})
        grid = panels(figure, len(cells), min(families, 4) if families > 1 else 3, 1.7, True)
        for axes, (names, lines) in zip(grid, cells.items(), strict=True):
            draw_by_size(axes, lines, looks)
            title = "\n".join(wrapped(name, 1.25 * panel_width(axes)) for name in names)
            axes.set_title(title, fontsize=SMALL_TYPE)
        label_bottom(grid, "Size")
        grid[0].set(ylim=(-0.04, 1.04), yticks=[0, 0.5, 1])
        figure.supylabel("Success rate", fontsize="medium")
        side_legend(figure, samples(looks, list(looks)), below=True)

    return draw
