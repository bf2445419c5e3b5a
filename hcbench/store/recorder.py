"""Adds one run's results to a store. The first change to the table opens a new revision."""

import uuid
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from hcbench.common.machine import environment
from hcbench.common.privacy import without_homes
from hcbench.plan import Plan, Trial
from hcbench.store.differences import differences
from hcbench.store.revision import Revision, layout_of, now
from hcbench.store.store import Store

DISPROVED = "proved non-Hamiltonian: "  # opens the reason of a trial that was skipped for that
RETRYING = "trials that failed for a cause that may have passed are tried again"


class Recorder:
    """Writes one run's rows, answers and revision. Use it inside `Store.writing`.

    `changes` says in sentences why trials are run again, `answers` holds what is known of each
    graph's Hamiltonicity, and `number` is that of the current revision.
    """

    def __init__(
        self,
        store: Store,
        plan: Plan,
        sources: Mapping[str, bytes],
        force: bool = False,
        draft: bool = False,
    ) -> None:
        """`sources` holds the text of the user's modules, by its digest.

        A draft saves no plan and opens no revision: its rows wait for the next one.
        """
        self._store, self._plan, self._force = store, plan, force
        self._machine: Mapping[str, str] | None = None  # that of the latest trial on a cluster
        self._runs: dict[frozenset[tuple[str, str]], str] = {}  # each environment's key
        self._stored_runs: set[str] = set()
        self._retried: dict[str, tuple[str, str]] = {}  # each one's status and reason so far
        self._is_open = False  # whether this run has opened its revision
        self.answers = store.answers(plan)
        self.number, self._layout = 0, layout_of(plan)
        self.changes: list[str] = []
        earlier = store.revision() if store.revision_numbers() else None
        if earlier is not None:
            self.number = earlier.number
        if draft:
            self.number, self._is_open = self.number + 1, True
            return
        store.keep_sources(sources)
        if earlier is None or earlier.layout != self._layout:
            if earlier is not None:
                changes = without_homes(differences(store.outline(), plan))
                self.changes = changes or ["the plan was rearranged"]
            self._open_revision(self.changes)
        store.save_plan(plan)

    def missing_trials(self) -> list[Trial]:
        """The trials that have no row, are to be retried, or were skipped on a withdrawn proof."""
        if self._force:
            return list(self._plan.trials())
        done, disproved = set(), self.disproved()
        for row in self._store.latest_rows(trial.key for trial in self._plan.trials()):
            was_disproved = row["status"] == "skipped" and row["reason"].startswith(DISPROVED)
            case_id = row["key"].partition("/")[0]
            if row.get("retry"):
                self._retried[row["key"]] = row["status"], row["reason"]
            elif not was_disproved or case_id in disproved:
                done.add(row["key"])
        if self._retried and RETRYING not in self.changes:
            self.changes.append(RETRYING)
        return [trial for trial in self._plan.trials() if trial.key not in done]

    def disproved(self) -> dict[str, str]:
        """For each graph proved non-Hamiltonian, the reason to give in its rows."""
        return {
            key: DISPROVED + answer["reason"]
            for key, answer in self.answers.items()
            if answer["hamiltonian"] is False
        }

    @property
    def run(self) -> str:
        """The key that marks the next rows. Each kind of machine in a cluster has its own."""
        kind = frozenset((self._machine or {}).items())
        return self._runs.setdefault(kind, uuid.uuid4().hex[:8])

    def credit(self, machine: Mapping[str, str]) -> None:
        """Credits the next rows to a machine with this environment, and not to this process's."""
        self._machine = machine

    def add_row(self, record: Mapping[str, Any]) -> None:
        """Stores a trial's row, unless the trial was retried and has failed just as before."""
        earlier = self._retried.get(record["key"])
        if earlier == (record["status"], record["reason"]) and record.get("retry"):
            return
        if not self._is_open:
            cause = "failed trials were retried" if earlier else "missing trials were run"
            self._open_revision(["force=true" if self._force else cause])
        if self.run not in self._stored_runs:
            self._stored_runs.add(self.run)
            run = {"key": self.run, "started": now(), "command": self._plan.command}
            used = dict(self._machine or environment())
            self._store.runs.append(run | {"environment": used, "revision": self.number})
        self._store.rows.append({**record, "run": self.run, "revision": self.number})

    def adopt(self, rows: Collection[Mapping[str, Any]], runs: Iterable[Mapping[str, Any]]) -> None:
        """Takes rows of other stores, with the runs that made them."""
        kept = self._store.latest_rows(row["key"] for row in rows)
        made_by = {row["key"]: row["run"] for row in kept}
        fresh = [row for row in rows if made_by.get(row["key"]) != row["run"]]
        if fresh and not self._is_open:
            self._open_revision(["the merged sweeps have other rows"])
        known = self._store.runs.latest()
        for run in runs:
            if run["key"] not in known:
                self._store.runs.append({**run, "revision": self.number})
        for row in fresh:
            self._store.rows.append({**row, "revision": self.number})

    def add_answer(self, record: Mapping[str, Any]) -> None:
        """Stores the result of a search for whether a graph is Hamiltonian."""
        earlier = self.answers.get(record["key"], {}).get("hamiltonian")
        if not self._is_open and earlier != record["hamiltonian"]:
            self._open_revision(["Hamiltonicity was settled anew"])
        self.answers[record["key"]] = {**record, "revision": self.number}
        self._store.hamiltonicity.append(self.answers[record["key"]])

    def _open_revision(self, changes: list[str]) -> None:
        self.number += 1
        plan = self._plan
        revision = Revision(self.number, now(), plan.command, environment(), changes, self._layout)
        self._store.add_revision(revision, plan)
        self._is_open = True
