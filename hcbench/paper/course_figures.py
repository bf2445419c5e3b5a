"""The course report's Figures 2 to 5, each of which shows one descent on one graph."""

import math
import operator
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from hcbench.common.resources import published_values
from hcbench.families.random_graphs import nonregular
from hcbench.graphs.graph import Graph
from hcbench.paper.course_problem import EPSILON, ReportArcs
from hcbench.paper.lab import Lab
from hcbench.paper.verdicts import Check, Finding, illustrated, judged, not_comparable
from hcbench.problems.cycle.task import CycleTask, graph_instance
from hcbench.problems.protocol import Protocol
from hcbench.problems.task import Instance
from hcbench.report.drawing.drawings import draw_graph
from hcbench.report.render.page import Plot, Table
from hcbench.report.render.tables import number, rounded
from hcsolvers import active_set
from hcsolvers.core.arrays import Array

GRAPHS = 20
FOUR_DECIMALS = 5e-5  # the most that rounding to four decimals changes a number
OTHER_EPSILONS = (0.0, 1e-5, 1e-3)
# Nodes count from 1. Figure 4's edges are from the incidence matrix in section 4.1. The others are
# recovered from the arc numbers, values of φ and cycle that the report prints under each figure.
EDGES = {
    2: "4-2 4-3 8-4 9-3 9-5 9-7 10-1 11-2 11-5 11-7 12-1 12-5 13-6 13-8 13-10 14-1 14-10 14-12 "
    "15-2 15-6 15-8 16-3 16-6 16-7",
    4: "1-3 1-6 1-10 2-4 2-8 2-9 3-5 3-7 4-9 4-10 5-7 5-10 6-8 6-9 7-8",
    5: "2-1 5-4 6-3 6-4 7-1 7-5 7-6 8-2 8-5 9-2 9-3 9-8 10-1 10-3 10-4",
}
PRINTED_CYCLES = {
    2: (1, 14, 12, 5, 9, 7, 11, 2, 15, 6, 16, 3, 4, 8, 13, 10),
    5: (1, 7, 6, 3, 9, 2, 8, 5, 4, 10),
}


class Descent(NamedTuple):
    """One run of `active_set`: its task, its final point and a row for each iteration."""

    task: CycleTask
    x: Array
    log: pd.DataFrame

    @property
    def succeeds(self) -> bool:
        """Whether the final point rounds to a Hamiltonian cycle."""
        return self.task.cycle_at(self.x) is not None


def edges_of(figure: int) -> list[tuple[int, ...]]:
    """Returns the edges of a figure's graph, with the report's own node numbers."""
    return [tuple(map(int, edge.split("-"))) for edge in EDGES[figure].split()]


def _instance(figure: int) -> Instance:
    edges = np.array(edges_of(figure))
    return graph_instance(f"figure {figure}", Graph(int(edges.max()), edges - 1))


def _descend(instance: Instance, options: Mapping[str, Any]) -> Descent:
    task = CycleTask(instance, options, Protocol(start="centre"), math.inf)
    log: list[dict[str, Any]] = []

    def record(x: Array, notes: Any) -> bool:
        log.append({"k": len(log) + 1, **notes})
        return task.stops_at(x, notes)

    x = active_set(task.problem(monitor=record), task.start(0, np.random.default_rng(0))).x
    return Descent(task, x, pd.DataFrame(log))


def descend_as_printed(figure: int, columns: bool, epsilon: float = EPSILON) -> Descent:
    """The report's run on the graph of a figure: from 1/3 on every arc, with weights ≥ ε."""
    options = {"target": ReportArcs, "columns": columns, "epsilon": epsilon}
    return _descend(_instance(figure), options)


def _descent_parts(descent: Descent, caption: str) -> list[Table | Plot]:
    graph, formulation = descent.task.graph, descent.task.formulation
    heavy = np.vstack([formulation.pairs[descent.x > 0.5], formulation.forced])

    # On a circle, no arc can run through a third node. The heavy arcs set the nodes' order.
    paths = nx.empty_graph(graph.n, nx.DiGraph)
    paths.add_edges_from(heavy.tolist())
    order = list(nx.dfs_preorder_nodes(paths))
    angles = 2 * np.pi * np.argsort(order) / graph.n
    places = np.column_stack([np.sin(angles), np.cos(angles)])

    def draw(figure: Figure) -> None:
        figure.set_size_inches(9, 4.8)  # so that the shortest chords clear the nodes
        left, right = figure.subplots(1, 2)
        no_arcs = heavy[:0]
        draw_graph(left, graph, places, no_arcs, "The graph")
        draw_graph(right, graph, places, heavy, "Arcs of weight above 1/2 at the end")

    iterations = Table(
        "iterations", "The iterations of our run.", rounded(descent.log, 4), folded=True
    )
    return [Plot("graph", caption, draw), iterations]


def _printed_values(figure: int) -> "pd.Series[float]":
    """φ by the report's iteration, less the steps of length zero, which `active_set` never logs."""
    printed = pd.Series(published_values("iterations", f"figure_{figure}"))
    return printed[printed.diff() != 0]


