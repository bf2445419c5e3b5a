"""Reruns the reference of the standard benchmark, and rewrites it in datasets/ and in the manual.

    python benchmarks/standard_reference.py                   # all of it
    python benchmarks/standard_reference.py logdet/edges ...  # these entrants; the rest are kept

An entrant is a solver on a formulation. Each runs as a sweep of its own, so the same command
continues a run that was interrupted. The script rewrites tracked files as it goes, so the commit
that it records for every entrant but the first ends in "-dirty".
"""

import argparse
import datetime
import gzip
import io
import json
import shutil
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

import hcbench
from hcbench.analysis.leaderboard import reference_board
from hcbench.common.benchmarks import benchmark_folder
from hcbench.report.render.style import ProfileStyle
from hcbench.report.sections.leaderboard.screen import write_reference_report
from hcbench.store.csv_text import to_csv
from hcbench.store.files import replace_file
from hcbench.store.machines import trials_environment
from hcbench.store.store import Store

BENCHMARK = "standard-v1"
DOCS = Path(__file__).resolve().parents[1] / "docs"
TABLE_BEGINS, TABLE_ENDS = "<!-- leaderboard -->", "<!-- end of leaderboard -->"
ARCS, EDGES = "doubly_stochastic", "edges"
ALL_SIZES, UP_TO_150 = [50, 150, 400], [50, 150]
DIRECTED = ["regular_digraph", "threshold_digraph"]
SEARCH_SECONDS = 5  # a search of the graph has no budget of evaluations


class ReferenceRun(NamedTuple):
    solver: str
    formulation: str
    sizes: list[int] = ALL_SIZES
    families: list[str] | None = None  # None is all of them
    time_limit: float | None = None  # so that no row depends on the machine's speed

    @property
    def name(self) -> str:
        return f"{self.solver}/{self.formulation}"


# Sizes are left out to keep the run to about an hour on two cores. The papers' solvers would
# need several hours at 400 nodes, and Ipopt on arcs would at 150.
PAPERS = ("active_set", "arcopt", "npasa", "npasa_cg", "pasa", "smoothing")
OURS = ("logdet", "logdet_single", "sampling")
ENTRANTS = [
    *(ReferenceRun(solver, form) for solver in OURS for form in ("edges_parity", EDGES)),
    ReferenceRun("logdet", "edges_parity_control", UP_TO_150),
    ReferenceRun("logdet", ARCS, UP_TO_150),
    *(ReferenceRun(solver, ARCS) for solver in ("logdet_single", "sampling")),
    *(ReferenceRun(solver, "arc_trees", families=DIRECTED) for solver in OURS),
    ReferenceRun("logdet", "arc_trees_control", families=DIRECTED),
    *(ReferenceRun(solver, form, UP_TO_150) for form in (EDGES, ARCS) for solver in PAPERS),
    ReferenceRun("cayley_bb", ARCS, UP_TO_150),  # it cannot take edges
    ReferenceRun("ipopt", EDGES, UP_TO_150),
    ReferenceRun("ipopt", ARCS, [50]),
    *(ReferenceRun(solver, ARCS, time_limit=SEARCH_SECONDS) for solver in ("sat", "rotations")),
]


def run(entrant: ReferenceRun, results_dir: Path, workers: int | None) -> Store:
    name = f"{entrant.solver}-{entrant.formulation}"
    table = hcbench.run_sweep(
        "standard",
        name=name,
        solvers=[entrant.solver],
        constraints=[entrant.formulation],
        sizes=entrant.sizes,
        time_limit=entrant.time_limit,
        results_dir=str(results_dir),
        workers=workers,
        report=False,
        tracking=False,
        **({"families": entrant.families} if entrant.families else {}),
    )
    if (table["status"] == "error").any():
        raise SystemExit(f"{entrant.name} has rows with errors, so it is not written")
    return Store(results_dir / name)


def write_rows(file: Path, entrant: ReferenceRun, store: Store) -> None:
    """Puts the entrant's rows in place of its old ones. All cells are carried over as text."""

    def read(source: Any) -> pd.DataFrame:
        return pd.read_csv(source, dtype=str, keep_default_na=False)

    tables = {}
    if file.exists():
        old = read(file)
        tables = dict(iter(old.groupby(old["solver"] + "/" + old["constraints"])))
    tables[entrant.name] = read(io.StringIO(to_csv(hcbench.load_trials(str(store.folder)))))
    rows = pd.concat(tables[own.name] for own in ENTRANTS if own.name in tables)
    replace_file(file, gzip.compress(rows.to_csv(index=False).encode(), mtime=0))


def write_facts(file: Path, entrant: ReferenceRun, store: Store) -> None:
    """Records what the entrant was, and where and when it ran."""
    facts = json.loads(file.read_text()) if file.exists() else {}
    plan = store.plan()
    (solver,), formulation = plan.solvers, plan.formulations[0]
    pair = [entrant.solver, entrant.formulation]
    runs = [own for own in facts.get("runs", []) if own["entrants"] != [pair]]
    this_run = {
        "entrants": [pair],
        "date": datetime.date.today().isoformat(),
        "time_limit": entrant.time_limit,
        "environment": trials_environment(store),
    }
    described = {"target": solver.target, "kind": solver.kind, "options": solver.options}
    facts = {
        "benchmark": BENCHMARK,
        "protocol": vars(plan.protocol) | {"time_limit": None},
        "starts": plan.starts,
        "formulations": facts.get("formulations", {}) | {entrant.formulation: formulation.options},
        "solvers": facts.get("solvers", {}) | {entrant.solver: described},
        "runs": sorted([*runs, this_run], key=lambda own: own["entrants"]),
    }
    replace_file(file, json.dumps(facts, indent=1) + "\n")


def update_manual() -> None:
    """Puts the shipped reference's leaderboard and heat map into docs/results.md."""
    page = DOCS / "results.md"
    before, _, rest = page.read_text().partition(TABLE_BEGINS)
    after = rest.partition(TABLE_ENDS)[2]
    with tempfile.TemporaryDirectory() as scratch:
        board = reference_board(BENCHMARK)
        report = write_reference_report(board, Path(scratch), ProfileStyle()).parent
        table = (report / "tables" / "leaderboard.md").read_text()
        shutil.copy(report / "figures" / "family_scores.png", DOCS / "images")
    page.write_text(f"{before}{TABLE_BEGINS}\n\n{table}\n{TABLE_ENDS}{after}")


def main() -> None:
    known = {entrant.name: entrant for entrant in ENTRANTS}
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("entrants", nargs="*", metavar="SOLVER/FORMULATION")
    parser.add_argument("--results-dir", type=Path, default=Path("results/standard-reference"))
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    if unknown := [name for name in options.entrants if name not in known]:
        parser.error(f"no entrant is named {unknown[0]}; they are {', '.join(known)}")
    folder = benchmark_folder(BENCHMARK)
    for name in options.entrants or known:
        store = run(known[name], options.results_dir, options.workers)
        write_rows(folder / "reference.csv.gz", known[name], store)
        write_facts(folder / "reference.json", known[name], store)
    update_manual()


if __name__ == "__main__":
    main()
