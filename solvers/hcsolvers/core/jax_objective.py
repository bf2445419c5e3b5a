"""Exact derivatives by automatic differentiation, from the optional library JAX."""

from collections.abc import Callable
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from hcsolvers.core.arrays import Array
from hcsolvers.core.objective import Evaluation, FunctionObjective

BATCH = 32  # Hessian products at a time; all at once would need a copy of the work per variable


class JaxObjective:
    """An objective written with `jax.numpy`, whose derivatives JAX supplies exactly.

    It needs the extra `hcbench[jax]`, and it sets JAX to 64-bit numbers on the CPU for the whole
    process. Each objective compiles `fun` when it is first used, and keeps the values that the
    global variables of `fun` have then. So make one objective for each problem, and reuse it.

    Args:
        fun: The value, called as `fun(x, *args)`.
        args: Any number of NumPy arrays or numbers.

    Example:
        >>> import numpy as np
        >>> from hcsolvers import JaxObjective
        >>> cubes = JaxObjective(lambda x, weight: weight * (x**3).sum(), 2.0)
        >>> cubes(np.array([1.0, 2.0])).gradient().tolist()
        [6.0, 24.0]
    """

    def __init__(self, fun: Callable[..., Any], *args: Any) -> None:
        self.fun, self.args = fun, args
        _load_jax()  # a missing library is reported now, and not in the middle of a run

    def __call__(self, x: Array) -> Evaluation:
        def with_args(function: Callable[..., Any]) -> Callable[..., Array]:
            # JAX returns before it has computed, and the conversion waits for the result.
            return lambda *points: np.asarray(function(*points, *self.args))

        if self not in _compilations:
            _compilations[self] = _compile(self.fun)
        return FunctionObjective(*map(with_args, _compilations[self]))(x)


class _Compiled(NamedTuple):
    fun: Callable[..., Any]
    jac: Callable[..., Any]
    hess: Callable[..., Any]
    hessp: Callable[..., Any]


# They are kept outside the objectives, so that those can be pickled.
_compilations: WeakKeyDictionary[JaxObjective, _Compiled] = WeakKeyDictionary()


def _load_jax() -> Any:
    try:
        import jax
    except ImportError as error:
        raise ImportError(
            f"JaxObjective needs the `jax` extra ({error}): pip install '.[jax]' in the clone"
        ) from None
    config: Any = jax.config
    config.update("jax_enable_x64", True)
    config.update("jax_platforms", "cpu")
    return jax


def _compile(fun: Callable[..., Any]) -> _Compiled:
    """Compiles `fun` and its derivatives afresh."""
    jax = _load_jax()

    # JAX remembers a function by its identity, with the data that it read when it was compiled.
    def value(x: Any, *args: Any) -> Any:
        return fun(x, *args)

    def jac(x: Any, *args: Any) -> Any:
        return jax.grad(value)(x, *args).conj()  # JAX's complex gradient is the conjugate of ours

    def hessp(x: Any, v: Any, *args: Any) -> Any:
        return jax.jvp(lambda point: jac(point, *args), (x,), (v,))[1]

    def hess(x: Any, *args: Any) -> Any:
        def column(unit: Any) -> Any:
            return hessp(x, unit.reshape(x.shape), *args).ravel()

        return jax.lax.map(column, jax.numpy.eye(x.size, dtype=x.dtype), batch_size=BATCH)

    return _Compiled(*map(jax.jit, (value, jac, hess, hessp)))
