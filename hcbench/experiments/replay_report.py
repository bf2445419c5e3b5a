"""A replay as text, as JSON and as a picture."""

import json
import math
from pathlib import Path
from typing import Any

import pandas as pd

from hcbench.common.errors import UsageError
from hcbench.common.log import note
from hcbench.experiments.replay import Replay
from hcbench.graphs.graph import Graph
from hcbench.plan import Trial
from hcbench.report.render.tables import rounded, significant, to_terminal
from hcbench.store.outputs import check_output_file, drafted

PICTURES, FILMS = (".png", ".svg", ".pdf"), (".gif", ".html")


def _heading(trial: Trial) -> str:
    case, formulation, start, solver = trial
    where = f"{case.instance.name} ({case.family}, {formulation.name}, start {start})"
    return f"{solver.name} on {where}"


def _verdict(outcome: Replay) -> str:
    record = outcome.record
    ending = f" ({record.ending})" if record.ending not in ("", "other") else ""
    return f"{record.status}, " + ("a success" if record.success else f"a failure{ending}")


def as_text(trial: Trial, outcome: Replay) -> str:
    """The iterations, the verdict, and how it compares with the stored row."""
    record, lines = outcome.record, [_heading(trial), ""]
    if outcome.iterates:
        table = pd.DataFrame([iterate.to_row() for iterate in outcome.iterates])
        table = table.drop(columns="seconds").dropna(axis="columns", how="all")
        lines += [to_terminal(rounded(table, 6)), ""]
    lines.append(
        f"{_verdict(outcome)}, after {record.nfev} evaluations and {record.seconds:.2f} s"
        + (f": {record.reason}" if record.reason else "")
    )
    if record.solution:
        lines.append(f"objective {significant(record.objective)}, solution {record.solution}")
    if outcome.stored is None:
        lines.append("The sweep has no row for this trial yet.")
    elif outcome.differences:
        lines.append(f"This differs from the stored row: {'; '.join(outcome.differences)}.")
        lines += [f"  Possible cause: {cause}." for cause in outcome.causes]
    else:
        lines.append("This is the same as the stored row.")
    return "\n".join(lines)


def as_row(trial: Trial, outcome: Replay) -> dict[str, Any]:
    """What names the trial and how it ended, under the names of `trials.csv`'s columns."""
    case, formulation, start, solver = trial
    row = outcome.record.to_row()
    for bookkeeping in ("key", "retry", "traced"):
        del row[bookkeeping]
    identity = {"family": case.family, "instance": case.instance.name, "solver": solver.name}
    return identity | {"constraints": formulation.name, "start": start} | row


def as_json(trial: Trial, outcome: Replay) -> str:
    """One object, with the row, the comparison and the accepted iterates."""
    comparison = {
        "same_as_stored": None if outcome.stored is None else not outcome.differences,
        "differences": outcome.differences,
        "possible_causes": outcome.causes,
    }
    iterations = [_finite(iterate.to_row()) for iterate in outcome.record.trace or ()]
    return json.dumps(_finite(as_row(trial, outcome)) | comparison | {"iterations": iterations})


def _finite(values: dict[str, Any]) -> dict[str, Any]:
    """JSON has neither NaN nor infinity."""
    return {
        name: None if isinstance(value, float) and not math.isfinite(value) else value
        for name, value in values.items()
    }


def check_plot_file(path: Path) -> None:
    """Refuses a file that `plot` could not write."""
    if path.suffix.lower() not in PICTURES + FILMS:
        raise UsageError(f"the plot {path} must end in one of {', '.join(PICTURES + FILMS)}")
    if not path.parent.is_dir():
        raise UsageError(f"cannot write {path}: the folder {path.parent} does not exist")
    check_output_file(path)


def plot(trial: Trial, outcome: Replay, path: Path) -> None:
    """Draws or films the descent, as the file's ending says."""
    from hcbench.report.drawing.animation import save_animation
    from hcbench.report.drawing.descent import Descent, descent_figure
    from hcbench.report.render.figures import save_figure

    if not outcome.iterates:
        note(f"{path} is not written: the trial ended before it had a start")
        return
    graph = Graph.from_json(trial.case.instance.data["graph"]) if outcome.points else None
    title = f"{_heading(trial)}\n{_verdict(outcome)}"
    if graph is not None and outcome.record.success:
        title += ": the last point rounds to a Hamiltonian cycle"
    descent = Descent(title, outcome.iterates, graph, outcome.points)
    with drafted(path) as draft:
        if path.suffix.lower() in FILMS:
            save_animation(descent, draft)
        else:
            save_figure(descent_figure(descent), [draft])
