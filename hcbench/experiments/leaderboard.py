"""`hcbench.leaderboard`: a stored sweep's place among a benchmark's reference results."""

from pathlib import Path

import pandas as pd

from hcbench.analysis.leaderboard import stored_board
from hcbench.analysis.leaderboard_data import leaderboard_data
from hcbench.common.errors import UsageError
from hcbench.common.log import note
from hcbench.report.sections.leaderboard.text import warnings
from hcbench.store.store import open_store
from hcbench.store.table import read_table


def leaderboard(sweep: str | Path, results_dir: str | Path = "results") -> pd.DataFrame:
    """Read the leaderboard of a sweep that was run on a benchmark.

    Nothing is run or written. Any reason why the scores cannot be cited is printed as a note.

    Args:
        sweep: A sweep's name, such as `"standard"`, or the path of its folder. Add `@N` for
            revision N.
        results_dir: The folder that holds the sweeps.

    Returns:
        The table of the report's `leaderboard.csv`, with a row for each entrant of the sweep and
        of the reference. `rank` follows `earned`, and `time_rank` follows `time_score`. A score
        that an entrant does not have is NaN. docs/standard.md explains the columns.

    Raises:
        UsageError: There is no such sweep, it names no benchmark, or it has nothing to score.

    Example:
        >>> import hcbench, tempfile
        >>> folder = tempfile.mkdtemp()
        >>> _ = hcbench.run_sweep(
        ...     "standard", solvers=["backtracking"], constraints=["edges"], families=["leaper"],
        ...     sizes=[50], limit=1, results_dir=folder, workers=1, report=False, tracking=False,
        ... )
        >>> board = hcbench.leaderboard("standard", folder)
        >>> board.loc[board["source"] == "yours", ["solver", "solved"]].to_numpy().tolist()
        [['backtracking', 1]]
    """
    store = open_store(str(sweep), Path(results_dir).expanduser())
    plan = store.plan()
    board = stored_board(store, plan, read_table(store, plan)[0])
    if board is None:
        raise UsageError(f"{store.label} has no leaderboard, since it was not run on a benchmark")
    reasons = list(warnings(board))
    if board.is_empty:
        raise UsageError(" ".join([f"{store.label} has nothing to score.", *reasons]))
    for reason in reasons:
        note(reason)
    return leaderboard_data(board)
