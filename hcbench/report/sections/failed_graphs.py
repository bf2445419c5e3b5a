"""Pictures of a few failures: each graph, with the solver's last point where that is stored."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, zip_longest
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from hcbench.analysis.selection import stored
from hcbench.graphs.graph import Graph
from hcbench.plan import Plan, Trial
from hcbench.report.drawing.descent import draw_weights
from hcbench.report.drawing.drawings import positions
from hcbench.report.render.figures import Drawing
from hcbench.report.render.style import COLUMN_WIDTH
from hcbench.running.records import WeightedEdges
from hcbench.store.last_points import is_drawable, read_last_points
from hcbench.store.store import Store
from hcsolvers.core.arrays import Array

DRAWN = 3
NAMES = ["family", "instance", "constraints", "solver", "start"]
SHIPPED = ("hcbench.", "hcsolvers.")  # how the targets of our own solvers begin


class Picture(NamedTuple):
    """One failure that is drawn."""

    place: int  # of its row among the failures
    has_point: bool
    draw: Drawing


@dataclass(frozen=True)
class FailedGraphs:
    """Where a report finds graphs and last points. They are only read, and no trial is run."""

    store: Store
    plan: Plan

    def pictures(self, failed: pd.DataFrame) -> Iterator[Picture]:
        """Pictures of a few of these failures, which are in the order in which they are listed.

        Each is the first of an entrant in a family, and the entrants take turns. If the user's own
        solvers have failures, only those are drawn.
        """
        firsts = failed.reset_index(drop=True).drop_duplicates(["entrant", "family"])
        trials = self._trials(firsts)
        own = [k for k, trial in trials.items() if not trial.solver.target.startswith(SHIPPED)]
        groups = firsts.loc[own or list(trials)].groupby("entrant", sort=False)
        turns = chain.from_iterable(zip_longest(*(rows.index for _, rows in groups)))
        chosen = [place for place in turns if place is not None][:DRAWN]
        points = read_last_points(self.store, [trials[place] for place in chosen])
        for place in chosen:
            graph = Graph.from_json(trials[place].case.instance.data["graph"])
            point = points.get(trials[place].key)
            yield Picture(place, point is not None, _drawing(graph, point))

    def _trials(self, rows: pd.DataFrame) -> dict[int, Trial]:
        """The trial of each row that this sweep ran on a graph that can be drawn."""
        plan = self.plan
        cases = {(c.family, c.instance.name): c for c in plan.cases if is_drawable(c.instance)}
        formulations = {spec.name: spec for spec in plan.formulations}
        solvers = {spec.name: spec for spec in plan.solvers}
        names = zip(rows.index, *(stored(rows, column) for column in NAMES), strict=True)
        return {
            place: Trial(cases[family, graph], formulations[formulation], start, solvers[solver])
            for place, family, graph, formulation, solver, start in names
            if (family, graph) in cases and formulation in formulations and solver in solvers
        }


def _drawing(graph: Graph, point: Array | None) -> Drawing:
    def draw(figure: Figure) -> None:
        width = min(figure.get_figwidth(), COLUMN_WIDTH)
        figure.set_size_inches(width, width + 0.2)
        weighted = None
        if point is not None:
            weighted = WeightedEdges(point[:, :2].astype(int), point[:, 2], np.zeros((0, 2), int))
        draw_weights(figure.subplots(), graph, positions(graph), weighted, is_thumbnail=True)

    return draw
