"""What each part of `logdet` is worth, on graphs from another seed than the reported ones."""

import subprocess
import sys
import tempfile

from hcbench import load_trials

VARIANTS = {
    "logdet": "",
    "primal_only": "primal_dual=false",
    "one_krylov_step": "krylov_steps=1",
    "no_bends": "bends=0",
    "small_radius": "radius=1",
    "slow_barrier": "barrier_ratio=0.9",
    "no_tilt": "tilt=0",
}
SETS = {"16": "sizes=[16] count=300", "100": "sizes=[100] count=30"}


def main() -> None:
    keys = ["+sweep=cubic", "families=[random_cubic]", "seed=1", "max_evals=1000"]
    keys += [f"solvers=[{','.join(VARIANTS)}]", "report=false", "tracking=false"]
    for name, option in list(VARIANTS.items())[1:]:
        keys += [f"solver.{name}.base=logdet", f"solver.{name}.{option}"]
    with tempfile.TemporaryDirectory() as folder:
        for name, size in SETS.items():
            command = [
                sys.executable,
                "-m",
                "hcbench",
                *keys,
                *size.split(),
                f"results_dir={folder}",
            ]
            subprocess.run(command, check=True, capture_output=True)
            rows = load_trials("cubic", folder).query("status != 'skipped'")
            totals = rows.groupby("solver", sort=False)[["success", "nfev"]].sum()
            totals["evaluations a cycle"] = totals["nfev"] / totals["success"]
            print(f"{rows['instance'].nunique()} graphs on {name} nodes")
            print(totals.round(1).to_string())


if __name__ == "__main__":
    main()
