"""The recovered graphs of the course report's Figures 2 and 5, and the rule that judges them."""

import networkx as nx
import numpy as np
import pytest

from hcbench.paper import course_figures
from hcbench.paper.book import choose
from hcbench.paper.course_figures import PRINTED_CYCLES, edges_of, is_printed_cycle
from hcbench.paper.verdicts import Outcome
from hcbench.report.render.figures import make_figure
from paper_lab import PublishedLab

# Each figure's list of arcs, as printed: the arc's number, its tail and its head.
PRINTED_ARCS = {
    2: "6:9,7 7:10,1 8:11,2 12:12,5 15:13,10 18:14,12 20:15,6 22:16,3 26:3,4 27:4,8 29:5,9 "
    "34:7,11 38:8,13 40:1,14 43:2,15 47:6,16",
    5: "2:5,4 3:6,3 7:7,6 9:8,5 10:9,2 13:10,1 20:1,7 23:2,8 26:3,9 30:4,10",
}


def finding_of(figure):
    (item,) = choose([f"report-figure-{figure}"])
    return item.find(PublishedLab())


@pytest.mark.parametrize("figure", [2, 5])
def test_a_recovered_graph_is_cubic_and_numbers_its_arcs_as_printed(figure):
    edges, cycle = sorted(edges_of(figure)), PRINTED_CYCLES[figure]
    arcs = [*edges, *(edge[::-1] for edge in edges)]
    numbered = {f"{k}:{tail},{head}": (tail, head) for k, (tail, head) in enumerate(arcs, 1)}
    printed = {numbered[arc] for arc in PRINTED_ARCS[figure].split()}
    assert nx.is_k_regular(nx.Graph(edges), 3)
    assert printed == set(nx.utils.pairwise(cycle, cyclic=True))


@pytest.mark.parametrize(("figure", "values"), [(2, 11), (5, 10)])
def test_the_printed_values_are_met_with_one_epsilon_and_missed_with_the_others(figure, values):
    finding = finding_of(figure)
    assert finding.outcome is Outcome.REPRODUCED and len(finding.checks) == values + 1
    table = next(part for part in finding.parts if part.name == "table")
    controls = [heading for heading in table.content if heading.startswith("control")]
    assert len(controls) == 3
    assert set(table.marked) == {(row, heading) for row in range(values) for heading in controls}


@pytest.mark.parametrize(
    "spoil",
    [
        lambda run: run._replace(log=run.log.assign(value=run.log["value"] + 1e-5)),
        lambda run: run._replace(log=run.log.head(9)),
        lambda run: run._replace(x=run.task.formulation.centre),
        lambda run: run._replace(x=run.task.formulation.point_of([1, 0, 6, 5, 2, 9, 3, 4, 7, 8])),
    ],
    ids=["values just off", "ends early", "no cycle", "another cycle"],
)
def test_a_run_that_strays_from_the_figure_differs(spoil, monkeypatch):
    descend = course_figures.descend_as_printed
    monkeypatch.setattr(course_figures, "descend_as_printed", lambda *run: spoil(descend(*run)))
    assert finding_of(5).outcome is Outcome.DIFFERS


def test_the_printed_cycle_is_told_from_another_of_the_same_graph():
    graph = nx.Graph(edges_of(5))
    cycles = [cycle for cycle in nx.simple_cycles(graph) if len(cycle) == 10]
    images = {
        frozenset(frozenset(map(symmetry.get, arc)) for arc in nx.utils.pairwise(printed, True))
        for printed in [PRINTED_CYCLES[5]]
        for symmetry in nx.vf2pp_all_isomorphisms(graph, graph)
    }
    assert sum(is_printed_cycle(5, cycle) for cycle in cycles) == len(images) < len(cycles)


@pytest.mark.parametrize("figure", [2, 3, 4, 5])
def test_no_arc_is_drawn_through_a_third_node(figure):
    drawn = make_figure(finding_of(figure).parts[0].draw)
    drawn.draw_without_rendering()
    axes = drawn.axes[0]
    edges, nodes = axes.collections[0], axes.collections[-1]
    centres = axes.transData.transform(nodes.get_offsets())
    radius = np.sqrt(nodes.get_sizes()[0]) / 2 * drawn.dpi / 72
    for tail, head in map(axes.transData.transform, edges.get_segments()):
        line = np.linspace(tail, head, 500)
        distances = np.linalg.norm(line[:, None] - centres, axis=2).min(axis=0)
        assert np.count_nonzero(distances <= radius) == 2
