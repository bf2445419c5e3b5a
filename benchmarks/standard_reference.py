"""Reruns the reference of the standard benchmark, and rewrites it in datasets/ and in the manual.

    python benchmarks/standard_reference.py                   # every entrant that is not up to date
    python benchmarks/standard_reference.py logdet/edges ...  # these entrants, in any case
    python benchmarks/standard_reference.py --manual          # no entrant, but the manual's table

An entrant is a solver on a formulation. It is up to date if the reference has it with the code,
options and graphs of today. Each runs as a sweep of its own, and is written only when it is whole,
so the script may be stopped at any time, and the same command continues it. The most important
entrants come first. Use a quiet machine, and a checkout in which all is committed.
"""

import argparse
import datetime
import gzip
import io
import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from hcbench.analysis.leaderboard import reference_board
from hcbench.common.benchmarks import benchmark_folder
from hcbench.common.identity import digest
from hcbench.config.settings import Settings
from hcbench.experiments.calls import as_arguments, sweep_of_call
from hcbench.plan import Plan
from hcbench.report.render.style import ProfileStyle
from hcbench.report.sections.leaderboard.screen import write_reference_report
from hcbench.running.planning import make_plan
from hcbench.running.sweep import run_missing
from hcbench.running.trust import sign
from hcbench.store.csv_text import to_csv
from hcbench.store.files import replace_file
from hcbench.store.machines import trials_environment
from hcbench.store.reference import BLIND_FILE, DESCRIPTION_FILE, TRIALS_FILE
from hcbench.store.store import Store
from hcbench.store.table import read_table

BENCHMARK = "standard-v1"
ROOT = Path(__file__).resolve().parents[1]
DOCS, FOLDER = ROOT / "docs", benchmark_folder(BENCHMARK)
WRITTEN = ("datasets/standard/v1/reference.*", "docs/results.md", "docs/images/family_scores.png")
TABLE_BEGINS, TABLE_ENDS = "<!-- leaderboard -->", "<!-- end of leaderboard -->"
ARCS, EDGES, TREES = "doubly_stochastic", "edges", "trees"
SEARCH_SECONDS = 10  # a search has no budget of evaluations; beyond this it would get few points


class Entrant(NamedTuple):
    solver: str
    formulation: str
    time_limit: float | None = None  # so that no count depends on the machine's speed
    sizes: tuple[int, ...] | None = None  # all, unless some would take hours

    @property
    def name(self) -> str:
        return f"{self.solver}/{self.formulation}"


OURS = ("logdet", "sampling", "logdet_single")
PAPERS = ("pasa", "smoothing", "npasa_cg", "npasa", "arcopt", "active_set")  # the cheapest first
RESTARTING = ("npasa_restarts", "arcopt_restarts", "active_set_restarts")
ENTRANTS = [
    *(Entrant(solver, TREES) for solver in (*OURS, *PAPERS, *RESTARTING)),
    *(Entrant(solver, ARCS, SEARCH_SECONDS) for solver in ("sat", "rotations", "cpsat")),
    *(Entrant(solver, EDGES) for solver in (*OURS, *PAPERS)),
    *(Entrant(solver, ARCS) for solver in ("logdet_single", "sampling", "logdet", *PAPERS)),
    Entrant("cayley_bb", ARCS),  # it cannot take edges
    # Ipopt factors the dense Hessian as a sparse matrix, so one larger trial can take ten minutes.
    Entrant("ipopt", TREES, sizes=(50, 150)),
    Entrant("ipopt", EDGES, sizes=(50, 150)),
    Entrant("ipopt", ARCS, sizes=(50,)),
]


def clean_commit() -> str:
    """The checkout's commit. Only the files that this script writes may differ from it."""

    def git(*words: str) -> str:
        return subprocess.check_output(["git", *words], cwd=ROOT, text=True).strip()

    if changes := git("status", "--porcelain", "--", ".", *(f":!{path}" for path in WRITTEN)):
        raise SystemExit(f"the reference must come from a commit; commit or remove:\n{changes}")
    return git("rev-parse", "HEAD")


def planned(entrant: Entrant, results_dir: Path, workers: int | None) -> tuple[Settings, Plan]:
    keys = {
        "name": f"{entrant.solver}-{entrant.formulation}",
        "solvers": [entrant.solver],
        "constraints": [entrant.formulation],
        "time_limit": entrant.time_limit,
        "results_dir": str(results_dir),
        "workers": workers,
    }
    if entrant.sizes:
        keys["sizes"] = list(entrant.sizes)
    with sweep_of_call("standard", as_arguments((), None), keys) as (settings, _):
        return settings, make_plan(settings, f"benchmarks/standard_reference.py {entrant.name}")


def plan_digest(plan: Plan) -> str:
    """It changes with the code, the options, the protocol and the graphs."""
    return digest([trial.key for trial in plan.all_trials()], plan.protocol.time_limit)


