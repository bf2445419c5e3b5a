"""ARCOPT: Henderson's reduced-gradient arc search, and its quasi-Newton variants.

It is a reduced-gradient method that searches along a curved arc in place of a line, and so can
leave a saddle. B is its basis matrix, and EXPAND its guard against cycling, which widens bounds.

Paper: Henderson, "Arc Search Methods for Linearly Constrained Optimization", PhD thesis, Stanford
University (2012), chapter 4; the quasi-Newton variants are those of §5.4. Settings that the
thesis leaves out are from his code, github.com/nwh/arcopt. With M the quasi-Newton matrix:

- M starts as (‖g₀‖ / 5) I. The arc lies on the plane of g and M⁻¹g, with no regularization.
- The tolerance on the gradient is multiplied by max(1, ‖x‖∞).
- Each iteration frees every bound whose multiplier has the wrong sign, unless it was just met.
- BFGS updates only the free variables' block. A line search that meets a bound resets that
  variable's row and column to the identity's.

On his cycle problems it matches his totals, but not his individual runs: the gallery of
`hcbench paper` gives the counts, under his Table 5.2.

Departures:

- B's factors are SuperLU's and are updated in product form, where LUSOL uses Bartels and Golub's
  update. B is repaired by a pivoted QR.
- By default the first basis has no slack of an equality that it can do without.
- A slack of an equality that blocks a step leaves the basis with no move.
- The regularization δ_R is at most the reduced gradient's norm, which keeps convergence quadratic.
- Up to 400 variables the reduced Hessian is a dense matrix; beyond, Lanczos stands for ARPACK.
  It starts from the last direction of negative curvature, and from a random one if that fails.
- After a bound is freed, the least eigenvalue is found again on the larger face.
- The objective is evaluated within the true bounds, even where EXPAND has widened them.
- Degenerate steps, which move by under the feasibility tolerance, are not evaluated.
- Before it ends, nonbasic variables go back to their true bounds and optimality is checked again.
- The lines and curves, which the thesis analyses but does not implement, take a modified Newton
  direction and an eigenvector of length √|λ|.
- His quasi-Newton code takes bounds only. Under other constraints, bounds are freed one at a time
  as in ARCOPT, and the whole of M is updated. He shifts a nearly singular M, and we do not.
- ‖x‖∞ loosens the tolerance only after a step that met (2.9), lest an unbounded run pass the test.
"""

from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from hcsolvers.core.arrays import Array, norm, sup_norm
from hcsolvers.core.method import Method, Options
from hcsolvers.core.problem import Problem
from hcsolvers.core.result import Result, Status
from hcsolvers.parts.arcs import Arc, ArcName, Parabola, build_arc, build_model_arc
from hcsolvers.parts.basis import BASIC, SUPERBASIC, Basis, FirstBasis, load_kernels
from hcsolvers.parts.curvature import ReducedHessian, downhill
from hcsolvers.parts.expand import Expand, phase_one
from hcsolvers.parts.quasi_newton import bfgs_update, sr1_update
from hcsolvers.parts.search import Step, WolfeSearch, sample, sample_finite

FEW_SUPERBASICS = 10  # with no more, a guess saves Lanczos less than it wastes when it fails
FINAL_RESETS = 2  # the most times that a run about to end returns to the true bounds and goes on
FIRST_MODEL_STEP = 5.0  # the length of the first quasi-Newton step, which sets the model's scale


