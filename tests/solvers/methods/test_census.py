"""Each solver's cycles and cost on part of the census, which no change may move unnoticed."""

import math

import numpy as np
import pytest

import hcsolvers
from hcbench import Graph
from hcbench.families.cubic import cubic_census
from hcbench.problems.cycle.baselines.exact import settle
from hcbench.problems.protocol import Protocol
from hcbench.problems.task import build_task
from hcsolvers.core.method import Method
from textbook import installed

# Of 40 graphs, by one descent on arcs: the fewest and most cycles, and the mean evaluations. The
# bands cover three seeds with room to spare, since rounding differs between machines.
BANDS = {
    "active_set": (31, 37, 11.1),
    "arcopt": (30, 37, 15.0),
    "bfgs_arc": (30, 38, 19.7),
    "bfgs_line": (31, 38, 19.1),
    "cayley": (9, 22, 232),
    "cayley_bb": (22, 32, 140),
    "ipopt": (31, 38, 29.2),
    "logdet": (31, 39, 4.8),
    "npasa": (30, 36, 10.8),
    "npasa_cg": (32, 38, 12.1),
    "pasa": (32, 38, 19.0),
    "slsqp": (32, 38, 10.1),
    "smoothing": (30, 36, 29.8),
    "smoothing_pd": (30, 36, 32.5),
    "sr1_arc": (30, 37, 17.0),
    "trust_constr": (33, 39, 12.4),
    "uno": (32, 38, 2.8),
}
SOLVERS = [name for name in hcsolvers.__all__ if isinstance(getattr(hcsolvers, name), Method)]


@pytest.fixture(scope="module")
def tasks():
    """Every other Hamiltonian cubic graph on 12 nodes."""
    chosen = [i for i in cubic_census(12) if settle(Graph.from_json(i.data["graph"]), 10).cycle]
    return [build_task(i, {}, Protocol(start="perturbed"), math.inf) for i in chosen[::2]]


@pytest.mark.parametrize("name", installed(SOLVERS))
def test_cycles_and_evaluations_stay_in_their_bands(tasks, name):
    cycles, evaluations = 0, []
    for number, task in enumerate(tasks):
        rng = np.random.default_rng([0, number])
        problem = task.problem(monitor=task.stops_at, rng=rng, budget=hcsolvers.Budget(300))
        result = getattr(hcsolvers, name)(problem, task.start(0, rng), restarts=0)
        cycles += task.cycle_at(result.x) is not None
        evaluations.append(problem.counts["nfev"])
    fewest, most, cost = BANDS[name]
    assert len(tasks) == 40 and fewest <= cycles <= most
    assert np.mean(evaluations) == pytest.approx(cost, rel=0.2)
