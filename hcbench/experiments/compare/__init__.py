"""`hcbench.compare`: two sweeps or revisions, paired by instance and start."""

from collections.abc import Sequence
from pathlib import Path

from hcbench.common.errors import UsageError, unknown
from hcbench.experiments.compare import pairing
from hcbench.experiments.compare.pairing import REFERENCE, Side
from hcbench.experiments.compare.result import COSTS, Comparison
from hcbench.store.store import Store, open_store


def compare(
    first: str | Path,
    second: str | Path,
    *,
    solvers: str | Sequence[str] | None = None,
    constraints: str | Sequence[str] | None = None,
    cost: str = "nfev",
    results_dir: str | Path = "results",
) -> Comparison:
    """Pair the trials of two sweeps, A and B, and test whether B is better or worse.

    It does what `hcbench compare` does, but prints and writes nothing.

    Args:
        first: A, as a sweep's name or the path of its folder. Add `@N` for revision N.
        second: B, likewise. It may be the same sweep. Either may be `"reference"`, for the
            reference results of the other's benchmark.
        solvers: One name, to compare just that solver; or two, A's and then B's. By default equal
            names are paired, and so are two that are each the only one left over. Against
            the reference, every solver meets every reference solver by default.
        constraints: The same for formulations.
        cost: `"nfev"`, `"nhev"`, `"nhvp"` or `"seconds"`.
        results_dir: The folder that holds the sweeps.

    Returns:
        A record that prints as the command's text, and holds:

        - `table`, with a row for each pair of solvers: the successes, the costs per success, the
          adjusted p-values, and the `verdict` on B. Columns end in `_a` for A and `_b` for B.
          On a benchmark it also has both scores, B's minus A's as `score_difference`, with its
          95% interval from `score_low` to `score_high`, `score_p` and `score_verdict`.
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
    solvers, constraints = _names(solvers), _names(constraints)
    remarks: list[str] = []
    a, b = _sides(str(first), str(second), folder, remarks)
    if cost == "seconds":
        a, b = pairing.on_one_clock(a, b, remarks)
    pairs = pairing.paired_entrants(a, b, solvers, constraints, remarks)
    matches = pairing.tested_matches(a, b, pairs, cost, remarks)
    faults = [
        *pairing.unfinished("A", a, solvers[:1], constraints[:1]),
        *pairing.unfinished("B", b, solvers[-1:], constraints[-1:]),
        *pairing.mostly_unpaired(a, b, pairs),
        *pairing.worse_on_few_graphs(a, b, matches, cost),
    ]
    if a.table[cost].isna().all():
        faults.append("the times could not be compared")
    scores = pairing.tested_scores(a, b, matches)
    return Comparison(a, b, cost, matches, scores, remarks, faults, folder)


def _sides(first: str, second: str, folder: Path, remarks: list[str]) -> tuple[Side, Side]:
    """The two sides. A sweep that is itself called `reference` keeps its name."""
    if REFERENCE not in (first, second) or Store(folder / REFERENCE).marker.is_file():
        stores = open_store(first, folder), open_store(second, folder)
        return pairing.on_common_ground(*stores, remarks)
    if first == second:
        raise UsageError("name a sweep to compare with the reference")
    if second == REFERENCE:
        return pairing.with_reference(open_store(first, folder))
    return pairing.with_reference(open_store(second, folder))[::-1]


def _names(given: str | Sequence[str] | None) -> list[str]:
    return [given] if isinstance(given, str) else list(given or ())
