"""`hcbench.tune`: what the command does, from Python."""

import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path
from typing import Any, get_args

import pandas as pd

from hcbench.analysis.summary import GRAPH
from hcbench.common.errors import UsageError, unknown
from hcbench.config.limits import MOST_VALUES
from hcbench.config.numbers import whole_number
from hcbench.config.overrides import PLURALS
from hcbench.config.settings import sweep_name
from hcbench.experiments.calls import as_arguments, call_text, sweep_of_call
from hcbench.experiments.search_space import default_values
from hcbench.experiments.tune import SEARCH_SUFFIX, Goal, Request, Tuning
from hcbench.experiments.tune import tune as run_request
from hcbench.experiments.tune_request import (
    choose_target,
    output_file,
    python_range,
    set_options,
    split_ranges,
)
from hcbench.plan import NATIVE
from hcbench.report.render.tables import number, to_terminal
from hcbench.running.grids import shown


@dataclass(frozen=True, repr=False, eq=False)
class TuningResult:
    """What `hcbench.tune` found. It prints as the command's text."""

    _request: Request
    _tuning: Tuning

    @property
    def best(self) -> dict[str, Any]:
        """The chosen value of each searched option. Empty if nothing beat the defaults."""
        return dict(self._tuning.best)

    @property
    def verdict(self) -> str:
        """On the held-out instances: `better`, `worse` or `no clear difference`."""
        return self._tuning.on_held_out.verdict.value

    @property
    def success_p(self) -> float:
        """The p-value of the held-out test on success."""
        return self._tuning.on_held_out.success_p

    @property
    def cost_p(self) -> float:
        """The p-value of the held-out test on evaluations per success."""
        return self._tuning.on_held_out.cost_p

    @property
    def table(self) -> pd.DataFrame:
        """The defaults and the tuned entry, on the training and on the held-out instances."""
        parts = {"training": self._tuning.on_training, "held out": self._tuning.on_held_out}
        return pd.DataFrame(
            {
                "part": part,
                "name": name,
                "instances": result.trials.groupby(GRAPH).ngroups,
                "trials": result.pairs,
                "solved": result.solved[side],
                "cost": result.cost[side],
            }
            for part, result in parts.items()
            for side, name in enumerate((self._request.entry.name, self.output.stem))
        )

    @property
    def trials(self) -> pd.DataFrame:
        """The held-out trials, as `load_trials` gives them."""
        return self._tuning.table

    @property
    def output(self) -> Path:
        """The YAML file of the tuned solver or formulation."""
        return self._request.output

    def __repr__(self) -> str:
        return "\n".join([*self._search_lines(), "", *self._test_lines(), *self._file_lines()])

    @property
    def _noun(self) -> str:
        return self._request.entry.group.replace("_", " ")

    def _search_lines(self) -> list[str]:
        tuning, defaults = self._tuning, default_values(self._request.entry)
        lines = [f"Tried {tuning.tried} settings beside the defaults."]
        if tuning.ruled_out:
            lines.append(
                f"{tuning.ruled_out} are ruled out, for having more errors or skipped trials "
                "than the defaults."
            )
        if not tuning.best:
            lines.append("None beat the defaults on the training instances, so those are written.")
            return lines
        values = pd.DataFrame(
            {"option": name, "default": shown(defaults.get(name, "")), "tuned": shown(value)}
            for name, value in tuning.best.items()
        )
        return [*lines, "", to_terminal(values)]

    def _test_lines(self) -> list[str]:
        test = self._tuning.on_held_out
        unit = "success" if (self.trials["constraints"] == NATIVE).all() else "cycle"
        rows = pd.DataFrame(
            {
                "instances": f"{row['instances']} {row['part']}",
                self._noun: row["name"],
                "solved": row["solved"],
                "of": row["trials"],
                f"evals per {unit}": number(row["cost"]) if row["solved"] else "",
            }
            for row in self.table.to_dict("records")
        )
        return [
            to_terminal(rows),
            "",
            f"Held out, {self.output.stem} against {self._request.entry.name}: {self.verdict}.",
            f"  Success: {test.gained} gained and {test.lost} lost, p = {test.success_p:.2g}. "
            f"Evaluations per {unit}: p = {test.cost_p:.2g}.",
            f"  The training rows flatter the tuned {self._noun}, which was chosen on them.",
        ]

    def _file_lines(self) -> list[str]:
        output, folder = self.output, self._tuning.store.folder
        lines = [f"{self._noun.capitalize()}: {output}"]
        if (group := output.parent.name) == self._request.entry.group:
            keys = ["--config-dir", str(output.parents[1]), f"{PLURALS[group]}=[{output.stem}]"]
            lines.append(f"  Use it with: {shlex.join(keys)}")
        lines.append(f"Search: {folder}{SEARCH_SUFFIX}/trials.csv")
        lines.append(f"Trials: {folder / 'trials.csv'}")
        if self._request.settings.report:
            lines.append(f"Report: {folder / 'report' / 'index.html'}")
        return lines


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
) -> TuningResult:
    """Search the options of a solver or a formulation, as `hcbench tune` does.

    It searches on some of the sweep's instances, and tests the best setting against the defaults
    on the rest. Trials are stored, so a second call resumes. It needs the `tune` extra.

    Args:
        sweep: A sweep's name, such as `"cubic"`. None starts from the defaults alone.
        ranges: What to search, by option: a list of values, `range(1, 20)`, an interval as the
            tuple `(0, 2)`, or `(0.01, 1, "log")` for a log scale. A formulation's option is
            named `"constraint_set.NAME.OPTION"`. With no ranges, the solver's options are
            searched around their defaults.
        goal: The fewest `"evaluations"` per success, or the highest rate of `"success"`.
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
          the training and the held-out instances. Cite the latter.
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
    _check(goal, trials, held_out, ranges)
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
        request = Request(
            settings,
            target.entry,
            target.space,
            goal,
            trials,
            held_out,
            output_file(output, target, settings),
            command,
            target.is_default_space,
        )
        return TuningResult(request, run_request(request))


def _check(goal: str, trials: int, held_out: Any, ranges: Any) -> None:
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
