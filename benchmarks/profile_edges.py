"""Where a step of `logdet` on edges spends its time, in units of one factorization."""

import common
import numpy as np

from hcbench import Edges, Graph
from hcbench.families.random_graphs import random_regular
from hcsolvers.core.objective import Evaluation
from hcsolvers.parts.scaling import Scaled

SIZES = (100, 1000, 3000, 10_000)


def profile(nodes: int) -> None:
    """Prints the time of each part of a step, on a random cubic graph with this many nodes."""
    edges = Edges(Graph.from_json(next(random_regular(nodes, 1, 0, 3)).data["graph"]))
    edges.prepare()
    rng, normal = np.random.default_rng(0), edges.region.normal
    x = edges.start("perturbed", rng)
    evaluation: Evaluation = edges.objective(x)
    hessian, space = evaluation.approximate_hessian(), Scaled(normal, x * (1 - x))
    assert hessian is not None
    gradient = space.project(rng.standard_normal(x.size))

    def step() -> None:
        scaled = space.trust_region_step(hessian, np.zeros(x.size), gradient, 50.0, 8)
        space.within(scaled, x, 1 - x, 0.7, 12)

    parts = {
        "factor": lambda: edges.objective(x),
        "selected inverse": lambda: edges.objective(x).gradient(),
        "approximate Hessian": evaluation.approximate_hessian,
        "projection's factor": lambda: Scaled(normal, x * (1 - x)),
        "Lanczos and clips": step,
    }
    times = {name: common.seconds(work, 3 + 3000 // nodes) for name, work in parts.items()}
    times["selected inverse"] -= times["factor"]  # a gradient's time includes the factorization
    shares = ", ".join(f"{name} {own / times['factor']:.1f}" for name, own in times.items())
    total = sum(times.values())
    print(f"{nodes} nodes: {shares}; in all {total / times['factor']:.1f}, or {total:.3g} s")


if __name__ == "__main__":
    for size in SIZES:
        profile(size)
