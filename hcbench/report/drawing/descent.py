"""Pictures of one descent: its curves, and its point as weights on the graph's edges."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from hcbench.graphs.graph import Graph
from hcbench.report.drawing.drawings import LABELLED_NODES, positions
from hcbench.report.render.figures import Drawing
from hcbench.report.render.style import COLOURS
from hcbench.running.records import WeightedEdges
from hcbench.store.iterate import Iterate
from hcsolvers.core.arrays import Array

NEARLY = 0.05  # a weight this near to 0 or 1 is drawn as whole: interior methods never get there
WHOLE, FRACTIONAL, UNUSED = COLOURS[0], COLOURS[1], "#c9ced4"
FULL_WIDTH = 4.0  # points, for a weight of 1
WRITTEN_WEIGHTS = 24  # with more fractional ones than this, their values would clutter
MARKED_ITERATES = 60
NODE_RIM = "#333333"
SNUG_LEGEND: dict[str, Any] = {"fontsize": 7, "handlelength": 1.2, "columnspacing": 1.0}


@dataclass(frozen=True)
class Descent:
    """The record of one descent, as far as it is needed for drawing."""

    title: str
    iterates: Sequence[Iterate]  # the start first
    graph: Graph | None  # None for other problems than cycles
    points: Mapping[int, WeightedEdges]  # at some iterations, the last among them


def draw_weights(
    axes: Axes, graph: Graph, places: Array, point: WeightedEdges | None, is_thumbnail: bool = False
) -> None:
    """Draws the graph with line widths that follow the weights, or alone if there is no point.

    Opposite arcs lie side by side, each with its arrow. A thumbnail has no room for numbers.
    """
    is_small = graph.n <= LABELLED_NODES
    is_labelled = is_small and not is_thumbnail
    thinning = 1.0 if is_small else max(np.sqrt(LABELLED_NODES / graph.n) / 2, 0.1)
    scale = 0.55 if is_thumbnail else 1.0
    plain = NODE_RIM if point is None else UNUSED
    axes.add_collection(LineCollection(list(places[graph.edges]), color=plain, lw=0.6 * thinning))
    _draw_nodes(axes, graph, places, is_labelled, scale)
    if point is None:
        return
    pairs = np.vstack([point.pairs, point.forced]).astype(int)
    weights = np.clip(np.nan_to_num(np.append(point.weights, np.ones(len(point.forced)))), 0, 1)

    # Encode each arc (i, j) as i + n j, and look for the code of (j, i).
    has_reverse = np.isin(pairs @ [1, graph.n], pairs @ [graph.n, 1])
    shown = weights > NEARLY
    weights, ends = weights[shown], places[pairs[shown]]
    is_fractional = weights < 1 - NEARLY
    colours = np.where(is_fractional, FRACTIONAL, WHOLE).tolist()
    along = ends[:, 1] - ends[:, 0]
    along /= np.maximum(np.linalg.norm(along, axis=1, keepdims=True), 1e-12)
    across = along[:, ::-1] * [1, -1]
    unit = 0.009 * np.ptp(places) * thinning
    ends = ends + (unit * across * has_reverse[shown, None])[:, None]
    widths = (FULL_WIDTH * scale * thinning * weights).tolist()
    axes.add_collection(LineCollection(list(ends), colors=colours, linewidths=widths, zorder=2))
    if is_small and (graph.directed or has_reverse.any()):
        bases, size = 0.4 * ends[:, 0] + 0.6 * ends[:, 1], unit * (0.6 + weights[:, None])
        corners = [bases + 2.4 * size * along, bases + size * across, bases - size * across]
        heads = list(np.stack(corners, axis=1))
        axes.add_collection(PolyCollection(heads, color=colours, linewidths=0, zorder=2))
    if is_labelled and is_fractional.sum() <= WRITTEN_WEIGHTS:
        spots = (0.66 * ends[:, 0] + 0.34 * ends[:, 1] + 3 * unit * across)[is_fractional]
        for (x, y), weight in zip(spots, weights[is_fractional], strict=True):
            axes.text(x, y, f"{weight:.2f}", ha="center", va="center", fontsize=6, zorder=5)
    looks = {
        "weight 1": Line2D([], [], color=WHOLE, lw=FULL_WIDTH),
        f"fractional ({is_fractional.sum()})": Line2D([], [], color=FRACTIONAL, lw=FULL_WIDTH / 2),
        "weight 0": Line2D([], [], color=UNUSED, lw=0.6),
    }
    snug = SNUG_LEGEND if is_thumbnail else {}
    axes.legend(looks.values(), looks, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, **snug)


def _draw_nodes(axes: Axes, graph: Graph, places: Array, is_labelled: bool, scale: float) -> None:
    size, rim = (150, 0.7) if is_labelled else (min(1000 * scale / graph.n, 30), 0.3)
    xs, ys = places.T
    axes.scatter(xs, ys, s=size, c="white", edgecolors=NODE_RIM, linewidths=rim, zorder=3)
    if is_labelled:
        for x, y, label in zip(xs, ys, graph.labels, strict=True):
            axes.text(x, y, label, ha="center", va="center", fontsize=6.5, zorder=4)
    low, high = places.min(axis=0), places.max(axis=0)
    margin = 0.05 * max(np.ptp(places), 1e-9)
    axes.set(xlim=(low[0] - margin, high[0] + margin), ylim=(low[1] - margin, high[1] + margin))
    axes.set_aspect("equal")
    axes.set_axis_off()


def weighted_graph(graph: Graph, point: WeightedEdges, title: str) -> Drawing:
    """A drawing of one point as weights on the graph's edges."""

    def draw(figure: Figure) -> None:
        figure.set_size_inches(6, 6)
        axes = figure.subplots()
        draw_weights(axes, graph, positions(graph), point)
        axes.set_title(title)

    return draw


def lay_out(figure: Figure, descent: Descent) -> Callable[[int], None]:
    """Draws the curves, and returns a function that shows the point at an iteration."""
    curves = {
        "Objective": [iterate.objective for iterate in descent.iterates],
        "Distance from a vertex": [iterate.vertex_distance for iterate in descent.iterates],
    }
    if np.isnan(curves["Distance from a vertex"]).all():
        del curves["Distance from a vertex"]
    graph = descent.graph if descent.points else None
    figure.set_size_inches(6 if graph is None else 10, 5)
    figure.suptitle(descent.title)
    grid = figure.add_gridspec(len(curves), 1 if graph is None else 2)
    iterations = [iterate.iteration for iterate in descent.iterates]
    cursors = []
    for row, (name, values) in enumerate(curves.items()):
        axes = figure.add_subplot(grid[row, 0])
        marker = "o" if len(values) <= MARKED_ITERATES else ""
        axes.plot(iterations, values, color=WHOLE, marker=marker, markersize=3)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.set(ylabel=name, xlabel="Iteration" if row == len(curves) - 1 else "")
        cursors.append(axes.axvline(iterations[-1], color="#333333", lw=0.8, linestyle=":"))
    if graph is not None:
        picture, places = figure.add_subplot(grid[:, 1]), positions(graph)

    def show(iteration: int) -> None:
        for cursor in cursors:
            cursor.set_xdata([iteration, iteration])
        if graph is not None:
            picture.clear()
            draw_weights(picture, graph, places, descent.points[iteration])
            picture.set_title(f"Iteration {iteration}" if iteration else "Start", fontsize=9)

    return show


def descent_figure(descent: Descent) -> Drawing:
    """A drawing of the descent's curves, beside its last point."""
    return lambda figure: lay_out(figure, descent)(descent.iterates[-1].iteration)
