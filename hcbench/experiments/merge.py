"""`hcbench.merge`: joins sweeps that ran under one protocol into a store of their own."""

import dataclasses
import itertools
import math
import shlex
import shutil
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

from hcbench.common.errors import UsageError
from hcbench.common.identity import digest
from hcbench.common.log import note
from hcbench.config.checks import sweep_name
from hcbench.experiments.publishing import publish
from hcbench.plan import NATIVE, Case, FormulationSpec, Plan, SolverSpec, Trial
from hcbench.store.differences import (
    protocol_differences,
    records_code,
    solver_differences,
    task_code_differences,
)
from hcbench.store.loads import Loads, code_changes, loads_differences
from hcbench.store.machines import machine_of
from hcbench.store.recorder import Recorder
from hcbench.store.store import Store, open_store
from hcbench.store.table import read_table
from hcbench.store.time_limits import joint_limit, limit_of, reached_limit, under_limit

MERGE_COMMAND = "hcbench merge "
OUTCOME = ("status", "success", "nfev", "solution")  # the same wherever a trial runs
# The folders of a store whose files' names are unique.
ATTACHMENTS = ("traces", "objects", "sources", "signatures")

Solvers: TypeAlias = dict[tuple[str, str], SolverSpec]  # by a source's label, and the id in it


class _Source(NamedTuple):
    label: str
    store: Store
    plan: Plan
    loaded: dict[str, Loads]


def merge(
    sweeps: Iterable[str | Path],
    name: str,
    *,
    mixed_code: bool = False,
    report: bool = True,
    tracking: bool = True,
    results_dir: str | Path = "results",
) -> pd.DataFrame:
    """Join sweeps into a new one, as `hcbench merge` does, and return its table.

    Nothing is run, and nothing is written unless all of them can be merged. What bears on the
    results, such as times from different machines, is noted on stderr.

    Args:
        sweeps: Two or more, each a sweep's name or the path of its folder. Add `@N` for
            revision N.
        name: The name of the merged sweep. Merging again under it adds a revision.
        mixed_code: Accept rows that were posed or judged by different code.
        report: Write the merged sweep's report.
        tracking: Log it to MLflow.
        results_dir: The folder that holds the sweeps, and gets the merged one.

    Returns:
        A row for each trial, as `load_trials` gives it. Its `attrs["missing"]` counts the trials
        of the joint plan that none of the sweeps ran.

    Raises:
        UsageError: A sweep is unknown, `name` is taken by an unmerged one, or the sweeps
            are not comparable. The message names the difference.

    Example:
        >>> import hcbench, tempfile
        >>> quiet = {"results_dir": tempfile.mkdtemp(), "report": False, "tracking": False}
        >>> for size in (4, 6):
        ...     _ = hcbench.run_sweep(
        ...         "smoke", name=f"n{size}", solvers=["logdet"], families=["cubic_census"],
        ...         sizes=[size], workers=1, **quiet,
        ...     )
        >>> hcbench.merge(["n4", "n6"], "both", **quiet)["n"].tolist()
        [4, 6, 6]
    """
    names = [str(sweeps)] if isinstance(sweeps, str | Path) else list(map(str, sweeps))
    if len(names) < 2:
        raise UsageError("merge needs two sweeps or more")
    folder = Path(results_dir).expanduser()
    sources = [open_store(own, folder) for own in names]
    store = Store(folder / sweep_name(name))
    # The store knows a merged sweep by its command, so a call records the equivalent one.
    arguments = [*names, "--name", str(name), *(["--mixed-code"] if mixed_code else [])]
    plan = _join(sources, store, MERGE_COMMAND + shlex.join(arguments), mixed_code)
    with store.writing():
        table, missing = read_table(store, plan)
        publish(store, plan, table, missing, report=report, tracking=tracking)
    table.attrs["missing"] = len(missing)
    return table


def _join(stores: Sequence[Store], merged: Store, command: str, mixed_code: bool) -> Plan:
    """Joins the stores into `merged`, and returns the joint plan.

    Nothing is written unless all of them can be merged. Merging again adds a revision.
    """
    if merged.revision_numbers() and not merged.revision().command.startswith(MERGE_COMMAND):
        raise UsageError(
            f"{merged.folder} already holds a sweep; choose another --name (name= in Python)"
        )
    sources = _labelled(stores)
    for first, second in itertools.combinations(sources, 2):
        _require_alike(first, second, mixed_code)
    solvers = _joined_solvers(sources)
    plan = _joined_plan(sources, solvers, merged.folder.name, command)
    rows = _joined_rows(sources, solvers, plan)
    limit = joint_limit(rows.values(), [source.plan.protocol.seconds for source in sources])
    if any(source.plan.protocol.seconds != limit for source in sources):
        note(f"the time limits differ, and every trial is judged under that of {limit:g} s")
    plan = _with_time_limit(plan, limit)
    rows = {key: under_limit(row, limit) for key, row in rows.items()}
    records = {key: own for s in sources for key, own in s.store.latest_loads().items()}
    loads = sorted({key for row in rows.values() for key in row["loads"].values()})
    used = {row.get("run") for row in rows.values()}
    runs = {r["key"]: r for s in sources for r in s.store.runs_so_far() if r["key"] in used}
    _warn_of_machines(list(runs.values()))
    with merged.writing():
        for source in sources:
            _copy_attachments(source.store, merged)
        recorder = Recorder(merged, plan, {})
        for key, answer in _joined_answers(sources).items():
            if _content(answer) != _content(recorder.answers.get(key, {})):
                recorder.add_answer(answer)
        recorder.adopt(rows.values(), runs.values(), (Loads.of(records[key]) for key in loads))
    return plan


