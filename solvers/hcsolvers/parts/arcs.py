"""The search arcs of Henderson's chapter 3. Each is Γ(α) = α a + κ(α) b for some kernel κ."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, Self, TypeAlias

import numpy as np
from scipy.sparse.linalg import LinearOperator, minres

from hcsolvers.core.arrays import Array, norm
from hcsolvers.parts import modified
from hcsolvers.parts.curvature import ReducedHessian, truncated_cg

ArcName: TypeAlias = Literal["nem", "line", "more_sorensen", "goldfarb", "gradient_flow"]
PERTURB_BELOW = 0.2  # δ_M
SEMIDEFINITE = 1e-7  # δ_V
MODEL_SEMIDEFINITE = 1e-10  # δ_V in his quasi-Newton code
REGULARIZATION = 2e-4  # δ_R


@dataclass(frozen=True)
class Arc(ABC):
    """A path Γ(α) = α a + κ(α) b from the current point, for steps α from 0 to `end`."""

    a: Array
    b: Array
    first: float = 1.0  # the step to try first
    end: float = math.inf

    @abstractmethod
    def kernel(self, length: float) -> tuple[float, float]:
        """Returns κ(α) and κ′(α) at α = `length`."""

    @property
    @abstractmethod
    def acceleration(self) -> float:
        """κ″(0)."""

    @abstractmethod
    def crossings(self, a: Array, b: Array, gaps: Array) -> Array:
        """For each entry, the least α > 0 with α a + κ(α) b = gap, or infinity. Gaps are > 0."""

    def at(self, length: float) -> tuple[Array, Array]:
        """Returns the displacement Γ(α) and the tangent Γ′(α) at α = `length`."""
        value, slope = self.kernel(length)
        return length * self.a + value * self.b, self.a + slope * self.b

    def tangent_curvature(self, hessian: ReducedHessian) -> float:
        """Γ′(0)ᵀ Ĥ Γ′(0), for an arc in reduced coordinates that was built on this Hessian."""
        tangent = self.at(0.0)[1]
        return float(tangent @ hessian.times(tangent))

    def mapped(self, linear_map: Callable[[Array], Array]) -> Self:
        """The image of the arc under a linear map, such as that from reduced coordinates."""
        a, b = linear_map(np.column_stack([self.a, self.b])).T
        return replace(self, a=a, b=b)

    def first_bound(self, z: Array, lower: Array, upper: Array) -> tuple[float, int, int]:
        """The step, variable and side at which z + Γ first meets a bound (Procedure 4.20).

        The side is −1 for a lower bound and 1 for an upper one. If the arc ends first, the result
        is (`end`, −1, 0).
        """
        a, b = np.concatenate([-self.a, self.a]), np.concatenate([-self.b, self.b])
        gaps = np.concatenate([z - lower, upper - z])
        speeds = np.abs(a) + np.abs(b)
        chosen = np.flatnonzero(np.isfinite(gaps) & (speeds > 1e-11 * speeds.max()))
        lengths = self.crossings(a[chosen], b[chosen], np.maximum(gaps[chosen], 1e-16))
        if lengths.min(initial=math.inf) >= self.end:
            return self.end, -1, 0
        is_upper, variable = divmod(int(chosen[lengths.argmin()]), z.size)
        return float(lengths.min()), variable, 1 if is_upper else -1


def _least_root(square: Array, linear: Array, gaps: Array) -> Array:
    """The least positive α with square α² + linear α = gap, in a form that does not cancel."""
    root = np.sqrt(linear**2 + 4 * square * gaps)
    roots = np.where(linear >= 0, 2 * gaps / (linear + root), (root - linear) / (2 * square))
    return np.where(roots > 0, roots, np.inf)


@dataclass(frozen=True)
class Parabola(Arc):
    """κ = α²: the line (3.7), and the curves (3.12) and (3.17)."""

    def kernel(self, length: float) -> tuple[float, float]:
        return length**2, 2 * length

    @property
    def acceleration(self) -> float:
        return 2.0

    def crossings(self, a: Array, b: Array, gaps: Array) -> Array:
        return _least_root(b, a, gaps)


@dataclass(frozen=True)
class _Spectral(Arc):
    """a and b lie along eigenvectors of the Hessian on a plane.

    Their eigenvalues are λ₁ = `least` and λ₂ = `other`.
    """

    least: float = 0.0
    other: float = 0.0
    bending: float = 0.0  # Γ′(0)ᵀ Ĥ Γ′(0), which the plane gives with no further product

    def tangent_curvature(self, hessian: ReducedHessian) -> float:
        return self.bending


@dataclass(frozen=True)
class Nem(_Spectral):
    """The kernel (3.23), κ(α) = α / (1 + α (λ₂ − λ₁))."""

    def kernel(self, length: float) -> tuple[float, float]:
        damping = 1 / (1 + length * (self.other - self.least))
        return length * damping, damping**2

    @property
    def acceleration(self) -> float:
        return -2 * (self.other - self.least)

    def crossings(self, a: Array, b: Array, gaps: Array) -> Array:
        eigenvalue_gap = self.other - self.least
        return _least_root(eigenvalue_gap * a, a + b - eigenvalue_gap * gaps, gaps)


@dataclass(frozen=True)
class GradientFlow(_Spectral):
    """The kernel (3.42), in the parameter (3.46).

    At the time t of the flow, α = (1 − exp(−λ₁ t)) / λ₁ and κ = (1 − exp(−λ₂ t)) / λ₂.
    """

    def _flow(self, lengths: Array) -> tuple[Array, Array]:
        shrink = np.minimum(lengths * self.least, 1 - 1e-16)
        time = -np.log1p(-shrink) / self.least if self.least else lengths
        value = -np.expm1(-self.other * time) / self.other if self.other else time
        return value, np.exp((self.least - self.other) * time)

    def kernel(self, length: float) -> tuple[float, float]:
        value, slope = self._flow(np.array(length))
        return float(value), float(slope)

    @property
    def acceleration(self) -> float:
        return self.least - self.other

    def crossings(self, a: Array, b: Array, gaps: Array) -> Array:
        # κ is concave, so "past the bound, or past the peak" is false and then true for good.
        # The step at which that changes is found by bisection on a logarithmic scale.
        low, high = np.full(a.size, 1e-30), np.full(a.size, min(self.end, 1e30))
        for _ in range(60):
            middle = np.sqrt(low * high)
            value, slope = self._flow(middle)
            past = (middle * a + value * b >= gaps) | ((b > 0) & (a + slope * b < 0))
            low, high = np.where(past, low, middle), np.where(past, middle, high)
        return np.where(high * a + self._flow(high)[0] * b >= gaps * (1 - 1e-9), low, np.inf)


def build_arc(
    name: ArcName,
    hessian: ReducedHessian,
    gradient: Array,
    least: float,
    eigenvector: Array | None = None,
) -> Arc:
    """The arc of that name, in reduced coordinates.

    `least` is the reduced Hessian's least eigenvalue. `eigenvector` belongs to it, has unit length
    and points downhill; it is None where negative curvature is not to be used.
    """
    # A gradient that is nearly orthogonal to the eigenvector would not lead the arc along it.
    threshold = PERTURB_BELOW * abs(least)
    needs_perturbation = eigenvector is not None and abs(float(gradient @ eigenvector)) <= threshold
    if eigenvector is None:
        shift = min(REGULARIZATION, norm(gradient)) + max(-least, 0.0)
        descent = hessian.newton(gradient, shift)
    if name in ("nem", "gradient_flow"):
        if eigenvector is None:
            return _spectral_arc(name, hessian, gradient, descent)
        return _spectral_arc(name, hessian, gradient, eigenvector, least, needs_perturbation)

    scaled = np.zeros_like(gradient)
    if eigenvector is not None:
        scaled = math.sqrt(-least) * eigenvector  # Moré and Sorensen's length, which is 0 with λ
        if hessian.matrix is None:
            descent = truncated_cg(hessian.times, gradient, 1e-2).descent
        else:
            descent = modified.by_eigenvalues(hessian.matrix, gradient).descent
    if name == "line":
        return Parabola(descent + scaled, np.zeros_like(scaled))
    # Goldfarb's arc cannot see curvature that the gradient hides; §3.3.2 then takes the other.
    if name == "goldfarb" and not needs_perturbation:
        return Parabola(descent, scaled)
    return Parabola(scaled, descent)


def build_model_arc(name: ArcName, model: ReducedHessian, gradient: Array) -> Arc:
    """The arc of that name for a quasi-Newton matrix B, from its step with no regularization.

    No eigenvector is used. A spectral arc lies on the plane of the gradient g and B⁻¹g, even if B
    is indefinite. The other arcs need a direction of descent, and with no eigenvector are lines.
    """
    if name not in ("nem", "gradient_flow"):
        return Parabola(model.newton(gradient), np.zeros_like(gradient))
    if model.matrix is None:
        operator = LinearOperator((gradient.size,) * 2, model.operator, dtype=float)
        step = minres(operator, -gradient / norm(gradient), rtol=1e-10)[0]
    else:
        try:
            step = np.linalg.solve(model.matrix, -gradient)
        except np.linalg.LinAlgError:
            step = -gradient
    return _spectral_arc(name, model, gradient, step, semidefinite=MODEL_SEMIDEFINITE)


def _spectral_arc(
    name: ArcName,
    hessian: ReducedHessian,
    gradient: Array,
    second: Array,
    quotient: float | None = None,
    is_perturbed: bool = False,
    semidefinite: float = SEMIDEFINITE,
) -> Arc:
    """On the plane of the gradient and a second direction (Procedure 3.2).

    `quotient` is the second direction's Rayleigh quotient, which saves a product if it is known.
    A perturbed arc has that direction added to its first tangent.
    """
    axes: list[Array] = []
    for direction in (second, gradient):
        rest = direction
        for axis in 2 * axes:  # twice, for orthogonality to rounding error
            rest = rest - (rest @ axis) * axis
        if norm(rest) > 1e-12 * norm(direction):
            axes.append(rest / norm(rest))
    plane = np.array(axes)
    on_plane = np.zeros((len(axes),) * 2)  # QᵀĤQ
    for k, axis in enumerate(axes):
        if k == 0 and quotient is not None:
            on_plane[0, 0] = quotient
        else:
            on_plane[k] = on_plane[:, k] = plane @ hessian.times(axis)
    values, vectors = np.linalg.eigh(on_plane)
    # Row i is −(v·g) v, the part of the steepest descent along the i-th eigenvector v.
    parts = (vectors.T @ plane) * -(vectors.T @ (plane @ gradient))[:, None]
    least, other = float(values[0]), float(values[-1])
    a = parts[0] + second if is_perturbed else parts[0]
    b = parts[1] if len(axes) == 2 else np.zeros_like(gradient)
    tangent = plane @ (a + b)
    bending = float(tangent @ on_plane @ tangent)
    first = 1 / abs(least) if abs(least) >= semidefinite else 1.0
    if name == "nem":
        return Nem(a, b, first, math.inf, least, other, bending)
    return GradientFlow(a, b, first, 1 / least if least > 0 else math.inf, least, other, bending)
