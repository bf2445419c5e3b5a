"""Random guessing, which gives the chance level.

It is from no paper, and never looks at the objective. Each guess is the start plus Gaussian noise,
projected onto the feasible region. The noise is so large that the guess lies at or near a random
vertex. Each guess is handed to the judge, and so costs one evaluation. A method that does no better
within the same budget has gained nothing from the objective.
"""

from dataclasses import dataclass

from hcsolvers.core.arrays import Array
from hcsolvers.core.method import Method, Options
from hcsolvers.core.problem import Problem
from hcsolvers.core.result import Result, Status
from hcsolvers.parts.projection import load_kernels
from hcsolvers.parts.vertices import NOISE, RandomVertices


@dataclass(frozen=True)
class SamplingOptions(Options):
    """The options of `sampling`.

    Attributes:
        max_iterations: The most guesses. The budget usually ends a run first.
        tolerance: Not used.
        restarts: Not used, since every guess begins afresh.
        noise: The standard deviation of the noise in each variable.
    """

    max_iterations: int = 1_000_000
    noise: float = NOISE


def _iterate(problem: Problem, x0: Array, options: SamplingOptions) -> Result:
    """Guesses until the problem's monitor accepts a guess, or the budget ends.

    Example:
        >>> from hcsolvers import FunctionObjective, Polyhedron, Problem
        >>> from hcsolvers.methods.sampling import sampling
        >>> simplex = Polyhedron(3, lower=0, A=[[1, 1, 1]], row_lower=1, row_upper=1)
        >>> problem = Problem(FunctionObjective(sum, abs), simplex, monitor=lambda x, _: x[2] > 0.9)
        >>> sampling(problem, [0.4, 0.3, 0.3]).x.round(3).tolist()
        [0.0, 0.0, 1.0]
    """
    vertices, guess = RandomVertices(problem), x0
    for _ in range(options.max_iterations):
        guess = vertices.draw(x0, options.noise)
        problem.accept(guess)
    return Result(guess, Status.MAX_ITERATIONS, f"the limit is {options.max_iterations} guesses")


sampling = Method(
    _iterate,
    SamplingOptions(),
    takes_manifolds=True,
    restarts_itself=True,
    name="sampling",
    summary="Random vertices of the region, at one evaluation each: the chance level.",
    library=load_kernels,
)
