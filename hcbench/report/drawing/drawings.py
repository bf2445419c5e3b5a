"""A graph with a cycle marked on it."""

from collections.abc import Sequence

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from hcbench.graphs.graph import Graph
from hcbench.report.render.figures import Drawing
from hcbench.report.render.style import COLOURS
from hcsolvers.core.arrays import Array

LABELLED_NODES = 80
SPRING_NODES = 300  # a larger graph is drawn on a circle


def positions(graph: Graph, cycle: Sequence[int] | None = None) -> Array:
    """The nodes' coordinates, from a force-directed layout.

    A large graph is put on a circle, in the order of `cycle` if there is one.
    """
    if graph.n > SPRING_NODES or not len(graph.edges):
        angles = 2 * np.pi * np.argsort(cycle or range(graph.n)) / graph.n
        return np.column_stack([np.cos(angles), np.sin(angles)])
    drawn = nx.empty_graph(graph.n)
    drawn.add_edges_from(graph.edges.tolist())
    start = nx.spring_layout(drawn, seed=0)  # from a circle, a symmetric graph can stay tangled
    start = nx.kamada_kawai_layout(drawn, pos=start) if nx.is_connected(drawn) else start
    places = nx.spring_layout(drawn, pos=start, iterations=20, seed=0)
    return np.array([places[node] for node in range(graph.n)])


def draw_graph(axes: Axes, graph: Graph, places: Array, marked: Array, title: str) -> None:
    """Draws the graph with its nodes at `places`, and highlights the arcs in `marked`."""
    small = graph.n <= LABELLED_NODES
    for edges, colour, width in ((graph.edges, "#a9b0b8", 0.8), (marked, COLOURS[1], 2.2)):
        if small and (graph.directed or edges is marked):
            arrow = {"arrowstyle": "-|>", "color": colour, "lw": width, "shrinkA": 8, "shrinkB": 8}
            for tail, head in places[edges]:
                axes.annotate("", head, tail, arrowprops=arrow, zorder=2.5)
        else:
            lines = list(places[edges])
            axes.add_collection(
                LineCollection(lines, color=colour, lw=width if small else width / 3)
            )
    size = 190 if small else 2000 / graph.n
    axes.scatter(
        places[:, 0],
        places[:, 1],
        s=size,
        c="white",
        edgecolors="#333333",
        linewidths=0.7,
        zorder=3,
    )
    if small:
        for place, label in zip(places, graph.labels, strict=True):
            axes.text(place[0], place[1], label, ha="center", va="center", fontsize=7, zorder=4)
    axes.set(title=title, aspect="equal")
    axes.margins(0.07)
    axes.set_axis_off()


def graph_with_cycle(graph: Graph, cycle: Sequence[int] | None, name: str) -> Drawing:
    """A drawing of the graph, with the cycle highlighted if there is one."""

    def draw(figure: Figure) -> None:
        figure.set_size_inches(6, 6)
        title = f"{name}: a Hamiltonian cycle" if cycle else name
        tour = np.column_stack([cycle, np.roll(cycle, -1)]) if cycle else np.zeros((0, 2), int)
        draw_graph(figure.subplots(), graph, positions(graph, cycle), tour, title)

    return draw
