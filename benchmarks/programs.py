"""What the protocol adds to each call, for a solver in C, Octave or Julia, on a census graph.

Each solver asks many times for the gradient at one point, which the problem computes only once. So
a point crosses in each direction, and the overhead is the time per call less that of Python's.
"""

import contextlib
import shutil
import subprocess
import tempfile
from functools import partial
from pathlib import Path

from common import seconds
from networkx import read_graph6

import hcbench
from hcbench.cli.client import CLIENTS
from hcbench.common.resources import resource
from hcbench.running.programs.solver import close_programs, solve
from hcsolvers import Status

CALLS = 5000
TARGET_MICROSECONDS = 100  # for C
SOURCES = {
    "ask.c": f"""#include "hcbench.h"
static hc_status ask(const hc_problem *problem, double *x, const hc_option *options) {{
    double *gradient = hc_vector(problem->n);
    for (int call = 0; call < {CALLS}; call++) hc_gradient(problem, x, gradient);
    return HC_RETURNED;
}}
int main(void) {{ return hc_serve(ask, NULL); }}
""",
    "ask_often.m": f"""function ask_often()
  hcbench_serve(@repeat);
end
function [x, status] = repeat(problem, x, options)
  for call = 1:{CALLS}
    problem.gradient(x);
  end
  status = 'returned';
end
""",
    "ask.jl": f"""include("HCBench.jl")
HCBench.serve() do problem, x, options
    foreach(_ -> HCBench.gradient(problem, x), 1:{CALLS})
    return x, :returned
end
""",
}
# By language: the tool that it needs, and its command.
PROGRAMS = {
    "C": ("cc", ["./ask"]),
    "Octave": ("octave-cli", ["octave-cli", "ask_often.m"]),
    "Julia": ("julia", ["julia", "ask.jl"]),
}


def in_python(problem, x0) -> None:
    for _ in range(CALLS):
        problem.gradient(x0)


def in_program(problem, x0, command: list[str]) -> None:
    result = solve(problem, x0, command=command)
    assert result.status == Status.RETURNED, result.message


def microseconds_per_call(work) -> float:
    """Takes the least of several runs, so that the one that starts the program does not count."""
    return 1e6 * seconds(work) / CALLS


def main() -> None:
    graph = read_graph6(resource("datasets") / "census" / "cubic16.g6")[-1]
    problem, x0 = hcbench.cycle_problem(hcbench.Graph.from_networkx(graph))
    python = microseconds_per_call(partial(in_python, problem, x0))
    print(f"{x0.size} variables; the target for C is {TARGET_MICROSECONDS} µs\n")
    print("| solver in | µs per call | overhead, µs |\n|---|--:|--:|")
    print(f"| Python | {python:.1f} | |")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for client in CLIENTS.iterdir():
            shutil.copytree(client, folder, dirs_exist_ok=True)
        for name, text in SOURCES.items():
            Path(name).write_text(text)
        for language, (tool, command) in PROGRAMS.items():
            if not shutil.which(tool):
                print(f"| {language} | {tool} is not installed | |")
                continue
            if language == "C":
                subprocess.run([tool, "-O2", "-o", "ask", "ask.c"], check=True)
            each = microseconds_per_call(partial(in_program, problem, x0, command))
            close_programs()
            print(f"| {language} | {each:.1f} | {each - python:.1f} |", flush=True)


if __name__ == "__main__":
    main()
