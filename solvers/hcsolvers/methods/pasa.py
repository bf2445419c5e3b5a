"""NPASA, NPASA-CG and PASA: gradient projection, and a phase on a face.

Gradient projection finds a face of the polyhedron, and a faster method minimizes on it. The run
branches between the two by comparing the gradient along the face with that in the tangent cone.

Paper: Hager and Tarzanagh, "A Newton-type Active Set Method for Nonlinear Optimization with
Polyhedral Constraints" (2020), https://arxiv.org/abs/2011.01201. PASA is Hager and Zhang's.

Departures: this is a reconstruction from the paper's prose. Its formulas and parameter values were
not to hand, so the values are PASA's defaults, and these choices are ours:

- The branching test comes before the first step, so a start well inside begins on its face.
- The nonmonotone memory is reset whenever gradient projection resumes, so that it never gives back
  what the face phase gained.
- Along negative curvature the search first tries the nearest bound, if there is one.
- NPASA ends only where its face has no negative curvature left. The other two end at any
  stationary point, a saddle included.
- Five projection steps in a row that are lost in rounding end the run as `stalled`.
- PASA's face phase is Hager and Zhang's conjugate gradients with a strong Wolfe search, not the
  CG_DESCENT code. DAQP or a dual Newton method stands for PPROJ, and LAPACK or Lanczos for PRIMME.
  Lanczos starts near the last direction of negative curvature, if there is one.
"""

import math
from collections import deque
from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from hcsolvers.core.arrays import Array, norm, sup_norm
from hcsolvers.core.method import Method, Options
from hcsolvers.core.problem import Problem
from hcsolvers.core.result import Result, Status
from hcsolvers.parts.curvature import ReducedHessian, downhill, truncated_cg
from hcsolvers.parts.face import ACTIVE, LOWER, UPPER, Face, active_sides
from hcsolvers.parts.least_curvature import LeastCurvature
from hcsolvers.parts.projection import Projector
from hcsolvers.parts.search import ROUNDING, WolfeSearch, backtrack, line, sample, sample_finite

LONGEST_STEP = 1e6  # times the size of x; a point farther out has no digits left to project
CONJUGATE_FLATNESS = 0.4  # of the Wolfe search; conjugate gradients need an accurate one
NULL_STEPS = 5  # in a row, after which the run has stalled
TRUNCATION = 0.01  # η of Hager and Zhang's lower bound on β


@dataclass(frozen=True)
class PasaOptions(Options):
    """The options of `npasa`, `npasa_cg` and `pasa`.

    Attributes:
        tolerance: On the length of the gradient's projection on the tangent cone.
        face: The method on a face: `newton` (NPASA), `newton_cg` (NPASA-CG) or
            `conjugate_gradients` (PASA).
        branching: The face phase runs while the gradient along the face is at least this share of
            that in the tangent cone (θ).
        branching_decay: Multiplies `branching` when one projection step follows another (μ).
        curvature_tolerance: An eigenvalue below minus this is negative curvature (ε).
        memory: The values that the nonmonotone test looks back on; 1 makes it monotone.
        cycle: Uses of each Barzilai–Borwein step length.
    """

    face: Literal["newton", "newton_cg", "conjugate_gradients"] = "newton"
    branching: float = 0.1
    branching_decay: float = 0.5
    curvature_tolerance: float = 1e-4
    memory: int = 8
    cycle: int = 4
    max_iterations: int = 10_000

    def fractions(self) -> tuple[str, ...]:
        """The options that must lie strictly between 0 and 1."""
        return ("branching", "branching_decay")


class _FaceStep(NamedTuple):
    """What conjugate gradients remember of the last step, in the face's reduced variables."""

    direction: Array
    gradient: Array  # at the start of the step
    linear_change: float  # the step's length times its first slope


