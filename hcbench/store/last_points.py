"""The last points of a few failed trials, which a report draws without running anything.

A row's optional field `last_point` lists [tail, head, weight] for each edge or arc in use.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from hcbench.plan import Trial
from hcbench.problems.task import CYCLE, Instance
from hcbench.store.store import Store
from hcsolvers.core.arrays import Array

FIELD = "last_point"
# A larger graph is slow to lay out, and shows little at a report's size.
DRAWN_NODES, DRAWN_EDGES = 200, 2000


def is_drawable(instance: Instance) -> bool:
    """Whether the instance is a graph that is small enough for a report to draw."""
    is_small_graph = instance.kind == CYCLE and instance.n <= DRAWN_NODES
    return is_small_graph and len(instance.data["graph"]["edges"]) // 2 <= DRAWN_EDGES


def study_order(trial: Trial) -> tuple[int, str, int]:
    """Sorts failures so that the smallest, which is the easiest to study, comes first."""
    return trial.case.instance.n, trial.case.instance.name, trial.start


def point_field(pairs: Array, weights: Array, forced: Array) -> dict[str, Any]:
    """The field for a point, to two decimals. The pairs that are `forced` have weight 1."""
    try:
        ends = np.vstack([np.asarray(own, dtype=int).reshape(-1, 2) for own in (pairs, forced)])
        weights = np.append(np.nan_to_num(weights), np.ones(len(forced))).clip(0, 1).round(2)
        arcs = list(zip(ends.tolist(), weights.tolist(), strict=True))
    except (TypeError, ValueError):  # a user's formulation may hold anything there
        return {}
    return {FIELD: [[*pair, weight] for pair, weight in arcs if weight]}


def read_last_points(store: Store, trials: Sequence[Trial]) -> dict[str, Array]:
    """The sound points that are stored for these trials, by key, with a row for each arc."""
    nodes = {trial.key: trial.case.instance.n for trial in trials}
    points = {row["key"]: _checked(row, nodes[row["key"]]) for row in store.latest_rows(trials)}
    return {key: point for key, point in points.items() if point is not None}


def _checked(row: Mapping[str, Any], nodes: int) -> Array | None:
    if FIELD not in row:
        return None
    try:
        point = np.array(row[FIELD], dtype=float).reshape(-1, 3)
    except (TypeError, ValueError, OverflowError):
        return None
    return point if np.isin(point[:, :2], range(nodes)).all() else None
