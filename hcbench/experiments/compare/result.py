"""The result of `compare`: its tables, its text, and its page with a joint profile."""

import difflib
import math
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from hcbench.analysis import profiles
from hcbench.analysis.comparisons import LEVEL, EntrantName, Match, PairedScores, Verdict
from hcbench.analysis.summary import shared
from hcbench.experiments.compare.pairing import Side
from hcbench.plan import NATIVE
from hcbench.report.render.tables import number, to_terminal
from hcbench.store.differences import changed_values, differences, solver_differences
from hcbench.store.links import refuse_links
from hcbench.store.loads import loads_differences
from hcbench.store.machines import trials_environment
from hcbench.store.reference import read_reference

if TYPE_CHECKING:
    from hcbench.report.render.page import Page

COSTS = {
    "nfev": "evaluations",
    "nhev": "Hessians",
    "nhvp": "Hessian products",
    "seconds": "seconds",
}
SHOWN_FLIPS, SHOWN_DIFF_LINES = 10, 40
METHOD = (
    "Trials are paired by instance and start. Costs are totals over successes, so failures are "
    "paid for. The p-values are from paired permutation tests that take an instance as one "
    "observation, adjusted by Holm's method. B is "
    f"better or worse if p is below {LEVEL} on success, or else on cost."
)
SCORES = (
    "Scores on the graphs that both have, before any deduction for the blind run. The 95% interval "
    "is for one pair, and p is adjusted for all pairs by Holm's method."
)