class _Run:
    """The state of one run, with a step of each phase.

    Let g be the gradient, and P the projection onto the region. Gradient projection backtracks
    along P(x − t g) − x, where t = sᵀs / sᵀy is the Barzilai–Borwein length, from the changes s in
    x and y in g over an earlier step.

    On a face with null space Z, let ĝ = Zᵀg and Ĥ = ZᵀHZ. Let σ be the least eigenvalue of Ĥ, and
    v a unit eigenvector with ĝᵀv ≤ 0. The Newton phase searches along Z p, where

        p = |σ| v − ĝ              if σ < −ε       the paper's (11) and (12)
        (Ĥ + δ I) p = −ĝ           if |σ| ≤ ε      (13), with δ = max(−σ, 0) + min(ε, ‖ĝ‖)
        Ĥ p = −ĝ                   if σ > ε        (14)

    The numbers say where the paper describes each case; the formulas are our reconstruction.
    NPASA-CG takes p, or else σ and v, from truncated conjugate gradients on Ĥ p = −ĝ.
    """

    def __init__(self, problem: Problem, x: Array, options: PasaOptions) -> None:
        self.problem, self.options, self.region = problem, options, problem.region
        self._onto_region, self._onto_cone = Projector(self.region), Projector(self.region)
        self.x = self._onto_region.project(x) if self.region.violation(x) > ACTIVE else x
        self.value, self.gradient = sample_finite(problem, self.x)
        self.face = Face(self.region, active_sides(self.region, self.x))
        self._least = LeastCurvature(self.face, problem.rng, options.curvature_tolerance)
        self.projections = 0  # the projection steps since the last step on a face
        self._null_steps = 0
        self._recent: deque[float] = deque(maxlen=max(options.memory, 1))
        self._barzilai_borwein: float | None = None  # sᵀs / sᵀy of the last step, if positive
        self._gradient_length = 1.0  # t
        self._previous: _FaceStep | None = None  # None makes conjugate gradients begin afresh

    def stationarity(self, on_face: float, branching: float) -> float:
        """E, the length of the projection of −g onto the tangent cone (18).

        E is at least `on_face`, which is ‖ĝ‖. On a large region an upper bound stands for E where
        it already shows that the run stays on its face, since that saves the projection.
        """
        if self.face.basis is None and on_face > self.options.tolerance:
            bound = self.face.cone_bound(self.gradient)
            if on_face >= branching * bound:
                return max(bound, on_face)
        side, scale = self.face.side, sup_norm(self.gradient)
        if not scale:
            return 0.0
        lower = np.where(side == LOWER, 0.0, -np.inf)
        upper = np.where((side == UPPER) | self.region.is_equality, 0.0, np.inf)
        return scale * norm(self._onto_cone.project_within(-self.gradient / scale, lower, upper))

    def project_gradient(self) -> bool:
        """Takes one step of gradient projection (Algorithm 1). Returns False if it has stalled."""
        if not self.projections:
            self._recent.clear()  # the face phase's gains are never given back
        if self.projections % max(self.options.cycle, 1) == 0:
            unit = max(1.0, sup_norm(self.x)) / sup_norm(self.gradient)
            self._gradient_length = min(self._barzilai_borwein or unit, LONGEST_STEP * unit)
        self.projections += 1
        self._recent.append(self.value)
        target = self._onto_region.project(self.x - self._gradient_length * self.gradient)
        direction = target - self.x
        slope = float(self.gradient @ direction)
        found = backtrack(
            partial(sample, self.problem),
            line(self.x, direction),
            self.value,
            slope,
            reference=max(self._recent),
        )
        if found is None:
            return False
        # Any direction passes Armijo's test once the step is so short that it is lost in rounding.
        gains_nothing = -slope * found.length <= ROUNDING * abs(self.value)
        stays_put = sup_norm(found.x - self.x) <= ROUNDING * sup_norm(self.x)
        is_null = found.length < 1 and (gains_nothing or stays_put)
        self._null_steps = self._null_steps + 1 if is_null else 0
        if self._null_steps >= NULL_STEPS:
            return False
        self._previous = None
        self.face.hold(active_sides(self.region, found.x))
        self._accept(found.x, found.value, found.gradient, "projection")
        return True

    def search_face(self, reduced: Array, only_curvature: bool = False) -> bool:
        """Takes one step on the face, which may add constraints and never drops one.

        Returns False if no lower point was found, or if `only_curvature` is set and the step has no
        negative curvature.
        """
        search, first = WolfeSearch(), 1.0
        if self.options.face == "conjugate_gradients":
            search, curvature = WolfeSearch(flatness=CONJUGATE_FLATNESS), 0.0
            step, first = self._conjugate_step(reduced)
        else:
            step, curvature = self._newton_step(reduced)
        if only_curvature and curvature >= 0:
            return False
        direction = self.face.expand(step)
        longest = self.face.blocking(self.x, direction).length
        if curvature < 0 and longest < math.inf:
            first = longest
        slope = float(reduced @ step)
        found = search(
            partial(sample, self.problem),
            line(self.x, direction),
            self.value,
            slope,
            curvature,
            first,
            longest,
        )
        self._previous = None
        if found is None:
            return False
        self.projections = self._null_steps = 0
        if not self.face.add_all(active_sides(self.region, found.x)):
            self._previous = _FaceStep(step, reduced, found.length * slope)
        self._accept(found.x, found.value, found.gradient, "face")
        return True

    def _newton_step(self, gradient: Array) -> tuple[Array, float]:
        """The step p (Algorithms 2 and 4), with pᵀĤp if σ < −ε and otherwise 0."""
        hessian = ReducedHessian(self.problem, self.x, self.face)
        flat = self.options.curvature_tolerance
        if self.options.face == "newton_cg":
            accuracy = max(min(0.1, math.sqrt(norm(gradient))), 1e-8)
            descent, vector, least = truncated_cg(hessian.operator, gradient, accuracy)
            if vector is None or least >= -flat:
                return descent, 0.0
            if vector is descent:  # both are −ĝ, so p is too, up to its length
                step = gradient * (least / norm(gradient) - 1)
                return step, least * float(step @ step)
        else:
            least, vector = self._least(hessian)
            if least >= -flat:
                if not gradient.size:  # the face is a vertex
                    return gradient, 0.0
                shift = 0.0
                if least <= flat:
                    shift = max(-least, 0.0) + min(flat, norm(gradient))  # δ
                return hessian.newton(gradient, shift), 0.0
        step = downhill(vector, gradient) * (-least / norm(vector)) - gradient  # (11), (12)
        product = hessian.times if self.options.face == "newton" else hessian.operator
        return step, float(step @ product(step))

    def _conjugate_step(self, gradient: Array) -> tuple[Array, float]:
        """Hager and Zhang's conjugate direction, and the length to try first.

        With d the last direction, and y the change in ĝ since it was chosen at ĝ₋,

            p = max(β, −1 / (‖d‖ min(η, ‖ĝ₋‖))) d − ĝ,      β = (y − 2 d ‖y‖² / dᵀy)ᵀ ĝ / dᵀy.

        It is steepest descent on a new face, or if dᵀy ≤ 0, or if p does not lead downhill.
        """
        if (last := self._previous) is not None:
            d, y = last.direction, gradient - last.gradient
            if (rise := float(d @ y)) > 0:
                beta = (y - 2 * (y @ y / rise) * d) @ gradient / rise
                floor = -1 / (norm(d) * min(TRUNCATION, norm(last.gradient)))
                step = max(beta, floor) * d - gradient
                if (slope := float(gradient @ step)) < 0:
                    return step, last.linear_change / slope
        return -gradient, self._barzilai_borwein or max(1.0, sup_norm(self.x)) / sup_norm(gradient)

    def _accept(self, x: Array, value: float, gradient: Array, phase: str) -> None:
        """Moves to x, and notes the Barzilai–Borwein length of that step."""
        s, y = x - self.x, gradient - self.gradient
        self._barzilai_borwein = float(s @ s / (s @ y)) if s @ y > 0 else None
        self.x, self.value, self.gradient = x, value, gradient
        self.problem.accept(x, value=value, phase=phase, active=np.count_nonzero(self.face.side))


