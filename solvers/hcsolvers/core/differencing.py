"""Supplies the derivatives that an objective lacks, and has its problem count each call."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from hcsolvers.core.arrays import Array, from_coordinates, real_coordinates
from hcsolvers.core.differences import Differences, without_overshoot
from hcsolvers.core.objective import Evaluation
from hcsolvers.core.polyhedron import Polyhedron
from hcsolvers.core.result import MissingDerivative

if TYPE_CHECKING:
    from hcsolvers.core.problem import Problem


def difference_gradient(problem: "Problem", x: Array, value: float, is_forward: bool) -> Array:
    """From n values if forward, and otherwise from 2n. `value` is the one at x."""
    problem.differenced.add("gradient")
    differences = _differences(
        problem, lambda point: problem._probe(point).value, x, lambda: value, is_forward
    )
    return from_coordinates(differences.gradient(), x)


def difference_product(problem: "Problem", x: Array, v: Array, is_forward: bool) -> Array:
    """The Hessian times v, from the gradients at one further point if forward, or else at two."""
    problem.differenced.add("hessian")

    def gradient_at(point: Array) -> Array:
        gradient = gradient_of(problem, problem._probe(point), point)
        problem._count_gradient()
        return real_coordinates(problem.as_point(gradient))

    def gradient_here() -> Array:
        return real_coordinates(problem.as_point(problem.gradient(x)))

    differences = _differences(problem, gradient_at, x, gradient_here, is_forward)
    return from_coordinates(differences.product(real_coordinates(v)), x)


def gradient_of(problem: "Problem", evaluation: Evaluation, x: Array) -> Array:
    """The objective's own gradient at x if it has one, and otherwise one from differences."""
    try:
        return evaluation.gradient()
    except MissingDerivative as missing:
        return difference_gradient(problem, x, evaluation.value, missing.is_forward)


def _differences(
    problem: "Problem",
    function: Callable[[Array], Any],
    x: Array,
    at_x: Callable[[], Any],
    is_forward: bool,
) -> Differences:
    """In real coordinates, since a point of a manifold is a matrix and may be complex."""
    given = real_coordinates(x)
    region = problem.region if problem.manifold is None else Polyhedron(given.size)
    inside = without_overshoot(given, region)
    return Differences(
        lambda coordinates: function(from_coordinates(coordinates, x)),
        inside,
        region,
        at_x if np.array_equal(inside, given) else None,
        is_forward,
    )
