"""Success and cost against the options that a grid varies."""

import itertools
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hcbench.analysis.statistics import TIME_MARGIN, ratio_interval
from hcbench.analysis.summary import CHANCE, graph_numbers, success_interval
from hcbench.plan import UNCOUNTED_KINDS
from hcbench.report.contest import CHANCE_MARK, Contest
from hcbench.report.labels import stored
from hcbench.report.render import figures
from hcbench.report.render.page import Plot, Section
from hcbench.report.render.style import in_turn
from hcbench.report.render.tables import three_digits
from hcbench.store.table import FORMULATION_PREFIX, OPTION_PREFIX

COSTS = {
    "nfev": "Evaluations",
    "nhvp": "Hessian products",
    "nhev": "Hessians",
    "seconds": "Seconds",
}
INTERVALS = "Bars are 95% intervals, which take {} as one observation."


@dataclass(frozen=True)
class Grid:
    """The trials of one solver, or of one formulation, over its options."""

    solver: str  # its label, or the formulation's in a grid over a formulation's options
    trials: pd.DataFrame  # its columns of options hold text
    values: Mapping[str, list[str]]  # of each such column, in order
    best: Mapping[str, str]  # the top-ranked point
    labels: Mapping[str, str]  # of the measures worth showing, by column
    series: str = "constraints"  # the column that tells the curves apart; or `solver`

    def points(self, columns: Sequence[str], intervals: bool) -> pd.DataFrame:
        """A row for each setting of `columns` and each measure; other options are at their best."""
        trials, keys = self.trials, [self.series, *columns]
        for column in self.values.keys() - set(columns):
            trials = trials[trials[column] == self.best[column]]
        return pd.DataFrame(
            dict(zip(keys, setting, strict=True)) | {"measure": measure} | estimate
            for setting, own in trials.groupby(keys, sort=False)
            for measure, estimate in _estimates(own, list(self.labels), intervals)
        )

    def held(self, columns: Sequence[str]) -> str:
        """A caption's sentence on the values at which the options not in `columns` are held."""
        others = [f"{_name(c)}={self.best[c]}" for c in self.values if c not in columns]
        return f" The top-ranked setting fixes {', '.join(others)}." if others else ""


def _name(column: str) -> str:
    return column.removeprefix(OPTION_PREFIX).removeprefix(FORMULATION_PREFIX)


def _text(value: Any) -> str:
    if pd.isna(value):
        return "null"
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _estimates(
    trials: pd.DataFrame, measures: Sequence[str], intervals: bool
) -> Iterator[tuple[str, dict[str, float]]]:
    """The success rate, Σ successes / trials, and each cost per success, Σ cost / Σ successes."""
    totals = trials.groupby(graph_numbers(trials))[list(measures)].sum().astype(float)
    wins = totals["success"].to_numpy()
    for measure in measures:
        own = totals[measure].to_numpy()
        count = len(trials) if measure == "success" else wins.sum()
        estimate = {"value": own.sum() / count if count else math.nan}
        if intervals and measure == "success":
            estimate["low"], estimate["high"] = success_interval(trials)
        elif intervals:
            estimate["low"], estimate["high"] = ratio_interval(own, wins)
        yield measure, estimate


def _grids(contest: Contest) -> Iterator[Grid]:
    every = contest.trials
    if "base_solver" in every:
        for base, trials in every.groupby("base_solver", sort=False):
            first = trials.iloc[0]
            label = first["solver"].removesuffix(first["stored_solver"].removeprefix(str(base)))
            yield _grid(contest, label, "constraints", trials, OPTION_PREFIX)
    if "base_constraints" in every:
        # A solver that never evaluates does the same under every formulation.
        evaluating = every[~every["kind"].isin(UNCOUNTED_KINDS)]
        for base, trials in evaluating.groupby("base_constraints", sort=False):
            names = trials["solver"].mask(trials["kind"] == CHANCE, trials["solver"] + CHANCE_MARK)
            setting = stored(trials, "constraints").iloc[0].removeprefix(str(base))
            label = trials["constraints"].iloc[0].removesuffix(setting)
            yield _grid(contest, label, "solver", trials.assign(solver=names), FORMULATION_PREFIX)


