"""`cayley_bb` against pymanopt's conjugate gradients: the time to reach one objective value.

Both get the same start and the same code for the objective, with one evaluation serving value and
gradient. The goal is 1e-5, relative, above the worse of their two final values.
"""

import common  # noqa: F401  # isort: skip

import math
import time
from collections.abc import Callable

import networkx as nx
import numpy as np
import pymanopt

from hcbench.families.orthogonal import thomson
from hcbench.problems.protocol import Protocol
from hcbench.problems.task import Instance, Task, build_task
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


def conjugate_gradients(problem: Problem, x0: Array) -> None:
    manifold = pymanopt.manifolds.Oblique(*x0.T.shape)  # unit columns, so points are transposed
    wrap = pymanopt.function.numpy(manifold)
    posed = pymanopt.Problem(
        manifold,
        wrap(lambda x: problem.value(x.T)),
        euclidean_gradient=wrap(lambda x: problem.gradient(x.T).T),
    )
    pymanopt.optimizers.ConjugateGradient(max_iterations=400, verbosity=0).run(
        posed, initial_point=x0.T
    )


def race(instance: Instance) -> float:
    """Returns pymanopt's time to reach the goal divided by ours, each summed over the starts."""
    task, totals = build_task(instance, {}, Protocol(), math.inf), np.zeros(2)
    solvers: list[Callable[[Problem, Array], object]] = [cayley_bb, conjugate_gradients]
    for start in range(STARTS):
        x0, logs = task.start(start, np.random.default_rng(start)), []
        for solve in solvers:
            problem, log = logged(task)
            solve(problem, x0)
            logs.append(log)
        worse = max(min(value for _, value in log) for log in logs)
        goal = worse + 1e-5 * abs(worse)
        totals += [next(at for at, value in log if value <= goal) for log in logs]
    ours, theirs = totals
    return theirs / ours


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
        print(f"{name}: pymanopt takes {race(instance):.1f} times as long", flush=True)


if __name__ == "__main__":
    main()
