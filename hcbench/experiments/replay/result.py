"""The result of `replay`: its row, its text, its JSON and its picture."""

import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from hcbench.common.errors import UsageError
from hcbench.common.log import note
from hcbench.graphs.graph import Graph
from hcbench.plan import Trial
from hcbench.report.render.tables import rounded, significant, to_terminal
from hcbench.running.records import TrialRecord, WeightedEdges
from hcbench.store.iterate import Iterate
from hcbench.store.outputs import check_output_file, drafted

PICTURES, FILMS = (".png", ".svg", ".pdf"), (".gif", ".html")


@dataclass(frozen=True, repr=False, eq=False)
class Replay:
    """What `hcbench.replay` found. It prints as the command's text."""

    trial: Trial
    record: TrialRecord
    error: BaseException | None  # what the solver raised, with its traceback
    iterates: list[Iterate]  # the start, each accepted iterate, and a returned point that is new
    points: dict[int, WeightedEdges]  # by iteration
    stored: dict[str, Any] | None  # the row that it repeats
    differences: list[str]  # from that row
    possible_causes: list[str]  # of the differences, such as an edit

    @property
    def row(self) -> dict[str, Any]:
        """What names the trial and how it ended, under the names of `trials.csv`'s columns."""
        case, formulation, start, solver, _ = self.trial
        row = self.record.to_row()
        for bookkeeping in ("key", "retry", "traced"):
            del row[bookkeeping]
        identity = {"family": case.family, "instance": case.instance.name, "solver": solver.name}
        return identity | {"constraints": formulation.name, "start": start} | row

    @property
    def iterations(self) -> pd.DataFrame:
        """The start, each accepted iterate, and the returned point if that is new."""
        return pd.DataFrame([iterate.to_row() for iterate in self.iterates])

    @property
    def same_as_stored(self) -> bool | None:
        """Whether the result equals the stored row, or None if there is no such row yet."""
        return None if self.stored is None else not self.differences

    def __repr__(self) -> str:
        """The iterations, the verdict, and how it compares with the stored row."""
        record, lines = self.record, [self._heading(), ""]
        if self.iterates:
            table = self.iterations.drop(columns="seconds").dropna(axis="columns", how="all")
            lines += [to_terminal(rounded(table, 6)), ""]
        lines.append(
            f"{self._verdict()}, after {record.nfev} evaluations and {record.seconds:.2f} s"
            + (f": {record.reason}" if record.reason else "")
        )
        if record.solution:
            lines.append(f"objective {significant(record.objective)}, solution {record.solution}")
        if self.stored is None:
            lines.append("The sweep has no row for this trial yet.")
        elif self.differences:
            lines.append(f"This differs from the stored row: {'; '.join(self.differences)}.")
            lines += [f"  Possible cause: {cause}." for cause in self.possible_causes]
        else:
            lines.append("This is the same as the stored row.")
        return "\n".join(lines)

    def to_json(self) -> str:
        """What `--json` prints: the row, the comparison and the accepted iterates."""
        comparison = {
            "same_as_stored": self.same_as_stored,
            "differences": self.differences,
            "possible_causes": self.possible_causes,
        }
        iterations = [_finite(iterate.to_row()) for iterate in self.record.trace or ()]
        return json.dumps(_finite(self.row) | comparison | {"iterations": iterations})

    def plot(self, path: str | Path) -> None:
        """Draws the descent (.png, .svg, .pdf) or films it (.gif, .html)."""
        from hcbench.report.drawing.animation import save_animation
        from hcbench.report.drawing.descent import Descent, descent_figure
        from hcbench.report.render.figures import save_figure

        path = Path(path).expanduser()
        check_plot_file(path)
        if not self.iterates:
            note(f"{path} is not written: the trial ended before it had a start")
            return
        graph = Graph.from_json(self.trial.case.instance.data["graph"]) if self.points else None
        title = f"{self._heading()}\n{self._verdict()}"
        if graph is not None and self.record.success:
            title += ": the last point rounds to a Hamiltonian cycle"
        descent = Descent(title, self.iterates, graph, self.points)
        with drafted(path) as draft:
            if path.suffix.lower() in FILMS:
                save_animation(descent, draft)
            else:
                save_figure(descent_figure(descent), [draft])

    def _heading(self) -> str:
        case, formulation, start, solver, _ = self.trial
        where = f"{case.instance.name} ({case.family}, {formulation.name}, start {start})"
        return f"{solver.name} on {where}"

    def _verdict(self) -> str:
        record = self.record
        ending = f" ({record.ending})" if record.ending not in ("", "other") else ""
        return f"{record.status}, " + ("a success" if record.success else f"a failure{ending}")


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
