"""The report's plots. Each function returns a drawing, which `save_figure` carries out."""

import io
import math
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from hcbench.analysis.profiles import Steps
from hcbench.report.render import formulas
from hcbench.report.render.style import (
    COLOURS,
    PAGE_WIDTH,
    SETTINGS,
    TALLEST,
    Look,
    Looks,
    styles,
)

Drawing: TypeAlias = Callable[[Figure], None]
Key = TypeVar("Key")
Panel = TypeVar("Panel")
FORMATS = ("pdf", "svg", "png")
UNDATED: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
QUICK_PNG: dict[str, Any] = {"pil_kwargs": {"compress_level": 3}}
RATIO = "Performance ratio: cost / least cost on the problem"
SOLVED = "Fraction of problems solved"
NARROW_BELOW = 5.5  # inches; a narrower figure has smaller type, and its legend underneath
NARROW_SETTINGS = {"font.size": 8, "lines.linewidth": 1.2, "lines.markersize": 3.5}
NARROW_SETTINGS |= {"legend.fontsize": 7, "legend.labelspacing": 0.3}
LETTERS_PER_INCH, LINES_PER_INCH = 13, 5.2  # with room to spare
NARROW_LINES_PER_INCH = 7.6  # of a legend
MOST_LINES = 4  # of a label
SMALL_TYPE = 7  # points; no label is smaller
LEAST_PANEL_WIDTH, MOST_ROWS = 1.45, 4  # of panels, so that they and their legend fit on a page


@contextmanager
def _styled(width: float) -> Iterator[None]:
    settings = SETTINGS | (NARROW_SETTINGS if width < NARROW_BELOW else {})
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


class StyledFigure(Figure):
    """Keeps the report's look when it is saved later, and shows itself in a notebook."""

    def savefig(self, *arguments: Any, **keywords: Any) -> None:
        """Saves the figure under the settings with which it was drawn."""
        with _styled(self.get_figwidth()):
            super().savefig(*arguments, **keywords)

    def _repr_png_(self) -> bytes:
        self.savefig(image := io.BytesIO(), format="png", dpi=100)
        return image.getvalue()


def make_figure(draw: Drawing, width: float = PAGE_WIDTH) -> Figure:
    """Carries out a drawing on a new figure of this width in inches."""
    with _styled(width):
        figure = StyledFigure(figsize=(width, min(3.9, 0.7 * width)), layout="constrained")
        draw(figure)
        _typeset_formulas(figure)
        if (layout := figure.get_layout_engine()) is not None:
            layout.execute(figure)
    return figure


def _typeset_formulas(figure: Figure) -> None:
    """Only the texts that hold a marked formula are parsed as mathematics."""
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        # An axis writes its ticks' labels again whenever it is drawn.
        labels = axis.get_major_formatter().format_ticks(list(axis.get_majorticklocs()))
        if any(map(formulas.has_formula, labels)):
            axis.set_ticklabels(list(map(formulas.as_mathtext, labels)), parse_math=True)
    for text in figure.findobj(Text):
        if formulas.has_formula(text.get_text()):
            text.set(text=formulas.as_mathtext(text.get_text()), parse_math=True)


def save_figure(draw: Drawing, paths: Sequence[Path], width: float = PAGE_WIDTH) -> None:
    """Draws a figure once, and saves it to each path in the format that its suffix names."""
    figure = make_figure(draw, width)
    with matplotlib.rc_context(
        {"figure.autolayout": False, "figure.constrained_layout.use": False}
    ):
        figure.set_layout_engine(None)  # with any engine, even "none", each format is drawn twice
    for path in paths:
        quick = QUICK_PNG if path.suffix == ".png" else {}
        figure.savefig(path, metadata=UNDATED.get(path.suffix[1:]), **quick)


def is_narrow(figure: Figure) -> bool:
    """Whether the figure is about as narrow as one column of a two-column paper."""
    return figure.get_figwidth() < NARROW_BELOW


def wrapped(text: str, inches: float) -> str:
    """Breaks the text into lines of about this length, keeping each formula whole."""
    room = int(LETTERS_PER_INCH * inches)
    lines = formulas.wrapped(text, lambda line: formulas.letters(line) <= room)
    if len(lines) > MOST_LINES:
        lines = [*lines[: MOST_LINES - 1], f"{lines[MOST_LINES - 1]}…"]
    return "\n".join(lines)


def log_axis(axes: Axes, which: str = "x", base: int = 10) -> None:
    """Makes the x or y axis logarithmic, with plain numbers as its labels."""
    getattr(axes, f"set_{which}scale")("log", base=base)
    axis = getattr(axes, f"{which}axis")
    low, high = getattr(axes, f"get_{which}lim")()
    if base == 10 and high < 3 * low:
        axis.set_major_locator(MaxNLocator(4))
    elif base == 10 and high < 200 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 30 * low else (1, 3)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_locator(NullLocator())


