"""`hcbench.merge`: what the command does, from Python."""

import shlex
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from hcbench.common.errors import UsageError
from hcbench.config.settings import sweep_name
from hcbench.experiments.merge import MERGE_COMMAND
from hcbench.experiments.merge import merge as merge_stores
from hcbench.experiments.publishing import publish
from hcbench.store.store import Store, open_store
from hcbench.store.table import read_table


def merge(
    sweeps: Iterable[str | Path],
    name: str,
    *,
    mixed_code: bool = False,
    report: bool = True,
    tracking: bool = True,
    results_dir: str | Path = "results",
) -> pd.DataFrame:
    """Join sweeps into a new one, as `hcbench merge` does, and return its table.

    Nothing is run, and nothing is written unless all of them can be merged. What bears on the
    results, such as times from different machines, is noted on stderr.

    Args:
        sweeps: Two or more, each a sweep's name or the path of its folder. Add `@N` for
            revision N.
        name: The name of the merged sweep. Merging again under it adds a revision.
        mixed_code: Accept rows that were posed or judged by different code.
        report: Write the merged sweep's report.
        tracking: Log it to MLflow.
        results_dir: The folder that holds the sweeps, and gets the merged one.

    Returns:
        A row for each trial, as `load_trials` gives it. Its `attrs["missing"]` counts the trials
        of the joint plan that none of the sweeps ran.

    Raises:
        UsageError: A sweep is unknown, `name` is taken by an unmerged one, or the sweeps
            are not comparable. The message names the difference.

    Example:
        >>> import hcbench, tempfile
        >>> quiet = {"results_dir": tempfile.mkdtemp(), "report": False, "tracking": False}
        >>> for size in (4, 6):
        ...     _ = hcbench.run_sweep(
        ...         "smoke", name=f"n{size}", solvers=["logdet"], families=["cubic_census"],
        ...         sizes=[size], workers=1, **quiet,
        ...     )
        >>> hcbench.merge(["n4", "n6"], "both", **quiet)["n"].tolist()
        [4, 6, 6]
    """
    names = [str(sweeps)] if isinstance(sweeps, str | Path) else list(map(str, sweeps))
    if len(names) < 2:
        raise UsageError("merge needs two sweeps or more")
    folder = Path(results_dir).expanduser()
    sources = [open_store(own, folder) for own in names]
    store = Store(folder / sweep_name(name))
    # The store knows a merged sweep by its command, so a call records the equivalent one.
    arguments = [*names, "--name", str(name), *(["--mixed-code"] if mixed_code else [])]
    plan = merge_stores(sources, store, MERGE_COMMAND + shlex.join(arguments), mixed_code)
    with store.writing():
        table, missing = read_table(store, plan)
        publish(store, plan, table, missing, report=report, tracking=tracking)
    table.attrs["missing"] = len(missing)
    return table
