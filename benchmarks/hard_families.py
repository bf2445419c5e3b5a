"""`logdet` on graphs that are rich in triangles, and on digraphs, each beside its controls.

    python benchmarks/hard_families.py [PART ...]

The graphs come from a seed that was not tuned on. `large` and `step` measure time, and so want an
idle machine.
"""

import sys
from typing import Any

from common import seconds

# isort: split
import numpy as np

import hcbench
import hcsolvers
from hcbench.analysis.summary import rated_trials
from hcbench.common.targets import load
from hcbench.config.catalog import load_catalog, resolve
from hcbench.problems.cycle.arcs.polytope import with_unit_bounds
from hcbench.problems.cycle.edges.with_parity import EdgesWithParity

SEED = 22
TRIANGLE_RICH = ["triangulation", "line_graph", "truncated_cubic"]
VARIANTS = {
    "repairing": {"base": "logdet", "repair": True},
    "narrowing": {"base": "logdet", "repair": False},
    "restarting": {"base": "logdet", "repair": False, "narrowing": False},
    "barrier": {"base": "logdet", "descent": "barrier"},
}


class BoundedArcs(hcbench.Arcs):
    """The papers' determinant with the bound x ≤ 1 written out, as the scaling descent needs."""

    def __init__(self, graph: hcbench.Graph, protocol: Any = None) -> None:
        super().__init__(graph, protocol)
        self.region = with_unit_bounds(self.region)


def show(title: str, entrants: list[tuple[str, Any]], **keys: Any) -> None:
    """Prints each entrant's graphs solved, and its mean evaluations, by family."""
    print(f"\n{title}", flush=True)
    for solver, formulation in entrants:
        table = hcbench.run_sweep(
            name="hard-families",
            solvers=[solver],
            constraints=[formulation],
            **{"solver": VARIANTS, "start": "perturbed", "seed": SEED, "time_limit": None} | keys,
            report=False,
            tracking=False,
        )
        cells = [
            f"{family} {own['success'].sum()} of {len(own)} at {own['nfev'].mean():.0f}"
            for family, own in rated_trials(table).groupby("family", sort=False)
        ]
        print(f"  {solver} on {table['constraints'][0]}: {'; '.join(cells)}", flush=True)


def triangles() -> None:
    keys = {"families": TRIANGLE_RICH, "sizes": [200], "max_evals": 1000}
    show("200 nodes", [("logdet", "edges_parity")], count=20, **keys)
    controls = [("narrowing", "edges_parity"), ("restarting", "edges_parity")]
    controls += [("repairing", "edges"), ("logdet", "edges")]
    entrants = [("logdet", "edges_parity"), *controls]
    show("the first 5 of them, with the controls", entrants, count=5, **keys)


def large() -> None:
    keys = {"families": TRIANGLE_RICH, "sizes": [1000], "max_evals": None, "settle_limit": 1}
    show("1,000 nodes, 60 s", [("logdet", "edges_parity")], count=4, time_limit=60, **keys)


def step() -> None:
    """The time per step over the first 20 steps, in which neither formulation narrows."""
    family = load(resolve("family", "triangulation", load_catalog()["family"])["target"])
    (instance,) = family(size=1000, count=1, seed=SEED)
    graph, times = hcbench.Graph.from_json(instance.data["graph"]), []
    for formulation in (hcbench.Edges, EdgesWithParity):
        problem, x0 = hcbench.cycle_problem(graph, formulation=formulation)
        hcsolvers.logdet(problem, x0, restarts=0, max_iterations=1)  # loads the kernels

        def descend(problem: Any = problem, x0: np.ndarray = x0) -> None:
            hcsolvers.logdet(problem, x0, restarts=0, max_iterations=20)

        before = problem.counts["nit"]
        times.append(3 * seconds(descend, repeats=3) / (problem.counts["nit"] - before))
    plain, with_parity = times
    print(
        f"\nA step takes {1e3 * plain:.1f} ms, and {with_parity / plain:.2f} times that with parity"
    )


def digraphs() -> None:
    keys = {"families": ["regular_digraph"]}
    on_arcs = [("logdet", "doubly_stochastic"), ("sampling", "doubly_stochastic")]
    show("degree 3, 32 nodes", on_arcs, sizes=[32], count=100, max_evals=1000, **keys)
    on_trees = [("logdet", "arc_trees")]
    show("degree 3, 1,000 nodes", on_trees, sizes=[1000], count=20, max_evals=2000, **keys)
    entrants = [(solver, "arc_trees") for solver in ("logdet", "barrier")]
    entrants += [(solver, BoundedArcs) for solver in ("logdet", "barrier")]
    entrants += [("logdet", "arc_trees_control"), ("sampling", "arc_trees")]
    for degree in (2, 3):
        family = {"regular_digraph": {"degree": degree}}
        sizes = {"sizes": [200], "count": 10, "max_evals": 200}
        title = f"degree {degree}, 200 nodes, each descent on each objective"
        show(title, entrants, family=family, objective="logdet", **sizes, **keys)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (triangles, large, step, digraphs)}
    for name in sys.argv[1:] or parts:
        parts[name]()
