"""`hcbench.replay`: reruns one stored trial in this process, to be watched and debugged."""

import bdb
import contextlib
import uuid
from dataclasses import replace
from pathlib import Path

from hcbench.common.errors import UsageError, unknown
from hcbench.common.log import note
from hcbench.common.machine import total_memory
from hcbench.common.targets import load
from hcbench.experiments.replay.diagnosis import possible_causes, row_differences
from hcbench.experiments.replay.observer import Observer
from hcbench.experiments.replay.result import Replay
from hcbench.experiments.replay.stored_source import users_code
from hcbench.plan import Plan, Trial
from hcbench.running.jobs import error_record
from hcbench.running.objects import restore_objects
from hcbench.running.programs.solver import program_ready
from hcbench.running.progress import Progress
from hcbench.running.trial import Attempt
from hcbench.running.trust import is_shipped, plan_of, require_trust
from hcbench.store.store import Store, open_store
from hcbench.store.table import judge_row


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
) -> Replay:
    """Rerun one stored trial in this process, as `hcbench replay` does.

    It has the stored instance, options and random streams, and your code as it is now, or as it was
    stored if it is gone. A module that you have imported yourself is used as it is loaded, so
    reload it after an edit. Nothing is stored.

    Args:
        sweep: A sweep's name or the path of its folder. Add `@N` for revision N.
        instance: The instance's name, as in the table of trials.
        solver: The solver's name, likewise.
        start: Which of the sweep's starts, from 0.
        constraints: The formulation. The default is the sweep's first.
        family: Needed only if two families have an instance of that name.
        timed: False lifts the time limit.
        trust: True runs whatever code the sweep names, from the stored source if the files here
            differ. Otherwise the trial may use only what hcbench ships and what you ran in this
            sweep yourself.
        results_dir: The folder that holds the sweeps.

    Returns:
        A record that prints as the command's text, and holds:

        - `row`, a dict of the trial's result, and `iterations`, a table from the start onwards.
        - `same_as_stored`, and if that is false, the `differences` and their `possible_causes`.
        - `error`, the exception that the solver raised, or None. It is not raised again.
        - `plot(path)` and `to_json()`, which do what `--plot` and `--json` do.

    Raises:
        UsageError: There is no such trial, its code is lost, or it needs `trust`. For a wrong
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
    store = Store(store.folder.absolute(), store.pinned)  # stored source runs in another folder
    plan = store.plan()
    trial = find_trial(plan, instance, solver, start, constraints, family)
    if not trust:
        require_trust(store, plan, trial)
    # Shipped code needs nothing from the working folder, which may be the one that was received.
    with contextlib.nullcontext() if is_shipped(plan, trial) else users_code(store, trial, trust):
        return rerun(store, plan, trial, is_timed=timed)


def find_trial(
    plan: Plan,
    instance: str,
    solver: str,
    start: int = 0,
    constraints: str | None = None,
    family: str | None = None,
) -> Trial:
    """Returns the trial that these names pick out, and refuses unknown or ambiguous names."""
    families = {case.family for case in plan.cases}
    if family is not None and family not in families:
        raise unknown("family", family, families)
    cases = [case for case in plan.cases if family in (None, case.family)]
    named = [case for case in cases if case.instance.name == instance]
    if not named:
        raise unknown("instance", instance, {case.instance.name for case in cases})
    if len(named) > 1:
        owners = " and ".join(case.family for case in named)
        raise UsageError(
            f"{owners} each have an instance {instance!r}; choose with --family (family= in Python)"
        )
    solvers = {spec.name: spec for spec in plan.solvers}
    if solver not in solvers:
        raise unknown("solver", solver, solvers)
    if start not in range(plan.starts):
        raise UsageError(f"there is no start {start!r}; they run from 0 to {plan.starts - 1}")
    narrowed = replace(plan, cases=named, starts=1, solvers=[solvers[solver]])
    trials = {trial.formulation.name: trial for trial in narrowed.trials()}
    if constraints is None:
        constraints = next(iter(trials))
        if len(trials) > 1:
            note(
                f"replaying under {constraints}; --constraints (constraints= in Python) "
                f"chooses from {', '.join(trials)}"
            )
    if constraints not in trials:
        raise unknown("formulation", constraints, trials)
    return trials[constraints]._replace(start=int(start))  # it may be NumPy's, from a table


def rerun(store: Store, plan: Plan, trial: Trial, is_timed: bool = True) -> Replay:
    """Runs the importable code on the stored instance, options, protocol and random streams.

    It runs whatever the trial names, so call `require_trust` first.
    """
    restore_objects(store.folder, plan_of(plan, trial))
    load(trial.solver.target)  # a solver that is gone is bad input, not a trial's error
    load(trial.formulation.options.get("target", trial.solver.target))
    progress, gigabytes = Progress(), plan.config.get("memory_limit")
    memory = 1e9 * gigabytes if gigabytes else total_memory() / 2
    observer = Observer(progress, trial.formulation.protocol.seconds)
    # Trials with one id share the posed problem, and an earlier replay's may predate an edit.
    unshared = trial._replace(formulation=replace(trial.formulation, id=uuid.uuid4().hex))
    attempt = observer.attempt = Attempt(unshared, memory, progress, observer)
    attempt.is_timed = is_timed
    error = None
    progress.start_job()
    try:
        with program_ready(trial.solver, keep=False), observer.debuggable():
            record = attempt.run()
    except (KeyboardInterrupt, bdb.BdbQuit):
        raise KeyboardInterrupt from None
    except BaseException as raised:  # a solver may call sys.exit()
        record, error = error_record(attempt, raised), raised
    record = replace(record, key=trial.key, trace=observer.finish())
    stored = next(iter(store.latest_rows([trial])), None)
    differences = [] if stored is None else row_differences(stored, record)
    causes = possible_causes(store, plan, trial, stored, record) if stored and differences else []
    iterates, points = observer.history(record.trace or ())
    success, ending = judge_row(store, plan, trial, record.to_row())
    record = replace(record, success=success, ending=ending)
    return Replay(trial, record, error, iterates, points, stored, differences, causes)
