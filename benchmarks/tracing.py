"""Measures what `trace=true` costs: the ratio of CPU time with and without it, and its storage."""

import pickle
import tempfile
import time
from contextlib import closing
from pathlib import Path

import common  # noqa: F401 (one BLAS thread)

from hcbench.config.compose import compose_settings
from hcbench.plan import Trial
from hcbench.running.jobs import TrialJob
from hcbench.running.planning import make_plan
from hcbench.running.progress import Progress
from hcbench.running.records import TrialRecord
from hcbench.store.files import Journal
from hcbench.store.traces import append_trace

SOLVERS = ("active_set", "npasa", "cayley_bb", "logdet")
GRAPHS = {12: 20, 60: 2}  # by the number of nodes
REPEATS = 3


def run(trials: list[Trial], trace: bool, file: Path) -> tuple[float, list[TrialRecord]]:
    """Runs each trial, sends its record as a worker does, and stores its trace."""
    started, records = time.process_time(), []
    with closing(Journal(file)) as journal:
        for trial in trials:
            record = pickle.loads(pickle.dumps(TrialJob(trial, 4e9, trace).run(Progress())))
            if record.trace:
                append_trace(journal, record.key, record.trace)
            records.append(record)
    return time.process_time() - started, records


def measure(solver: str, size: int, file: Path) -> str:
    keys = {"families": "random_cubic", "sizes": size, "count": GRAPHS[size], "solvers": solver}
    settings = compose_settings(["+sweep=cubic", "max_evals=200"], keys)
    trials = list(make_plan(settings, "").trials())
    rounds = [[run(trials, trace, file) for trace in (False, True)] for _ in range(REPEATS)]
    plain, traced = (min(own[side][0] for own in rounds) for side in (0, 1))
    before, after = ([(r.nfev, r.nit, r.solution) for r in records] for _, records in rounds[0])
    iterations = sum(nit for _, nit, _ in after)
    return (
        f"| `{solver}` | {size} | {traced / plain:.2f} | "
        f"{file.stat().st_size / REPEATS / iterations:.0f} | {'yes' if before == after else 'NO'} |"
    )


def main() -> None:
    print(
        "| solver | nodes | time ratio | bytes per iteration | same rows |\n|---|---|---|---|---|"
    )
    with tempfile.TemporaryDirectory() as folder:
        for solver in SOLVERS:
            for size in GRAPHS:
                print(measure(solver, size, Path(folder, f"{solver}{size}")), flush=True)


if __name__ == "__main__":
    main()
