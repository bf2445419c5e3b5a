"""`logdet` on edges beside its peers, on graphs that were not used for tuning.

    python benchmarks/race.py [RACE ...] [--data-dir DIR] [--csv FILE [--plot OUT]]

The trials are those of a sweep, run one after another in this process. Ratios are of time per
cycle: all of a solver's time over its successes. With no name it runs the quick races, unless it is
asked to plot those that the file holds already.
"""

import argparse
import resource
import sys
import time
from pathlib import Path

import common  # noqa: F401 (one BLAS thread)
import pandas as pd

from hcbench.config.compose import compose_settings
from hcbench.report.render.figures import save_figure
from hcbench.report.render.size_plots import lines_by_size
from hcbench.running.jobs import TrialJob
from hcbench.running.planning import make_plan
from hcbench.running.progress import Progress

EDGES = "constraints=[edges] start=perturbed max_evals=null "
CUBIC = EDGES + "families=[random_cubic] "
PEERS = (
    "solver.sat_arcs.base=sat solver.sat_arcs.encoding=arcs solver.no_narrowing.base=logdet "
    "solver.no_narrowing.narrowing=false solvers=[logdet,no_narrowing,rotations,sat"
)
FHCP = EDGES + "families=[fhcp] time_limit=30 "
RACES = {
    "descent": CUBIC + "sizes=[100] count=1000 solvers=[logdet_single]",
    "control": CUBIC + "sizes=[100] count=100 solvers=[logdet_single,active_set,barrier] "
    "constraints=[edges,edges_control] solver.barrier.base=logdet_single "
    "solver.barrier.descent=barrier",
    "small": CUBIC + f"sizes=[30,100,300] count=20 time_limit=30 {PEERS},sat_arcs,cpsat]",
    "1000": CUBIC + f"sizes=[1000] count=20 time_limit=30 {PEERS},sat_arcs,cpsat]",
    "3000": CUBIC + f"sizes=[3000] count=10 time_limit=60 {PEERS}]",
    "10000": CUBIC + "sizes=[10000] count=5 time_limit=600 solvers=[logdet,rotations,sat]",
    "tsplib": EDGES + "families=[tsplib] time_limit=600 solvers=[logdet]",
    "fhcp": FHCP + "solver.no_modes.base=logdet solver.no_modes.modes=0 solvers=[logdet,no_modes]",
}
QUICK = ("descent", "control", "small")
BY_SIZE = ("small", "1000", "3000", "10000")
MEMORY = 2e9  # bytes per trial


def race(keys: list[str]) -> pd.DataFrame:
    """Runs the trials of the sweep that these overrides describe, and returns a row for each."""
    rows = []
    for trial in make_plan(compose_settings(keys, {}), "").trials():
        progress = Progress()
        progress.start_job()
        record, instance = TrialJob(trial, MEMORY).run(progress), trial.case.instance
        rows.append(
            {"n": instance.n, "instance": instance.name, "solver": trial.solver.name}
            | {"constraints": trial.formulation.name, "status": record.status.value}
            | {
                name: getattr(record, name)
                for name in ("success", "nfev", "seconds", "setup_seconds")
            }
        )
        print(*rows[-1].values(), file=sys.stderr, flush=True)
    return pd.DataFrame(rows)


def summary(rows: pd.DataFrame, by_size: bool) -> pd.DataFrame:
    """Returns each solver's totals, and its time per cycle relative to the first solver's."""
    groups = ["n", "constraints", "solver"] if by_size else ["constraints", "solver"]
    table = rows.groupby(groups, sort=False).agg(
        solved=("success", "sum"),
        of=("success", "size"),
        nfev=("nfev", "sum"),
        seconds=("seconds", "sum"),
        longest=("seconds", "max"),
        longest_setup=("setup_seconds", "max"),
    )
    table["nfev/cycle"] = table.pop("nfev") / table["solved"]
    cost = table["seconds/cycle"] = table["seconds"] / table["solved"]
    first = cost.groupby("n").transform("first") if by_size else cost.iloc[0]
    return table.assign(ratio=cost / first)


def plot(rows: pd.DataFrame, path: Path) -> None:
    lines = {}
    for solver, own in rows[rows["race"].isin(BY_SIZE)].groupby("solver", sort=False):
        cells = summary(own, by_size=True).reset_index().query("solved > 0")
        lines[solver] = cells.assign(
            value=cells["seconds/cycle"], hollow=cells.solved < cells["of"]
        )
    save_figure(
        lines_by_size({"Random cubic graphs": lines}, "Seconds per cycle", log=True), [path]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("races", nargs="*", metavar="RACE", help=", ".join(RACES))
    parser.add_argument("--data-dir", type=Path)
    parser.add_argument("--csv", type=Path, help="append each trial to this file")
    parser.add_argument("--plot", type=Path, help="draw time against size, from that file")
    options = parser.parse_args()
    if options.plot and not options.csv:
        parser.error("--plot needs --csv")
    if unknown := set(options.races) - set(RACES):
        parser.error(f"no race is called {unknown.pop()}")
    default_races = () if options.plot else QUICK
    for name in options.races or default_races:
        began = time.monotonic()
        data = [f"data_dir={options.data_dir}"] if options.data_dir else []
        rows = race(RACES[name].split() + data)
        if options.csv:
            is_new = not options.csv.exists()
            rows.assign(race=name).to_csv(options.csv, mode="a", header=is_new, index=False)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        peak /= 1e9 if sys.platform == "darwin" else 1e6
        print(f"\n{name}: {time.monotonic() - began:.0f} s, and at most {peak:.2f} GB so far")
        print(summary(rows, name != "fhcp").to_string(float_format="{:.3g}".format), flush=True)
    if options.plot:
        plot(pd.read_csv(options.csv), options.plot)


if __name__ == "__main__":
    main()
