"""What a store's trials are published as: trials.csv, the report and MLflow's runs."""

import contextlib

import pandas as pd

from hcbench.common.identity import digest
from hcbench.common.machine import version
from hcbench.plan import Plan
from hcbench.store.reference import reference_digest
from hcbench.store.store import Store
from hcbench.store.table import export_table, read_table
from hcbench.tracking.aside import mirroring
from hcbench.tracking.mirror import mirror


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
        with mirroring(store, plan, table) if tracking else contextlib.nullcontext():
            _refresh_report(store, plan, table, missing)
    elif tracking:
        mirror(store, plan, table)


def _refresh_report(store: Store, plan: Plan, table: pd.DataFrame, missing: pd.DataFrame) -> None:
    """Drawing takes seconds, so a report that is up to date is left alone."""
    report = store.folder / "report"
    benchmark = plan.config.get("benchmark")
    tables = [table, read_table(store, plan, blind=True)[0]] if benchmark else [table]
    rows = [int(pd.util.hash_pandas_object(own).sum()) for own in tables]
    reference = reference_digest(benchmark) if benchmark else ""
    inputs = digest(rows, plan.command, plan.config, version("hcbench"), reference)
    stamp = report / ".inputs"
    if not (stamp.exists() and stamp.read_text() == inputs and (report / "index.html").exists()):
        from hcbench.report.render.style import ProfileStyle
        from hcbench.report.sweep_report import write_report

        stamp.unlink(missing_ok=True)
        write_report(store, plan, table, missing, ProfileStyle())
        stamp.write_text(inputs)