def _beside(descent: Descent, printed: "pd.Series[float]") -> "pd.Series[float]":
    """Our φ at each printed iteration, or NaN where our run had already ended."""
    return descent.log["value"].reindex(range(len(printed))).set_axis(printed.index)


def is_printed_cycle(figure: int, cycle: Sequence[int]) -> bool:
    """Says whether `cycle` is the one in the figure, up to a symmetry of the graph.

    From a symmetric start, only the breaking of ties decides among such equivalent cycles.
    """

    def with_marked(nodes: Sequence[int]) -> Any:
        graph = nx.Graph(edges_of(figure))
        nx.add_cycle(graph, nodes, on_cycle=True)
        return graph

    ours, printed = with_marked(cycle), with_marked(PRINTED_CYCLES[figure])
    return bool(nx.is_isomorphic(ours, printed, edge_match=operator.eq))


def _ending_check(figure: int, descent: Descent) -> Check:
    cycle = descent.task.cycle_at(descent.x)
    if cycle is None:
        return Check(False, "the run ends on no cycle")
    holds = is_printed_cycle(figure, [node + 1 for node in cycle])
    return Check(holds, f"the run ends on {'the printed' if holds else 'another'} cycle")


def _values_table(printed: "pd.Series[float]", runs: Mapping[float, Descent]) -> Table:
    shown = {"iteration": list(printed.index), "published": [number(v, 4) for v in printed]}
    misses = set()
    for epsilon, descent in runs.items():
        heading = f"{'ours' if epsilon == EPSILON else 'control'}, ε = {epsilon:g}"
        ours = _beside(descent, printed)
        shown[heading] = [number(value, 5) for value in ours]
        agrees = (ours - printed).abs() <= FOUR_DECIMALS
        misses |= {(row, heading) for row, holds in enumerate(agrees) if not holds}
    caption = (
        "The objective φ after each iteration, until the run ends. Bold cells do not agree with "
        "the published value to four decimals."
    )
    return Table("table", caption, pd.DataFrame(shown), marked=misses)


def recovered_figure(lab: Lab, *, figure: int, columns: bool) -> Finding:
    """Judges Figure 2 or 5 against the values of φ printed under it.

    The rows of the weight matrix sum to 1. With `columns`, its columns do too.
    """
    lab.covers(1, 1)
    printed = _printed_values(figure)
    runs = {
        epsilon: descend_as_printed(figure, columns, epsilon)
        for epsilon in (EPSILON, *OTHER_EPSILONS)
    }
    descent = runs[EPSILON]
    checks = [
        Check(
            bool(abs(ours - printed[k]) <= FOUR_DECIMALS),
            f"φ at iteration {k} is {ours:.5f} against {printed[k]:.4f}",
        )
        for k, ours in zip(printed.index, _beside(descent, printed), strict=True)
    ]
    checks.append(_ending_check(figure, descent))
    rule = (
        "every printed value of the objective φ agrees with ours to its four decimals, and the "
        "run ends on the printed cycle, up to a symmetry of the graph"
    )
    remark = (
        "The report does not list this graph's edges, so we recovered them from the arc numbers, "
        "the values of φ and the cycle that it prints. The report keeps every weight at or above "
        f"a bound ε, whose value it does not give. We use {EPSILON:g}, and the controls show "
        "other values. The graph and ε are therefore fitted to this figure, but the solver is "
        "not: it is `active_set` with its defaults, started with a weight of 1/3 on every arc. "
        "We leave out the report's steps of length zero, which only repeat a value."
    )
    plot, iterations = _descent_parts(descent, "The report's graph, and the end of our run.")
    return judged(checks, rule, [plot, _values_table(printed, runs), iterations], remark)


def figure_3(lab: Lab) -> Finding:
    """Illustrates Figure 3 with the first random graph of the same size that we solve."""
    lab.covers(0, 1)
    # The numbers of its printed arcs show that the report's graph is undirected.
    for place, instance in enumerate(nonregular(14, GRAPHS, lab.seed, directed=False), 1):
        descent = _descend(instance, {"columns": True})
        if descent.succeeds:
            parts = _descent_parts(
                descent, f"Random undirected graph number {place}, the first one that we solved."
            )
            return illustrated(
                "the report does not give its graph, so we show a successful run on one of ours",
                parts,
            )
    return not_comparable(
        f"the report does not give its graph, and we solved none of {GRAPHS} similar ones"
    )


def figure_4(lab: Lab) -> Finding:
    """Illustrates Figure 4, a failed descent, on the report's own graph."""
    lab.covers(1, 1)
    descent = descend_as_printed(4, columns=False)
    # The report gives φ at the rounded point, since no weight can reach 0.
    value = descent.task.evaluate(descent.x.round()).value
    return illustrated(
        "the start is symmetric, so the breaking of ties decides where a single run ends",
        _descent_parts(descent, "The report's own graph, from its incidence matrix."),
        "The report's run ends at a point that rounds to a cycle that misses one node, where the "
        f"objective φ is -9. At our rounded final point, φ is {value:.4g}.",
    )
