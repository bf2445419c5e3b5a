"""How two plans differ, in sentences: why trials rerun, and why two sweeps cannot be merged."""

from collections.abc import Iterator, Mapping
from typing import Any

from hcbench.plan import NATIVE, OBJECT_PREFIX, Code, FormulationSpec, Plan, SolverSpec
from hcbench.problems.task import CYCLE
from hcbench.store.upgrade import UNKNOWN_SOURCE

SHOWN = 3  # names in one sentence


def differences(old: Plan, new: Plan) -> list[str]:
    """Every way in which the new plan differs from the old, each as a short sentence."""
    found = [*protocol_differences(old, new), *task_code_differences(old, new)]
    if old.starts != new.starts:
        found.append(f"starts changed from {old.starts} to {new.starts}")
    found += _added_and_removed("constraints", _formulations(old), _formulations(new))
    found += _instance_differences(old, new)
    before, after = ({solver.name: solver for solver in plan.solvers} for plan in (old, new))
    found += _added_and_removed("solvers", before, after)
    for name in filter(after.__contains__, before):
        found += [f"{name}: {text}" for text in solver_differences(before[name], after[name])]
    return found


def protocol_differences(old: Plan, new: Plan) -> Iterator[str]:
    """The differences in the protocol, and in the options of formulations that share a name."""
    yield from changed_values(*(vars(plan.protocol) for plan in (old, new)))
    for before, after in _shared_formulations(old, new):
        changes = changed_values(before.options, after.options)
        yield from (f"{after.name}: {text}" for text in changes)


def task_code_differences(old: Plan, new: Plan) -> Iterator[str]:
    """The differences in the code that poses a problem, runs a trial and judges it."""
    if records_code(old) != records_code(new):
        yield UNKNOWN_SOURCE
        return
    for before, after in _shared_formulations(old, new):
        for kind in sorted(before.code.keys() & after.code.keys()):
            if change := _source_change(before.code[kind], after.code[kind]):
                yield f"{after.name if kind == CYCLE else kind}: {change}"


def records_code(plan: Plan) -> bool:
    """Whether the plan knows the source of the code that poses and judges its problems."""
    return any(formulation.code for formulation in plan.formulations)


def solver_differences(old: SolverSpec, new: SolverSpec) -> list[str]:
    """The differences between two solvers, in target, kind, options, libraries and source."""

    def described(solver: SolverSpec) -> dict[str, Any]:
        options = solver.options if old.target == new.target else {}  # others' are not alike
        return {"target": solver.target, "kind": solver.kind} | options

    found = list(changed_values(described(old), described(new)))
    if old.code.digest and new.code.digest:
        found += changed_values(old.libraries, new.libraries)
        if old.target == new.target and (change := _source_change(old.code, new.code)):
            found.append(change)
    # Where the source is unknown, the only sign of an edit is a new id that nothing else explains.
    is_unknown = not (old.code.digest or new.code.digest)
    if is_unknown and not found and old.name == new.name and old.id != new.id:
        found.append("source changed")
    return found


def changed_values(old: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[str]:
    """A sentence for each key whose value differs between the two mappings."""
    for key in dict.fromkeys([*old, *new]):
        before, after = (_shown(values[key]) if key in values else "unset" for values in (old, new))
        is_equal = key in old and key in new and old[key] == new[key]  # as 1 and 1.0 are
        if before != after and not is_equal:
            # The target of an object from a script or a notebook ends in a digest of its code.
            is_edit = all(own.startswith(OBJECT_PREFIX) for own in (before, after))
            yield "source changed" if is_edit else f"{key} changed from {before} to {after}"


def _shown(value: Any) -> str:
    if value is None:
        return "null"
    return str(list(value) if isinstance(value, tuple) else value)


def _source_change(old: Code, new: Code) -> str | None:
    if old.digest == new.digest:
        return None
    files = (code.dependencies.files if code.dependencies else {} for code in (old, new))
    changes = file_changes(*files)
    if old.reached != new.reached:
        changes.insert(0, _module_change(old, new))
    return "; ".join(changes) or "source changed"


def file_changes(old: Mapping[str, str], new: Mapping[str, str]) -> list[str]:
    """How two sets of files differ, given their digests by name."""
    edited = [name for name in new if name in old and old[name] != new[name]]
    changes = [f"files changed: {some(edited)}"] if edited else []
    return [*changes, *_added_and_removed("files", old, new)]


def _module_change(old: Code, new: Code) -> str:
    both = old.reached.keys() & new.reached.keys()
    edited = [module for module in both if old.reached[module] != new.reached[module]]
    return f"source changed ({some(sorted(edited or old.reached.keys() ^ new.reached.keys()))})"


def some(names: list[str]) -> str:
    """The first few names, and the number of the rest, as in "a, b, c and 2 more"."""
    more = f" and {len(names) - SHOWN} more" if len(names) > SHOWN else ""
    return ", ".join(names[:SHOWN]) + more


def _formulations(plan: Plan) -> dict[str, FormulationSpec]:
    return {own.name: own for own in plan.formulations if own.name != NATIVE}


def _shared_formulations(old: Plan, new: Plan) -> Iterator[tuple[FormulationSpec, FormulationSpec]]:
    before = {own.name: own for own in old.formulations}
    return ((before[own.name], own) for own in new.formulations if own.name in before)


def _added_and_removed(what: str, old: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[str]:
    if added := [name for name in new if name not in old]:
        yield f"{what} added: {some(added)}"
    if removed := [name for name in old if name not in new]:
        yield f"{what} removed: {some(removed)}"


def _instance_differences(old: Plan, new: Plan) -> Iterator[str]:
    before, after = (
        {f"{case.family}/{case.instance.name}": case for case in plan.cases} for plan in (old, new)
    )
    yield from _added_and_removed("instances", before, after)
    shared = [name for name in after if name in before]
    if changed := [name for name in shared if before[name].id != after[name].id]:
        yield f"instances changed: {some(changed)}"
        return
    new_best = [name for name in shared if before[name].instance.best != after[name].instance.best]
    if new_best:
        yield f"best known values changed: {some(new_best)}"
