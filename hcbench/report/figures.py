"""The report's plots. Each function returns a drawing, which `save_figure` carries out."""

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from hcbench.report.profiles import Steps
from hcbench.report.style import COLOURS, SETTINGS, styles

Drawing: TypeAlias = Callable[[Figure], None]
FORMATS = ("pdf", "svg", "png")
UNDATED: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
RATIO = "Performance ratio: cost / least cost on the problem"
SOLVED = "Fraction of problems solved"


def save_figure(draw: Drawing, paths: Sequence[Path]) -> None:
    with matplotlib.rc_context(SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(7.0, 3.9), layout="constrained")
        draw(figure)
        for path in paths:
            figure.savefig(path, metadata=UNDATED.get(path.suffix[1:]))
            figure.set_layout_engine("none")  # laid out once, for all the formats


def log_axis(axes: Axes, which: str = "x", base: int = 10) -> None:
    """Labelled with plain numbers."""
    getattr(axes, f"set_{which}scale")("log", base=base)
    axis = getattr(axes, f"{which}axis")
    low, high = getattr(axes, f"get_{which}lim")()
    if base == 10 and high < 200 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def side_legend(figure: Figure, handles: Mapping[str, Any]) -> None:
    figure.legend(handles.values(), handles.keys(), loc="outside right upper")


def _draw_steps(
    axes: Axes, curves: Mapping[str, Steps], log: bool, looks: Mapping[str, Any]
) -> dict[str, Any]:
    points = np.concatenate([steps.at for steps in curves.values()])
    positive = points[points > 0]
    left = (positive.min() if positive.size else 1.0) if log else points.min()
    largest = min(max(points.max(), left), 1e300)
    right = (
        max(2 * left, largest * (largest / left) ** 0.08) if log else max(1.08 * largest, left + 1)
    )
    handles = {}
    for k, (solver, steps) in enumerate(curves.items()):
        at = np.append(np.clip(steps.at, left, largest), right)
        fraction = np.append(steps.fraction, steps.fraction[-1])
        axes.step(at, fraction, where="post", **looks[solver] | {"marker": ""})
        # Markers are staggered, so that curves which coincide can still be told apart.
        shares = (np.arange(4) + (k + 0.5) / len(curves)) / 4
        marks = left * (right / left) ** shares if log else left + (right - left) * shares
        heights = fraction[np.searchsorted(at, marks, side="right") - 1]
        axes.plot(marks, heights, **looks[solver] | {"linestyle": ""})
        handles[solver] = axes.plot([], [], **looks[solver])[0]
    axes.set(xlim=(left, right), ylim=(-0.02, 1.02))
    if log:
        log_axis(axes, base=2 if left == 1 and right < 5000 else 10)
    return handles


def step_curves(curves: Mapping[str, Steps], x_label: str = RATIO, log: bool = True) -> Drawing:
    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        side_legend(figure, _draw_steps(axes, curves, log, styles(curves)))
        axes.set(xlabel=x_label, ylabel=SOLVED)

    return draw


def panels(figure: Figure, count: int, columns: int = 3, height: float = 2.2) -> list[Axes]:
    columns = min(count, columns)
    rows = math.ceil(count / columns)
    figure.set_figheight(max(3.4, height * rows + 0.5))
    return [figure.add_subplot(rows, columns, k + 1) for k in range(count)]


def pairwise_profiles(pairs: Sequence[Mapping[str, Steps]], log: bool = True) -> Drawing:
    def draw(figure: Figure) -> None:
        looks = styles(name for pair in pairs for name in pair)
        for axes, pair in zip(panels(figure, len(pairs)), pairs, strict=True):
            handles = _draw_steps(axes, pair, log, looks)
            axes.legend(handles.values(), handles.keys(), loc="best", fontsize=7)
        figure.supxlabel(RATIO, fontsize=9)
        figure.supylabel(SOLVED, fontsize=9)

    return draw


def lines_by_size(
    groups: Mapping[str, Mapping[str, pd.DataFrame]], y_label: str, log: bool = False
) -> Drawing:
    """A panel for each group, and in it a line for each solver from columns n, value, low, high."""

    def draw(figure: Figure) -> None:
        looks = styles(solver for lines in groups.values() for solver in lines)
        handles = {}
        for axes, (title, lines) in zip(
            panels(figure, len(groups), 2, 2.6), groups.items(), strict=True
        ):
            for solver, points in lines.items():
                handles[solver] = axes.plot(points["n"], points["value"], **looks[solver])[0]
                if "low" in points:
                    colour = looks[solver]["color"]
                    axes.vlines(points["n"], points["low"], points["high"], colour, alpha=0.3)
            sizes = sorted({int(n) for points in lines.values() for n in points["n"]})
            if log:
                log_axis(axes, "y")
            else:
                axes.set_ylim(-0.02, 1.02)
            if sizes[-1] >= 10 * sizes[0]:
                log_axis(axes)
                axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
            elif 8 * min(np.diff(sizes), default=1) >= sizes[-1] - sizes[0]:  # room for labels
                axes.set_xticks(sizes)
            else:
                axes.xaxis.set_major_locator(MaxNLocator(integer=True))
            axes.set(title=title, xlabel="Size", ylabel=y_label)
        side_legend(figure, handles)

    return draw


def stacked_shares(counts: pd.DataFrame, x_label: str) -> Drawing:
    def draw(figure: Figure) -> None:
        figure.set_figheight(max(2.0, 0.32 * len(counts) + 0.9))
        axes = figure.subplots()
        places, start, handles = np.arange(len(counts)), np.zeros(len(counts)), {}
        for colour, column in zip(COLOURS, counts, strict=False):
            if counts[column].any():
                handles[str(column)] = axes.barh(places, counts[column], left=start, color=colour)
            start = start + counts[column].to_numpy()
        axes.set_yticks(places, list(counts.index))
        axes.invert_yaxis()
        axes.yaxis.grid(False)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.set_xlabel(x_label)
        side_legend(figure, handles)

    return draw