def _iterate(problem: Problem, x: Array, options: PasaOptions) -> Result:
    """Branches between the phases (Algorithm 3): it stays on the face while ‖ĝ‖ ≥ θ E."""
    run, branching = _Run(problem, x, options), options.branching
    for _ in range(options.max_iterations):
        reduced = run.face.reduce(run.gradient)
        stationarity = run.stationarity(norm(reduced), branching)
        if stationarity <= options.tolerance:
            if options.face == "newton" and run.search_face(reduced, only_curvature=True):
                continue
            return Result(run.x, Status.CONVERGED)
        if norm(reduced) >= branching * stationarity and run.search_face(reduced):
            continue
        if run.projections:
            branching *= options.branching_decay
        if not run.project_gradient():
            return Result(run.x, Status.STALLED, "neither phase found a lower point")
    return Result(run.x, Status.MAX_ITERATIONS)


npasa = Method(
    _iterate,
    PasaOptions(),
    name="npasa",
    summary="Hager and Tarzanagh's NPASA, with Newton steps on a face, under linear constraints.",
)
npasa_cg = Method(
    _iterate,
    PasaOptions(face="newton_cg"),
    name="npasa_cg",
    summary="NPASA with conjugate gradients in place of its eigensolver, under linear constraints.",
)
pasa = Method(
    _iterate,
    PasaOptions(face="conjugate_gradients"),
    name="pasa",
    summary="Hager and Zhang's PASA, which needs gradients only, under linear constraints.",
)
