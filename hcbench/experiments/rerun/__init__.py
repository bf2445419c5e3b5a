"""`hcbench verify --rerun`: runs a random sample of a store's trials again, from its own source."""

import math
import random
import uuid
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace

from hcbench.common.machine import total_memory
from hcbench.experiments.rerun.verdict import TIME_FACTOR, Pair, Row, Verdict, judge
from hcbench.plan import Code, Plan, Trial
from hcbench.problems.task import CYCLE
from hcbench.running.code.source_digest import is_ours
from hcbench.running.jobs import TrialJob
from hcbench.running.local import import_path
from hcbench.running.objects import code_of, packed_for, restore_objects
from hcbench.running.sandbox import Sandbox
from hcbench.running.stored_code import Inventory, inventories, rebuilt
from hcbench.running.sweep import progress_bar
from hcbench.running.trust import is_shipped, require_signed_source, require_trust
from hcbench.store.differences import some
from hcbench.store.recorder import DISPROVED
from hcbench.store.store import Store
from hcsolvers.core.result import Status

TIMINGS = 3  # of a trial that seems slow, since the first may compile code or be disturbed


def rerun_sample(store: Store, size: int, seed: int, trust: bool = False) -> Verdict:
    """Reruns `size` stored trials, chosen by `seed`, and judges the store. It writes nothing."""
    plan = store.plan()
    trials = {trial.key: trial for trial in plan.all_trials()}
    stored = sorted(store.latest_rows(trials.values()), key=lambda row: row["key"])
    # The others never ran, or failed for a cause that lay in the author's machine.
    rows = [row for row in stored if not (row["reason"].startswith(DISPROVED) or row["retry"])]
    needs = _needs(store, plan, [(trials[row["key"]], row) for row in rows], trust)
    # A merged sweep may hold two modules of one name, so each source gets a worker of its own.
    groups: dict[tuple[Inventory, ...], list[tuple[Trial, Row]]] = defaultdict(list)
    for row in random.Random(seed).sample(rows, min(size, len(rows))):
        groups[needs[row["key"]]].append((trials[row["key"]], row))
    pairs = []
    with progress_bar(min(size, len(rows)), "rerunning", "trial") as bar:
        for wanted, group in groups.items():
            for pair in _rerun(store, plan, wanted, group):
                pairs.append(pair)
                bar.update()
    return judge(pairs, len(rows), _is_same_hcbench(pairs))


def _needs(
    store: Store, plan: Plan, stored: list[tuple[Trial, Row]], trust: bool
) -> dict[str, tuple[Inventory, ...]]:
    """The user's files for each row. All must be trusted, so that no refusal hangs on the seed."""
    loads, needs = store.latest_loads(), {}
    by_code: dict[tuple[str, ...], tuple[Inventory, ...]] = {}
    for trial, row in stored:
        problem = CYCLE if trial.case.instance.kind == CYCLE else trial.case.id
        code = trial.solver.id, trial.formulation.id, problem, *row["loads"].values()
        if code not in by_code:
            by_code[code] = () if is_shipped(plan, trial) else inventories(trial, row, loads)
            if not trust:
                require_trust(store, plan, trial)
                require_signed_source(store, by_code[code])
        needs[row["key"]] = by_code[code]
    return needs


def _rerun(
    store: Store, plan: Plan, wanted: tuple[Inventory, ...], group: list[tuple[Trial, Row]]
) -> Iterator[Pair]:
    """Runs trials in a worker that sees the stored files, and none in the working folder."""
    restore_objects(store.folder, plan)
    with rebuilt(store, wanted) as (folder, lacking):
        if lacking:
            reason = f"the store cannot supply {some(lacking)}; put the author's copy in place"
            for trial, row in group:
                yield Pair(trial, row, _job(trial, row).failed(Status.ERROR, reason).to_row())
            return
        path = [str(folder), *import_path()]
        with closing(Sandbox(path, packed_for(plan), str(folder))) as sandbox:
            for trial, row in group:
                for _ in range(TIMINGS):
                    pair = Pair(trial, row, sandbox.run(_job(trial, row)).to_row())
                    if not pair.slowness > TIME_FACTOR:
                        break
                yield pair


def _job(trial: Trial, row: Row) -> TrialJob:
    """The job shares no set-up with others, and does not ask for the author's very hcbench."""
    formulation = replace(trial.formulation, id=uuid.uuid4().hex, code={})
    unbound = trial._replace(formulation=formulation, solver=replace(trial.solver, code=Code()))
    return TrialJob(unbound, total_memory() / 2, calibrates=not math.isnan(row["workload_seconds"]))


def _is_same_hcbench(pairs: list[Pair]) -> bool:
    """Whether the modules of hcbench that the trials reached are still the same."""
    codes = [pair.trial.solver.code for pair in pairs]
    codes += [code for pair in pairs for code in pair.trial.formulation.code.values()]
    then = {name: own for code in codes for name, own in code.reached.items() if is_ours(name)}
    now = code_of(then).reached
    return bool(then) and then.items() <= now.items()
