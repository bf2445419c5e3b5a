"""A benchmark suite for solving the Hamiltonian cycle problem by continuous optimization."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hcbench.experiments.compare import compare
    from hcbench.experiments.merge import merge
    from hcbench.experiments.replay import replay
    from hcbench.experiments.solve import solve
    from hcbench.experiments.sweep import run_sweep
    from hcbench.experiments.tune import tune
    from hcbench.files.graphs import read_graphs
    from hcbench.graphs.cycles import is_hamiltonian_cycle
    from hcbench.graphs.graph import Graph
    from hcbench.problems.cycle.arcs.formulation import Arcs
    from hcbench.problems.cycle.edges.formulation import Edges
    from hcbench.problems.cycle.formulation import Formulation
    from hcbench.problems.cycle.task import cycle_problem
    from hcbench.report.api import performance_profile, summarize, write_report
    from hcbench.store.reference import load_reference
    from hcbench.store.table import load_trials
    from hcbench.store.traces import load_traces

__all__ = [
    "Arcs",
    "Edges",
    "Formulation",
    "Graph",
    "compare",
    "cycle_problem",
    "is_hamiltonian_cycle",
    "load_reference",
    "load_traces",
    "load_trials",
    "merge",
    "performance_profile",
    "read_graphs",
    "replay",
    "run_sweep",
    "solve",
    "summarize",
    "tune",
    "write_report",
]

_HOMES = {
    "Arcs": "problems.cycle.arcs.formulation",
    "Edges": "problems.cycle.edges.formulation",
    "Formulation": "problems.cycle.formulation",
    "Graph": "graphs.graph",
    "compare": "experiments.compare",
    "cycle_problem": "problems.cycle.task",
    "is_hamiltonian_cycle": "graphs.cycles",
    "load_reference": "store.reference",
    "load_traces": "store.traces",
    "load_trials": "store.table",
    "merge": "experiments.merge",
    "performance_profile": "report.api",
    "read_graphs": "files.graphs",
    "replay": "experiments.replay",
    "run_sweep": "experiments.sweep",
    "solve": "experiments.solve",
    "summarize": "report.api",
    "tune": "experiments.tune",
    "write_report": "report.api",
}


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `--help` and the workers start quickly.
    if name not in _HOMES:
        raise AttributeError(f"module 'hcbench' has no attribute {name!r}")
    return getattr(importlib.import_module(f"hcbench.{_HOMES[name]}"), name)
