"""How often a solver has a "significant lead" in time over its own clone, in real sweeps.

Each sweep runs a solver, its clone, and a version that takes twice as long. A lead over the clone
is a false claim, and one over the slow version is a true one. The same test without its margin is
the control. Each sweep is run twice, so that `compare --cost seconds` is tried in the same way.
"""

import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import Any

import common  # noqa: F401 (one BLAS thread)
import pandas as pd

import hcsolvers
from hcbench import run_sweep
from hcbench.analysis.contest import Contest
from hcbench.analysis.pairs import by_problem, cost_duels
from hcbench.analysis.ranking import Duels
from hcbench.experiments.compare import compare

SEEDS, RUNS = 10, ("first", "second")
GRAPHS, NODES = 40, 20
MOST_FALSE_LEADS = 2


def twice_as_slow(problem: hcsolvers.Problem, x0: Any) -> Any:
    """Runs `npasa`, and then keeps the processor busy for as long again."""
    started = time.perf_counter()
    try:
        return hcsolvers.npasa(problem, x0)
    finally:  # the harness ends a trial with an exception
        until = 2 * time.perf_counter() - started
        while time.perf_counter() < until:
            pass


def sweep(name: str, seed: int, folder: Path) -> pd.DataFrame:
    return run_sweep(
        "cubic",
        solvers=["npasa", "clone", "slow"],
        solver={"clone": {"base": "npasa"}, "slow": {"target": "clones:twice_as_slow"}},
        families=["random_cubic"],
        sizes=[NODES],
        count=GRAPHS,
        seed=seed,
        name=name,
        results_dir=folder,
        workers=1,
        report=False,
        tracking=False,
    )


def has_lead(table: pd.DataFrame, rival: str) -> bool:
    """Says whether a report on `npasa` and `rival` alone would claim a lead in time."""
    contest = Contest.of(table, ["npasa", rival])
    return any(duel.winner for duel in Duels.of(contest).time)


def has_lead_without_margin(table: pd.DataFrame, rival: str) -> bool:
    """Says whether the paired test alone finds a difference in time, however small."""
    pair = ["npasa", rival]
    trials = Contest.of(table, pair).trials
    (duel,) = cost_duels(by_problem(trials, "seconds", pair), by_problem(trials, "success", pair))
    return bool(duel.winner)


def main() -> None:
    counts: dict[str, Counter[str]] = {"clone": Counter(), "slow": Counter()}
    for seed in range(SEEDS):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            tables = [sweep(run, seed, folder) for run in RUNS]
            for rival, own in counts.items():
                own["leads"] += sum(has_lead(table, rival) for table in tables)
                own["without the margin"] += sum(has_lead_without_margin(t, rival) for t in tables)
                comparison = compare(
                    *RUNS, cost="seconds", solvers=["npasa", rival], results_dir=folder
                )
                own["failed checks"] += comparison.is_worse
    print(f"{SEEDS * len(RUNS)} sweeps and {SEEDS} checks, on {GRAPHS} graphs of {NODES} nodes")
    print(pd.DataFrame(counts).to_string())
    if counts["clone"]["leads"] > MOST_FALSE_LEADS:
        raise SystemExit(f"more than {MOST_FALSE_LEADS} leads over a clone")


if __name__ == "__main__":
    main()
