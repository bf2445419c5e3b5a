"""Wrong derivatives are refused, and right ones are not, however they are scaled."""

import math

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der, rosen_hess, rosen_hess_prod

from hcsolvers import FunctionObjective, Polyhedron, Problem, Stiefel, check_derivatives
from hcsolvers.core.wrong_derivatives import WrongDerivative, verify_derivatives

RIGHT = {"jac": rosen_der, "hess": rosen_hess, "hessp": rosen_hess_prod}
NAMES = {"jac": "gradient", "hess": "Hessian", "hessp": "Hessian product"}
SUBSETS = [["jac"], ["hess"], ["hessp"], ["jac", "hess"], ["jac", "hessp"], list(RIGHT)]
FREE, SIMPLEX = Polyhedron(4), Polyhedron(4, 0, 1, [[1, 1, 1, 1]], 1, 1)
X = np.full(4, 0.25)


def verify(region, x0, *functions, **named):
    return verify_derivatives(Problem(FunctionObjective(*functions, **named), region), x0)


@pytest.mark.parametrize("region", [FREE, SIMPLEX], ids=["free", "simplex"])
@pytest.mark.parametrize("given", SUBSETS, ids="+".join)
def test_an_error_of_one_percent_is_named_whichever_others_exist(region, given):
    right = {name: RIGHT[name] for name in given}
    assert verify(region, X, rosen, **right)
    for name in given:
        wrong = right | {name: lambda *at, name=name: 1.01 * RIGHT[name](*at)}
        with pytest.raises(WrongDerivative, match=f"the {NAMES[name]} is wrong"):
            verify(region, X, rosen, **wrong)


@pytest.mark.parametrize("given", [[], *SUBSETS], ids="+".join)
def test_check_derivatives_takes_whichever_exist(given):
    def errors(factor):
        own = {name: lambda *at, name=name: factor * RIGHT[name](*at) for name in given}
        return check_derivatives(Problem(FunctionObjective(rosen, **own), FREE), X)

    assert errors(1).within() and errors(1.01).within() == (not given)
    assert (errors(1).gradient is None) == ("jac" not in given)
    assert (errors(1).hessian is None) == (not {"hess", "hessp"} & set(given))


@pytest.mark.parametrize("size", [1e-30, 1, 1e30])
@pytest.mark.parametrize("units", [[1e-9] * 4, [1e9] * 4, [1e-8, 1, 1e8, 1e3]])
def test_scaling_neither_condemns_nor_excuses(size, units):
    units = np.array(units)

    def scaled(error):
        return (
            lambda x: size * rosen(x / units),
            lambda x: size * rosen_der(x / units) / units * [1, error, 1, 1],
            lambda x: size * rosen_hess(x / units) / np.outer(units, units),
        )

    assert verify(FREE, X * units, *scaled(1))
    with pytest.raises(WrongDerivative, match="gradient"):
        verify(FREE, X * units, *scaled(-1))


AWKWARD = {
    "offset": (lambda x: 1e13 + rosen(x), rosen_der, rosen_hess),
    "cancelled offset": (lambda x: (1e10 + rosen(x)) - 1e10, rosen_der, rosen_hess),
    "32 bits": (lambda x: rosen(x.astype("f4")), lambda x: rosen_der(x.astype("f4")), rosen_hess),
    "ripples": (lambda x: np.sin(1e5 * x).sum(), lambda x: 1e5 * np.cos(1e5 * x)),
    "steep": (lambda x: np.exp(200 * x).sum(), lambda x: 200 * np.exp(200 * x)),
    "kinks": (lambda x: np.abs(x - 0.25).sum(), lambda x: np.sign(x - 0.25)),
    "constant on the simplex": (np.sum, np.ones_like, lambda x: np.zeros((4, 4))),
    "narrow domain": (lambda x: sum(map(math.log, x - 0.245)), lambda x: 1 / (x - 0.245)),
}


@pytest.mark.parametrize("name", AWKWARD)
def test_an_awkward_function_with_right_derivatives_passes(name):
    for region in (FREE, SIMPLEX):
        assert verify(region, X, *AWKWARD[name])


def test_a_formula_need_hold_only_on_the_region():
    def on_simplex(x):
        assert SIMPLEX.violation(x) < 1e-8
        return rosen(x)

    assert verify(SIMPLEX, X, on_simplex, lambda x: rosen_der(x) + 7)


def test_a_dropped_transpose_is_found_on_a_manifold():
    matrix, x0 = np.triu(np.ones((3, 3))), np.eye(3, 2)

    def form(x):
        return np.vdot(x, matrix @ x)

    assert verify(Stiefel(3, 2), x0, form, lambda x: (matrix + matrix.T) @ x)
    with pytest.raises(WrongDerivative, match="gradient"):
        verify(Stiefel(3, 2), x0, form, lambda x: 2 * matrix @ x)


def test_it_says_when_nothing_could_be_checked():
    assert not verify(Polyhedron(4, X, X), X, rosen, np.ones_like)
    assert not verify(FREE, X, lambda x: np.inf, np.ones_like)
