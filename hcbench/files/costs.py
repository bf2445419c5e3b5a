"""Reads anyone's table of costs, long or wide, and a sweep's own trials.csv.

Decimal commas are understood, but `1,234` is refused, since it could mean two numbers. So are a
negative cost and a run that is listed twice. The largest floating-point number means a failure.
"""

import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from hcbench.common.errors import UsageError
from hcbench.files import archives
from hcbench.files.cells import Row, is_integer, is_number, is_value, refuse_totals
from hcbench.files.cost_columns import (
    NONE,
    PROBLEM_NAMES,
    SOLVER_NAMES,
    Columns,
    Named,
    chosen_column,
    first_with_role,
    problem_columns,
    refuse_flags,
    role,
    successes,
)
from hcbench.files.outcomes import FAILURES, listing, marks_failure
from hcbench.files.source import Source
from hcbench.files.table import INDEX_NAMES, TITLE_LINES, Table, text_table, with_index_named
from hcbench.plan import UNCOUNTED_KINDS
from hcbench.store.csv_text import unescape_formula

TRIAL_COLUMNS = {"family", "instance", "constraints", "solver", "start", "status", "success"}
# Programs that cannot write infinity write the largest float, 1.797…e308, perhaps rounded.
LARGEST_COST = 1e308


class Run(NamedTuple):
    """One solver's cost on one problem, as the table spells it."""

    line: int
    problem: str
    solver: str
    cost: str  # empty for a failure


def read_costs(
    source: Source,
    cost: str | None = None,
    problem: Sequence[str] = (),
    success: str | None = None,
    solved: Sequence[str] = (),
) -> pd.DataFrame:
    """Problems by solvers. A failure is infinite, and a run that is not listed is NaN.

    `cost`, `problem` and `success` name columns, where their own names do not say what they hold.
    `solved` lists the words of a status column that mean success; all its others are then failures.
    """
    named = Named(cost, problem, success, [solved] if isinstance(solved, str) else solved)
    if not archives.is_workbook(source):
        return _costs(text_table(source, has_header=True), named)
    sheets = archives.sheets(source)
    found, failures = {}, []
    for sheet in sheets:
        with source.holding_notes():
            try:
                _costs(sheet, named)
                found[sheet.sheet] = sheet
            except UsageError as error:
                failures.append(error)
    if not found:
        raise failures[0]
    if len(found) > 1:
        cause = f"the sheets {' and '.join(map(repr, found))} each hold costs; save one as CSV"
        raise source.error(None, cause)
    if failures:
        source.note(f"only the sheet {next(iter(found))!r} is read")
    return _costs(next(iter(found.values())), named)


def read_trials(source: Source) -> pd.DataFrame | None:
    """All the cells of a trials.csv as a sweep writes it, as text. None for any other table."""
    if archives.is_workbook(source):
        return None
    header = set(source.text.partition("\n")[0].strip().split(","))
    if not header >= {*TRIAL_COLUMNS, "nfev", "seconds"}:
        return None
    if re.search("[\udc80-\udcff]", source.text):  # not UTF-8, so another program has saved it
        return None
    _, _, columns = _columns(text_table(source, has_header=True))
    return pd.DataFrame(columns).map(unescape_formula)


def _costs(table: Table, named: Named) -> pd.DataFrame:
    source = table.source
    top, lines, columns = _columns(table)
    if solver := first_with_role(columns, SOLVER_NAMES):
        runs = list(_long(source, top, lines, columns, solver, named))
    else:
        runs = _wide(table, top, lines, columns, named)
    listed: dict[tuple[str, str], Run] = {}
    for run in runs:
        if not (run.problem and run.solver):
            raise source.error(run.line, f"it names no {'solver' if run.problem else 'problem'}")
        key = source.label(run.line, run.problem), source.label(run.line, run.solver)
        if key in listed:
            cause = f"{run.solver!r} on {run.problem!r} is already given on line {listed[key].line}"
            raise source.error(run.line, f"{cause}; --problem can name more columns than one")
        listed[key] = run
    if not listed:
        raise source.error(top, "there is a header, but no costs to compare below it")
    if marks := [run.cost for run in listed.values() if marks_failure(run.cost)]:
        source.note(f"costs given as {listing(marks)} are failures: {len(marks):,}")
    commas = [run.cost for run in listed.values() if "," in run.cost]
    values = pd.Series(
        {key: _cost(source, r.line, r.cost, commas, table.separator) for key, r in listed.items()}
    )
    problems, solvers = (list(dict.fromkeys(key[k] for key in listed)) for k in (0, 1))
    for names in (problems, solvers):
        source.note_lookalikes(names, "names")
    costs = values.unstack().reindex(index=problems, columns=solvers)
    _note_virtual_best(source, costs)
    return costs


