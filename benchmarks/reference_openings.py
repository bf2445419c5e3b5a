"""Records how some trials of the standard benchmark's reference begin, for the test of drift.

    python benchmarks/reference_openings.py        # after the reference has been rewritten
    python benchmarks/reference_openings.py pasa   # these solvers; the rest are kept

A descent amplifies rounding errors, which differ between processors, so most whole trials cannot be
repeated elsewhere. A trial's *opening* is its first iterates, up to where noise much larger than
rounding starts to move them. The file holds the length of each opening, its cost and a checksum.
"""

import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
import pandas as pd

import hcbench
from hcbench.config.compose import compose_settings
from hcbench.plan import UNCOUNTED_KINDS, Trial
from hcbench.problems.cycle.task import CycleTask
from hcbench.problems.task import Task
from hcbench.running.planning import make_plan
from hcbench.running.progress import Progress
from hcbench.running.trial import Attempt
from hcsolvers.core.arrays import Array
from hcsolvers.core.problem import Problem
from hcsolvers.core.result import Status

FILE = Path(__file__).resolve().parents[1] / "tests" / "data" / "reference_openings.csv"
ENTRANT = ["solver", "constraints"]
SIZE, MEMORY = 50, 2e9  # nodes, bytes
SHORTEST, LONGEST = 3, 2  # trials of each entrant: the former may be whole, the latter restart
LEAST_ITERATES, MOST_ITERATES = 5, 40  # of an opening
RERUNS, NOISE = 3, 1e-9
# `logdet` takes a Hessian in single precision, so that rounding alone moves its first step by 1e-6.
STEADY = 1e-3  # the most that the noise may move a checksum within an opening
TOLERANCE = 20 * STEADY  # the most that a checksum may differ in the test


class Run(NamedTuple):
    """The evaluations and the checksum after each iterate, and a sweep's outcome if known."""

    steps: list[tuple[int, float]]
    outcome: tuple[int, bool] | None  # evaluations and success


class _Recorder:
    """A `Watcher` that adds up a fixed linear function of the iterates, and stops after `most`."""

    def __init__(self, most: float) -> None:
        self.steps: list[tuple[int, float]] = []
        self.has_cut_off, self._most, self._checksum = False, most, 0.0

    def begin(self, task: Task, problem: Problem, x0: Array) -> None:
        self._problem, self._weights = problem, np.cos(np.arange(x0.size) ** 2)

    def see(self, x: Array, notes: Mapping[str, Any]) -> None:
        if len(self.steps) == self._most:
            self.has_cut_off = True
            self._problem.stop(Status.MAX_ITERATIONS)
        self._checksum += float(self._weights @ x)
        self.steps.append((self._problem.counts["nfev"], self._checksum))


def run(trial: Trial, iterates: int) -> Run:
    """Runs a trial as a sweep would, but no further than so many iterates."""
    recorder = _Recorder(iterates)
    record = Attempt(trial, MEMORY, Progress(), recorder).run()
    return Run(recorder.steps, None if recorder.has_cut_off else (record.nfev, record.success))


def planned_trials(rows: pd.DataFrame) -> dict[tuple[str, str, str], Trial]:
    """Today's trials for these rows, by solver, formulation and instance."""
    columns = {"families": "family", "solvers": "solver", "constraints": "constraints"}
    keys = {key: list(rows[column].unique()) for key, column in columns.items()}
    settings = compose_settings(["+sweep=standard"], keys | {"sizes": [SIZE], "limit": 1})
    trials = make_plan(settings, "").trials()
    return {(t.solver.name, t.formulation.name, t.case.instance.name): t for t in trials}


@contextmanager
def noise(seed: int) -> Iterator[None]:
    """Disturbs the start, within the region, and every gradient."""
    rng, gradient, start = np.random.default_rng(seed), Problem.gradient, CycleTask.start

    def noisy_gradient(problem: Problem, x: Array) -> Array:
        exact = gradient(problem, x)
        return exact * (1 + NOISE * rng.standard_normal(exact.shape))

    def noisy_start(task: CycleTask, index: int, stream: np.random.Generator) -> Array:
        exact = start(task, index, stream)
        return exact + NOISE * (task.formulation.start("random", rng) - exact)

    with (
        patch.object(Problem, "gradient", noisy_gradient),
        patch.object(CycleTask, "start", noisy_start),
    ):
        yield


def shared_length(one: Run, other: Run) -> int:
    """The number of iterates before two runs part."""
    pairs = list(zip(one.steps, other.steps, strict=False))
    parted = (k for k, (a, b) in enumerate(pairs) if a[0] != b[0] or abs(a[1] - b[1]) > STEADY)
    return next(parted, len(pairs))


def opening(trial: Trial) -> dict[str, Any] | None:
    """The trial's opening, if it has one. It is `whole` if the noise changes nothing to the end."""
    exact = run(trial, MOST_ITERATES)
    length, is_whole = len(exact.steps), exact.outcome is not None
    for seed in range(RERUNS):
        with noise(seed):
            noisy = run(trial, length)
        length = min(length, shared_length(exact, noisy))
        is_whole = is_whole and length == len(exact.steps) and noisy.outcome == exact.outcome
        if length < LEAST_ITERATES:
            return None
    nfev, checksum = exact.steps[length - 1]
    return {"iterates": length, "nfev": nfev, "checksum": round(checksum, 4), "whole": is_whole}


def main(solvers: list[str]) -> None:
    reference = hcbench.load_reference("standard")
    rows = reference[
        ~reference["kind"].isin(UNCOUNTED_KINDS)
        & reference["instance"].str.endswith(f"-{SIZE}#1")
        & (reference["nfev"] > LEAST_ITERATES)
    ]
    records = []
    if solvers:
        if unknown := set(solvers) - set(rows["solver"]):
            raise SystemExit(f"the reference has no counted solver named {min(unknown)}")
        rows, old = rows[rows["solver"].isin(solvers)], pd.read_csv(FILE)
        records = old[~old["solver"].isin(solvers)].to_dict("records")
    trials = planned_trials(rows)
    for _, own in rows.sort_values("nfev", kind="stable").groupby(ENTRANT):
        by_cost = own[[*ENTRANT, "family", "instance"]].to_dict("records")
        for end, wanted in ((0, SHORTEST), (-1, LONGEST)):
            enough = len(records) + wanted
            while by_cost and len(records) < enough:
                row = by_cost.pop(end)
                if found := opening(trials[row["solver"], row["constraints"], row["instance"]]):
                    records.append(row | found)
    pd.DataFrame(records).sort_values(ENTRANT, kind="stable").to_csv(FILE, index=False)


if __name__ == "__main__":
    main(sys.argv[1:])