@dataclass(frozen=True)
class ArcoptOptions(Options):
    """The options of `arcopt` and its variants.

    Attributes:
        tolerance: On the reduced gradient, and on a multiplier of the wrong sign (δ_D).
        arc: `nem` is the regularized Newton step as its regularization varies, on a plane (3.23);
            `line` is Forsgren and Murray's; `more_sorensen` and `goldfarb` are those authors'
            parabolas; `gradient_flow` is steepest descent's path on the quadratic model (3.42).
        hessian: `exact`, or a dense `bfgs` or `sr1` model that needs gradients only.
        feasibility: How far a constraint may be broken (δ_P).
        curvature_tolerance: An eigenvalue below minus this is negative curvature (δ_C).
        first_basis: `slack` is Henderson's, the slack of every row (Procedure 4.1). `crash` puts
            well-conditioned columns of the constraints in place of the slacks that are on bounds.
    """

    arc: ArcName = "nem"
    hessian: Literal["exact", "bfgs", "sr1"] = "exact"
    feasibility: float = 1e-6
    curvature_tolerance: float = 1e-4
    max_iterations: int = 10_000
    first_basis: FirstBasis = "crash"

    def fractions(self) -> tuple[str, ...]:
        """The options that must lie strictly between 0 and 1."""
        return ("feasibility",)


