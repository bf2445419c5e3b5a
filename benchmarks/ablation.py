"""Switches off each part of `logdet` in turn, on graphs from another seed than those reported."""

import tempfile

import common  # noqa: F401 (one BLAS thread)

from hcbench import run_sweep

VARIANTS = {
    "edges": [
        *("gradient_weight=1", "krylov_steps=1", "convexity=0", "bends=0", "tilt=0"),
        *("exact_hessian=true", "descent=barrier"),
    ],
    "doubly_stochastic": [
        *("krylov_steps=1", "barrier_ratio=0.9", "radius=1", "tilt=0", "primal_dual=false"),
        "bends=0",
    ],
}
STARTS = {"edges": "perturbed", "doubly_stochastic": "centre"}
GRAPHS = {"edges": {16: 300, 100: 100}, "doubly_stochastic": {16: 300, 100: 30}}


def main() -> None:
    for constraints, options in VARIANTS.items():
        names = {"logdet": "defaults"} | {f"v{k}": option for k, option in enumerate(options)}
        keys = [
            f"solver.v{k}.{key}" for k, own in enumerate(options) for key in ("base=logdet", own)
        ]
        for size, count in GRAPHS[constraints].items():
            with tempfile.TemporaryDirectory() as folder:
                rows = run_sweep(
                    "cubic",
                    overrides=[*keys, "seed=1", "max_evals=1000", "report=false", "tracking=false"],
                    families=["random_cubic"],
                    constraints=[constraints],
                    solvers=list(names),
                    start=STARTS[constraints],
                    sizes=[size],
                    count=count,
                    results_dir=folder,
                ).query("status != 'skipped'")
            totals = rows.groupby("solver", sort=False)[["success", "nfev"]].sum()
            totals["evaluations per cycle"] = totals["nfev"] / totals["success"]
            print(f"{constraints}: {rows['instance'].nunique()} graphs on {size} nodes")
            print(totals.rename(index=names).round(1).to_string())


if __name__ == "__main__":
    main()
