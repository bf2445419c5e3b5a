"""Time on the 571 census graphs, as ratios to Ipopt's in the same run."""

import subprocess
import sys
import tempfile

from hcbench import load_trials

SOLVERS = "ipopt,arcopt,npasa,logdet,cpsat,backtracking"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        keys = (
            f"+sweep=cubic families=[cubic_census] solvers=[{SOLVERS}] report=false tracking=false"
        )
        command = [sys.executable, "-m", "hcbench", *keys.split(), f"results_dir={folder}"]
        subprocess.run(command, check=True, capture_output=True)
        totals = load_trials("cubic", folder).groupby("solver")[["success", "seconds"]].sum()
    per_cycle = totals["seconds"] / totals["success"]
    totals["Ipopt's time / this"] = totals.at["ipopt", "seconds"] / totals["seconds"]
    totals["the same, per cycle"] = per_cycle["ipopt"] / per_cycle
    print(totals.round(1).to_string())


if __name__ == "__main__":
    main()
