"""`hcbench.run_sweep`: what the command does, from Python."""

import contextlib
import importlib
import os
import shlex
import sys
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from hcbench.common.log import note
from hcbench.common.targets import load
from hcbench.config.catalog import load_catalog, resolve
from hcbench.config.compose import compose_settings, split_arguments
from hcbench.config.overrides import PLURALS, plain_value
from hcbench.config.settings import Settings
from hcbench.experiments.choices import enter
from hcbench.experiments.pipeline import run_sweeps
from hcbench.problems.cycle.task import ARCS
from hcbench.report.leaderboard import text
from hcbench.report.leaderboard.board import Board, sweep_board
from hcbench.running.module_values import require_values_as_in_files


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
            So does `depends_on`, the files whose content decides whether a trial reruns.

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
    arguments = shlex.split(overrides) if isinstance(overrides, str) else list(overrides)
    arguments += [] if config_dir is None else ["--config-dir", str(config_dir)]
    imported = set(sys.modules)
    with _imports_afresh():
        catalog = load_catalog(split_arguments(arguments).folders)
        chosen = {
            key: enter(group, keys[key], catalog[group])
            for group, key in PLURALS.items()
            if keys.get(key) is not None
        }
        first = [] if sweep is None else [f"+sweep={sweep}"]
        settings = compose_settings([*first, *arguments], keys | chosen, catalog)
        require_values_as_in_files(_targets(settings), imported)
        command = command or _call(sweep, arguments, keys | chosen)
        ((_, store, table),) = run_sweeps([settings], command)
    errors = table[table["status"] == "error"]
    for solver, rows in errors.groupby("solver", sort=False):
        note(f"{solver}: {len(rows)} trials ended in error, first: {rows['reason'].iloc[0]}")
    if settings.benchmark and (board := sweep_board(store.plan(), table)):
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


def _targets(settings: Settings) -> list[str]:
    """The solvers and formulations that workers will load."""
    solvers, formulations = settings.catalog["solver"], settings.catalog["constraint_set"]
    entries = [resolve("solver", name, solvers) for name in settings.solvers]
    for name in settings.constraints:
        entries.append(resolve("constraint set", name, formulations, needs_target=False))
    return [str(entry.get("target", ARCS)) for entry in entries]


def _call(sweep: str | None, arguments: list[str], keys: Mapping[str, Any]) -> str:
    named = ({"overrides": arguments} if arguments else {}) | dict(keys)
    shown = {key: plain_value(key, value) for key, value in named.items()}
    words = [f"{k}={v!r}" if k.isidentifier() else f"**{ {k: v}!r}" for k, v in shown.items()]
    return f"hcbench.run_sweep({', '.join([repr(sweep), *words])})"


@contextlib.contextmanager
def _imports_afresh() -> Iterator[None]:
    """As in the command, `module:function` is found in this folder, and as it is now."""
    here, known = os.getcwd(), set(sys.modules)
    is_added = here not in sys.path
    sys.path += [here] * is_added
    importlib.invalidate_caches()
    load.cache_clear()
    try:
        yield
    finally:
        if is_added:
            sys.path.remove(here)
        for name in sys.modules.keys() - known:
            if _is_users(name, Path(here)):
                del sys.modules[name]


def _is_users(module: str, folder: Path) -> bool:
    file = Path(str(getattr(sys.modules[module], "__dict__", {}).get("__file__")))
    top = module.partition(".")[0]
    beside = file.is_relative_to(folder / top) or file == folder / f"{top}.py"
    return beside and top not in ("hcbench", "hcsolvers")
