"""Solvers for smooth functions under linear or orthogonality constraints."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hcsolvers.core.derivative_errors import check_derivatives
    from hcsolvers.core.jax_objective import JaxObjective
    from hcsolvers.core.objective import Evaluation, FunctionObjective
    from hcsolvers.core.polyhedron import Polyhedron
    from hcsolvers.core.problem import Budget, Problem
    from hcsolvers.core.result import Result, Status, Unsupported
    from hcsolvers.methods.active_set import active_set
    from hcsolvers.methods.arcopt import arcopt, bfgs_arc, bfgs_line, sr1_arc
    from hcsolvers.methods.cayley import cayley, cayley_bb
    from hcsolvers.methods.ipopt import ipopt
    from hcsolvers.methods.logdet import logdet
    from hcsolvers.methods.pasa import npasa, npasa_cg, pasa
    from hcsolvers.methods.scipy_methods import slsqp, trust_constr
    from hcsolvers.methods.smoothing import smoothing, smoothing_pd
    from hcsolvers.methods.uno import uno
    from hcsolvers.parts.binary import round_feasibly
    from hcsolvers.parts.manifolds import Spheres, Stiefel
    from hcsolvers.scipy_api import minimize

__all__ = [
    "Budget",
    "Evaluation",
    "FunctionObjective",
    "JaxObjective",
    "Polyhedron",
    "Problem",
    "Result",
    "Spheres",
    "Status",
    "Stiefel",
    "Unsupported",
    "active_set",
    "arcopt",
    "bfgs_arc",
    "bfgs_line",
    "cayley",
    "cayley_bb",
    "check_derivatives",
    "ipopt",
    "logdet",
    "minimize",
    "npasa",
    "npasa_cg",
    "pasa",
    "round_feasibly",
    "slsqp",
    "smoothing",
    "smoothing_pd",
    "sr1_arc",
    "trust_constr",
    "uno",
]

_HOMES = {
    "Budget": "core.problem",
    "Evaluation": "core.objective",
    "FunctionObjective": "core.objective",
    "JaxObjective": "core.jax_objective",
    "Polyhedron": "core.polyhedron",
    "Problem": "core.problem",
    "Result": "core.result",
    "Spheres": "parts.manifolds",
    "Status": "core.result",
    "Stiefel": "parts.manifolds",
    "Unsupported": "core.result",
    "active_set": "methods.active_set",
    "arcopt": "methods.arcopt",
    "bfgs_arc": "methods.arcopt",
    "bfgs_line": "methods.arcopt",
    "cayley": "methods.cayley",
    "cayley_bb": "methods.cayley",
    "check_derivatives": "core.derivative_errors",
    "ipopt": "methods.ipopt",
    "logdet": "methods.logdet",
    "minimize": "scipy_api",
    "npasa": "methods.pasa",
    "npasa_cg": "methods.pasa",
    "pasa": "methods.pasa",
    "round_feasibly": "parts.binary",
    "slsqp": "methods.scipy_methods",
    "smoothing": "methods.smoothing",
    "smoothing_pd": "methods.smoothing",
    "sr1_arc": "methods.arcopt",
    "trust_constr": "methods.scipy_methods",
    "uno": "methods.uno",
}


def load_all() -> None:
    """Imports every public name. It is put off, because `core.arrays` alone loads much sooner."""
    for name, home in _HOMES.items():
        globals()[name] = getattr(importlib.import_module(f"hcsolvers.{home}"), name)


def __getattr__(name: str) -> Any:
    if not name.startswith("_"):
        load_all()  # which binds the subpackages too
    if name not in globals():
        raise AttributeError(f"module 'hcsolvers' has no attribute {name!r}")
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
