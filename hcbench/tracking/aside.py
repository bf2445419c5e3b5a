"""Logs a folder's first sweep in another process, while this one draws the report.

Loading MLflow, creating its database and logging take about as long as the drawing.
"""

import pickle
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

import pandas as pd

from hcbench.common.collector import collect_less_often
from hcbench.plan import Plan
from hcbench.store.store import Store
from hcbench.tracking.database import team_server
from hcbench.tracking.mirror import log_sweep, mirror


@contextmanager
def mirroring(store: Store, plan: Plan, table: pd.DataFrame) -> Iterator[None]:
    """Has the effect of calling `mirror` after the block, which writes the report."""
    if team_server() or (store.folder.parent / "mlflow.db").exists():
        yield
        mirror(store, plan, table)
        return
    # The work goes through a file, so that we need not wait for the other process to read it.
    with tempfile.TemporaryFile() as work:
        pickle.dump((store.folder, plan, table), work)
        work.seek(0)
        with subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(work.fileno())],
            stdin=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            pass_fds=[work.fileno()],
        ) as process:
            yield
            process.communicate(b"the report is written")
    if process.returncode:  # a second attempt logs what is missing, or says why it cannot
        mirror(store, plan, table)


def _await_report() -> None:
    if not sys.stdin.buffer.read():
        sys.exit("the report was not finished")


if __name__ == "__main__":
    collect_less_often()
    with open(int(sys.argv[1]), "rb") as given:
        folder, planned, trials = pickle.load(given)
    log_sweep(Store(folder), planned, trials, _await_report)
