"""Adds one run's results to a store. The first change to the table opens a new revision."""

import uuid
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import asdict
from operator import itemgetter
from typing import Any, TypeAlias

from hcbench.common.machine import environment
from hcbench.common.privacy import without_homes
from hcbench.plan import Plan, Trial
from hcbench.store.differences import differences, some
from hcbench.store.loads import Loads, input_changes
from hcbench.store.revision import Revision, layout_of, now
from hcbench.store.store import Store

DISPROVED = "proved non-Hamiltonian: "  # opens the reason of a trial that was skipped for that
RETRYING = "trials that failed for a cause that may have passed are tried again"
RESTORED = "what earlier trials loaded is back, and so are their rows"

AsNow: TypeAlias = Callable[[Loads], Mapping[str, str]]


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
        as_now: AsNow | None = None,
    ) -> None:
        """`sources` holds the text of the user's modules, by its digest.

        A draft saves no plan and opens no revision: its rows wait for the next one. `as_now` gives
        the present digests of a record's inputs, by which stored rows are withdrawn or restored.
        """
        self._store, self._plan, self._force = store, plan, force
        self._machine: Mapping[str, str] | None = None  # that of the latest trial on a cluster
        self._runs: dict[frozenset[tuple[str, str]], str] = {}  # each environment's key
        self._stored_runs: set[str] = set()
        self._retried: dict[str, tuple[str, str]] = {}  # each one's status and reason so far
        self._is_open = False  # whether this run has opened its revision
        self.answers, self._loads = store.answers(plan), store.latest_loads()
        self.number, self._layout = 0, layout_of(plan)
        self.changes: list[str] = []
        earlier = store.revision() if store.revision_numbers() else None
        if earlier is not None:
            self.number = earlier.number
        turned = self._turned(as_now) if as_now else {}
        if draft:
            self.number, self._is_open = self.number + 1, True
        else:
            store.keep_sources(sources)
            self.changes = self._explained(turned)
            if earlier is not None and earlier.layout != self._layout:
                self.changes[:0] = without_homes(differences(store.outline(), plan))
                self.changes = self.changes or ["the plan was rearranged"]
            if earlier is None or self.changes:
                self._open_revision(self.changes)
            store.save_plan(plan)
        for key, changes in turned.items():
            self._set_loads(Loads.of(self._loads[key]), holds=not changes)

    def _turned(self, as_now: AsNow) -> dict[str, list[str]]:
        """The records of loads that have ceased to hold or hold again, each with what changed."""
        targets, turned = self._plan.part_names(), {}
        for key, record in self._loads.items():
            if record["target"] in targets:
                changes = list(input_changes(record["inputs"], as_now(Loads.of(record))))
                if record["holds"] == bool(changes):
                    turned[key] = changes
        return turned

    def _explained(self, turned: Mapping[str, list[str]]) -> list[str]:
        """Says each change once, after the names of all the parts that it affects."""
        names = self._plan.part_names()
        affected: dict[str, set[str]] = defaultdict(set)
        for key, changes in turned.items():
            for change in changes or [RESTORED]:
                affected[change] |= names[self._loads[key]["target"]]
        return [f"{some(sorted(parts))}: {change}" for change, parts in affected.items()]

    def _set_loads(self, loads: Loads, holds: bool) -> None:
        if self._loads.get(loads.key, {}).get("holds") != holds:
            state = {"holds": holds, "revision": self.number}
            self._loads[loads.key] = {"key": loads.key} | asdict(loads) | state
            self._store.loads.append(self._loads[loads.key])

    def missing_trials(self) -> list[Trial]:
        """The trials that have no row, are to be retried, or were skipped on a withdrawn proof."""
        if self._force:
            return list(self._plan.all_trials())
        done, disproved = set(), self.disproved()
        for row in self._store.latest_rows(self._plan.all_trials()):
            was_disproved = row["status"] == "skipped" and row["reason"].startswith(DISPROVED)
            case_id = row["key"].partition("/")[0]
            if row.get("retry"):
                self._retried[row["key"]] = row["status"], row["reason"]
            elif not was_disproved or case_id in disproved:
                done.add(row["key"])
        if self._retried and RETRYING not in self.changes:
            self.changes.append(RETRYING)
        return [trial for trial in self._plan.all_trials() if trial.key not in done]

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

    def add_row(self, record: Mapping[str, Any], loads: Mapping[str, Loads]) -> None:
        """Stores a trial's row with the loads of its parts, unless a retry has failed as before."""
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
        for own in loads.values():
            self._set_loads(own, holds=True)
        conditions = {
            "loads": {role: own.key for role, own in loads.items()},
            "time_limit": self._plan.protocol.time_limit,
        }
        self._store.rows.append({**record, **conditions, "run": self.run, "revision": self.number})

    def adopt(
        self,
        rows: Collection[Mapping[str, Any]],
        runs: Iterable[Mapping[str, Any]],
        loads: Iterable[Loads],
    ) -> None:
        """Takes rows of other stores, with the runs that made them and what they loaded."""
        origin = itemgetter("run", "time_limit")
        kept = {row["key"]: origin(row) for row in self._store.latest_rows(self._plan.all_trials())}
        fresh = [row for row in rows if kept.get(row["key"]) != origin(row)]
        if fresh and not self._is_open:
            self._open_revision(["the merged sweeps have other rows"])
        known = self._store.runs.latest()
        for run in runs:
            if run["key"] not in known:
                self._store.runs.append({**run, "revision": self.number})
        for own in loads:
            self._set_loads(own, holds=True)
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
