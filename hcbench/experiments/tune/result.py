"""The result of `tune`: the best setting, its test against the defaults, and the command's text."""

import shlex
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from hcbench.analysis.comparisons import PairedResult, PairedScores
from hcbench.analysis.score_difference import Difference
from hcbench.analysis.summary import GRAPH
from hcbench.config.overrides import PLURALS
from hcbench.experiments.tune.request import Request
from hcbench.experiments.tune.search import SEARCH_SUFFIX
from hcbench.experiments.tune.search_space import default_values
from hcbench.plan import NATIVE
from hcbench.report.render.tables import number, to_terminal
from hcbench.running.grids import shown
from hcbench.store.store import Store


@dataclass(frozen=True, repr=False, eq=False)
class Tuning:
    """What `hcbench.tune` found. It prints as the command's text."""

    request: Request
    best: dict[str, Any]  # the chosen value of each option; empty if nothing beat the defaults
    tried: int
    ruled_out: int
    on_training: PairedResult  # flatters the best, which was chosen on these rows
    on_held_out: PairedResult
    scores: list[PairedScores]  # on the training and the held-out instances, for the goal "score"
    trials: pd.DataFrame  # the held-out ones, as `load_trials` gives them
    store: Store

    @property
    def verdict(self) -> str:
        """On the held-out instances: `better`, `worse` or `no clear difference`."""
        return (self.scores[-1] if self.scores else self.on_held_out).verdict.value

    @property
    def score_difference(self) -> Difference | None:
        """The held-out gain in score, as `value`, `low`, `high` and `p`, if that was the goal."""
        return self.scores[-1].difference if self.scores else None

    @property
    def success_p(self) -> float:
        """The p-value of the held-out test on success."""
        return self.on_held_out.success_p

    @property
    def cost_p(self) -> float:
        """The p-value of the held-out test on evaluations per success."""
        return self.on_held_out.cost_p

    @property
    def table(self) -> pd.DataFrame:
        """The defaults and the tuned entry, on the training and on the held-out instances."""
        parts = {"training": self.on_training, "held out": self.on_held_out}
        table = pd.DataFrame(
            {
                "part": part,
                "name": name,
                "instances": result.trials.groupby(GRAPH).ngroups,
                "trials": result.pairs,
                "solved": result.solved[side],
                "cost": result.cost[side],
            }
            for part, result in parts.items()
            for side, name in enumerate((self.request.target.entry.name, self.output.stem))
        )
        scores = [own for part in self.scores for own in part.scores]
        return table.assign(score=scores) if scores else table

    @property
    def output(self) -> Path:
        """The YAML file of the tuned solver or formulation."""
        return self.request.output

    def __repr__(self) -> str:
        return "\n".join([*self._search_lines(), "", *self._test_lines(), *self._file_lines()])

    @property
    def _noun(self) -> str:
        return self.request.target.entry.group.replace("_", " ")

    def _search_lines(self) -> list[str]:
        defaults = default_values(self.request.target.entry)
        lines = [f"Tried {self.tried} settings beside the defaults."]
        if self.ruled_out:
            lines.append(
                f"{self.ruled_out} are ruled out, for having more errors or skipped trials "
                "than the defaults."
            )
        if not self.best:
            lines.append("None beat the defaults on the training instances, so those are written.")
            return lines
        values = pd.DataFrame(
            {"option": name, "default": shown(defaults.get(name, "")), "tuned": shown(value)}
            for name, value in self.best.items()
        )
        return [*lines, "", to_terminal(values)]

    def _test_lines(self) -> list[str]:
        test, original = self.on_held_out, self.request.target.entry.name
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
        on_score = []
        if gain := self.score_difference:
            rows["score"] = self.table["score"].map(number)
            on_score.append(
                f"  Score: {gain.value:+.1f} (95% interval {gain.low:.1f} to {gain.high:.1f}), "
                f"p = {gain.p:.2g}."
            )
        return [
            to_terminal(rows),
            "",
            f"Held out, {self.output.stem} against {original}: {self.verdict}.",
            *on_score,
            f"  Success: {test.gained} gained and {test.lost} lost, p = {test.success_p:.2g}. "
            f"Evaluations per {unit}: p = {test.cost_p:.2g}.",
            f"  The training rows flatter the tuned {self._noun}, which was chosen on them.",
        ]

    def _file_lines(self) -> list[str]:
        output, folder = self.output, self.store.folder
        lines = [f"{self._noun.capitalize()}: {output}"]
        if (group := output.parent.name) == self.request.target.entry.group:
            keys = ["--config-dir", str(output.parents[1]), f"{PLURALS[group]}=[{output.stem}]"]
            lines.append(f"  Use it with: {shlex.join(keys)}")
        lines.append(f"Search: {folder}{SEARCH_SUFFIX}/trials.csv")
        lines.append(f"Trials: {folder / 'trials.csv'}")
        if self.request.settings.report:
            lines.append(f"Report: {folder / 'report' / 'index.html'}")
        return lines
