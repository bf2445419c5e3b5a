"""Time on the 571 census graphs from the perturbed start, as ratios to Ipopt's on arcs."""

import tempfile

import common  # noqa: F401 (one BLAS thread)
import pandas as pd

from hcbench import run_sweep

SOLVERS = {
    "doubly_stochastic": ["ipopt", "arcopt", "npasa", "logdet", "cpsat", "sat", "backtracking"],
    "edges": ["logdet", "active_set"],
}


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        keys = {"results_dir": folder, "report": False, "tracking": False, "workers": 1}
        trials = pd.concat(
            run_sweep("cubic", families=["cubic_census"], constraints=[name], solvers=own, **keys)
            for name, own in SOLVERS.items()
        )
    totals = trials.groupby(["constraints", "solver"])[["success", "seconds"]].sum()
    per_cycle = totals["seconds"] / totals["success"]
    totals["Ipopt's time per cycle / this"] = per_cycle["doubly_stochastic", "ipopt"] / per_cycle
    print(totals.round(1).to_string())


if __name__ == "__main__":
    main()
