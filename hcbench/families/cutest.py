"""The problems of Henderson's Tables A.1 to A.5 that S2MPJ has, and his two saddles."""

import csv
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from hcbench.common.errors import unknown
from hcbench.common.log import note
from hcbench.common.resources import dataset
from hcbench.config.checks import listed
from hcbench.problems.cutest import s2mpj_folder
from hcbench.problems.smooth import WITHIN
from hcbench.problems.task import Instance

RENAMED = {"3PK": "n3PK"} | {f"DIXMAAN{letter}": f"DIXMAAN{letter}1" for letter in "AEI"}
# Each defines a function for its groups and never applies it, so 3PK squares nothing.
MISTRANSLATED = ("3PK", "CHARDIS0")
# S2MPJ's list of sizes varies the first parameter alone. The problem files pair it with a second.
SQUARE_GRIDS = {side**2: [float(side)] * 2 for side in (4, 10, 23, 32, 75, 100)}
PAIRED_ARGUMENTS = {
    **{f"JNLBRNG{variant}": SQUARE_GRIDS for variant in "12AB"},
    **{f"OBSTCL{variant}": SQUARE_GRIDS for variant in ("AE", "AL", "BL", "BM", "BU")},
    **{
        name: {12: [12.0, 6.0], 120: [120.0, 10.0], 1200: [1200.0, 100.0]}
        for name in ("EXPLIN", "EXPLIN2", "EXPQUAD")
    },
    "QUDLIN": {n: [float(n), n / 2] for n in (12, 120, 1200, 5000)},
}
# His sizes that the list omits, for problems whose argument is not seen to be the size itself.
UNLISTED_SIZES = {"EG2": {1000: [1000.0]}, "LINVERSE": {1999: [1000.0]}}


class Choice(NamedTuple):
    """What stands for one row of his tables."""

    problem: str
    published_n: int
    n: int
    arguments: list[float]
    left_out: str  # why no problem stands for the row; empty if one does


@cache
def _sizes() -> dict[str, dict[int, list[float]]]:
    """For each S2MPJ problem, its sizes and the arguments that give them."""
    with (s2mpj_folder() / "probinfo_python.csv").open(encoding="utf-8") as file:
        rows = [
            row for row in csv.DictReader(file) if row["ptype"] in "ubl" and row["dim"].isdigit()
        ]
    return {
        row["problem_name"]: {
            int(n): [float(argument)]
            for n, argument in zip(row["dims"].split(), row["argins"].split(), strict=False)
            if "{" not in row["argins"]
        }
        | {int(row["dim"]): []}
        for row in rows
    } | PAIRED_ARGUMENTS


def _sizes_of(name: str, wanted: int) -> dict[int, list[float]]:
    """A problem's listed sizes, and `wanted` too if an argument is known to give it."""
    sizes = _sizes().get(RENAMED.get(name, name), {})
    is_size = [arguments == [n] for n, arguments in sizes.items() if arguments]
    if is_size and all(is_size):
        return {wanted: [float(wanted)]} | sizes
    return sizes | UNLISTED_SIZES.get(name, {})


def choices(tables: Sequence[str], largest: int, published_sizes: bool = False) -> list[Choice]:
    """Each problem at the size nearest to his that has at most `largest` variables.

    With `published_sizes`, no other size stands for his.
    """
    published = dataset("published/cutest")
    for table in set(tables) - {row["table"] for row in published}:
        raise unknown("table", table, {row["table"] for row in published})
    rows = dict.fromkeys((r["problem"], int(r["n"])) for r in published if r["table"] in tables)
    made: list[Choice] = []
    for name, wanted in rows:
        sizes = _sizes_of(name, wanted)
        allowed = [n for n in sizes if n <= largest]
        n = min(allowed, key=lambda size: abs(math.log(size / wanted)), default=0)
        reason = ""
        if not sizes:
            reason = "not in S2MPJ"
        elif name in MISTRANSLATED:
            reason = "mistranslated in S2MPJ"
        elif published_sizes and n != wanted:
            reason = f"over {largest} variables" if wanted > largest else "not in S2MPJ at his size"
        elif not allowed:
            reason = f"over {largest} variables at any size"
        elif any((other.problem, other.n, other.left_out) == (name, n, "") for other in made):
            reason = "a smaller size stands for it"
        made.append(Choice(name, wanted, n, sizes.get(n, []), reason))
    return made


def cutest(
    tables: Sequence[str],
    largest: int = 130,
    problems: Sequence[str] | None = None,
    published_sizes: bool = False,
    without: Sequence[str] = (),
) -> Iterator[Instance]:
    """The problems of Henderson's appendix, from S2MPJ.

    Args:
        tables: Which of his tables to take them from.
        largest: The most variables. Each problem comes at the size nearest to his within this.
        problems: Keeps only these names; None keeps all.
        published_sizes: Whether to leave out a problem that cannot be had at his size.
        without: Names to leave out.
    """
    every = choices(listed("tables", tables), largest, published_sizes)
    in_tables = {choice.problem for choice in every}
    wanted = in_tables if problems is None else set(listed("problems", problems))
    for name in wanted - in_tables:
        raise unknown("CUTEst problem", name, in_tables)
    in_any_table = {row["problem"] for row in dataset("published/cutest")}
    unwanted = set(listed("without", without) if without else ())
    for name in unwanted - in_any_table:
        raise unknown("CUTEst problem", name, in_any_table)
    every = [choice for choice in every if choice.problem in wanted - unwanted]
    for reason in dict.fromkeys(choice.left_out for choice in every if choice.left_out):
        names = (f"{c.problem} ({c.published_n})" for c in every if c.left_out == reason)
        note(f"left out, {reason}: {', '.join(names)}")
    best = {(row["problem"], int(row["n"])): float(row["best"]) for row in dataset("cutest_best")}
    kept = [choice for choice in every if not choice.left_out]
    uses = Counter(choice.problem for choice in kept)
    for choice in kept:
        name, n, arguments = choice.problem, choice.n, choice.arguments
        yield Instance(
            name if uses[name] == 1 else f"{name}-{n}",
            n,
            "cutest",
            {"problem": RENAMED.get(name, name), "arguments": arguments},
            best=best.get((name, n)),
            tolerance=WITHIN,
        )


def saddles() -> Iterator[Instance]:
    """Henderson's (5.1) and (5.2). Each has a saddle at the origin."""
    for name, a, b, reach, least in (("5.1", 3, 1, math.inf, -2.25), ("5.2", 1, 0, 2, -4.0)):
        data = {"a": a, "b": b, "reach": reach}
        yield Instance(f"problem-{name}", 2, "saddle", data, best=least, tolerance=WITHIN)