class _Run:
    """The state of phase 2 (§4.4), and its iteration. The numbers are Henderson's.

    The variables and slacks z are basic, superbasic or nonbasic, and the constraints' matrix is
    split to match, as [B S N] (4.1). The nonbasic ones stay at their bounds, so the columns of

        Z = [−B⁻¹S; I; 0]                                                          (4.3)

    span the possible moves. Let ĝ = Zᵀg and Ĥ = ZᵀHZ. The orthonormal columns of Q span ĝ and one
    more direction (3.24), which is of negative curvature if there is any, and otherwise Newton's.
    With QᵀĤQ = U V Uᵀ, and v₁ the least eigenvalue in V, the default arc is

        Γ(α) = −Q U ρ(V, α) Uᵀ Qᵀ ĝ,      ρ(v, α) = α / (1 + α (v − v₁)).           (3.23)

    `parts.arcs` builds this and the other arcs. The search on φ(α) = f(z + Z Γ(α)) ends at the
    first bound, or where both of these hold, with c = min(φ″(0), 0):

        φ(α) ≤ φ(0) + μ (φ′(0) α + ½ c α²)                                         (2.8)
        |φ′(α)| ≤ η |φ′(0) + c α|                                                  (2.9)

    A variable that meets its bound becomes nonbasic. Where ĝ vanishes and Ĥ has no negative
    curvature, the nonbasic variable whose multiplier is most wrong becomes superbasic.

    Attributes:
        x: The last point evaluated. Degenerate steps move `basis.z`, and leave x behind.
        model: The quasi-Newton matrix that stands for H, or None if the Hessian is exact.
    """

    def __init__(self, problem: Problem, x: Array, options: ArcoptOptions) -> None:
        self.problem, self.options = problem, options
        self.basis, self.expand = (
            Basis(problem, x, options.first_basis),
            Expand(options.feasibility),
        )
        self.search = WolfeSearch()
        self._concave = np.zeros(self.basis.z.size)  # the last direction of negative curvature
        self._just_held: list[int] = []  # the bounds met by the last search, or since
        self._tolerance = options.tolerance
        self.model: Array | None = None
        if options.hessian != "exact":
            problem.require_dense_hessian()
        phase_one(problem, self.basis, self.expand)
        self._evaluate()
        if options.hessian != "exact":
            self.model = (norm(self.gradient) / FIRST_MODEL_STEP or 1.0) * np.eye(x.size)

    def reset(self) -> bool:
        """Returns to the true bounds (Procedure 4.16). True if that moves x, and so evaluates."""
        self.basis.reset()
        phase_one(self.problem, self.basis, self.expand)
        has_moved = sup_norm(self._inside(self.basis.z) - self.x) > self.expand.feasibility / 100
        if has_moved:
            self._evaluate()
        return has_moved

    def _evaluate(self) -> None:
        self.x = self._inside(self.basis.z)
        self.value, self.gradient = sample_finite(self.problem, self.x)

    def _inside(self, z: Array) -> Array:
        """The variables of z without the slacks, clipped to their true bounds."""
        region = self.problem.region
        return np.minimum(np.maximum(z[: region.size], region.lower), region.upper)

    def iterate(self) -> Status | None:
        """Takes one step and returns None, or else says why the run should end."""
        basis, options = self.basis, self.options
        if self.expand.widen():
            self.reset()
        costs = basis.reduced_costs(self.gradient)
        if self.model is not None and not basis.rows:
            for variable in np.setdiff1d(np.flatnonzero(basis.gains(costs) > 0), self._just_held):
                basis.free(variable)
        hessian, least, vector = self._curvature()
        freed = None
        is_convex = least >= -options.curvature_tolerance
        if is_convex and sup_norm(costs[basis.superbasic]) <= self._tolerance:
            gains = basis.gains(costs)
            if gains.max() <= self._tolerance:
                return Status.CONVERGED
            freed = int(gains.argmax())
            basis.free(freed)
            hessian, least, vector = self._curvature()

        reduced = costs[basis.superbasic]
        eigenvector = downhill(vector, reduced) if least < -options.curvature_tolerance else None
        if self.model is None:
            arc = build_arc(options.arc, hessian, reduced, least, eigenvector)
        else:
            arc = build_model_arc(options.arc, hessian, reduced)
        if freed is not None:
            leaving = _departure(arc)[np.searchsorted(basis.superbasic, freed)]
            if leaving * costs[freed] >= 0:  # steepest descent is sure to leave the bound
                arc = Parabola(-reduced, np.zeros_like(reduced))
        return self._follow(arc, hessian, reduced)

    def _curvature(self) -> tuple[ReducedHessian, float, Array]:
        """Ĥ, its least eigenvalue and an eigenvector. Lanczos starts from the last one it found."""
        basis, negative = self.basis, -self.options.curvature_tolerance
        hessian = ReducedHessian(self.problem, self.x, basis, self.model)
        if self.model is not None:  # a model's negative curvature is no sign of a saddle
            return hessian, 0.0, np.zeros(0)
        if hessian.matrix is not None:
            return hessian, *hessian.least()
        guess = self._concave[basis.superbasic]
        is_useful = guess.size > FEW_SUPERBASICS and norm(guess) > 0
        least, vector = hessian.least_near(guess) if is_useful else (0.0, guess)
        if least >= negative:
            least, vector = hessian.least()
        self._concave = basis.motion(vector) if least < negative else np.zeros(basis.z.size)
        return hessian, least, vector

    def _follow(self, reduced_arc: Arc, hessian: ReducedHessian, reduced: Array) -> Status | None:
        """Moves along the arc: by a degenerate step if a bound is in the way, else by a search."""
        basis, width = self.basis, self.expand.width
        arc = reduced_arc.mapped(basis.motion)
        z, heading = basis.z, _departure(arc)
        ratio = self.expand.ratio_test(z, heading, basis.lower, basis.upper)
        # An equality's slack has no room. A search would spend an evaluation to cross the width.
        if ratio.side and basis.fixed[ratio.variable]:
            self._hold(ratio.variable, ratio.side)
            if basis.state[ratio.variable] != BASIC:
                return None
        if ratio.degenerate:
            basis.z = z + ratio.length * heading
            self._hold(ratio.variable, ratio.side)
            return None
        longest, variable, side = arc.first_bound(z, basis.lower - width, basis.upper + width)
        # `side` is 0 if the arc meets no bound. A bound that is very near needs no search.
        if side and sup_norm(arc.at(longest)[0]) <= self.expand.feasibility / 100:
            basis.z = z + arc.at(longest)[0]
            self._hold(variable, side)
            return None

        def curve(length: float) -> tuple[Array, Array]:
            change, tangent = arc.at(length)
            return self._inside(z + change), tangent[: basis.size]

        # φ′(0) = ĝᵀΓ′(0), and φ″(0) = ĝᵀΓ″(0) + Γ′(0)ᵀ Ĥ Γ′(0).
        tangent = reduced_arc.at(0.0)[1]
        slope = float(reduced @ tangent)
        curvature = 0.0  # a model's is not trusted
        if self.model is None:
            curvature = arc.acceleration * float(reduced @ reduced_arc.b)
            curvature += reduced_arc.tangent_curvature(hessian)
        # φ(0) is estimated to first order, since degenerate steps have not been evaluated.
        value = self.value + float(self.gradient @ (self._inside(z) - self.x))
        found = self.search(
            partial(sample, self.problem), curve, value, slope, curvature, arc.first, longest
        )
        if found is None:
            return Status.STALLED
        basis.z = z + arc.at(found.length)[0]
        if self.model is not None:
            self._learn(self.model, found, slope)
        self._just_held = []
        if side and found.length >= longest:
            self._hold(variable, side)
        self.x, self.value, self.gradient = found.x, found.value, found.gradient
        self.problem.accept(
            self.x, value=self.value, step=found.length, superbasics=basis.superbasic.size
        )
        return None

    def _hold(self, variable: int, side: int) -> None:
        """Makes nonbasic a variable that has met a bound."""
        self.basis.hold(variable, side)
        self._just_held.append(variable)
        if self.model is not None and not self.basis.rows and self.options.arc == "line":
            self.model[variable] = self.model[:, variable] = 0.0
            self.model[variable, variable] = 1.0

    def _learn(self, model: Array, found: Step, slope: float) -> None:
        """Updates the model and the tolerance. BFGS skips a step that has not met (2.9)."""
        s, y = found.x - self.x, found.gradient - self.gradient
        has_flattened = abs(found.slope) <= self.search.flatness * abs(slope)
        scale = max(1.0, sup_norm(found.x)) if has_flattened else 1.0
        self._tolerance = scale * self.options.tolerance
        free = self.basis.state == SUPERBASIC
        if self.options.hessian == "sr1":
            self.model = sr1_update(model, s, y)
        elif has_flattened and (self.basis.rows or free.all()):
            self.model = bfgs_update(model, s, y)
        elif has_flattened:
            block = np.ix_(free, free)
            model[block] = bfgs_update(model[block], s[free], y[free])


