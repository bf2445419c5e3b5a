"""CUTEst problems, from the S2MPJ translation (Gratton and Toint) that optiprofiler ships.

S2MPJ defines each problem's element and group functions. They are summed here with matrix
products, because its own loop builds an n × n matrix for every group.
"""

import importlib
import sys
from collections.abc import Mapping
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from hcbench.common.errors import Unavailable
from hcbench.problems.protocol import Protocol
from hcbench.problems.smooth import SmoothTask
from hcbench.problems.task import Instance, Task
from hcsolvers import Evaluation, Polyhedron
from hcsolvers.core.arrays import Array, Sparse

INFINITE_BOUND = 1e20
DENSE_ORDER = 150  # up to here, making a sparse matrix costs more than using a dense one


def s2mpj_folder() -> Path:
    """S2MPJ's folder, found without importing optiprofiler, which loads pandas and matplotlib."""
    package = find_spec("optiprofiler")
    if package is None or package.origin is None:
        raise Unavailable(
            "the CUTEst problems need the `cutest` extra: pip install '.[cutest]' in the clone"
        )
    return Path(package.origin).parent / "problem_libs" / "s2mpj"


def load_s2mpj(name: str, arguments: list[float]) -> Any:
    """S2MPJ's object for the problem of this name, with these parameters."""
    source = str(s2mpj_folder() / "src")
    if source not in sys.path:
        sys.path.append(source)
    problem = getattr(importlib.import_module(f"python_problems.{name}"), name)(*arguments)
    problem.getglobs()
    return problem


class GroupSum:
    """The objective of an S2MPJ problem, in the form that CUTEst's input format (SIF) prescribes.

    With element functions E_e, group functions G_g and group scales s_g,

        f = ½xᵀHx + Σ_g G_g(a_g·x − c_g + Σ_e w_ge E_e(x)) / s_g.
    """

    def __init__(self, problem: Any) -> None:
        def entry(table: str, group: int, otherwise: Any) -> Any:
            values = getattr(problem, table, ())
            return otherwise if group >= len(values) or values[group] is None else values[group]

        self.problem, self.size = problem, int(problem.n)
        self.groups = [int(group) for group in getattr(problem, "objgrps", ())]
        quadratic = sparse.csr_array(getattr(problem, "H", (self.size,) * 2), dtype=float)
        linear = sparse.csr_array(getattr(problem, "A", (1, 1)), dtype=float, copy=True)
        linear.resize((max([linear.shape[0] - 1, *self.groups]) + 1, self.size))
        self.constants = _joined([entry("gconst", g, 0.0) for g in self.groups])
        scales = _joined([entry("gscale", g, 1.0) for g in self.groups])
        self.scales = np.where(np.abs(scales) > 1e-15, scales, 1.0)
        kinds = [entry("grftype", g, "TRIVIAL") for g in self.groups]
        self.outer = [(k, getattr(problem, f)) for k, f in enumerate(kinds) if f != "TRIVIAL"]
        self.outer_rows = [row for row, _ in self.outer]

        rows, used, weights = [], [], []
        for row, group in enumerate(self.groups):
            members = entry("grelt", group, ())
            rows += [row] * len(members)
            used += [int(element) for element in members]
            weights += list(entry("grelw", group, [1.0] * len(members)))[: len(members)]
        elements, columns = np.unique(np.array(used, dtype=int), return_inverse=True)
        self.elements = [
            (getattr(problem, problem.elftype[e]), np.array(problem.elvar[e], dtype=int), e)
            for e in elements.tolist()
        ]
        self._is_dense = max(len(self.groups), elements.size, self.size) <= DENSE_ORDER
        self.quadratic, self.linear = self._stored(quadratic), self._stored(linear[self.groups])
        self.weights = self.matrix(
            _joined(weights), np.array(rows, dtype=int), columns, (len(self.groups), elements.size)
        )
        self.variables = [variables for _, variables, _ in self.elements]
        self.widths = np.array([among.size for among in self.variables], dtype=int)
        # For each entry of the elements' gradients in turn: its element, and its variable.
        self.slope_places = (
            np.arange(elements.size).repeat(self.widths),
            _joined(self.variables, int),
        )

    @cached_property
    def curvature_places(self) -> tuple[Array, Array]:
        """For each entry of the elements' Hessians in turn: its row and column in the whole."""
        rows = _joined([among.repeat(among.size) for among in self.variables], int)
        return rows, _joined([np.tile(among, among.size) for among in self.variables], int)

    def _stored(self, matrix: Sparse) -> Sparse:
        return matrix.toarray() if self._is_dense else matrix

    def matrix(self, entries: Array, rows: Array, columns: Array, shape: tuple[int, int]) -> Sparse:
        """A dense or sparse matrix, as suits the problem. Entries in one place add up."""
        if self._is_dense:
            flat = np.bincount(rows * shape[1] + columns, entries, shape[0] * shape[1])
            return flat.reshape(shape)
        return sparse.csr_array((entries, (rows, columns)), shape=shape)

    def __call__(self, x: Array) -> Evaluation:
        return _Sum(self, x)


