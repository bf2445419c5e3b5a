"""Which runs in a table of costs succeeded: by the words in its cells, or as the user has said."""

import re
from collections.abc import Collection, Sequence

from hcbench.common.errors import UsageError
from hcbench.files.cells import INFINITE, MISSING, is_number, is_value
from hcbench.files.source import Source

FAILURES = MISSING | INFINITE
TRUTH = dict.fromkeys(["true", "yes", "1", "1.0", "t", "y"], True) | dict.fromkeys(
    ["false", "no", "0", "0.0", "f", "n"], False
)
SUCCESS_NAMES = (
    *("success", "solved", "succeeded", "successful", "converged", "ok", "found", "optimal"),
    *("passed", "finished", "completed", "done"),
)
FAILURE_NAMES = ("failed", "fail", "failure", "unsolved", "timeout", "timedout", "error", "crashed")
SUCCESS_WORDS = frozenset({*SUCCESS_NAMES, "pass", "firstorder"})
FAILURE_WORDS = frozenset(
    {
        *FAILURE_NAMES,
        *("to", "tl", "tle", "oot", "outoftime", "timelimit", "maxtime", "dnf"),
        *("mo", "ml", "mle", "oom", "outofmemory", "memorylimit", "memout"),
        *("maxiter", "maxiterations", "maxeval", "maxevals", "infeasible", "diverged"),
        *("er", "err", "crash", "killed", "aborted"),
    }
)
# A dash, or a limit that the run passed, as in ">3600".
FAILURE_MARK = re.compile(r"[-–—]{1,3}|> ?\d[\d.,]* ?[a-z]*")
LISTED_WORDS = 12


def _letters(cell: str) -> str:
    """`T.O.`, `t/o` and `TO` are one word."""
    return re.sub(r"[\W_]", "", cell.lower())


def marks_failure(cell: str) -> bool:
    """Whether the cell is a word or sign that tables put in place of a failed run's cost."""
    return _letters(cell) in FAILURE_WORDS or FAILURE_MARK.fullmatch(cell) is not None


def is_cost(cell: str) -> bool:
    """Whether the cell could stand in a column of costs."""
    return is_value(cell) or marks_failure(cell)


def meaning(cell: str, true_means: bool | None) -> bool | None:
    """Whether the cell reports a success, or None if that is not known.

    `true_means` is False in a column such as `failed`. It is None in a column of statuses, where
    0 and 1 may each mean either.
    """
    if cell.lower() in TRUTH:
        if true_means is None:
            return None if is_number(cell) else TRUTH[cell.lower()]
        return TRUTH[cell.lower()] == true_means
    if _letters(cell) in SUCCESS_WORDS:
        return True
    return False if marks_failure(cell) else None


def listing(cells: Collection[str]) -> str:
    """The distinct cells, for a message."""
    words = [repr(cell[:40]) for cell in dict.fromkeys(cells)]
    more = len(words) - LISTED_WORDS
    return ", ".join(words[:LISTED_WORDS]) + (f" and {more} more" if more > 0 else "")


def by_given_words(
    source: Source, name: str, cells: list[str], solved: Sequence[str]
) -> list[bool]:
    """For each cell of the column `name`, whether it is one of the words `solved`."""

    def key(word: str) -> str | float:
        return float(word.replace(",", ".")) if is_number(word) else word.strip().lower()

    held, wanted = set(map(key, cells)), set(map(key, solved))
    if absent := [word for word in solved if key(word) not in held]:
        cause = f"the column {name!r} never holds {listing(absent)}; it holds {listing(cells)}"
        if not held & wanted:
            raise source.error(None, cause)
        source.note(cause)
    if failed := [cell for cell in cells if key(cell) not in wanted]:
        source.note(f"in the column {name!r}, these are failures: {listing(failed)}")
    return [key(cell) in wanted for cell in cells]


def unknown_words(
    source: Source, line: int, name: str, unknown: list[str], cells: list[str]
) -> UsageError:
    """The refusal of a column in which the meaning of some cells is not known."""
    return source.error(
        line,
        f"{name} must be true or false, or a known status, not {listing(unknown)}. The column "
        f"holds {listing(cells)}. Say which mean success with --solved WORD[,WORD], or ignore the "
        "column with --success none",
    )
