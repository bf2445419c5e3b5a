"""`hcbench.run_sweep`: a sweep from its settings to its outputs."""

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from hcbench.analysis.leaderboard import Board, stored_board
from hcbench.common.log import note
from hcbench.config.settings import Settings
from hcbench.experiments.calls import as_arguments, call_text, sweep_of_call
from hcbench.experiments.publishing import publish
from hcbench.plan import Plan
from hcbench.report.sections.leaderboard import text
from hcbench.running.planning import make_plan
from hcbench.running.sweep import run_missing
from hcbench.running.trust import sign
from hcbench.store.store import Store
from hcbench.store.table import export_table, read_table


def run_sweep(
    sweep: str | None = None,
    *,
    overrides: Iterable[str] = (),
    config_dir: str | Path | None = None,
    command: str | None = None,
    **keys: Any,
) -> pd.DataFrame:
    """Run a sweep as `hcbench +sweep=NAME` does, and return its table.

    Trials run in worker processes, and are stored as they end. A second call runs only those
    that are missing, or whose code has changed. It writes `trials.csv`, the report and MLflow's
    runs under `results_dir`. A trial that fails gives an `error` row, and raises nothing.

    Args:
        sweep: A sweep's name, such as `"cubic"`. None starts from the defaults alone.
        overrides: Arguments as the command takes them, such as `"solver.npasa.memory=3"`.
        config_dir: A folder of your own YAML files, as for `--config-dir`.
        command: What the store and the report give as the way to repeat the sweep. The default
            is this call.
        **keys: Any key of the command, as a Python value: `sizes=[10, 12]`, `report=False`.
            `solvers`, `families` and `constraints` may hold functions and classes beside names,
            even ones from a script or a notebook cell; a dict gives them names of your choice.
            Options go in `solver={"npasa": {"memory": 3}}`, where a list makes a grid.
            `depends_on`, the files whose content joins a trial's key, goes there too.

    Returns:
        A row for each trial, as `load_trials` gives it.

    Raises:
        ValueError: A name or a value is wrong. Nothing has run, and the message gives the
            nearest right names. Also if this process has changed a value in a module that the
            trials use, since workers import each module from its file.

    Example:
        >>> import hcbench, tempfile
        >>> def idle(problem, x0):
        ...     return x0
        >>> trials = hcbench.run_sweep(
        ...     "smoke", solvers=[idle, "logdet"], families=["cubic_census"], sizes=[6],
        ...     results_dir=tempfile.mkdtemp(), workers=1, report=False, tracking=False,
        ... )
        >>> trials.groupby("solver")["success"].sum().to_dict()
        {'idle': 0, 'logdet': 2}
    """
    arguments = as_arguments(overrides, config_dir)
    with sweep_of_call(sweep, arguments, keys) as (settings, named):
        command = command or call_text("run_sweep", sweep, arguments, named)
        ((_, store, table),) = run_sweeps([settings], command)
    errors = table[table["status"] == "error"]
    for solver, rows in errors.groupby("solver", sort=False):
        note(f"{solver}: {len(rows)} trials ended in error, first: {rows['reason'].iloc[0]}")
    if settings.benchmark and (board := stored_board(store, store.plan(), table)):
        _note_standings(board)
    if settings.report:
        note(f"report: {store.folder / 'report' / 'index.html'}")
    return table


def _note_standings(board: Board) -> None:
    if not board.is_empty:
        for entrant in text.diagnosed(board):
            note(text.standing(board, entrant))
    for warning in text.warnings(board):
        note(warning)


def run_sweeps(
    sweeps: Sequence[Settings], command: str
) -> Iterator[tuple[Settings, Store, pd.DataFrame]]:
    """Runs the sweeps in turn, and yields the settings, the store and the table of each.

    Every sweep is planned, and so checked, before any runs.
    """
    planned = [(own, Store(own.results_dir / own.name), make_plan(own, command)) for own in sweeps]
    for settings, store, plan in planned:
        yield settings, store, run_plan(settings, store, plan)


def run_plan(settings: Settings, store: Store, plan: Plan) -> pd.DataFrame:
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
        blind = sum(1 for _ in plan.blind_trials())
        counts = f"{added} trials run, {len(table) + blind - added} already in the store"
        note(f"{plan.name}: {counts}" + (f"; {blind} of them all are blind runs" if blind else ""))
        publish(store, plan, table, missing, report=settings.report, tracking=settings.tracking)
    return table