def _with_time_limit(plan: Plan, seconds: float) -> Plan:
    limit = None if seconds == math.inf else seconds
    protocol = dataclasses.replace(plan.protocol, time_limit=limit)
    formulations = [dataclasses.replace(own, protocol=protocol) for own in plan.formulations]
    config = plan.config | {"time_limit": limit}
    return dataclasses.replace(plan, formulations=formulations, config=config)


def _content(record: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in record.items() if key != "revision"}


def _labelled(stores: Sequence[Store]) -> list[_Source]:
    """The stores with their plans. Where two share a name, their folders tell them apart."""
    uses = Counter(store.label for store in stores)
    sources = []
    for store in stores:
        label = store.label if uses[store.label] == 1 else str(store.folder.parent / store.label)
        plan = store.plan()
        sources.append(_Source(label, store, plan, store.loaded(plan)))
    return sources


def _require_alike(first: _Source, second: _Source, mixed_code: bool) -> None:
    """Refuses two sweeps whose protocols, instances or judging code differ."""
    both = f"{first.label} and {second.label}"
    same_limit = _with_time_limit(second.plan, first.plan.protocol.seconds)
    if found := list(protocol_differences(first.plan, same_limit)):
        raise UsageError(f"cannot merge {both}, whose protocols differ: {'; '.join(found)}")
    ids = {(case.family, case.instance.name): case.id for case in first.plan.cases}
    for case in second.plan.cases:
        if ids.get((case.family, case.instance.name), case.id) != case.id:
            raise UsageError(
                f"cannot merge {both}: each has a different instance under the name "
                f"{case.instance.name}, in the family {case.family}"
            )
    found = list(task_code_differences(first.plan, second.plan))
    for name in sorted(first.loaded.keys() - {solver.name for solver in first.plan.solvers}):
        changes = code_changes(first.loaded[name], second.loaded.get(name))
        found += (f"{name}: {change}" for change in changes)
    if found:
        text = f"{both} may not have been posed and judged alike: {'; '.join(found)}"
        if not mixed_code and records_code(first.plan) and records_code(second.plan):
            raise UsageError(
                f"{text}. Run one of them again, or accept that with --mixed-code "
                "(mixed_code=True in Python)"
            )
        note(f"warning: {text}")
    elif found := list(loads_differences(first.loaded, second.loaded)):
        note(f"warning: {both} did not load the same: {'; '.join(found)}")


def _joined_solvers(sources: Sequence[_Source]) -> Solvers:
    """The joint plan's solvers. Different ones of one name become NAME (SWEEP)."""
    variants: dict[str, dict[str, tuple[_Source, SolverSpec]]] = {}  # by name and joint id
    ids: dict[tuple[str, str], str] = {}
    for source in sources:
        for solver in source.plan.solvers:
            own, joint_id = variants.setdefault(solver.name, {}), solver.id
            while joint_id in own and _loaded_otherwise(solver, own[joint_id][0], source):
                joint_id = digest(joint_id)
            own.setdefault(joint_id, (source, dataclasses.replace(solver, id=joint_id)))
            ids[source.label, solver.id] = joint_id
    joined: dict[str, SolverSpec] = {}
    for name, own in variants.items():
        specs = [solver for _, solver in own.values()]
        if len(specs) > 1:
            (first, one), (second, other), *_ = own.values()
            found = solver_differences(one, other) or _loaded_otherwise(one, first, second)
            why = "; ".join(found) or "another release"
            specs = [dataclasses.replace(s, name=f"{name} ({by.label})") for by, s in own.values()]
            names = " and ".join(solver.name for solver in specs)
            note(f"warning: {name} differs between the sweeps ({why}), so it is kept as {names}")
        joined |= {solver.id: solver for solver in specs}
    wanted = sorted(ids.items(), key=lambda pair: list(joined).index(pair[1]))
    return {origin: joined[joint_id] for origin, joint_id in wanted}


def _loaded_otherwise(solver: SolverSpec, first: _Source, second: _Source) -> list[str]:
    return code_changes(first.loaded.get(solver.name), second.loaded.get(solver.name))