def side_legend(figure: Figure, handles: Mapping[str, Any], below: bool = False) -> None:
    """Adds a legend beside the panels, or underneath if `below` or if the side has no room."""
    width, height = figure.get_size_inches()
    labels = [wrapped(label, 1.2 * width - 0.5 if is_narrow(figure) else 3.0) for label in handles]
    longest = max(
        (formulas.letters(line) for label in labels for line in label.splitlines()), default=0
    )
    lines = sum(label.count("\n") + 1 for label in labels)
    entry = 0.6 + longest / (LETTERS_PER_INCH + 2)
    entry *= 0.85 if is_narrow(figure) else 1.0  # its type is smaller
    fits_beside = entry <= 0.33 * width and lines <= LINES_PER_INCH * height
    if fits_beside and not (below or is_narrow(figure)):
        figure.legend(handles.values(), labels, loc="outside right upper")
        return
    columns = max(1, min(len(labels), int(width / entry)))
    pitch = NARROW_LINES_PER_INCH if is_narrow(figure) else LINES_PER_INCH
    added = math.ceil(lines / columns) / pitch + 0.1
    # The panels give up some of their height, so that the whole fits on a page.
    least = min(height, max(1.5, 0.45 * height)) + added
    figure.set_figheight(max(least, min(height + added, TALLEST)))
    spacing = {"columnspacing": 1.0, "handlelength": 3.0, "handletextpad": 0.5}
    figure.legend(handles.values(), labels, loc="outside lower center", ncols=columns, **spacing)


def varied(look: Look, **changes: Any) -> Look:
    """A copy of a line style with some of its keywords changed."""
    return {**look, **changes}


def samples(looks: Looks, names: Sequence[str]) -> dict[str, Line2D]:
    """A sample line for each name, to serve as the handles of a legend."""
    return {name: Line2D([], [], **looks[name]) for name in names}


def ratio_label(measure: str) -> str:
    """The label of a performance profile's horizontal axis."""
    return f"{measure[:1].upper()}{measure[1:]} / least on the problem"


def _draw_steps(axes: Axes, curves: Mapping[str, Steps], log: bool, looks: Looks) -> None:
    points = np.concatenate([steps.at for steps in curves.values()])
    positive = points[points > 0]
    left = points.min()
    if log:
        left = positive.min() if positive.size else 1.0
    largest = min(max(points.max(), left), 1e300)  # the margin below must not overflow
    # The axis runs 8% past the last step, so that each curve's final height can be seen.
    if log:
        right = max(2 * left, largest * (largest / left) ** 0.08)
    else:
        right = max(1.08 * largest, left + 1)
    for k, (solver, steps) in enumerate(curves.items()):
        at = np.append(np.clip(steps.at, left, largest), right)
        fraction = np.append(steps.fraction, steps.fraction[-1])
        axes.step(at, fraction, where="post", **varied(looks[solver], marker=""))
        # Markers are staggered, so that curves which coincide can still be told apart.
        shares = (np.arange(4) + (k + 0.5) / len(curves)) / 4
        marks = left * (right / left) ** shares if log else left + (right - left) * shares
        heights = fraction[np.searchsorted(at, marks, side="right") - 1]
        axes.plot(marks, heights, **varied(looks[solver], linestyle=""))
    axes.set(xlim=(left, right), ylim=(-0.02, 1.02))
    if log:
        log_axis(axes, base=2 if left == 1 and right < 5000 else 10)


def step_curves(
    curves: Mapping[str, Steps], x_label: str = RATIO, log: bool = True, looks: Looks | None = None
) -> Drawing:
    """A drawing of each solver's fraction of problems solved, as a step function."""

    def draw(figure: Figure) -> None:
        axes, own = figure.subplots(), looks or styles(curves)
        _draw_steps(axes, curves, log, own)
        axes.set(xlabel=wrapped(x_label, figure.get_figwidth() - 0.3), ylabel=SOLVED)
        side_legend(figure, samples(own, list(curves)))

    return draw


def panels(
    figure: Figure, count: int, columns: int = 3, height: float = 2.2, shared: bool = False
) -> list[Axes]:
    """Adds `count` panels in a grid, which has fewer columns in a narrower figure.

    `height` is that of a row in inches, and `shared` gives all panels the same vertical axis.
    """
    columns = min(count, max(1, round(columns * figure.get_figwidth() / PAGE_WIDTH)), columns)
    columns = max(columns, min(math.ceil(count / MOST_ROWS), _most_columns(figure.get_figwidth())))
    rows = math.ceil(count / columns)
    height *= 0.75 if is_narrow(figure) else 1.0
    figure.set_figheight(min(max(min(3.4, figure.get_figheight()), height * rows + 0.5), TALLEST))
    grid = figure.subplots(rows, columns, squeeze=False, sharey=shared).ravel().tolist()
    for unused in grid[count:]:
        unused.remove()
    return grid[:count]


