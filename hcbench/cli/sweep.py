"""`hcbench +sweep=NAME`: config → plan → workers → store → report and MLflow."""

import contextlib
import shlex
from collections.abc import Sequence

import pandas as pd

from hcbench.config.compose import settings_from_command_line
from hcbench.config.settings import Settings
from hcbench.identity import digest
from hcbench.log import note
from hcbench.machine import version
from hcbench.report.sweep_tables import summary_table, trouble_table
from hcbench.report.tables import to_terminal
from hcbench.running.planning import make_plan
from hcbench.running.sweep import run_missing
from hcbench.store.plan import Plan
from hcbench.store.store import Store
from hcbench.store.table import export_table, read_table
from hcbench.tracking.mirror import mirror

SHOWN_REASONS = 8


def run(arguments: Sequence[str]) -> int:
    command = shlex.join(["hcbench", *arguments])
    sweeps = [
        (settings, Store(settings.results_dir / settings.name), make_plan(settings, command))
        for settings in settings_from_command_line(arguments)
    ]
    had_errors = False
    for settings, store, plan in sweeps:
        table = run_sweep(settings, store, plan)
        print(f"\n{to_terminal(summary_table(table, intervals=False))}\n")
        for row in trouble_table(table).head(SHOWN_REASONS).itertuples():
            print(f"{row.solver}: {row.trials} {row.status}, first on {row.first}: {row.reason}")
        print(f"Trials: {store.folder / 'trials.csv'}")
        if settings.report:
            print(f"Report: {store.folder / 'report' / 'index.html'}")
        had_errors |= bool((table["status"] == "error").any())
    return int(had_errors)


def run_sweep(settings: Settings, store: Store, plan: Plan) -> pd.DataFrame:
    with store.writing():
        try:
            added = run_missing(plan, store, settings)
        except (KeyboardInterrupt, OSError):
            note("the trials that ended are kept; the same command finishes the sweep")
            with contextlib.suppress(OSError):
                export_table(store, read_table(store, plan)[0])
            raise
        table, missing = read_table(store, plan)
        note(f"{plan.name}: {added} trials run, {len(table) - added} already in the store")
        export_table(store, table)
        if settings.report:
            _refresh_report(store, plan, table, missing)
        if settings.tracking:
            mirror(store, plan, table)
    return table


def _refresh_report(store: Store, plan: Plan, table: pd.DataFrame, missing: pd.DataFrame) -> None:
    """Drawing takes seconds, so a report that is up to date is left alone."""
    report = store.folder / "report"
    rows = int(pd.util.hash_pandas_object(table).sum())
    inputs, stamp = digest(rows, plan.command, plan.config, version("hcbench")), report / ".inputs"
    if not (stamp.exists() and stamp.read_text() == inputs and (report / "index.html").exists()):
        from hcbench.report.sweep_report import ProfileStyle, write_report

        stamp.unlink(missing_ok=True)
        write_report(store, plan, table, missing, ProfileStyle())
        stamp.write_text(inputs)
