"""`hcbench.replay`: what the command does, from Python."""

import contextlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from hcbench.experiments import replay_report
from hcbench.experiments.replay import Replay, find_trial
from hcbench.experiments.replay import replay as replay_trial
from hcbench.experiments.user_imports import imports_afresh
from hcbench.plan import Trial
from hcbench.running.trust import is_shipped, require_trust
from hcbench.store.store import open_store


@dataclass(frozen=True, repr=False, eq=False)
class ReplayResult:
    """What `hcbench.replay` found. It prints as the command's text."""

    _trial: Trial
    _outcome: Replay

    def __repr__(self) -> str:
        return replay_report.as_text(self._trial, self._outcome)

    @property
    def row(self) -> dict[str, Any]:
        """How the trial ended this time, under the names of `trials.csv`'s columns."""
        return replay_report.as_row(self._trial, self._outcome)

    @property
    def iterations(self) -> pd.DataFrame:
        """The start, each accepted iterate, and the returned point if that is new."""
        return pd.DataFrame([iterate.to_row() for iterate in self._outcome.iterates])

    @property
    def same_as_stored(self) -> bool | None:
        """Whether the result equals the stored row, or None if there is no such row yet."""
        return None if self._outcome.stored is None else not self.differences

    @property
    def differences(self) -> list[str]:
        """How the result differs from the stored row."""
        return self._outcome.differences

    @property
    def possible_causes(self) -> list[str]:
        """What may explain the differences, such as an edit."""
        return self._outcome.causes

    @property
    def error(self) -> BaseException | None:
        """What the solver raised, with its traceback."""
        return self._outcome.error

    def plot(self, path: str | Path) -> None:
        """Draws the descent (.png, .svg, .pdf) or films it (.gif, .html)."""
        file = Path(path).expanduser()
        replay_report.check_plot_file(file)
        replay_report.plot(self._trial, self._outcome, file)

    def to_json(self) -> str:
        """What `hcbench replay --json` prints."""
        return replay_report.as_json(self._trial, self._outcome)


def replay(
    sweep: str | Path,
    instance: str,
    solver: str,
    *,
    start: int = 0,
    constraints: str | None = None,
    family: str | None = None,
    timed: bool = True,
    trust: bool = False,
    results_dir: str | Path = "results",
) -> ReplayResult:
    """Rerun one stored trial in this process, as `hcbench replay` does.

    It has the stored instance, options and random streams, and the code as it is now. A module
    that you have imported yourself is used as it is loaded, so reload it after an edit. Nothing
    is stored.

    Args:
        sweep: A sweep's name or the path of its folder. Add `@N` for revision N.
        instance: The instance's name, as in the table of trials.
        solver: The solver's name, likewise.
        start: Which of the sweep's starts, from 0.
        constraints: The formulation. The default is the sweep's first.
        family: Needed only if two families have an instance of that name.
        timed: False lifts the time limit.
        trust: True runs whatever code the sweep names. Otherwise the trial may use only what
            hcbench ships and what you ran in this sweep yourself.
        results_dir: The folder that holds the sweeps.

    Returns:
        A record that prints as the command's text, and holds:

        - `row`, a dict of the trial's result, and `iterations`, a table from the start onwards.
        - `same_as_stored`, and if that is false, the `differences` and their `possible_causes`.
        - `error`, the exception that the solver raised, or None. It is not raised again.
        - `plot(path)` and `to_json()`, which do what `--plot` and `--json` do.

    Raises:
        UsageError: There is no such trial, its solver is gone, or it needs `trust`. For a wrong
            name, the message gives the nearest right ones.

    Example:
        >>> import hcbench, tempfile
        >>> folder = tempfile.mkdtemp()
        >>> trials = hcbench.run_sweep(
        ...     "smoke", solvers=["logdet"], families=["cubic_census"], sizes=[6],
        ...     results_dir=folder, workers=1, report=False, tracking=False,
        ... )
        >>> again = hcbench.replay("smoke", trials["instance"][0], "logdet", results_dir=folder)
        >>> again.same_as_stored, again.row["status"]
        (True, 'found')
    """
    store = open_store(str(sweep), Path(results_dir).expanduser())
    plan = store.plan()
    trial = find_trial(plan, instance, solver, start, constraints, family)
    if not trust:
        require_trust(store, plan, trial)
    # Shipped code needs nothing from the working folder, which may be the one that was received.
    with contextlib.nullcontext() if is_shipped(plan, trial) else imports_afresh():
        return ReplayResult(trial, replay_trial(store, plan, trial, is_timed=timed))
