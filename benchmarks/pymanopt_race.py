"""`cayley_bb` against pymanopt's conjugate gradients: the time to reach one objective value.

Both get the same start and the same code for the objective. pymanopt runs twice: with one evaluation
serving both its cost and its gradient, as ours does, and with the two as separate functions, as its
interface has them. The goal is 1e-5, relative, above the worst of the final values.
"""

import common  # noqa: F401  # isort: skip

import math
import time
from collections.abc import Callable
from functools import partial

import networkx as nx
import numpy as np
import pymanopt

from hcbench.families.orthogonal import thomson
from hcbench.problems.task import Instance, Protocol, Task, build_task
from hcsolvers import Problem, cayley_bb
from hcsolvers.core.arrays import Array

STARTS = 5


def logged(task: Task) -> tuple[Problem, list[tuple[float, float]]]:
    """A problem that records the time and value of each evaluation."""
    inner, log, started = task.problem(), [], time.perf_counter()

    def objective(x: Array) -> object:
        evaluation = inner._objective(x)
        log.append((time.perf_counter() - started, evaluation.value))
        return evaluation

    return Problem(objective, inner.manifold), log


def conjugate_gradients(problem: Problem, x0: Array, shared: bool) -> None:
    manifold = pymanopt.manifolds.Oblique(*x0.T.shape)  # unit columns, so points are transposed
    wrap = pymanopt.function.numpy(manifold)

    def gradient(x: Array) -> Array:
        return (problem.gradient(x.T) if shared else problem._objective(x.T).gradient()).T

    posed = pymanopt.Problem(
        manifold,
        wrap(lambda x: problem.value(x.T)),
        euclidean_gradient=wrap(gradient),
    )
    pymanopt.optimizers.ConjugateGradient(max_iterations=400, verbosity=0).run(
        posed, initial_point=x0.T
    )


def race(instance: Instance) -> Array:
    task, totals = build_task(instance, {}, Protocol(), math.inf), np.zeros(3)
    solvers: list[Callable[[Problem, Array], object]] = [cayley_bb]
    solvers += [partial(conjugate_gradients, shared=shared) for shared in (True, False)]
    for start in range(STARTS):
        x0, logs = task.start(start, np.random.default_rng(start)), []
        for solve in solvers:
            problem, log = logged(task)
            solve(problem, x0)
            logs.append(log)
        worse = max(min(value for _, value in log) for log in logs)
        goal = worse + 1e-5 * abs(worse)
        totals += [next(at for at, value in log if value <= goal) for log in logs]
    return totals[1:] / totals[0]


def main() -> None:
    graphs = {
        "maxcut, 2000 nodes and 20000 edges": nx.gnm_random_graph(2000, 20000, seed=0),
        "maxcut, 500 nodes and 1500 edges": nx.gnm_random_graph(500, 1500, seed=0),
    }
    instances = {
        name: Instance(
            name, len(graph), "maxcut", {"edges": [[*edge, 1.0] for edge in graph.edges]}
        )
        for name, graph in graphs.items()
    } | {f"thomson, {n} points": next(thomson(n)) for n in (100, 500)}
    for name, instance in instances.items():
        shared, separate = race(instance)
        print(f"{name}: pymanopt takes {shared:.1f} (shared) and {separate:.1f} times as long")


if __name__ == "__main__":
    main()
