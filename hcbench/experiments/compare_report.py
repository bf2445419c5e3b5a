"""A comparison as text for the terminal, and as a page with a joint profile."""

import difflib
import math
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from hcbench.analysis import profiles
from hcbench.experiments.compare import LEVEL, Comparison, Entrant, Match, Side
from hcbench.plan import NATIVE
from hcbench.report.render.tables import to_terminal
from hcbench.store.differences import changed_values, differences, solver_differences
from hcbench.store.machines import trials_environment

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


def _names(comparison: Comparison, match: Match) -> tuple[str, str]:
    entrants = [entrant for own in comparison.matches for entrant in (own.first, own.second)]
    several = len({entrant.constraints for entrant in entrants}) > 1

    def name(entrant: Entrant) -> str:
        return f"{entrant.solver} / {entrant.constraints}" if several else entrant.solver

    return name(match.first), name(match.second)


def _title(comparison: Comparison, match: Match) -> str:
    return " → ".join(dict.fromkeys(_names(comparison, match)))


def _figure(value: float, digits: int) -> str:
    """The value to so many significant digits, or nothing for NaN."""
    if math.isnan(value):
        return ""
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:g}"  # 12350, where the first format gives 1.235e+04


def results_table(comparison: Comparison) -> pd.DataFrame:
    """Returns a row for each match, with its numbers rounded for reading."""
    rows = []
    for match in comparison.matches:
        result = match.result
        rows.append(
            {
                "solver": _title(comparison, match),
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


def flips_table(comparison: Comparison) -> pd.DataFrame:
    """The trials that just one side solved, losses first."""
    parts = []
    for match in comparison.matches:
        trials = match.result.trials.reset_index()
        flipped = trials[trials["success_a"] != trials["success_b"]]
        change = flipped["success_b"].map({True: "gained", False: "lost"})
        parts.append(flipped.assign(change=change, solver=_title(comparison, match)))
    flips = pd.concat(parts).sort_values("success_b", kind="stable")
    flips = flips.rename(columns={"status_a": "status A", "status_b": "status B"})
    return flips[["change", "solver", "family", "instance", "start", "status A", "status B"]]


def what_differs(comparison: Comparison) -> list[str]:
    """Lists the differences between the two sides in config, code and versions."""
    first, second = comparison.first, comparison.second
    found = differences(first.plan, second.plan)
    plans = first.plan, second.plan
    solvers_a, solvers_b = ({solver.name: solver for solver in plan.solvers} for plan in plans)
    rules_a, rules_b = ({own.name: own.options for own in plan.formulations} for plan in plans)
    for a, b, _ in comparison.matches:
        if a.solver != b.solver:
            changes = solver_differences(solvers_a[a.solver], solvers_b[b.solver])
            found += [f"{a.solver} → {b.solver}: {text}" for text in changes]
        if a.constraints != b.constraints and NATIVE not in (a.constraints, b.constraints):
            changes = list(changed_values(rules_a[a.constraints], rules_b[b.constraints]))
            found += [f"{a.constraints} → {b.constraints}: {text}" for text in changes]
    found += changed_values(*(trials_environment(side.store) for side in (first, second)))
    return list(dict.fromkeys(found))


def source_diff(first: Side, second: Side) -> list[str]:
    """Returns a unified diff of the user's modules that both sides ran."""
    before, after = (side.store.sources(side.plan) for side in (first, second))
    lines: list[str] = []
    for module in before:
        if module not in after:
            continue
        old, new = (own[module].decode(errors="replace").splitlines() for own in (before, after))
        lines += difflib.unified_diff(old, new, f"A: {module}", f"B: {module}", n=2, lineterm="")
    return lines


def _heading(comparison: Comparison) -> str:
    stores = comparison.first.store, comparison.second.store
    apart = stores[0].folder.parent != stores[1].folder.parent
    a, b = (store.folder.parent / store.label if apart else store.label for store in stores)
    return f"A is {a}, and B is {b}. Costs are {COSTS[comparison.cost]} per success."


def as_text(comparison: Comparison) -> str:
    """Returns the comparison as the command prints it, with long lists cut short."""
    blocks = [_heading(comparison), to_terminal(results_table(comparison))]
    if len(flips := flips_table(comparison)):
        blocks.append(_cut(to_terminal(flips).splitlines(), 1 + SHOWN_FLIPS))
    changes = what_differs(comparison) or ["nothing in config or source"]
    blocks.append("\n  ".join(["What differs:", *changes]))
    if diff := source_diff(comparison.first, comparison.second):
        blocks.append(_cut(diff, SHOWN_DIFF_LINES))
    if notes := _notes(comparison):
        blocks.append("\n".join(notes))
    return "\n\n".join(blocks)


def _notes(comparison: Comparison) -> list[str]:
    remarks = [f"Note: {remark}." for remark in comparison.remarks]
    return [*remarks, *(f"Warning: {fault}." for fault in comparison.faults)]


def _cut(lines: list[str], most: int) -> str:
    more = [f"and {len(lines) - most} more lines on the page"] if len(lines) > most else []
    return "\n".join([*lines[:most], *more])


def joint_costs(comparison: Comparison) -> pd.DataFrame:
    """Problems by the entrants of both sides: the cost of a success, and infinity for a failure."""

    def columns() -> Iterator[tuple[str, "pd.Series[float]"]]:
        for match in comparison.matches:
            trials = match.result.trials
            if not math.isnan(match.result.cost_p):
                for side, name in zip("ab", _names(comparison, match), strict=True):
                    costs = trials[f"cost_{side}"].where(trials[f"success_{side}"], math.inf)
                    yield f"{side.upper()}: {name}", costs

    return pd.DataFrame(dict(columns()))


def write_comparison(comparison: Comparison, folder: Path, clear: bool = False) -> Path:
    """Writes the comparison's page, and returns its path. `clear` is as for `write_pages`."""
    from hcbench.report.render.figures import step_curves
    from hcbench.report.render.page import Page, Plot, Section, Table, write_pages

    items: list[Table | Plot] = [Table("results", METHOD, results_table(comparison))]
    if len(costs := joint_costs(comparison)):
        unit, curves = COSTS[comparison.cost], profiles.performance_profile(costs)
        drawing = step_curves(curves, f"Performance ratio: {unit} / the least on the problem")
        caption = f"Joint Dolan–Moré profile by {unit}, on {len(costs)} problems."
        items.append(Plot("profile", caption, drawing, profiles.step_points(curves)))
    changes = what_differs(comparison) or ["Nothing in config or source."]
    sections = [
        Section("results", "Gains and losses", _notes(comparison), items),
        Section("differences", "What differs", changes),
    ]
    if len(flips := flips_table(comparison)):
        listing = Table("flipped", "Trials that just one side solved.", flips)
        sections.append(Section("flipped", "Instances that flipped", items=[listing]))
    provenance = {
        "Changes to the source": "\n".join(source_diff(comparison.first, comparison.second)),
        "Command of A": comparison.first.plan.command,
        "Command of B": comparison.second.plan.command,
    }
    shown = {title: text for title, text in provenance.items() if text}
    page = Page("hcbench: comparison", [_heading(comparison)], sections, shown)
    return write_pages(folder, {"index.html": page}, clear)
