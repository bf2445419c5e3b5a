"""Our own method.

It is from no paper. docs/solvers.md explains its design.

Every step solves a trust-region problem on a few Lanczos vectors, and so mixes all the negative
curvature that they meet. A descent is not run to convergence: it ends once it has stopped gaining,
and the next begins on a random chord through the start. The first gradient of each descent is
tilted at random, because at a symmetric point the gradient is blind to that curvature.

There are two kinds of descent. The *barrier* descent, used on arcs, is a primal-dual barrier
method on −log(−f), and lowers μ at every step. The *scaling* descent, used on edges, has no
barrier. It scales each variable by its distance from the bounds and gives the gradient little
weight, so that it follows the curvature. It asks for the objective's approximate Hessian. On a
large problem it jumps to ever smaller faces of the region, and restarts inside them first. Late
restarts go along eigenvectors of the Hessian too. Where the objective has ridges it does not jump,
and instead repairs the few places where a descent has failed. Where many variables are in three or
more equations, it first makes the latest choices of a descent again. Barrier descents that keep
ending at one minimum are followed by some that begin near random vertices.
"""

import math
import warnings

from hcsolvers.core.arrays import Array, sup_norm
from hcsolvers.core.method import Method
from hcsolvers.core.problem import Problem
from hcsolvers.core.result import OUT_OF_BUDGET, Result, Status, Stop, Unsupported
from hcsolvers.methods.logdet.barrier import BarrierDescent
from hcsolvers.methods.logdet.interface import Search
from hcsolvers.methods.logdet.options import LogdetOptions, scaling_obstacle
from hcsolvers.methods.logdet.reopening import ReopeningSearch
from hcsolvers.methods.logdet.repair import RepairSearch
from hcsolvers.methods.logdet.search import ScalingSearch
from hcsolvers.parts.projection import load_kernels
from hcsolvers.parts.search import sample_finite

__all__ = ["LogdetOptions", "logdet"]

# Restarts begin on random chords. If this many in a row stay at the start, there is no chord.
MOTIONLESS_RESTARTS = 10
NO_MOTION = 1e-9


def _choose_search(problem: Problem, x: Array, options: LogdetOptions) -> Search:
    """The kind of descent that the options select for this problem."""
    obstacle = scaling_obstacle(problem)
    if options.descent_for(problem) == "scaling":
        if obstacle:
            raise Unsupported(f"the scaling descent needs {obstacle}")
        usual = (RepairSearch if options.repairs(problem) else ScalingSearch)(problem, x, options)
        return ReopeningSearch(problem, usual, options) if options.reopens(problem) else usual
    if not obstacle:
        for implied in options.implications():
            warnings.warn(f"logdet uses the barrier descent: {implied.reason}", stacklevel=2)
    return BarrierDescent(problem, x, options)


def _is_start(search: Search, z: Array) -> bool:
    return z.shape == search.start.shape and sup_norm(z - search.start) <= NO_MOTION


def _iterate(problem: Problem, x: Array, options: LogdetOptions) -> Result:
    """Runs descents until one finds a cycle, or the restarts or the budget run out.

    Example:
        >>> from hcsolvers import FunctionObjective, Polyhedron, Problem, logdet
        >>> dome = FunctionObjective(lambda x: -x @ x, lambda x: -2 * x, hessp=lambda x, v: -2 * v)
        >>> simplex = Polyhedron(2, lower=0, A=[[1, 1]], row_lower=1, row_upper=1)
        >>> logdet(Problem(dome, simplex), [0.9, 0.1], restarts=0, tilt=0).x.round().tolist()
        [1.0, 0.0]
    """
    search = _choose_search(problem, x, options)
    best = end = search.descend(search.start)
    if math.isnan(best.value) or best.value == math.inf:
        sample_finite(problem, best.x)  # ends the run if f itself is NaN or infinite
        raise Unsupported("it takes the logarithm of −f, so f must be negative at the start")
    motionless = 0
    try:
        for _ in range(options.restarts):
            problem.check_running()
            if problem.add_cuts(end.x):
                search = _choose_search(problem, x, options)
            z, earlier = search.next_start(), end
            end = search.descend(z)
            if end.value < best.value:
                best = end
            has_moved = sup_norm(end.x - earlier.x) > NO_MOTION or not _is_start(search, z)
            motionless = 0 if has_moved else motionless + 1
            if motionless == MOTIONLESS_RESTARTS:
                return Result(best.x, Status.CONVERGED, "the constraints leave a single point")
    except Stop as stop:
        if stop.status in OUT_OF_BUDGET:
            problem.iterate = best.x  # what a run that is cut off returns
        raise
    return Result(best.x, Status.RETURNED, "the descent had stopped gaining")


logdet = Method(
    _iterate,
    LogdetOptions(),
    restarts_itself=True,
    library=load_kernels,
    name="logdet",
    summary="Trust-region descents on a log-determinant, restarted until the budget ends.",
)
