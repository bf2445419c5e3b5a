"""Tries a user's problem before a sweep runs, so that a broken one is refused by name."""

import math
from collections.abc import Iterable

import numpy as np

from hcbench.common.alarm import cut_off_after
from hcbench.common.errors import UsageError
from hcbench.common.log import note
from hcbench.problems.derivative_check import require_right_derivatives
from hcbench.problems.own import OwnTask
from hcbench.problems.protocol import Protocol
from hcbench.problems.task import OWN, Instance
from hcsolvers import Evaluation, Status
from hcsolvers.core.result import Stop, Unsupported


def try_problems(
    family: str, instances: Iterable[Instance], seconds: float, check_derivatives: bool
) -> None:
    """Tries each of the user's problems among the instances, for at most so many seconds."""
    for instance in instances:
        if instance.kind != OWN:
            continue
        label = f"problem {instance.name} of family {family}"
        with cut_off_after(seconds) as alarm:
            _refuse_if_broken(label, instance, check_derivatives)
        if alarm.has_rung:
            note(
                f"the check of {label} passed the setup_limit of {seconds:g} s, "
                "and is left unfinished"
            )


def _refuse_if_broken(label: str, instance: Instance, check_derivatives: bool) -> None:
    try:
        _try(OwnTask(instance, {}, Protocol(), math.inf), check_derivatives)
    except Unsupported:
        return
    except Stop as stop:
        if stop.status == Status.INFEASIBLE:
            raise UsageError(f"{label}: no point satisfies its constraints") from stop
    except (Exception, SystemExit) as error:
        cause = error if type(error) is ValueError else f"{type(error).__name__}: {error}"
        raise UsageError(f"{label}, tried at its start: {cause}") from error


def _try(task: OwnTask, check_derivatives: bool) -> None:
    """Evaluates the objective at the feasible point nearest to the start."""
    problem = task.problem()
    if problem.region.has_crossed_limits:
        raise Stop(Status.INFEASIBLE)
    x = problem.project(task.start(0, np.random.default_rng(0)))
    with np.errstate(all="ignore"):
        evaluation = task.definition.objective(x.copy())
    if not isinstance(evaluation, Evaluation):
        raise ValueError(
            f"its objective returns a {type(evaluation).__name__}, and not an Evaluation; "
            "write Problem(FunctionObjective(fun, jac), region)"
        )
    if math.isnan(evaluation.value):
        raise ValueError("the value is NaN")
    if check_derivatives:
        require_right_derivatives(problem, x)
