"""One sweep from plan to outputs: workers → store → trials.csv, report and MLflow."""

import contextlib
from collections.abc import Iterator, Sequence

import pandas as pd

from hcbench.common.identity import digest
from hcbench.common.log import note
from hcbench.common.machine import version
from hcbench.config.settings import Settings
from hcbench.plan import Plan
from hcbench.running.planning import make_plan
from hcbench.running.sweep import run_missing
from hcbench.running.trust import sign
from hcbench.store.reference import reference_digest
from hcbench.store.store import Store
from hcbench.store.table import export_table, read_table
from hcbench.tracking.database import creating_aside
from hcbench.tracking.mirror import mirror


def run_sweeps(
    sweeps: Sequence[Settings], command: str
) -> Iterator[tuple[Settings, Store, pd.DataFrame]]:
    """Runs the sweeps in turn, and yields the settings, the store and the table of each.

    Every sweep is planned, and so checked, before any runs.
    """
    planned = [(own, Store(own.results_dir / own.name), make_plan(own, command)) for own in sweeps]
    for settings, store, plan in planned:
        yield settings, store, run_sweep(settings, store, plan)


def run_sweep(settings: Settings, store: Store, plan: Plan) -> pd.DataFrame:
    """Runs the planned trials that the store lacks, writes the outputs, and returns the table."""
    with store.writing():
        sign(store, plan)
        try:
            added = run_missing(plan, store, settings)
        except (KeyboardInterrupt, OSError):
            note("the trials that ended are kept; the same command finishes the sweep")
            with contextlib.suppress(OSError):
                export_table(store, read_table(store, plan)[0])
            raise
        table, missing = read_table(store, plan)
        note(f"{plan.name}: {added} trials run, {len(table) - added} already in the store")
        publish(store, plan, table, missing, report=settings.report, tracking=settings.tracking)
    return table


def publish(
    store: Store,
    plan: Plan,
    table: pd.DataFrame,
    missing: pd.DataFrame,
    *,
    report: bool,
    tracking: bool,
) -> None:
    """Writes trials.csv, the report and MLflow's runs. The caller holds the store's lock."""
    export_table(store, table)
    if report:
        with creating_aside(store.folder.parent) if tracking else contextlib.nullcontext():
            _refresh_report(store, plan, table, missing)
    if tracking:
        mirror(store, plan, table)


def _refresh_report(store: Store, plan: Plan, table: pd.DataFrame, missing: pd.DataFrame) -> None:
    """Drawing takes seconds, so a report that is up to date is left alone."""
    report = store.folder / "report"
    rows = int(pd.util.hash_pandas_object(table).sum())
    benchmark = plan.config.get("benchmark")
    reference = reference_digest(benchmark) if benchmark else ""
    inputs = digest(rows, plan.command, plan.config, version("hcbench"), reference)
    stamp = report / ".inputs"
    if not (stamp.exists() and stamp.read_text() == inputs and (report / "index.html").exists()):
        from hcbench.report.render.style import ProfileStyle
        from hcbench.report.sweep_report import write_report

        stamp.unlink(missing_ok=True)
        write_report(store, plan, table, missing, ProfileStyle())
        stamp.write_text(inputs)
