"""Times this checkout against another, such as the last release, on the standard benchmark.

    python benchmarks/against_release.py OTHER/.venv/bin/python [SECTION ...] [--solvers NAME ...]

Each checkout runs this file in a process of its own, and the two take turns, graph by graph. Times
are CPU times, and a speed-up is the other checkout's time over ours. The sections are:

    project  `problem.project`, on the points that projected gradients ask for and on far ones
    steps    the time per evaluation of a solver, over its first evaluations
    trials   whole trials, with their starts and rounding; `readme` is a projected gradient
    cubic    `hcbench +sweep=cubic` in wall time, from the command to the report and MLflow's runs
"""

import argparse
import json
import math
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import common  # noqa: F401 (one BLAS thread)
import numpy as np

from hcbench.common.benchmarks import manifest
from hcbench.common.targets import load
from hcbench.families.frozen import frozen_graphs
from hcbench.problems.cycle.task import CycleTask, Protocol, graph_instance
from hcsolvers.core.arrays import Array
from hcsolvers.core.problem import Budget, Problem
from hcsolvers.core.result import Stop, Unsupported

BENCHMARK = "standard-v1"
FORMULATIONS = {
    "doubly_stochastic": {"columns": True},
    "edges": {"target": "hcbench.problems.cycle.edges.formulation:Edges"},
}
SOLVERS = {
    "project": ["near", "far"],  # the kinds of point
    "steps": ["active_set", "arcopt", "npasa", "npasa_cg", "pasa", "smoothing"],
    "trials": ["readme", "sampling", "logdet"],
}
SECTIONS = [*SOLVERS, "cubic"]
MODULES = {"npasa": "pasa", "npasa_cg": "pasa"}  # where a module is not named after its solver
FEW_FAMILIES = ["random_cubic", "random_quartic", "grid_with_holes", "triangulation"]
Measures = dict[str, float]


def readme(problem: Problem, x0: Array, steps: int = 200) -> Array:
    x = x0
    for _ in range(steps):
        gradient = problem.gradient(x)
        x = problem.project(x - 0.5 * gradient / np.linalg.norm(gradient))
        problem.accept(x)
    return x