@dataclass(frozen=True, repr=False, eq=False)
class Comparison:
    """What `hcbench.compare` found. It prints as the command's text."""

    first: Side
    second: Side
    cost: str
    matches: list[Match]  # their p-values are adjusted together, by Holm's method
    scores: dict[int, PairedScores]  # by place in `matches`; only on a benchmark
    remarks: list[str]  # what was assumed or left out
    faults: list[str]  # why the check fails, even if B is not significantly worse
    results_dir: Path

    @property
    def table(self) -> pd.DataFrame:
        """A row for each pair of entrants, with unrounded numbers."""
        table = pd.DataFrame(
            {
                "solver_a": first.solver,
                "solver_b": second.solver,
                "constraints_a": first.constraints,
                "constraints_b": second.constraints,
                "pairs": result.pairs,
                "solved_a": result.solved[0],
                "solved_b": result.solved[1],
                "gained": result.gained,
                "lost": result.lost,
                "success_p": result.success_p,
                "cost_a": result.cost[0],
                "cost_b": result.cost[1],
                "cost_p": result.cost_p,
                "verdict": result.verdict.value,
            }
            for first, second, result in self.matches
        )
        names = ["a", "b", "difference", "low", "high", "p", "verdict"]
        scores = [[*own.scores, *own.difference, own.verdict.value] for own in self.scores.values()]
        if not scores:
            return table
        return table.join(pd.DataFrame(scores, list(self.scores), names).add_prefix("score_"))

    @property
    def flips(self) -> pd.DataFrame:
        """The trials that just one side solved, losses first."""
        parts = []
        for match in self.matches:
            trials = match.result.trials.reset_index()
            flipped = trials[trials["success_a"] != trials["success_b"]]
            change = flipped["success_b"].map({True: "gained", False: "lost"})
            parts.append(flipped.assign(change=change, solver=self._title(match)))
        flips = pd.concat(parts).sort_values("success_b", kind="stable")
        columns = ["change", "solver", "family", "instance", "start", "status_a", "status_b"]
        return flips[columns].reset_index(drop=True)

    @property
    def differences(self) -> list[str]:
        """What differs in config, source, files and versions."""
        first, second = self.first, self.second
        if first.is_reference or second.is_reference:
            origins = read_reference(first.plan.config["benchmark"]).origins().values()
            made = (f"the reference ran hcbench {own.version} on {own.machine}" for own in origins)
            return list(dict.fromkeys(made))
        found = differences(first.plan, second.plan)
        found += loads_differences(*(side.store.loaded(side.plan) for side in (first, second)))
        plans = first.plan, second.plan
        solvers_a, solvers_b = ({solver.name: solver for solver in plan.solvers} for plan in plans)
        rules_a, rules_b = ({own.name: own.options for own in plan.formulations} for plan in plans)
        for a, b, _ in self.matches:
            if a.solver != b.solver:
                changes = solver_differences(solvers_a[a.solver], solvers_b[b.solver])
                found += [f"{a.solver} → {b.solver}: {text}" for text in changes]
            if a.constraints != b.constraints and NATIVE not in (a.constraints, b.constraints):
                changes = list(changed_values(rules_a[a.constraints], rules_b[b.constraints]))
                found += [f"{a.constraints} → {b.constraints}: {text}" for text in changes]
        found += changed_values(*(trials_environment(side.store) for side in (first, second)))
        return list(dict.fromkeys(found))

    @property
    def is_worse(self) -> bool:
        """Whether B is significantly worse in any match."""
        verdicts = [match.result.verdict for match in self.matches]
        return Verdict.WORSE in [*verdicts, *(own.verdict for own in self.scores.values())]

    @property
    def passes(self) -> bool:
        """The verdict of `hcbench compare --check`."""
        return not (self.is_worse or self.faults)

    def __repr__(self) -> str:
        """The command's text, with long lists cut short."""
        blocks = [self._heading(), to_terminal(self._rounded_table())]
        if self.scores:
            blocks += [SCORES, to_terminal(self._rounded_scores())]
        if len(flips := self._flips_for_reading()):
            blocks.append(_cut(to_terminal(flips).splitlines(), 1 + SHOWN_FLIPS))
        changes = self.differences or ["nothing in config or source"]
        blocks.append("\n  ".join(["What differs:", *changes]))
        if diff := _source_diff(self.first, self.second):
            blocks.append(_cut(diff, SHOWN_DIFF_LINES))
        if notes := self._notes():
            blocks.append("\n".join(notes))
        return "\n\n".join(blocks)

    def write_page(self, folder: str | Path | None = None) -> Path:
        """Writes the page with the joint profile, and returns its path."""
        from hcbench.report.render.page import write_pages

        if folder is not None:
            return write_pages(Path(folder).expanduser(), {"index.html": self._page()}, clear=False)
        refuse_links(comparisons := self.results_dir / "comparisons")
        name = f"{self.first.label}-vs-{self.second.label}"
        return write_pages(comparisons / name, {"index.html": self._page()}, clear=True)

    def _page(self) -> "Page":
        from hcbench.report.render.figures import step_curves
        from hcbench.report.render.page import Page, Plot, Section, Table

        items: list[Table | Plot] = [Table("results", METHOD, self._rounded_table())]
        if self.scores:
            items.append(Table("scores", SCORES, self._rounded_scores()))
        if len(costs := self._joint_costs()):
            unit, curves = COSTS[self.cost], profiles.performance_profile(costs)
            drawing = step_curves(curves, f"Performance ratio: {unit} / the least on the problem")
            caption = f"Joint Dolan–Moré profile by {unit}, on {len(costs)} problems."
            items.append(Plot("profile", caption, drawing, profiles.step_points(curves)))
        changes = self.differences or ["Nothing in config or source."]
        sections = [
            Section("results", "Gains and losses", self._notes(), items),
            Section("differences", "What differs", changes),
        ]
        if len(flips := self._flips_for_reading()):
            listing = Table("flipped", "Trials that just one side solved.", flips)
            sections.append(Section("flipped", "Instances that flipped", items=[listing]))
        provenance = {
            "Changes to the source": "\n".join(_source_diff(self.first, self.second)),
            "Command of A": "" if self.first.is_reference else self.first.plan.command,
            "Command of B": "" if self.second.is_reference else self.second.plan.command,
        }
        shown = {title: text for title, text in provenance.items() if text}
        return Page("hcbench: comparison", [self._heading()], sections, shown)

    def _heading(self) -> str:
        sides = self.first, self.second
        apart = sides[0].store.folder.parent != sides[1].store.folder.parent
        a, b = (own.store.folder.parent / own.label if apart else own.label for own in sides)
        return f"A is {a}, and B is {b}. Costs are {COSTS[self.cost]} per success."

    def _notes(self) -> list[str]:
        remarks = [f"Note: {remark}." for remark in self.remarks]
        return [*remarks, *(f"Warning: {fault}." for fault in self.faults)]

    def _names(self, match: Match) -> tuple[str, str]:
        entrants = [entrant for own in self.matches for entrant in (own.first, own.second)]
        several = len({entrant.constraints for entrant in entrants}) > 1

        def name(entrant: EntrantName) -> str:
            return f"{entrant.solver} / {entrant.constraints}" if several else entrant.solver

        return name(match.first), name(match.second)

    def _title(self, match: Match) -> str:
        return " → ".join(dict.fromkeys(self._names(match)))

    def _rounded_table(self) -> pd.DataFrame:
        """A row for each match, with its numbers rounded for reading."""
        rows = []
        for match in self.matches:
            result = match.result
            rows.append(
                {
                    "solver": self._title(match),
                    "pairs": result.pairs,
                    "solved A": result.solved[0],
                    "solved B": result.solved[1],
                    "gained": result.gained,
                    "lost": result.lost,
                    "p (success)": _figure(result.success_p, 2),
                    "cost A": _figure(result.cost[0], 4),
                    "cost B": _figure(result.cost[1], 4),
                    "p (cost)": _figure(result.cost_p, 2),
                    "B is": result.verdict.value,
                }
            )
        return pd.DataFrame(rows)

    def _rounded_scores(self) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "solver": self._title(self.matches[place]),
                "graphs": own.graphs,
                "score A": number(own.scores[0]),
                "score B": number(own.scores[1]),
                "B - A": number(own.difference.value),
                "95% interval": f"{number(own.difference.low)} to {number(own.difference.high)}",
                "p": _figure(own.difference.p, 2),
                "B is": own.verdict.value,
            }
            for place, own in self.scores.items()
        )

    def _flips_for_reading(self) -> pd.DataFrame:
        return self.flips.rename(columns={"status_a": "status A", "status_b": "status B"})

    def _joint_costs(self) -> pd.DataFrame:
        """Problems by the entrants of both sides: a success's cost, and infinity for a failure."""
        parts = {}
        for match in self.matches:
            if not math.isnan(match.result.cost_p):
                a, b = self._names(match)
                parts[f"A: {a}"] = self.first.rows_of(match.first)
                parts[f"B: {b}"] = self.second.rows_of(match.second)
        if not parts:
            return pd.DataFrame()
        rows = pd.concat(own.assign(solver=name, entrant=name) for name, own in parts.items())
        return profiles.cost_table(shared(rows), self.cost)


def _source_diff(first: Side, second: Side) -> list[str]:
    """Returns a unified diff of the user's modules that both sides ran."""
    before, after = (side.store.sources(side.plan) for side in (first, second))
    lines: list[str] = []
    for module in before:
        if module not in after:
            continue
        old, new = (own[module].decode(errors="replace").splitlines() for own in (before, after))
        lines += difflib.unified_diff(old, new, f"A: {module}", f"B: {module}", n=2, lineterm="")
    return lines


def _figure(value: float, digits: int) -> str:
    """The value to so many significant digits, or nothing for NaN."""
    if math.isnan(value):
        return ""
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:g}"  # 12350, where the first format gives 1.235e+04


def _cut(lines: list[str], most: int) -> str:
    more = [f"and {len(lines) - most} more lines on the page"] if len(lines) > most else []
    return "\n".join([*lines[:most], *more])