def stored_runs() -> dict[str, dict[str, Any]]:
    """The record of each entrant in the reference, by its name."""
    file = FOLDER / DESCRIPTION_FILE
    runs = json.loads(file.read_text())["runs"] if file.exists() else []
    return {"/".join(run["entrants"][0]): run for run in runs}


def run(entrant: Entrant, settings: Settings, plan: Plan) -> tuple[dict[str, Any], Store]:
    """Runs the trials that the entrant's store lacks. Returns the record of that, and the store."""
    commit, store = clean_commit(), Store(settings.results_dir / settings.name)
    with store.writing():
        sign(store, plan)
        run_missing(plan, store, settings)
    if clean_commit() != commit:
        raise SystemExit(f"the checkout changed while {entrant.name} ran; run the script again")
    # Rows from an earlier commit count only if their keys, and so their code, are this one's.
    record = {
        "entrants": [[entrant.solver, entrant.formulation]],
        "date": datetime.date.today().isoformat(),
        "time_limit": entrant.time_limit,
        "digest": plan_digest(plan),
        "environment": trials_environment(store) | {"git_commit": commit},
    }
    return record, store


def write_rows(file: Path, names: list[str], entrant: Entrant, rows: pd.DataFrame) -> None:
    """Writes the entrant's rows, and keeps those of the other `names`, cell for cell."""

    def read(source: Any) -> pd.DataFrame:
        return pd.read_csv(source, dtype=str, keep_default_na=False)

    tables = {}
    if file.exists():
        old = read(file)
        tables = dict(iter(old.groupby(old["solver"] + "/" + old["constraints"])))
    times = {name: 6 for name in rows if name.endswith("seconds")}  # further digits are noise
    tables[entrant.name] = read(io.StringIO(to_csv(rows.round(times))))
    whole = pd.concat(tables[name] for name in names if name in tables)
    replace_file(file, gzip.compress(whole.to_csv(index=False).encode(), mtime=0))


def write_facts(runs: list[dict[str, Any]], plans: list[Plan]) -> None:
    """Records what the entrants were, and where and when they ran."""
    solvers = [plan.solvers[0] for plan in plans]
    facts = {
        "benchmark": BENCHMARK,
        "protocol": vars(plans[0].protocol) | {"time_limit": None},
        "starts": plans[0].starts,
        "formulations": {own.formulations[0].name: own.formulations[0].options for own in plans},
        "solvers": {
            own.name: {"target": own.target, "kind": own.kind, "options": own.options}
            for own in solvers
        },
        "runs": runs,
    }
    replace_file(FOLDER / DESCRIPTION_FILE, json.dumps(facts, indent=1) + "\n")


def write(
    entrant: Entrant, store: Store, runs: Mapping[str, Any], plans: Mapping[str, Plan]
) -> None:
    """Makes the reference hold exactly the entrants of `runs`, this one with its new rows."""
    names, plan = [own.name for own in ENTRANTS if own.name in runs], plans[entrant.name]
    blind = read_table(store, plan, blind=True)[0].assign(solution="")  # to keep the file small
    write_rows(FOLDER / TRIALS_FILE, names, entrant, read_table(store, plan)[0])
    write_rows(FOLDER / BLIND_FILE, names, entrant, blind)
    write_facts([runs[name] for name in names], [plans[name] for name in names])


def errors(store: Store, plan: Plan, blind: bool) -> str:
    """A sentence on the trials, or the blind runs, that ended in error. It is empty if none did."""
    table = read_table(store, plan, blind)[0]
    reasons = table.loc[table["status"] == "error", "reason"]
    which = "blind runs" if blind else "trials"
    return (
        f"{len(reasons)} {which} ended in error, first: {reasons.iloc[0]}" if len(reasons) else ""
    )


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
    parser.add_argument("--manual", action="store_true", help="only rewrite the manual's table")
    options = parser.parse_args()
    if unknown := [name for name in options.entrants if name not in known]:
        parser.error(f"no entrant is named {unknown[0]}; they are {', '.join(known)}")
    if options.manual:
        return update_manual()
    clean_commit()
    where = options.results_dir, options.workers
    runs = {name: own for name, own in stored_runs().items() if name in known}
    plans = {name: planned(known[name], *where)[1] for name in runs}
    # The others are stale, and leave the reference when it is next written.
    runs = {name: own for name, own in runs.items() if own["digest"] == plan_digest(plans[name])}
    failed = []
    for name in options.entrants or [name for name in known if name not in runs]:
        settings, plans[name] = planned(known[name], *where)
        record, store = run(known[name], settings, plans[name])
        if fault := errors(store, plans[name], blind=False):
            failed.append(name)
            print(f"{name} is not written: {fault}", file=sys.stderr)
        else:
            runs[name] = record
            write(known[name], store, runs, plans)
            # An error in a blind run is kept, since it can only count against the entrant.
            print(f"{name} is written.", errors(store, plans[name], blind=True), file=sys.stderr)
    update_manual()
    if failed:
        raise SystemExit(f"not written: {', '.join(failed)}")


if __name__ == "__main__":
    main()