def _departure(arc: Arc) -> Array:
    """The direction in which the arc sets out, even if it starts at rest."""
    tangent = arc.at(0.0)[1]
    return tangent if tangent.any() else arc.b


def _iterate(problem: Problem, x: Array, options: ArcoptOptions) -> Result:
    """Iterates until phase 2 ends at a point whose nonbasic variables are on their true bounds."""
    run = _Run(problem, x, options)
    resets = 0
    for _ in range(options.max_iterations):
        problem.check_running()
        status = run.iterate()
        if status is None:
            continue
        if run.reset() and resets < FINAL_RESETS:
            resets += 1
            continue
        if status == Status.STALLED:
            return Result(run.x, status, "the arc search found no lower point")
        return Result(run.x, status)
    return Result(run.x, Status.MAX_ITERATIONS)


arcopt = Method(
    _iterate,
    ArcoptOptions(),
    name="arcopt",
    summary="Henderson's ARCOPT with the exact Hessian, under linear constraints.",
    library=load_kernels,
)
bfgs_line = Method(
    _iterate,
    ArcoptOptions(arc="line", hessian="bfgs"),
    name="bfgs_line",
    summary="Henderson's ARCOPT with a BFGS model and a line search, under linear constraints.",
    library=load_kernels,
)
bfgs_arc = Method(
    _iterate,
    ArcoptOptions(hessian="bfgs"),
    name="bfgs_arc",
    summary="Henderson's ARCOPT with a BFGS model and an arc search, under linear constraints.",
    library=load_kernels,
)
sr1_arc = Method(
    _iterate,
    ArcoptOptions(hessian="sr1"),
    name="sr1_arc",
    summary="Henderson's ARCOPT with an SR1 model and an arc search, under linear constraints.",
    library=load_kernels,
)
