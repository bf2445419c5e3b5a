"""The facts about chance, and about one graph, on which the rules for Wen and Yin's tables rest."""

import math

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import eigsh

from hcbench.families.orthogonal import maxcut
from hcbench.families.public_data import files_of
from hcbench.paper.value_tables import WEN_YIN, printed
from hcbench.paper.wen_yin_eigen import RELATIVE_DEVIATION
from hcbench.paper.wen_yin_polynomials import LEAST_CHANCE, chance_of_least
from hcbench.problems.binary import symmetric_matrix
from hcbench.problems.protocol import Protocol
from hcbench.problems.task import build_task
from hcsolvers import cayley_bb


def test_the_chance_of_a_least_value_is_extrapolated_from_the_tail():
    values = np.linspace(0, 1, 2001)[1:] ** (1 / 3)  # the quantiles of P(value ≤ v) = v³
    assert values.min() > 0.04
    assert chance_of_least(values, 0.04, 1000) == pytest.approx(1 - (1 - 0.04**3) ** 1000, rel=0.3)
    assert chance_of_least(values, 0.5, 2) == pytest.approx(1 - (7 / 8) ** 2, rel=0.01)
    assert chance_of_least(values, 0.005, 1000) < LEAST_CHANCE
    assert chance_of_least(np.ones(2000), 0.99, 1000) == 0


def test_the_largest_eigenvalue_varies_as_the_rule_assumes():
    roots = np.random.default_rng(0).standard_normal((300, 64, 64))
    largest = np.linalg.eigvalsh(roots.transpose(0, 2, 1) @ roots)[:, -1]
    expected = RELATIVE_DEVIATION * 64 ** (-2 / 3)
    assert largest.std() / largest.mean() == pytest.approx(expected, rel=0.15)


def test_every_graph_that_is_fetched_has_published_values():
    table = printed(WEN_YIN, "5.5")
    fetched = {file.partition(".")[0] for file in files_of("gset")}
    assert set(table.index) ^ fetched == {"G58", "G63", "G64"}
    assert len(table) == 42
    assert np.allclose(table["SDPLR"], table["cayley_bb"], rtol=1e-4)


def test_the_published_value_of_g31_exceeds_its_dual_bound(public_data):
    """For any y, tr(CX) ≤ Σ y + n λ_max(C − Diag y) wherever X ⪰ 0 has a unit diagonal."""
    (graph,) = maxcut(public_data, ["G31"])
    task = build_task(graph, {}, Protocol(), math.inf)
    v = cayley_bb(task.problem(), task.start(0, np.random.default_rng(0))).x
    weights = symmetric_matrix(graph.n, graph.data["edges"], diagonal=0.0)
    cut = (sparse.diags_array(weights.sum(axis=1)) - weights) / 4
    y = np.sum(v * (cut @ v), axis=1)
    # The shift makes the tolerance, which is relative to the eigenvalue, attainable.
    shifted, start = cut - sparse.diags_array(y - 1), np.random.default_rng(1).random(graph.n)
    (top,) = eigsh(shifted, 1, which="LA", v0=start, tol=1e-5, return_eigenvectors=False)
    assert 4116 < y.sum() + graph.n * (top - 1) < 4118
    assert printed(WEN_YIN, "5.5").at["G31", "cayley_bb"] > 4215
    assert graph.best is None
