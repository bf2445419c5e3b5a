"""A benchmark suite for solving the Hamiltonian cycle problem by continuous optimization."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hcbench.graphs.cycles import is_hamiltonian_cycle
    from hcbench.graphs.formats import read_graphs
    from hcbench.graphs.graph import Graph
    from hcbench.problems.cycle import cycle_problem
    from hcbench.store.table import load_trials

__all__ = ["Graph", "cycle_problem", "is_hamiltonian_cycle", "load_trials", "read_graphs"]

_HOMES = {
    "Graph": "graphs.graph",
    "cycle_problem": "problems.cycle",
    "is_hamiltonian_cycle": "graphs.cycles",
    "load_trials": "store.table",
    "read_graphs": "graphs.formats",
}


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `--help` and the workers start quickly.
    if name not in _HOMES:
        raise AttributeError(f"module 'hcbench' has no attribute {name!r}")
    return getattr(importlib.import_module(f"hcbench.{_HOMES[name]}"), name)
