"""Runs the sweeps that the papers' items need, at one of three scales."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal, NamedTuple, TypeAlias, TypeVar

import pandas as pd

from hcbench.analysis.contest import with_entrants
from hcbench.analysis.summary import rated_trials
from hcbench.experiments.sweep import run_sweep
from hcbench.store.store import Store

Scale: TypeAlias = Literal["quick", "default", "full"]
Choice = TypeVar("Choice")
# The papers' budgets count iterations and starts. The clock only ends a run that has hung.
TIME_LIMIT = "time_limit=36000"


class Coverage(NamedTuple):
    """How many of the paper's problems an item ran."""

    ran: int
    of: int

    def __str__(self) -> str:
        if self.of == 1:
            return f"{'ran' if self.ran else 'did not run'} the paper's one problem"
        if self.ran == self.of:
            return f"ran all {self.of} problems"
        return f"ran {self.ran} of the paper's {self.of} problems"


class Lab:
    """Runs and stores the items' sweeps, and notes which of them the current item has used.

    Items share sweeps by name, so one name must always be given the same overrides.
    """

    def __init__(
        self,
        scale: Scale,
        results_dir: Path,
        data_dir: Path | None,
        workers: int | None,
        command: str,
        tracking: bool = True,
        seed: int = 0,
    ) -> None:
        self.seed = seed  # of every sweep, and of any random numbers that an item draws itself
        self.scale, self.results_dir, self.command = scale, results_dir, command
        self.stores: list[Store] = []
        self.had_errors = False
        self._tables: dict[str, pd.DataFrame] = {}
        self._data_dir, self._workers, self._tracking = data_dir, workers, tracking
        self.begin_item()

    def begin_item(self) -> None:
        """Clears the notes about the previous item."""
        self.used: dict[str, str] = {}  # the overrides of each sweep that the item has used
        self.reduced: dict[str, None] = {}  # an ordered set of choices smaller than the paper's
        self.cut_short: dict[str, int] = {}  # each sweep's number of errors and timeouts
        self.coverage: Coverage | None = None

    def covers(self, ran: int, of: int) -> None:
        """Notes that the item ran `ran` of the `of` problems that the paper's item has."""
        self.coverage = Coverage(int(ran), int(of))

    def pick(self, quick: Choice, default: Choice, full: Choice) -> Choice:
        """Returns the choice for this scale. Any choice but `full` marks the item as reduced."""
        chosen = {"quick": quick, "default": default, "full": full}[self.scale]
        if chosen != full:
            self.reduced[str(chosen)] = None
        return chosen

    def trials(self, name: str, overrides: Sequence[str]) -> pd.DataFrame:
        """Runs or resumes the sweep `paper-NAME`, and returns the trials that count in its rates.

        Each string in `overrides` may hold several overrides, separated by spaces. Each seed but
        0 has sweeps of its own, `paper-NAME-seedN`, so that no seed's trials replace another's.
        """
        name = f"paper-{name}-seed{self.seed}" if self.seed else f"paper-{name}"
        words = [word for text in overrides for word in text.split()]
        if not any(word.startswith("time_limit=") for word in words):
            words.append(TIME_LIMIT)
        if not any(word.startswith("seed=") for word in words):
            words.append(f"seed={self.seed}")
        if name not in self._tables:
            table = self._run(name, words)
            self.had_errors |= bool((table["status"] == "error").any())
            self._tables[name] = with_entrants(rated_trials(table))
        trials = self._tables[name]
        self.used[name] = " ".join(words)
        if ended := int(trials["status"].isin(["timeout", "error"]).sum()):
            self.cut_short[name] = ended
        return trials

    def _run(self, name: str, words: Sequence[str]) -> pd.DataFrame:
        table = run_sweep(
            overrides=words,
            command=self.command,
            name=name,
            results_dir=self.results_dir,
            data_dir=self._data_dir,
            workers=self._workers,
            report=False,
            tracking=self._tracking,
        )
        self.stores.append(Store(self.results_dir / name))
        return table
