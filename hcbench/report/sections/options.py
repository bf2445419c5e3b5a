"""The plots and heat maps of a grid of options."""

import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hcbench.analysis.contest import Contest
from hcbench.analysis.grids import Grid, grids, option_name
from hcbench.analysis.statistics import TIME_MARGIN
from hcbench.report.render import figures
from hcbench.report.render.page import Plot, Section
from hcbench.report.render.style import in_turn
from hcbench.report.render.tables import three_digits

COSTS = {
    "nfev": "Evaluations",
    "nhvp": "Hessian products",
    "nhev": "Hessians",
    "seconds": "Seconds",
}
INTERVALS = "Bars are 95% intervals, which take {} as one observation."


def section(contest: Contest) -> Iterator[Section]:
    """The section with a plot for each option of a grid, and a heat map for each pair."""
    plots: dict[str, Plot] = {}

    def add(words: Sequence[str], caption: str, draw: figures.Drawing, data: pd.DataFrame) -> None:
        name = re.sub(r"[^0-9A-Za-z]+", "_", "_".join(words))[:80]
        while name.lower() in plots:
            name += "_"
        plots[name.lower()] = Plot(name, caption, draw, data)

    bars = INTERVALS.format(contest.unit)
    for grid in grids(contest):
        labels = _labels(grid, contest.goal)
        for column in grid.values:
            points = grid.points([column], intervals=True)
            caption = f"{grid.solver} against {option_name(column)}.{_held(grid, [column])} {bars}"
            words = ["option", grid.solver, option_name(column)]
            add(words, caption, _lines(grid, column, points, labels), points)
        for pair in itertools.combinations(grid.values, 2):
            across, up = map(option_name, pair)
            everywhere = grid.points(pair, intervals=False)
            for series, points in everywhere.groupby(grid.series, sort=False):
                under = [str(series)] if everywhere[grid.series].nunique() > 1 else []
                joint = " on " if grid.series == "constraints" else " with "
                caption = (
                    f"{joint.join([grid.solver, *under])} against {across} and {up}."
                    f"{_held(grid, pair)} Brighter is better, and the best is bold, "
                    f"as is any time within a factor of {TIME_MARGIN:g} of the least."
                )
                words = ["heat", grid.solver, across, up, *under]
                add(words, caption, _heat_maps(grid, pair, points, labels), points)
    if plots:
        yield Section("options", "Options", items=list(plots.values()))


def _held(grid: Grid, columns: Sequence[str]) -> str:
    """A caption's sentence on the values at which the options not in `columns` are held."""
    others = [f"{option_name(c)}={grid.best[c]}" for c in grid.values if c not in columns]
    return f" The top-ranked setting fixes {', '.join(others)}." if others else ""


def _labels(grid: Grid, goal: str) -> dict[str, str]:
    return {
        measure: "Success rate" if measure == "success" else f"{COSTS[measure]} per {goal}"
        for measure in grid.measures
    }


def _mark_values(axes: Axes, which: str, column: str, values: Sequence[str]) -> None:
    """Labels an axis with an option's values.

    They are evenly spaced, since a grid is most often geometric, and may hold 0 or words.
    """
    is_crowded = which == "x" and sum(len(v) + 1.5 for v in values) > 10 * figures.panel_width(axes)
    slant: dict[str, Any] = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
    labels = [figures.wrapped(value, 1.5) for value in values]
    getattr(axes, f"set_{which}ticks")(range(len(values)), labels, **slant if is_crowded else {})
    getattr(axes, f"set_{which}label")(option_name(column))


def _lines(
    grid: Grid, column: str, points: pd.DataFrame, labels: Mapping[str, str]
) -> figures.Drawing:
    def draw(figure: Figure) -> None:
        values, names = grid.values[column], list(points[grid.series].unique())
        looks = in_turn(names)
        panels = figures.panels(figure, len(labels), 2 if len(labels) == 4 else 3)
        for axes, (measure, label) in zip(panels, labels.items(), strict=True):
            for place, name in enumerate(names):
                own = points[(points["measure"] == measure) & (points[grid.series] == name)]
                own = own.assign(at=own[column].map(values.index)).sort_values("at")
                at = own["at"] + (place - (len(names) - 1) / 2) * min(0.1, 0.5 / len(names))
                axes.plot(at, own["value"], **looks[name])
                figures.draw_intervals(axes, at, own["low"], own["high"], looks[name]["color"])
            axes.set(ylabel=figures.wrapped(label, 1.4), xlim=(-0.4, len(values) - 0.6))
            if measure != "success":
                axes.set_ylim(bottom=0)
            _mark_values(axes, "x", column, values)
        if len(names) > 1:
            figures.side_legend(figure, figures.samples(looks, names), below=True)

    return draw


def _heat_maps(
    grid: Grid, pair: Sequence[str], points: pd.DataFrame, labels: Mapping[str, str]
) -> figures.Drawing:
    def draw(figure: Figure) -> None:
        across, up = (grid.values[column] for column in pair)
        height = max(2.0, 1.0 + 0.3 * len(up))
        panels = figures.panels(figure, len(labels), 2 if len(across) <= 6 else 1, height)
        for axes, (measure, label) in zip(panels, labels.items(), strict=True):
            own = points[points["measure"] == measure]
            cells = own.pivot(index=pair[1], columns=pair[0], values="value")
            _draw_cells(axes, cells.reindex(index=up, columns=across), measure)
            axes.set_title(figures.wrapped(label, figures.panel_width(axes)), fontsize="medium")
            _mark_values(axes, "x", pair[0], across)
            _mark_values(axes, "y", pair[1], up)

    return draw


def _draw_cells(axes: Axes, cells: pd.DataFrame, measure: str) -> None:
    values = cells.to_numpy(float)
    merit = pd.DataFrame(values if measure == "success" else -values)
    low, high = merit.min().min(), merit.max().max()
    shades = ((merit - low) / (high - low) if high > low else merit * 0 + 1).to_numpy()
    is_best = shades == 1
    if measure == "seconds":
        least_time = -high
        is_best = values <= TIME_MARGIN * least_time
    columns, rows = np.arange(values.shape[1]), np.arange(values.shape[0])
    axes.grid(False)
    axes.pcolormesh(columns, rows, shades, cmap="viridis", vmin=0, vmax=1, shading="nearest")
    for (row, column), shade in np.ndenumerate(shades):
        axes.text(
            column,
            row,
            three_digits(values[row, column]) or "none",
            ha="center",
            va="center",
            fontsize=figures.SMALL_TYPE,
            color="white" if shade < 0.55 else "black",
            weight="bold" if is_best[row, column] else "normal",
        )