def _joined_formulations(sources: Sequence[_Source]) -> list[FormulationSpec]:
    """Each formulation once, with the code of all the sources."""
    variants: dict[str, list[FormulationSpec]] = {}
    for source in sources:
        for formulation in source.plan.formulations:
            variants.setdefault(formulation.name, []).append(formulation)
    joined = []
    for own in variants.values():
        code = {kind: code for formulation in own for kind, code in formulation.code.items()}
        first = dataclasses.replace(own[0], code=code)
        is_mixed = any(
            other.id != first.id or other.key(kind) != first.key(kind)
            for other in own
            for kind in other.code or code
        )
        if is_mixed:
            # Under an id of their own, no later run takes these rows for those of its code.
            first = dataclasses.replace(first, id=digest("mixed", first.id), code={})
        joined.append(first)
    return sorted(joined, key=lambda formulation: formulation.name == NATIVE)


def _joined_plan(sources: Sequence[_Source], solvers: Solvers, name: str, command: str) -> Plan:
    plans = [source.plan for source in sources]
    specs = list({solver.id: solver for solver in solvers.values()}.values())
    cases: dict[str, Case] = {}
    for case in (case for plan in plans for case in plan.cases):
        if case.is_blinded or case.id not in cases:
            cases[case.id] = case
    formulations, starts = _joined_formulations(sources), max(plan.starts for plan in plans)
    options = {own.name: own.options for own in formulations if own.name != NATIVE}
    # A key on which the sweeps disagree, such as `sizes`, is true of no part of the whole.
    config = {
        key: value if all(plan.config.get(key) == value for plan in plans) else None
        for key, value in plans[0].config.items()
    }
    config |= {
        "name": name,
        "description": f"merged from {', '.join(source.label for source in sources)}",
        "families": list(dict.fromkeys(case.family for case in cases.values())),
        "solvers": [solver.name for solver in specs],
        "constraints": list(options),
        "starts": starts,
        "solver": {s.name: {"target": s.target, "kind": s.kind} | s.options for s in specs},
        "family": {k: v for plan in reversed(plans) for k, v in plan.config["family"].items()},
        "constraint_set": options,
    }
    return Plan(name, command, config, [*cases.values()], formulations, starts, specs)


def _joined_rows(
    sources: Sequence[_Source], solvers: Solvers, plan: Plan
) -> dict[str, dict[str, Any]]:
    """The rows by their keys in the joint plan.

    If several sweeps ran a trial, the first row counts, unless a later one is better.
    """
    formulations = {own.name: own for own in plan.formulations}
    rows: dict[str, dict[str, Any]] = {}
    repeated = disagreeing = 0
    for source in sources:
        keys = {
            t.key: Trial(
                t.case,
                formulations[t.formulation.name],
                t.start,
                solvers[source.label, t.solver.id],
                t.is_blind,
            ).key
            for t in source.plan.all_trials()
        }
        for row in source.store.latest_rows(source.plan.all_trials()):
            key = keys[row["key"]]
            row |= {"key": key, "time_limit": source.plan.protocol.time_limit}
            if earlier := rows.get(key):
                repeated += 1
                disagreeing += any(earlier[column] != row[column] for column in OUTCOME)
            if not earlier or _is_better(row, earlier):
                rows[key] = row
    if repeated:
        note(
            f"{repeated} trials were run more than once, {disagreeing} with a different outcome; "
            "each counts once"
        )
    return rows


def _is_better(row: Mapping[str, Any], earlier: Mapping[str, Any]) -> bool:
    """Whether the earlier row is marked for a retry, or ran out of time that this one had."""
    had_more_time = reached_limit(earlier) and limit_of(row) > limit_of(earlier)
    return not row["retry"] and (earlier["retry"] or had_more_time)


def _joined_answers(sources: Sequence[_Source]) -> dict[str, dict[str, Any]]:
    """Whether each graph has a cycle, from the first source that has settled it."""
    answers: dict[str, dict[str, Any]] = {}
    for source in sources:
        for key, answer in source.store.answers(source.plan).items():
            if answers.get(key, {}).get("hamiltonian") is None:
                answers[key] = answer
    return answers


def _warn_of_machines(runs: Sequence[Mapping[str, Any]]) -> None:
    machines = dict.fromkeys(map(machine_of, runs))
    if len(machines) > 1:
        note(
            f"warning: times come from different machines ({'; '.join(machines)}), "
            "so reports compare them only if all are calibrated"
        )
    else:
        note(
            "the sweeps ran on one kind of machine; "
            "times from different machines or loads do not compare"
        )


def _copy_attachments(source: Store, merged: Store) -> None:
    for name in ATTACHMENTS:
        folder, copy = (store.marker.parent / name for store in (source, merged))
        if folder.is_dir() and folder.resolve() != copy.resolve():
            shutil.copytree(folder, copy, dirs_exist_ok=True)