def _note_virtual_best(source: Source, costs: pd.DataFrame) -> None:
    """Published tables often end in the least cost of each row, which would win every ranking."""
    for name in costs.columns:
        if role(name) in ("vbs", "virtualbest", "virtualbestsolver"):
            source.note(
                f"{name!r} seems to be the best of the other solvers on each problem, but is "
                "ranked as one of them; --solvers can leave it out"
            )


def _columns(table: Table) -> tuple[int, list[int], Columns]:
    """The header's line, the lines of the rows, and the cells under each name."""
    source = table.source
    refuse_totals(source, table.rows)
    header = _header(table)
    body = [row for row in table.rows if row.number > header.number and row.cells != header.cells]
    if not body:
        raise source.error(header.number, "there is a header, but no costs below it")
    names = _names(table, header, body)
    if len({name.lower() for name in names}) < len(names):
        raise source.error(header.number, "two columns have the same name")
    for number, cells in body:
        # Between spaces, nothing shows which cell is the missing one.
        if len(cells) > len(names) or (table.separator == " " and len(cells) < len(names)):
            raise source.error(number, f"it has {len(cells)} fields, and the header {len(names)}")
    padded = (cells + [""] * (len(names) - len(cells)) for _, cells in body)
    columns = dict(zip(names, map(list, zip(*padded, strict=True)), strict=True))
    while len(names) > 2 and _is_index(names, columns):
        source.note("the first column numbers the rows")
        del columns[names[0]]
        names = names[1:]
    return header.number, [row.number for row in body], columns


def _names(table: Table, header: Row, body: list[Row]) -> list[str]:
    """R quotes its header and gives the row names no cell in it; between spaces nor does pandas."""
    may_be_short = table.separator == " " or (not table.sheet and table.source.text[0] == '"')
    return (with_index_named(header, body) if may_be_short else header).cells


def _is_index(names: list[str], columns: Columns) -> bool:
    """Whether the first column only numbers the rows, and another names the problems."""
    if not INDEX_NAMES.fullmatch(names[0]) or not all(map(is_integer, columns[names[0]])):
        return False
    is_named = first_with_role(names, PROBLEM_NAMES) or INDEX_NAMES.fullmatch(names[1])
    return bool(is_named) or not any(map(is_value, columns[names[1]]))


def _header(table: Table) -> Row:
    """The row that names the columns, below any titles or in a comment."""
    top = table.rows[:TITLE_LINES]
    widest = max(len(row.cells) for row in top)
    for row in top:
        is_wide = len(row.cells) > 1 and (table.separator != " " or len(row.cells) >= widest - 1)
        if is_wide and {"problem", "solver"} & {cell.lower() for cell in row.cells}:
            return row
    for k, row in enumerate(top):
        below = table.rows[k + 1 :]
        if len(row.cells) > 1 and len(_names(table, row, below)) == widest:
            is_numbered = not row.cells[0] and all(map(is_integer, row.cells[1:]))
            has_costs = any(map(is_value, row.cells[1:])) or all(map(marks_failure, row.cells[1:]))
            if is_numbered or not has_costs:
                return row
            break
    if commented := table.commented_header():
        return commented
    raise table.source.error(
        top[0].number,
        "expected a header: `problem, solver, cost`, or `problem` and then the solvers' names",
    )


def _joined(columns: Columns, names: Sequence[str]) -> list[str]:
    return [" / ".join(cells) for cells in zip(*(columns[name] for name in names), strict=True)]


def _wide(table: Table, top: int, lines: list[int], columns: Columns, named: Named) -> list[Run]:
    """The runs of a table with one row per problem and one column per solver."""
    source = table.source
    if named.cost or named.solved or named.success not in (None, NONE):
        cause = "--solved, --cost and --success are for a table with a column named solver"
        raise source.error(top, cause)
    naming = problem_columns(source, top, columns, named)
    solvers = {name: cells for name, cells in columns.items() if name not in naming}
    refuse_flags(source, top, solvers)
    problems = _joined(columns, naming) if naming else [f"line {line}" for line in lines]
    runs = [
        Run(line, problems[k], solver, cells[k])
        for k, line in enumerate(lines)
        for solver, cells in solvers.items()
    ]
    empty = [] if naming else sorted(k for k in table.fields.keys() - set(lines) if k > top)
    if empty:
        source.note(f"a row of empty cells, as on line {empty[0]}, is a problem that all failed")
    return runs + [Run(line, f"line {line}", solver, "") for line in empty for solver in solvers]


