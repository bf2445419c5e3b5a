"""`hcbench.compare`: what the command does, from Python."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from hcbench.common.errors import unknown
from hcbench.experiments.compare import Comparison
from hcbench.experiments.compare import compare as compare_stores
from hcbench.experiments.compare_report import (
    COSTS,
    as_text,
    flips_table,
    what_differs,
    write_comparison,
)
from hcbench.store.links import refuse_links
from hcbench.store.store import open_store


@dataclass(frozen=True, repr=False, eq=False)
class ComparisonResult:
    """What `hcbench.compare` found. It prints as the command's text."""

    _comparison: Comparison
    _results_dir: Path

    def __repr__(self) -> str:
        return as_text(self._comparison)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each pair of entrants, with unrounded numbers."""
        return pd.DataFrame(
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
            for first, second, result in self._comparison.matches
        )

    @property
    def flips(self) -> pd.DataFrame:
        """The trials that just one side solved, losses first."""
        flips = flips_table(self._comparison).reset_index(drop=True)
        return flips.rename(columns={"status A": "status_a", "status B": "status_b"})

    @property
    def differences(self) -> list[str]:
        """What differs in config, source, files and versions."""
        return what_differs(self._comparison)

    @property
    def remarks(self) -> list[str]:
        """What was assumed or left out."""
        return self._comparison.remarks

    @property
    def faults(self) -> list[str]:
        """Why the check fails, even if B is not significantly worse."""
        return self._comparison.faults

    @property
    def is_worse(self) -> bool:
        """Whether B is significantly worse for any solver."""
        return self._comparison.is_worse

    @property
    def passes(self) -> bool:
        """The verdict of `hcbench compare --check`."""
        return not (self.is_worse or self.faults)

    def write_page(self, folder: str | Path | None = None) -> Path:
        """Writes the page with the joint profile, and returns its path."""
        if folder is not None:
            return write_comparison(self._comparison, Path(folder).expanduser())
        refuse_links(comparisons := self._results_dir / "comparisons")
        sides = self._comparison.first, self._comparison.second
        name = "-vs-".join(side.store.label for side in sides)
        return write_comparison(self._comparison, comparisons / name, clear=True)


def compare(
    first: str | Path,
    second: str | Path,
    *,
    solvers: str | Sequence[str] | None = None,
    constraints: str | Sequence[str] | None = None,
    cost: str = "nfev",
    results_dir: str | Path = "results",
) -> ComparisonResult:
    """Pair the trials of two sweeps, A and B, and test whether B is better or worse.

    It does what `hcbench compare` does, but prints and writes nothing.

    Args:
        first: A, as a sweep's name or the path of its folder. Add `@N` for revision N.
        second: B, likewise. It may be the same sweep.
        solvers: One name, to compare just that solver; or two, A's and then B's. By default equal
            names are paired, and so are two that are each the only one left over.
        constraints: The same for formulations.
        cost: `"nfev"`, `"nhev"`, `"nhvp"` or `"seconds"`.
        results_dir: The folder that holds the sweeps.

    Returns:
        A record that prints as the command's text, and holds:

        - `table`, with a row for each pair of solvers: the successes, the costs per success, the
          adjusted p-values, and the `verdict` on B. Columns end in `_a` for A and `_b` for B.
        - `flips`, the table of trials that just one side solved.
        - `passes`, the verdict of `--check`. It is false if B `is_worse`, or there are `faults`.
        - `differences` in config, source and versions, and `remarks` on what was left out.
        - `write_page(folder=None)`, which writes the command's page and returns its path.

    Raises:
        UsageError: A name is unknown, or the sweeps have no trial in common.

    Example:
        >>> import hcbench, tempfile
        >>> def idle(problem, x0):
        ...     return x0
        >>> folder = tempfile.mkdtemp()
        >>> _ = hcbench.run_sweep(
        ...     "smoke", solvers=[idle, "logdet"], families=["cubic_census"], sizes=[6],
        ...     results_dir=folder, workers=1, report=False, tracking=False,
        ... )
        >>> pair = ["idle", "logdet"]
        >>> found = hcbench.compare("smoke", "smoke", solvers=pair, results_dir=folder)
        >>> found.table[["gained", "lost", "verdict"]].values.tolist()  # two graphs prove nothing
        [[2, 0, 'no clear difference']]
    """
    if cost not in COSTS:
        raise unknown("cost", cost, COSTS)
    folder = Path(results_dir).expanduser()
    a, b = (open_store(str(sweep), folder) for sweep in (first, second))
    found = compare_stores(
        a, b, cost=cost, solvers=_names(solvers), constraints=_names(constraints)
    )
    return ComparisonResult(found, folder)


def _names(given: str | Sequence[str] | None) -> list[str]:
    return [given] if isinstance(given, str) else list(given or ())
