"""What each column of a table of costs means: by its name, or as the user has said."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from hcbench.common.errors import unknown
from hcbench.files.cells import MISSING, is_integer, is_number
from hcbench.files.outcomes import (
    FAILURE_NAMES,
    FAILURES,
    SUCCESS_NAMES,
    TRUTH,
    by_given_words,
    is_cost,
    listing,
    marks_failure,
    meaning,
    unknown_words,
)
from hcbench.files.source import Source
from hcbench.files.table import INDEX_NAMES, counts_up

Columns = dict[str, list[str]]

NONE = "none"
PROBLEM_NAMES = ("problem", "instance", "prob", "graph", "case", "test", "benchmark", "dataset")
# These name the problems only at the left of a wide table.
ROW_NAMES = (*PROBLEM_NAMES, "", "n", "size", "no", "nr", "p", "seed", "run", "trial", "row")
SOLVER_NAMES = ("solver", "method", "algorithm", "algo", "optimizer", "optimiser")
# How the name of a column of statuses ends, as in `runstatus` and `exit_code`.
STATUS_NAMES = (
    *("status", "statuscode", "state", "outcome", "result", "verdict", "termination"),
    *("terminationcondition", "exit", "exitcode", "exitflag", "returncode", "retcode"),
)
# A column with one of these names decides alone which runs succeeded.
DECISIVE_NAMES = ("success", "solved", "succeeded", "successful", "converged")
COUNTED_ROWS = 5  # so many costs are never 1, 2, 3, … by chance


class Named(NamedTuple):
    """The columns that the user has named. `NONE` says that the table has no such column."""

    cost: str | None = None
    problem: Sequence[str] = ()
    success: str | None = None
    solved: Sequence[str] = ()  # the words in that column that mean success


def role(name: str) -> str:
    """A name without case, punctuation, or the words around it in `is_solved` and `problem_id`."""
    plain = re.sub(r"[\W_]", "", name.lower())
    return re.sub(r"^(is|was|has)(?=.)|(name|id|number)$", "", plain)


def first_with_role(names: Collection[str], roles: Sequence[str]) -> str | None:
    """The column that has the earliest of these roles, or None."""
    return next((name for wanted in roles for name in names if role(name) == wanted), None)


def chosen_column(columns: Columns, name: str) -> str:
    """The column that the user has named, in any case. An unknown name is refused."""
    for column in columns:
        if column.lower() == name.lower():
            return column
    raise unknown("column", name, list(filter(None, columns)))


def problem_columns(source: Source, line: int, columns: Columns, named: Named) -> list[str]:
    """The columns that name a wide table's problems; none if the rows are unnamed."""
    if named.problem:
        return [chosen_column(columns, name) for name in named.problem if name != NONE]
    if name := first_with_role(columns, PROBLEM_NAMES):
        return [name]
    first, cells = next(iter(columns.items()))
    if role(first) in ROW_NAMES or INDEX_NAMES.fullmatch(first) or not all(map(is_cost, cells)):
        return [first]
    if len(cells) >= COUNTED_ROWS and len(columns) > 1 and counts_up(cells):
        source.note(f"the column {first!r} counts the rows, so it is taken to number the problems")
        return [first]
    if all(map(is_integer, cells)) and len(set(cells)) == len(cells):
        raise source.error(
            line,
            f"no column is named problem, and {first!r} may number the problems "
            f"(--problem {first}) or hold a solver's costs (--problem {NONE}). Choose one",
        )
    source.note(f"no column names the problems, so each row is one, and {first!r} is a solver")
    return []


def refuse_flags(source: Source, line: int, solvers: Columns) -> None:
    """Refuses a wide table's column of successes, which would pass for a very cheap solver.

    A column of remarks is refused too, since it may say which runs failed.
    """
    for name, cells in solvers.items():
        says_so = role(name).endswith((*SUCCESS_NAMES, *FAILURE_NAMES, "status"))
        if says_so and all(meaning(cell, True) is not None or not cell for cell in cells):
            raise source.error(
                line,
                f"{name!r} seems to mark successes, but here each column is a solver; leave a "
                "failure's cost empty, or use the columns `problem, solver, cost, success`",
            )
        remarks = [cell for cell in cells if not is_cost(cell)]
        if len(remarks) > 1 and not any(character.isdigit() for character in "".join(cells)):
            raise source.error(
                line,
                f"the column {name!r} holds {listing(remarks)} and no cost, but here each column "
                "is a solver; remove it, or add it to the columns of --problem",
            )


def successes(
    source: Source, lines: list[int], columns: Columns, costs: list[str], named: Named
) -> tuple[list[str], list[bool]]:
    """The columns that tell success from failure, and for each row whether all say success."""
    flags = _success_columns(columns, named)
    if named.solved and len(flags) != 1:
        raise source.error(None, "--solved needs one column of statuses; name it with --success")
    verdicts = [True] * len(lines)
    for name in flags:
        if named.solved:
            own = by_given_words(source, name, columns[name], named.solved)
        else:
            own = _by_known_words(source, lines, name, columns[name], costs, bool(named.success))
        verdicts = [so_far and verdict for so_far, verdict in zip(verdicts, own, strict=True)]
        if name.lower() != "success" and not named.success:
            verb = "fail" if role(name) in FAILURE_NAMES else "succeed"
            source.note(f"the column {name!r} says which runs {verb}")
    return flags, verdicts


def _by_known_words(
    source: Source, lines: list[int], name: str, cells: list[str], costs: list[str], is_chosen: bool
) -> list[bool]:
    true_means: bool | None = role(name) not in FAILURE_NAMES
    is_binary = all(cell.lower() in TRUTH for cell in cells if is_number(cell))
    if role(name).endswith(STATUS_NAMES) and not (is_chosen and is_binary):
        true_means = None
    meanings = [meaning(cell, true_means) for cell in cells]
    # A run with neither a status nor a cost has failed, whatever the column's words are.
    unclear = [
        k
        for k, cell in enumerate(cells)
        if meanings[k] is None and not (cell.lower() in MISSING and _has_failed(costs[k]))
    ]
    if unclear:
        raise unknown_words(source, lines[unclear[0]], name, [cells[k] for k in unclear], cells)
    if is_chosen and role(name).endswith(STATUS_NAMES) and any(map(is_number, cells)):
        source.note(f"in the column {name!r}, 1 is taken as success; otherwise use --solved 0")
    return list(map(bool, meanings))


def _has_failed(cost: str) -> bool:
    return cost.lower() in FAILURES or marks_failure(cost)


def _success_columns(columns: Columns, named: Named) -> list[str]:
    if named.success:
        return [] if named.success == NONE else [chosen_column(columns, named.success)]
    if name := first_with_role(columns, DECISIVE_NAMES):
        return [name]
    return [name for name, cells in columns.items() if _tells_success(name, cells)]


def _tells_success(name: str, cells: list[str]) -> bool:
    """Whether a column says which runs succeeded, by its name and its cells.

    A column `timeout` does if it holds `yes` and `no`, but not if it holds limits such as 3600.
    """
    filled = {cell for cell in cells if cell.lower() not in MISSING}
    numbers = set(filter(is_number, filled))
    is_binary = all(number in TRUTH for number in numbers)
    if role(name).endswith(("result", "state")):  # as in `random_state`
        return bool(filled - numbers) or (role(name) == "result" and bool(filled) and is_binary)
    if role(name).endswith(STATUS_NAMES):
        return bool(filled)
    is_named = role(name) in (*SUCCESS_NAMES, *FAILURE_NAMES)
    return is_named and is_binary and any(meaning(cell, True) is not None for cell in filled)