def _joined(parts: list[Any], dtype: type = float) -> Array:
    """Scalars and arrays of any shape as one flat array, which may be empty."""
    return np.concatenate([np.zeros(0, dtype), *parts], axis=None, dtype=dtype, casting="unsafe")


class _Sum(Evaluation):
    """One evaluation. With J the Jacobian of the groups' arguments, the chain rule gives

    ∇f = Hx + Jᵀ(G′/s),        ∇²f = H + Σ_e (∂f/∂E_e) ∇²E_e + Jᵀ diag(G″/s) J.
    """

    def __init__(self, form: GroupSum, x: Array) -> None:
        self._form, self._x, column = form, x, x.reshape(-1, 1)
        # The 3 asks S2MPJ for three results: the value, the gradient and the Hessian.
        self._inner = [f(form.problem, 3, column[among], e) for f, among, e in form.elements]
        values = _joined([value for value, _, _ in self._inner])
        sums = form.linear @ x - form.constants + form.weights @ values
        # Each group's G, G′ and G″. Where it has no function of its own, G is the identity.
        outer = np.column_stack([sums, np.ones(sums.size), np.zeros(sums.size)])
        derivatives = [
            derivative
            for row, function in form.outer
            for derivative in function(form.problem, 3, sums[row], form.groups[row])
        ]
        outer[form.outer_rows] = _joined(derivatives).reshape(-1, 3)
        values, self._slopes, self._curvatures = outer.T / form.scales
        self.value = float(values.sum() + x @ (form.quadratic @ x) / 2)

    @cached_property
    def _element_slopes(self) -> Array:
        return _joined([gradient for _, gradient, _ in self._inner])

    @cached_property
    def _element_weights(self) -> Array:
        """The derivative of f by each element's value."""
        return self._slopes @ self._form.weights

    @cached_property
    def _hessian(self) -> Sparse:
        form = self._form
        shape = len(form.elements), form.size
        jacobian = form.linear + form.weights @ form.matrix(
            self._element_slopes, *form.slope_places, shape
        )
        entries = _joined([hessian for _, _, hessian in self._inner])
        entries *= self._element_weights.repeat(form.widths**2)
        inner = form.matrix(entries, *form.curvature_places, (form.size, form.size))
        return form.quadratic + inner + jacobian.T @ (jacobian * self._curvatures[:, None])

    def gradient(self) -> Array:
        form, (elements, variables) = self._form, self._form.slope_places
        shares = self._element_weights[elements] * self._element_slopes
        nonlinear = np.bincount(variables, shares, form.size)
        return form.quadratic @ self._x + self._slopes @ form.linear + nonlinear

    def hessian(self) -> Array:
        return self._hessian.toarray() if sparse.issparse(self._hessian) else self._hessian.copy()

    def hessian_product(self, v: Array) -> Array:
        return self._hessian @ v


def _limits(values: Array) -> Array:
    limits = np.ravel(values).astype(float)
    return np.where(np.abs(limits) >= INFINITE_BOUND, np.copysign(np.inf, limits), limits)


def cutest_task(
    instance: Instance, _options: Mapping[str, Any], _: Protocol, _memory: float
) -> Task:
    """A CUTEst problem. Its constraints are taken to be linear, and are read off at x = 0."""
    problem = load_s2mpj(instance.data["problem"], instance.data["arguments"])
    region = Polyhedron(int(problem.n), _limits(problem.xlower), _limits(problem.xupper))
    if getattr(problem, "m", 0):
        offset, rows = problem.cJx(np.zeros(region.size))
        lower, upper = (_limits(side) - offset.ravel() for side in (problem.clower, problem.cupper))
        region = region.with_rows(rows, lower, upper)
    return SmoothTask(GroupSum(problem), region, np.ravel(problem.x0).astype(float))
