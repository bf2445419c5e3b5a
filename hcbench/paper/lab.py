"""Runs the sweeps that the papers' items need, at one of three scales."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal, TypeAlias, TypeVar

import pandas as pd

from hcbench.experiments.api import run_sweep
from hcbench.report.contest import with_entrants
from hcbench.report.stats.summary import rated_trials
from hcbench.store.store import Store

Scale: TypeAlias = Literal["quick", "default", "full"]
Choice = TypeVar("Choice")
# The papers' budgets count iterations and starts. The clock only ends a run that has hung.
TIME_LIMIT = "time_limit=36000"


class Lab:
    def __init__(
        self,
        scale: Scale,
        results_dir: Path,
        data_dir: Path | None,
        workers: int | None,
        command: str,
        tracking: bool = True,
    ) -> None:
        self.scale, self.results_dir, self.command = scale, results_dir, command
        self.stores: list[Store] = []
        self.had_errors = False
        self._tables: dict[str, pd.DataFrame] = {}
        self._data_dir, self._workers, self._tracking = data_dir, workers, tracking
        self.begin_item()

    def begin_item(self) -> None:
        self.used: dict[str, str] = {}  # by the item in hand: each sweep's overrides
        self.reduced: dict[str, None] = {}  # what it has left out
        self.cut_short: dict[str, int] = {}  # and each sweep's runs that a fault or the clock ended

    def pick(self, quick: Choice, default: Choice, full: Choice) -> Choice:
        """The choice for this scale. Any but the paper's own marks the item as reduced."""
        chosen = {"quick": quick, "default": default, "full": full}[self.scale]
        if chosen != full:
            self.reduced[str(chosen)] = None
        return chosen

    def trials(self, name: str, overrides: Sequence[str]) -> pd.DataFrame:
        """The rows that count, of a sweep stored as `paper-NAME`. A text may hold many keys."""
        name = f"paper-{name}"
        words = [word for text in overrides for word in text.split()]
        if not any(word.startswith("time_limit=") for word in words):
            words.append(TIME_LIMIT)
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