def _most_columns(width: float) -> int:
    return max(1, int(width / LEAST_PANEL_WIDTH))


def in_batches(panels: Mapping[Key, Panel], width: float) -> Iterator[tuple[str, dict[Key, Panel]]]:
    """Splits panels evenly among figures of this width, and gives each figure a name suffix."""
    count = math.ceil(len(panels) / (MOST_ROWS * _most_columns(width)))
    size, items = math.ceil(len(panels) / count), list(panels.items())
    for number, first in enumerate(range(0, len(items), size), 1):
        yield f"_{number}" if first else "", dict(items[first : first + size])


def panel_width(axes: Axes) -> float:
    """The approximate width of a panel, in inches."""
    grid, figure = axes.get_gridspec(), axes.get_figure(root=True)
    assert grid is not None and figure is not None
    return (figure.get_figwidth() - 0.5) / grid.ncols


def pairwise_profiles(
    pairs: Sequence[Mapping[str, Steps]],
    log: bool = True,
    looks: Looks | None = None,
    x_label: str = RATIO,
) -> Drawing:
    """A drawing with one panel for each pair of solvers' performance profiles."""

    def draw(figure: Figure) -> None:
        own = looks or styles(name for pair in pairs for name in pair)
        grid = panels(figure, len(pairs), 4 if is_narrow(figure) else 3, 1.8, shared=True)
        labels = {name: wrapped(name, 0.9 * panel_width(grid[0])) for p in pairs for name in p}
        has_one_legend = is_narrow(figure)  # in its small panels, legends would hide the curves
        for axes, pair in zip(grid, pairs, strict=True):
            _draw_steps(axes, pair, log, own)
            axes.set_yticks([0, 0.5, 1])
            few: dict[str, Any] = {"numticks" if log else "nbins": 5}
            axes.locator_params(axis="x", **few)
            if not has_one_legend:
                handles, names = samples(own, list(pair)).values(), [labels[name] for name in pair]
                axes.legend(handles, names, loc="lower right", fontsize=SMALL_TYPE, handlelength=2)
        if has_one_legend:  # it takes the place of a label for the whole figure
            label_bottom(grid, wrapped(x_label, panel_width(grid[0]) + 0.2))
            side_legend(figure, samples(own, list(labels)))
        else:
            figure.supxlabel(wrapped(x_label, figure.get_figwidth()), fontsize="medium")
        figure.supylabel(SOLVED, fontsize="medium")

    return draw


def draw_intervals(axes: Axes, at: Any, low: Any, high: Any, colour: str) -> None:
    """Draws vertical intervals. One with no upper end runs to the top of the panel."""
    at, low, high = (np.asarray(values, float) for values in (at, low, high))
    ends = np.isfinite(high)
    axes.vlines(at[ends], low[ends], high[ends], colour, lw=0.8, alpha=0.6)
    for x, y in zip(at[np.isinf(high)], low[np.isinf(high)], strict=True):
        line = {"arrowstyle": "<-", "color": colour, "lw": 0.8, "alpha": 0.6}
        axes.annotate("", (x, y), (x, 1), textcoords=("data", "axes fraction"), arrowprops=line)


def label_bottom(grid: Sequence[Axes], label: str) -> None:
    """Puts the label under the last panel of each column."""
    places = grid[0].get_gridspec()
    assert places is not None
    for axes in grid[-places.ncols :]:
        axes.set_xlabel(label)


def stacked_shares(counts: pd.DataFrame, x_label: str) -> Drawing:
    """A drawing with a horizontal bar for each row of `counts`, divided by its columns."""

    def draw(figure: Figure) -> None:
        figure.set_figheight(min(max(2.0, 0.32 * len(counts) + 0.9), TALLEST))
        axes = figure.subplots()
        places, start, handles = np.arange(len(counts)), np.zeros(len(counts)), {}
        for colour, column in zip(COLOURS, counts, strict=False):
            if counts[column].any():
                handles[str(column)] = axes.barh(places, counts[column], left=start, color=colour)
            start = start + counts[column].to_numpy()
        names = [wrapped(str(name), 0.55 * figure.get_figwidth()) for name in counts.index]
        axes.set_yticks(places, names)
        axes.invert_yaxis()
        axes.yaxis.grid(False)
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
        axes.set_xlabel(x_label)
        side_legend(figure, handles)

    return draw
