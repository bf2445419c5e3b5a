"""Rebuilds datasets/cutest_best.csv from the problem files, and from any results folders given.

python benchmarks/cutest_best.py results

A value that a problem file states is used where it is sound: a feasible point that we hold has
that value, and none has a lower one. Elsewhere the least value that we hold is used.
"""

import math
import re
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from hcbench import load_trials
from hcbench.common.resources import dataset, resource
from hcbench.families.cutest import RENAMED, choices, cutest
from hcbench.problems.cutest import s2mpj_folder
from hcbench.problems.protocol import Protocol
from hcbench.problems.smooth import FEASIBILITY, WITHIN
from hcbench.problems.task import build_task
from hcsolvers import Status
from hcsolvers.core.arrays import Array

AGREEMENT = WITHIN / 10  # a coarser statement would use up the tolerance of success
STATED = re.compile(r"^#.*\bSOL(?:TN|UTION)(?:\(.*?\))?\s+([-+]?[\d.]+(?:[DE][-+]?\d+)?)", re.M)
FILE = "the problem file"
UNBOUNDED = ("INDEF",)  # a linear term plus bounded cosines
TABLES = sorted({row["table"] for row in dataset("published/cutest")})
# Minimizers that no solver reaches from the problem's start. t² + 4 cos t is least at 1.8955.
KNOWN_POINTS: dict[str, Callable[[int], Array]] = {
    "HS55": lambda _: np.array([0, 4, 5, 3, 2, 1]) / 3,
    "NONCVXU2": lambda n: np.full(n, 1.895494267 / 3),
    "NONCVXUN": lambda n: np.full(n, 1.895494267 / 3),
    "OSCIPATH": np.ones,
}


def stated_values(problem: str) -> list[float]:
    """Returns the optimal values that a problem's file states, perhaps for several sizes."""
    path = s2mpj_folder() / "src" / "python_problems" / f"{RENAMED.get(problem, problem)}.py"
    return [float(text.replace("D", "E")) for text in STATED.findall(path.read_text("utf-8"))]


def _from_results(folders: list[str]) -> Iterator[tuple[str, int, float]]:
    for table in (path for folder in folders for path in Path(folder).glob("*/trials.csv")):
        rows = load_trials(table.parent.name, table.parents[1])
        rows = rows[rows["family"].str.startswith("cutest") & (rows["violation"] <= FEASIBILITY)]
        for name, n, value in zip(rows["instance"], rows["n"], rows["objective"], strict=True):
            if math.isfinite(value):
                yield name.partition("-")[0], n, value


def _from_known_points() -> Iterator[tuple[str, int, float]]:
    for largest in (50, 130):
        for instance in cutest(TABLES, largest, list(KNOWN_POINTS)):
            problem = instance.name.partition("-")[0]
            task = build_task(instance, {}, Protocol(), math.inf)
            verdict = task.judge(KNOWN_POINTS[problem](instance.n), Status.CONVERGED)
            if verdict.success:
                yield problem, instance.n, verdict.objective


def best_known(problem: str, found: float) -> tuple[float, str, str]:
    """Returns the value to use, its source, and the reason if a stated value was rejected.

    `found` is the least value that we hold at a feasible point.
    """
    ours = "a known point" if problem in KNOWN_POINTS else "our solvers"
    stated = stated_values(problem)
    if problem in UNBOUNDED:
        return found, ours, "it is unbounded below"
    if not stated:
        return found, ours, ""
    nearest = min(stated, key=lambda value: abs(value - found))
    distance = abs(nearest - found) / max(1.0, abs(found))
    if distance <= AGREEMENT:
        return nearest, FILE, ""
    if math.isclose(nearest, found, rel_tol=10 * WITHIN):
        return found, ours, f"the file's {nearest:g} agrees only roughly"
    if len(stated) > 1:
        return found, ours, "none of the file's values is this size's least"
    if nearest > found:
        return found, ours, f"the file's {nearest:g} is not the least"
    return found, ours, f"the file's {nearest:g} is lower than any that we reach at this size"


def _at_other_sizes(least: pd.DataFrame) -> pd.DataFrame:
    """Adds Henderson's sizes, where a file's only value is confirmed at two sizes or more."""
    rows = []
    for choice in choices(TABLES, 10**6):
        own = least[least["problem"] == choice.problem]
        is_confirmed = len(own) > 1 and (own["source"] == FILE).all()
        is_new = not choice.left_out and choice.n not in set(own["n"])
        if is_confirmed and is_new and len(stated := stated_values(choice.problem)) == 1:
            rows.append((choice.problem, choice.n, stated[0], FILE, "confirmed at other sizes"))
    return pd.DataFrame(rows, columns=["problem", "n", "best", "source", "note"])


def main(folders: list[str]) -> None:
    path = resource("datasets") / "cutest_best.csv"
    before = pd.read_csv(path)[["problem", "n", "found"]].dropna()
    held = list(before.itertuples(index=False, name=None))
    points = pd.DataFrame(
        [*held, *_from_results(folders), *_from_known_points()], columns=["problem", "n", "found"]
    )
    usable = {choice.problem for choice in choices(TABLES, 10**6) if not choice.left_out}
    least = points[points["problem"].isin(usable)].groupby(["problem", "n"], as_index=False).min()
    least[["best", "source", "note"]] = [
        best_known(problem, found)
        for problem, found in zip(least["problem"], least["found"], strict=True)
    ]
    columns = ["problem", "n", "best", "source", "found", "note"]
    table = pd.concat([least, _at_other_sizes(least)]).sort_values(["problem", "n"])
    table.astype({"best": float})[columns].to_csv(path, float_format="%.10g", index=False)
    print(table["source"].value_counts().to_string())


if __name__ == "__main__":
    main(sys.argv[1:])
