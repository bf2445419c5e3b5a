"""`hcbench.tune`: searches options on some instances, and tests the best on others.

The options are one solver's or one formulation's, and `subjects.py` has all that differs.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from importlib.util import find_spec
from numbers import Real
from pathlib import Path
from typing import Any, get_args

import yaml

from hcbench.analysis.comparisons import compare_scores, compare_trials
from hcbench.common.errors import Unavailable, UsageError, unknown
from hcbench.common.log import note
from hcbench.config.checks import sweep_name
from hcbench.config.limits import MOST_VALUES
from hcbench.config.numbers import whole_number
from hcbench.experiments.calls import as_arguments, call_text, sweep_of_call
from hcbench.experiments.sweep import run_plan
from hcbench.experiments.tune.request import (
    Goal,
    Request,
    choose_target,
    output_file,
    python_range,
    set_options,
    split_ranges,
)
from hcbench.experiments.tune.result import Tuning
from hcbench.experiments.tune.search import SEARCH_SUFFIX, Search, frozen_copies, split
from hcbench.experiments.tune.subjects import FormulationSubject, SolverSubject, Subject
from hcbench.plan import UNCOUNTED_KINDS
from hcbench.running.code.dependencies import require_apart_from_results
from hcbench.running.constraint_sets import FormulationEntry
from hcbench.running.planning import check_trial_count
from hcbench.store.differences import some
from hcbench.store.outputs import OutputFolder
from hcbench.store.store import Store


def tune(
    sweep: str | None = None,
    *,
    ranges: Mapping[str, Any] | None = None,
    goal: Goal = "evaluations",
    trials: int = 40,
    held_out: float = 0.5,
    output: str | Path | None = None,
    overrides: Iterable[str] = (),
    config_dir: str | Path | None = None,
    command: str | None = None,
    **keys: Any,
) -> Tuning:
    """Search the options of a solver or a formulation, as `hcbench tune` does.

    It searches on some of the sweep's instances, and tests the best setting against the defaults
    on the rest. Trials are stored, so a second call resumes. It needs the `tune` extra.

    Args:
        sweep: A sweep's name, such as `"cubic"`. None starts from the defaults alone.
        ranges: What to search, by option: a list of values, `range(1, 20)`, an interval as the
            tuple `(0, 2)`, or `(0.01, 1, "log")` for a log scale. A formulation's option is
            named `"constraint_set.NAME.OPTION"`. With no ranges, the solver's options are
            searched around their defaults.
        goal: The fewest `"evaluations"` per success, the highest rate of `"success"`, or the
            highest `"score"`, which is the benchmark's formula on this sweep's instances.
        trials: How many settings to propose.
        held_out: The share of the instances that is kept for the test.
        output: The YAML file for the tuned solver or formulation. By default it lies in the
            folder of the sweep `NAME-tuned`.
        overrides: Arguments as the command takes them, ranges included.
        config_dir: A folder of your own YAML files, as for `--config-dir`.
        command: What the store gives as the way to repeat the search. The default is this call.
        **keys: Any key of a sweep, as for `run_sweep`. `solvers` holds one name or function.

    Returns:
        A record that prints as the command's text, and holds:

        - `best`, a dict of the chosen options, which is empty if nothing beat the defaults.
        - `verdict` on the held-out instances, with its `success_p` and `cost_p`.
        - `table`, the successes and the evaluations per success (`cost`) of both settings, on
          the training and the held-out instances. Cite the latter. With the goal `"score"`, it
          has a `score` too, and the verdict is by the held-out `score_difference`.
        - `trials`, the table of held-out trials, and `output`, the path of the YAML file.

    Raises:
        UsageError: A name, value or range is wrong, or no setting solved any instance.

    Example:
        >>> import hcbench, hcsolvers, tempfile
        >>> def descend(problem, x0, idle=True):
        ...     return x0 if idle else hcsolvers.logdet(problem, x0)
        >>> tuning = hcbench.tune(
        ...     "smoke", solvers=[descend], ranges={"idle": [False]}, trials=1,
        ...     families=["cubic_census"], sizes=[6],
        ...     results_dir=tempfile.mkdtemp(), workers=1, report=False, tracking=False,
        ... )
        >>> tuning.best, tuning.table.query("part == 'held out'")["solved"].tolist()
        ({'idle': False}, [0, 1])
    """
    _check_arguments(goal, trials, held_out, ranges)
    arguments = as_arguments(overrides, config_dir)
    plain, searched = split_ranges(arguments)
    searched |= {key: python_range(key, value) for key, value in (ranges or {}).items()}
    with sweep_of_call(sweep, plain, keys) as (settings, named):
        is_named = any(own.lstrip("+").startswith("name=") for own in plain)
        if not is_named and keys.get("name") is None:
            settings = replace(settings, name=sweep_name(f"{settings.name}-tuned"))
        if command is None:
            search = {"ranges": ranges, "goal": goal, "trials": trials, "held_out": held_out}
            command = _call(sweep, arguments, named, search | {"output": output and str(output)})
        target = choose_target(settings, searched, list(set_options(plain, named)))
        file = output_file(output, target, settings)
        return _search_and_test(Request(settings, target, goal, trials, held_out, file, command))


def _check_arguments(goal: str, trials: int, held_out: Any, ranges: Any) -> None:
    if goal not in get_args(Goal):
        raise unknown("goal", goal, get_args(Goal))
    whole_number("the number of trials", trials, most=MOST_VALUES)
    if not (isinstance(held_out, Real) and 0 < float(held_out) < 1):
        raise UsageError(f"the held-out share must lie strictly between 0 and 1, not {held_out!r}")
    if not isinstance(ranges, Mapping | None):
        raise UsageError("ranges must be a dict by option, as in ranges={'step': (0.1, 2)}")


def _call(
    sweep: str | None, arguments: list[str], keys: Mapping[str, Any], search: Mapping[str, Any]
) -> str:
    """The call as text. Ranges keep their types, since a tuple and a list differ in meaning."""
    own = "".join(f", {key}={value!r}" for key, value in search.items() if value is not None)
    return call_text("tune", sweep, arguments, keys).removesuffix(")") + own + ")"


def _search_and_test(request: Request) -> Tuning:
    """Searches on the training instances, writes the best setting, and tests it on the rest."""
    if find_spec("optuna") is None:
        raise Unavailable("tuning needs the `tune` extra: pip install '.[tune]' in the clone")
    settings, entry = request.settings, request.target.entry
    _check_request(request)
    subject = _subject(request)
    plan, defaults = subject.plan, subject.defaults
    (solver,) = plan.solvers
    if request.goal != "success" and solver.kind in UNCOUNTED_KINDS:
        raise UsageError(
            f"{solver.name} makes no counted evaluations; use --goal success "
            "(goal='success' in Python)"
        )
    require_apart_from_results(plan.codes(), settings.results_dir / settings.name)
    if copies := frozen_copies(plan.cases):
        note(
            f"warning: the benchmark has copies of {some(copies)}; "
            "tune on other sizes=[..] if you will cite its score"
        )
    training, held_out = split(plan.cases, request.held_out, settings.protocol.seed)
    check_trial_count(instances=len(training), starts=plan.starts, settings=request.candidates)
    store = Store(settings.results_dir / settings.name)
    OutputFolder(request.output.parent).require_replaceable([request.output.name])
    note(f"tuning {entry.name} on {len(training)} instances, with {len(held_out)} held out")
    for name, own in subject.space.items():
        note(f"  {name}: {own}")
    search_plan = replace(plan, name=plan.name + SEARCH_SUFFIX, cases=training)
    search = Search(request, subject, search_plan)
    winner, rows = search.run()

    written = _write_entry(request, subject.as_entry(winner.grid), len(training))
    tuned = subject.from_entry(request.output.stem, written)
    test_plan = subject.with_candidates(replace(plan, cases=held_out), [defaults, tuned])
    table = run_plan(settings, store, test_plan)
    parts = [
        (subject.rows(rows, defaults), subject.rows(rows, winner)),
        (subject.rows(table, defaults), subject.rows(table, tuned)),
    ]
    budget = settings.protocol.max_evals if request.goal == "score" else None
    return Tuning(
        request,
        dict(winner.grid),
        len(search.losses) - 1,
        len(search.ruled_out),
        compare_trials(*parts[0]),
        compare_trials(*parts[1]),
        [compare_scores(*part, budget) for part in parts] if budget else [],
        table,
        store,
    )


def _subject(request: Request) -> Subject[Any]:
    (entry, space, is_default_space), settings = request.target, request.settings
    if isinstance(entry, FormulationEntry):
        return FormulationSubject(entry, space, settings, request.command)
    return SolverSubject(entry, space, settings, request.command, is_default_space)


def _check_request(request: Request) -> None:
    if request.settings.benchmark:
        raise UsageError(
            "a benchmark's frozen graphs are never tuned on; add benchmark=null and sizes=[..] "
            "to tune on other graphs of its families"
        )
    if request.goal == "score" and request.settings.protocol.max_evals is None:
        raise UsageError("there is no score without a budget of evaluations; set max_evals")
    if request.settings.force:
        raise UsageError("tune takes no force=true; another name= starts a search afresh")
    if request.output.stem == request.target.entry.name:
        raise UsageError(
            f"--output (output= in Python) would give the tuned entry the name "
            f"{request.target.entry.name}, which the original has; choose another file name"
        )


def _write_entry(request: Request, entry: Mapping[str, Any], instances: int) -> dict[str, Any]:
    description = f"{request.target.entry.name}, tuned for {request.goal} on {instances} instances"
    content = {"description": description, **entry}
    origin = "".join(f"# {line}\n" for line in request.command.splitlines())
    text = origin + yaml.safe_dump(content, sort_keys=False)
    OutputFolder(request.output.parent).write({request.output.name: text.encode()})
    return content