def _grid(contest: Contest, name: str, series: str, trials: pd.DataFrame, prefix: str) -> Grid:
    """The grid over the columns that begin with `prefix` and vary among these trials."""
    values = {}
    for column in map(str, trials.columns):
        if column.startswith(prefix) and len(own := trials[column].drop_duplicates()) > 1:
            numbers = pd.to_numeric(own, errors="coerce")
            order = np.argsort(numbers.to_numpy(float), kind="stable")
            values[column] = list(map(_text, own.iloc[order]))
    trials = trials.assign(**{column: trials[column].map(_text) for column in values})
    top = next(own for own in contest.standings.index if (trials["entrant"] == own).any())
    best = trials[trials["entrant"] == top].iloc[0]
    evaluates = best["kind"] not in UNCOUNTED_KINDS
    labels = {"success": "Success rate"} | {
        cost: f"{label} per {contest.goal}"
        for cost, label in COSTS.items()
        if cost == "seconds" or (evaluates and trials[cost].any())
    }
    best_setting = {column: best[column] for column in values}
    return Grid(name, trials, values, best_setting, labels, series)


def section(contest: Contest) -> Iterator[Section]:
    """The section with a plot for each option of a grid, and a heat map for each pair."""
    plots: dict[str, Plot] = {}

    def add(words: Sequence[str], caption: str, draw: figures.Drawing, data: pd.DataFrame) -> None:
        name = re.sub(r"[^0-9A-Za-z]+", "_", "_".join(words))[:80]
        while name.lower() in plots:
            name += "_"
        plots[name.lower()] = Plot(name, caption, draw, data)

    bars = INTERVALS.format(contest.unit)
    for grid in _grids(contest):
        for column in grid.values:
            points = grid.points([column], intervals=True)
            caption = f"{grid.solver} against {_name(column)}.{grid.held([column])} {bars}"
            words = ["option", grid.solver, _name(column)]
            add(words, caption, _lines(grid, column, points), points)
        for pair in itertools.combinations(grid.values, 2):
            everywhere = grid.points(pair, intervals=False)
            for series, points in everywhere.groupby(grid.series, sort=False):
                under = [str(series)] if everywhere[grid.series].nunique() > 1 else []
                joint = " on " if grid.series == "constraints" else " with "
                caption = (
                    f"{joint.join([grid.solver, *under])} against {_name(pair[0])} and "
                    f"{_name(pair[1])}.{grid.held(pair)} Brighter is better, and the best is bold, "
                    f"as is any time within a factor of {TIME_MARGIN:g} of the least."
                )
                words = ["heat", grid.solver, *map(_name, pair), *under]
                add(words, caption, _heat_maps(grid, pair, points), points)
    if plots:
        yield Section("options", "Options", items=list(plots.values()))


def _mark_values(axes: Axes, which: str, column: str, values: Sequence[str]) -> None:
    """Labels an axis with an option's values.

    They are evenly spaced, since a grid is most often geometric, and may hold 0 or words.
    """
    is_crowded = which == "x" and sum(len(v) + 1.5 for v in values) > 10 * figures.panel_width(axes)
    slant: dict[str, Any] = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
    labels = [figures.wrapped(value, 1.5) for value in values]
    getattr(axes, f"set_{which}ticks")(range(len(values)), labels, **slant if is_crowded else {})
    getattr(axes, f"set_{which}label")(_name(column))


def _lines(grid: Grid, column: str, points: pd.DataFrame) -> figures.Drawing:
    def draw(figure: Figure) -> None:
        values, names = grid.values[column], list(points[grid.series].unique())
        looks = in_turn(names)
        panels = figures.panels(figure, len(grid.labels), 2 if len(grid.labels) == 4 else 3)
        for axes, (measure, label) in zip(panels, grid.labels.items(), strict=True):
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


def _heat_maps(grid: Grid, pair: Sequence[str], points: pd.DataFrame) -> figures.Drawing:
    def draw(figure: Figure) -> None:
        across, up = (grid.values[column] for column in pair)
        height = max(2.0, 1.0 + 0.3 * len(up))
        panels = figures.panels(figure, len(grid.labels), 2 if len(across) <= 6 else 1, height)
        for axes, (measure, label) in zip(panels, grid.labels.items(), strict=True):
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