def _long(
    source: Source, top: int, lines: list[int], columns: Columns, solver: str, named: Named
) -> Iterator[Run]:
    """The runs of a table with one row per run, such as `problem, solver, cost`."""
    is_ours = columns.keys() >= TRIAL_COLUMNS
    naming = [chosen_column(columns, name) for name in named.problem]
    if not naming and is_ours:
        naming = ["family", "instance", "start"]
    elif not naming:
        problem = first_with_role(columns, (*PROBLEM_NAMES, ""))
        if problem is None:
            raise source.error(top, "no column is named problem; choose one with --problem NAME")
        naming = [problem]
    if not named.cost and "cost" not in map(str.lower, columns):
        numeric = [name for name in columns if any(map(is_number, columns[name][:100]))]
        offered = ", ".join(["nfev", "seconds"] if is_ours else numeric[:8]) or "NAME"
        raise source.error(top, f"no column is named cost; choose with --cost: {offered}")
    cost = chosen_column(columns, named.cost or "cost")
    if is_ours:
        lines, columns = _counted_trials(source, lines, columns, cost)
    others = {name: columns[name] for name in columns if name not in (*naming, solver, cost)}
    flags, verdicts = successes(source, lines, others, columns[cost], named)
    if not flags and not named.success and others:
        source.note(
            f"every finite cost is a success; if one of {', '.join(map(repr, list(others)[:8]))} "
            "says otherwise, name it with --success"
        )
    solvers = _entrants(columns) if is_ours else columns[solver]
    runs = map(Run, lines, _joined(columns, naming), solvers, columns[cost])
    for run, succeeded in zip(runs, verdicts, strict=True):
        # A failed run's cost is not used, but a negative one is still a mistake.
        yield run if succeeded or run.cost.startswith("-") else run._replace(cost="")


def _counted_trials(
    source: Source, lines: list[int], columns: Columns, cost: str
) -> tuple[list[int], Columns]:
    """The trials that enter the profiles of a sweep's report."""
    uncounted = UNCOUNTED_KINDS if cost in ("nfev", "ngev", "nhev", "nhvp") else ()
    reasons = {
        "on graphs that have no cycle": ("hamiltonian", ("false",)),
        "that were skipped": ("status", ("skipped",)),
        "of solvers that evaluate nothing": ("kind", uncounted),
    }
    kept = list(range(len(lines)))
    for reason, (name, values) in reasons.items():
        rest = [k for k in kept if name not in columns or columns[name][k].lower() not in values]
        if len(rest) < len(kept):
            source.note(f"trials {reason} are left out: {len(kept) - len(rest)}")
        kept = rest
    own = {name: [unescape_formula(cells[k]) for k in kept] for name, cells in columns.items()}
    return [lines[k] for k in kept], own


def _entrants(trials: Columns) -> list[str]:
    """Each trial's solver, with its formulation where there are several."""
    several = len(set(trials["constraints"])) > 1
    return _joined(trials, ["solver", "constraints"] if several else ["solver"])


def _cost(source: Source, line: int, text: str, commas: list[str], separator: str) -> float:
    """A cost as a number, which is infinite for a failure. An ambiguous `1,234` is refused."""
    if text.lower() in FAILURES or marks_failure(text):
        return math.inf
    if text.lower() in ("-inf", "-infinity") or (
        is_number(text) and re.match(r"-[0.,]*[1-9]", text)
    ):
        raise source.error(line, f"the cost {text} is negative")
    if not is_number(text):
        raise source.error(
            line, f"the cost {text[:40]!r} is not a number; leave a failure empty, or write TO"
        )
    grouped = re.fullmatch(r"[1-9]\d{0,2}([.,])\d{3}", text)
    # A comma is surely decimal only between semicolons, and a point only if no cost has a comma.
    is_doubtful_mark = {",": separator != ";", ".": bool(commas)}
    if grouped and is_doubtful_mark[grouped[1]]:
        raise source.error(
            line, f"{text} may be a decimal or a thousand; write it without grouping"
        )
    cost = float(text.replace(",", "."))
    if cost >= LARGEST_COST:
        source.note("the largest floating-point number is taken as a failure")
        return math.inf
    return cost
