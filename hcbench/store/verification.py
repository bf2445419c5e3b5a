"""Rechecks solutions, in a store and in its trials.csv, against the instances that it keeps."""

import csv
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

from hcbench.graphs.cycles import is_hamiltonian_cycle
from hcbench.graphs.graph import Graph
from hcbench.graphs.labels import split_labels
from hcbench.problems.protocol import Protocol
from hcbench.problems.task import CYCLE, Instance, build_task
from hcbench.store.csv_text import unescape_formula
from hcbench.store.store import Store
from hcbench.store.table import read_table

# Besides cycles. No other kind's task is built here, since that may run code which the store names.
KINDS_WITH_SOLUTIONS = ("biopsy", "bqp", "frequency", "qap")


def verify(store: Store) -> tuple[int, list[str]]:
    """How many stored solutions were checked, and what is wrong with any."""
    plan = store.plan()
    stored = read_table(store, plan)[0].to_dict("records")
    blind = read_table(store, plan, blind=True)[0].to_dict("records")
    places = {"the store": stored, "its blind run": blind, "trials.csv": _exported(store)}
    claims = defaultdict(list)
    for place, rows in places.items():
        for row in rows:
            claims[row["family"], row["instance"]].append((place, row))
    faults = []
    for case in plan.cases:
        instance = case.instance
        own = [
            (place, row)
            for place, row in claims.pop((case.family, instance.name), [])
            if row["solution"] or (instance.kind == CYCLE and str(row["success"]) == "True")
        ]
        if not own:
            continue
        cost_of = _checker(instance)
        for place, row in own:
            try:
                cost, claimed = cost_of(row["solution"]), float(row["objective"])
                if not math.isclose(cost, claimed, rel_tol=1e-9, abs_tol=1e-9):
                    raise ValueError(f"its objective is {cost:.12g}, not {claimed:.12g}")
            except ValueError as fault:
                trial = f"{instance.name}, {row['solver']}, start {row['start']}"
                faults.append(f"{trial}, in {place}: {fault}")
    return sum(bool(row["solution"]) for row in stored + blind), faults


def _exported(store: Store) -> Iterator[dict[Any, Any]]:
    """The rows of `trials.csv`, if there is one, as text. A missing column reads as empty."""
    path = store.outputs / "trials.csv"
    if path.exists():
        csv.field_size_limit(2**30)  # the cycle of a large graph is one long cell
        with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
            for row in csv.DictReader(file):
                cells = {key: str(cell) for key, cell in row.items()}
                yield defaultdict(str, {key: unescape_formula(cell) for key, cell in cells.items()})


def _checker(instance: Instance) -> Callable[[str], float]:
    """A function that gives a solution's objective, and raises ValueError if it is invalid."""
    if instance.kind in KINDS_WITH_SOLUTIONS:
        return build_task(instance, {}, Protocol(), math.inf).cost_of
    if instance.kind != CYCLE:
        return _refuse_solution
    graph = Graph.from_json(instance.data["graph"])
    number = {label: k for k, label in enumerate(graph.labels)}

    def cost_of(solution: str) -> float:
        nodes = [number.get(label, -1) for label in split_labels(solution)]
        if not is_hamiltonian_cycle(graph, nodes):
            raise ValueError("it is not a Hamiltonian cycle of the graph")
        return -float(graph.n)  # the objective that the judge gives to every cycle

    return cost_of


def _refuse_solution(_solution: str) -> float:
    raise ValueError("this kind of problem stores no solutions")