def cpu_seconds(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def time_projections(task: CycleTask, x0: Array, kind: str, count: int) -> Measures:
    """The time per projection, with a new problem's set-up shared among `count` of them."""
    problem, rng, x, total = task.problem(), np.random.default_rng(0), x0, 0.0
    count = count if kind == "near" else max(count // 10, 1)
    for _ in range(count):
        if kind == "near":
            gradient = problem.gradient(x)
            point = x - 0.5 * gradient / np.linalg.norm(gradient)
        else:
            point = x0 + 10 * rng.standard_normal(x0.size)
        started = time.process_time()
        x = problem.project(point)
        total += time.process_time() - started
    return {"seconds": total / count}


def time_solver(task: CycleTask, x0: Array, name: str, count: int) -> Measures:
    """The time of a run that may make `count` evaluations."""
    solver = (
        readme if name == "readme" else load(f"hcsolvers.methods.{MODULES.get(name, name)}:{name}")
    )
    getattr(solver, "load_library", lambda: None)()
    problem = task.problem(budget=Budget(max_evals=count), monitor=task.stops_at)
    seconds = cpu_seconds(partial(task.solve, solver, problem, x0))
    return {"seconds": seconds, "evaluations": problem.counts["nfev"]}


def measure(section: str, name: str, row: dict[str, Any], formulation: str, count: int) -> Measures:
    """Measures one graph in this process. Nothing is returned if it cannot be posed."""
    (graph,) = frozen_graphs(BENCHMARK, [row])
    protocol = Protocol(start="perturbed")
    try:
        task = CycleTask(graph_instance("", graph), FORMULATIONS[formulation], protocol, math.inf)
    except (Stop, Unsupported):
        return {}
    started = time.process_time()
    x0 = task.start(0, np.random.default_rng(0))
    start = time.process_time() - started
    if not x0.size:
        return {}
    task.warm_up(x0)
    gradient = min(cpu_seconds(lambda: task.problem().gradient(x0)) for _ in range(3))
    if section == "project":
        measures = time_projections(task, x0, name, count)
    else:
        measures = time_solver(task, x0, name, count)
    if section == "steps":
        measures["seconds"] /= max(measures["evaluations"], 1)
    if section == "trials":
        measures["seconds"] += start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
    return measures | {"gradients": measures["seconds"] / gradient, "megabytes": megabytes}


def serve() -> None:
    """Answers each line of input, which holds the arguments of `measure`."""
    for line in sys.stdin:
        print(json.dumps(measure(*json.loads(line))), flush=True)


def ask(process: subprocess.Popen[str], *question: object) -> Measures:
    assert process.stdin is not None and process.stdout is not None
    print(json.dumps(question), file=process.stdin, flush=True)
    return dict(json.loads(process.stdout.readline()))


def chosen_rows(section: str, arguments: argparse.Namespace, size: int) -> list[Any]:
    """The first graph of each chosen family at this size."""
    families = arguments.families or (FEW_FAMILIES if section == "steps" else None)
    rows = [row for row in manifest(BENCHMARK) if int(row["size"]) == size]
    first = {row["family"]: row for row in reversed(rows)}
    return [row for family, row in sorted(first.items()) if not families or family in families]


def table_rows(section: str, name: str, arguments: argparse.Namespace) -> Iterator[str]:
    """Yields a line for each size and formulation. New processes keep solvers' memory apart."""
    count = arguments.evaluations or (1000 if section == "trials" else 30)
    with ExitStack() as stack:
        pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        sides = [
            stack.enter_context(subprocess.Popen([python, __file__, "--serve"], **pipes))
            for python in (arguments.python, sys.executable)
        ]
        for size in arguments.sizes:
            for formulation in arguments.constraints:
                rows, pairs = chosen_rows(section, arguments, size), []
                densest = max(rows, key=lambda row: int(row["edges"]))
                for side in sides:  # so that neither is timed while it loads its kernels
                    ask(side, section, name, densest, formulation, 2)
                for row in rows:
                    other, ours = (ask(s, section, name, row, formulation, count) for s in sides)
                    if other and ours:
                        pairs.append((other, ours))
                        if arguments.each:
                            yield summary(f"  {row['family']}", pairs[-1:])
                if pairs:
                    yield summary(f"{name} {formulation} {size}", pairs)


def summary(label: str, pairs: list[tuple[Measures, Measures]]) -> str:
    """Geometric means over the graphs, the least speed-up and that of the total, and peaks."""
    sides = list(zip(*pairs, strict=True))
    ms, gradients = (
        [scale * geometric_mean(graph[key] for graph in side) for side in sides]
        for key, scale in (("seconds", 1e3), ("gradients", 1))
    )
    totals = [sum(graph["seconds"] for graph in side) for side in sides]
    least = min(other["seconds"] / ours["seconds"] for other, ours in pairs)
    return (
        f"{label:34}{ms[0]:9.2f}{ms[1]:9.2f}{ms[0] / ms[1]:9.1f}{least:7.1f}"
        f"{totals[0] / totals[1]:7.1f}{gradients[0]:9.1f}{gradients[1]:8.1f}"
        f"{sides[0][-1]['megabytes']:7.0f}{sides[1][-1]['megabytes']:6.0f}"
    )


def run_cubic(python: str, *keys: str) -> tuple[float, Any]:
    """The wall time of the command in a new folder, and its trials."""
    with tempfile.TemporaryDirectory() as folder:
        command = [Path(python).absolute(), "-m", "hcbench", "+sweep=cubic", "results_dir=.", *keys]
        started = time.perf_counter()
        subprocess.run(command, cwd=folder, capture_output=True, check=True)
        seconds = time.perf_counter() - started
        import pandas as pd  # here, so that it adds nothing to the other sections' memory

        return seconds, pd.read_csv(Path(folder, "cubic", "trials.csv"))


def compare_cubic(arguments: argparse.Namespace) -> None:
    """Prints both times, and each solver's cycles, evaluations and seconds on the census."""
    keys = [f"limit={arguments.limit}"] if arguments.limit else []
    solvers = [f"solvers=[{','.join(arguments.solvers)}]"] if arguments.solvers else []
    runs = []
    for python in (arguments.python, sys.executable):
        run_cubic(python, *solvers, "limit=1", "report=false", "tracking=false")  # it compiles
        runs.append(run_cubic(python, *solvers, *keys))
    (other, _), (ours, _) = runs
    print(f"cubic: other {other:.1f} s, ours {ours:.1f} s, speed-up {other / ours:.2f}")
    before, after = (
        trials[trials["family"] == "cubic_census"]
        .groupby("solver")[["success", "nfev", "seconds"]]
        .sum()
        for _, trials in runs
    )
    both = before.add_suffix(" other").join(after.add_suffix(" ours"))
    print(both.sort_index(axis=1).round(2).to_string())


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("python", help="the other checkout's Python")
    parser.add_argument("sections", nargs="*", metavar="SECTION", default=SECTIONS)
    parser.add_argument("--solvers", nargs="+", help="for project, near or far")
    parser.add_argument("--families", nargs="+")
    parser.add_argument("--sizes", nargs="+", type=int, default=[400], choices=(50, 150, 400))
    parser.add_argument("--constraints", nargs="+", default=FORMULATIONS, choices=FORMULATIONS)
    parser.add_argument("--evaluations", type=int, help="30 by default, and 1000 for trials")
    parser.add_argument("--each", action="store_true", help="print a line for each graph too")
    parser.add_argument("--limit", type=int, help="for cubic, the graphs per family and size")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"no section is named {min(unknown)}; choose from {', '.join(SECTIONS)}")
    for section in arguments.sections:
        if section == "cubic":
            compare_cubic(arguments)
            continue
        print(f"{'':34}{'ms':>18}{'speed-up':>23}{'in gradients':>17}{'peak MB':>13}")
        print(
            f"{section:34}    other     ours     mean  least  total    other    ours  other  ours"
        )
        for name in arguments.solvers or SOLVERS[section]:
            for line in table_rows(section, name, arguments):
                print(line, flush=True)


if __name__ == "__main__":
    serve() if sys.argv[1:] == ["--serve"] else main()
