"""The whole command `hcbench solve`, from the start of its process to the end, on FHCP's graphs.

    python benchmarks/solve_command.py startup OTHER_CHECKOUT --data-dir DIR
    python benchmarks/solve_command.py fhcp --data-dir DIR [--other CHECKOUT] [--numbers N ...]

`startup` times graph 13 in this checkout and in another, by turns. `fhcp` runs the 100 graphs whose
numbers end in 5. It counts a graph as solved only if the command printed a cycle that passes a
check made here, and had ended within the time limit, start-up included. With `--other`, both
checkouts run each graph, and take turns at going first.
"""

import argparse
import csv
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import pandas as pd

import hcbench

HERE = Path(__file__).resolve().parents[1]
COMMAND = "import sys; from hcbench.cli.main import main; sys.exit(main())"
STARTUP_GRAPH = 13
WARM_UP_GRAPH = 74  # it has triangles and tight subtour constraints
SAMPLE = range(5, 1000, 10)


def solve(checkout: Path, file: Path, *flags: str) -> dict[str, Any]:
    """Runs a checkout's command once, and checks its cycle."""
    environment = os.environ | {"PYTHONPATH": f"{checkout}{os.pathsep}{checkout / 'solvers'}"}
    command = [sys.executable, "-P", "-c", COMMAND, "solve", str(file), "--json", *flags]
    began = time.perf_counter()
    ended = subprocess.run(command, env=environment, capture_output=True, text=True)
    seconds = time.perf_counter() - began
    answer = json.loads(ended.stdout) if ended.stdout else {"status": "error", "solver": None}
    if answer["status"] == "error":
        print(ended.stderr, file=sys.stderr)
    if answer["status"] == "no_cycle":
        sys.exit(f"{file} is Hamiltonian, but the command said that it is not")
    if answer["status"] == "found":
        (graph,) = hcbench.read_graphs(file)
        if not hcbench.is_hamiltonian_cycle(graph, [node - 1 for node in answer["cycle"]]):
            sys.exit(f"the cycle for {file} is wrong")
    return {"status": answer["status"], "solver": answer["solver"] or "none", "seconds": seconds}


def checkout_at(text: str) -> Path:
    """The folder of a checkout. With any other, Python would fall back on this checkout."""
    if not (Path(text) / "hcbench/cli/main.py").is_file():
        raise argparse.ArgumentTypeError(f"{text} is not a checkout of hcbench")
    return Path(text).resolve()


def startup(options: argparse.Namespace) -> None:
    """Prints the median time of the command in this checkout and in the other, and their ratio."""
    other = options.other
    file = options.data_dir / f"fhcp/graph{STARTUP_GRAPH}.hcp"
    times: dict[str, list[float]] = {"this": [], "other": []}
    # Both get a cache of bytecode, as an installation has, even if a checkout is read-only.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    with tempfile.TemporaryDirectory() as cache:
        os.environ["PYTHONPYCACHEPREFIX"] = cache
        for repeat in range(options.repeats + 1):
            for name, checkout in (("this", HERE), ("other", other)):
                row = solve(checkout, file)
                print(repeat or "warm-up", name, *row.values(), file=sys.stderr, flush=True)
                if row["status"] != "found":
                    sys.exit(f"{checkout} found no cycle")
                if repeat:  # the first run compiles bytecode and kernels
                    times[name].append(row["seconds"])
    ours, theirs = statistics.median(times["this"]), statistics.median(times["other"])
    print(f"medians of {options.repeats}: {ours:.2f} s here and {theirs:.2f} s in {other}")
    print(f"ratio: {theirs / ours:.2f}")


def fhcp(options: argparse.Namespace) -> None:
    """Prints how many of the chosen graphs the command solves in time, by family and by solver."""
    folder = options.data_dir / "fhcp"
    with (folder / "categories.csv").open(encoding="utf-8") as lines:
        family = {int(Path(row[0]).stem.removeprefix("graph")): row[3] for row in csv.reader(lines)}
    flags = ["--time-limit", str(options.seconds), "--cores", str(options.cores)]
    checkouts = [("this", HERE), *([("other", options.other)] if options.other else [])]
    for _, checkout in checkouts:
        # A new installation compiles its kernels once, and each of these graphs needs others.
        for solver, number in (("rotations", 1), ("logdet", 1), ("logdet", WARM_UP_GRAPH)):
            solve(checkout, folder / f"graph{number}.hcp", "--solver", solver, "--time-limit", "30")
    rows = []
    for number in options.numbers:
        for name, checkout in checkouts:
            row = {"checkout": name, "graph": number, "family": family[number]}
            row |= solve(checkout, folder / f"graph{number}.hcp", *flags)
            row["solved"] = row["status"] == "found" and row["seconds"] <= options.seconds
            rows.append(row)
            print(*row.values(), file=sys.stderr, flush=True)
        checkouts.reverse()
        if options.csv:
            pd.DataFrame(rows).to_csv(options.csv, index=False)
    for name, table in pd.DataFrame(rows).groupby("checkout", sort=False):
        print(f"\n{name} checkout")
        summarize(table, options.seconds)


def summarize(table: pd.DataFrame, seconds: float) -> None:
    """Prints one checkout's results."""
    solved = table[table["solved"]]
    print(table.groupby("family")["solved"].agg(solved="sum", of="size"), end="\n\n")
    print(solved.groupby("solver")["seconds"].agg(["size", "median", "max"]).round(2), end="\n\n")
    late = (table["status"] == "found").sum() - len(solved)
    print(f"solved {len(solved)} of {len(table)} in {seconds:g} s each; {late} more late")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    modes = parser.add_subparsers(required=True)
    timing, counting = modes.add_parser("startup"), modes.add_parser("fhcp")
    timing.add_argument("other", type=checkout_at, help="the checkout to compare with")
    timing.add_argument("--repeats", type=int, default=7)
    counting.add_argument("--other", type=checkout_at, help="a checkout to compare with")
    counting.add_argument("--numbers", type=int, nargs="+", default=SAMPLE)
    counting.add_argument("--seconds", type=float, default=10.0)
    counting.add_argument("--cores", type=int, default=2)
    counting.add_argument("--csv", type=Path, help="rewritten after each graph")
    for mode, run in ((timing, startup), (counting, fhcp)):
        mode.add_argument("--data-dir", type=Path, required=True)
        mode.set_defaults(run=run)
    options = parser.parse_args()
    options.run(options)


if __name__ == "__main__":
    main()
