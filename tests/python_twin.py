"""The clients' example solver, in Python."""

import numpy as np

from hcsolvers import Result, Status


def descend(problem, x, step=0.5, iterations=200):
    value = problem.value(x)
    for _ in range(iterations):
        gradient = problem.gradient(x)
        if not np.isfinite(gradient).all():
            return Result(x, Status.NOT_FINITE)
        if not gradient.any():
            return Result(x, Status.CONVERGED)
        rate = step / np.abs(gradient).max()
        while True:
            following = problem.project(x - rate * gradient)
            if np.abs(following - x).max() < 1e-6:
                return Result(x, Status.CONVERGED)
            next_value = problem.value(following)
            if next_value <= value + 1e-4 * (gradient @ (following - x)):
                break
            rate /= 2
        x, value = following, next_value
        problem.accept(x)
    return Result(x, Status.MAX_ITERATIONS)
