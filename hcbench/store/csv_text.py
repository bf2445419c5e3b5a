"""CSV in which users' text stays text when a spreadsheet opens it."""

import re
from typing import Any

import pandas as pd

from hcbench.graphs.labels import FORMULA_STARTS

# A negative number, or a solution such as "-1 1 -1", begins like a formula but is harmless.
NUMBERS = re.compile(r"[-+]?[\d.]+(e[-+]?\d+)?( [-+]?\d+)*")


def _escape_formula(cell: Any) -> Any:
    risky = isinstance(cell, str) and cell.startswith(FORMULA_STARTS)
    return f"'{cell}" if risky and not NUMBERS.fullmatch(cell) else cell


def unescape_formula(cell: str) -> str:
    """A cell as it was before `to_csv` guarded it."""
    return cell[1:] if cell[:1] == "'" and cell[1:].startswith(FORMULA_STARTS) else cell


def to_csv(table: pd.DataFrame) -> str:
    """The table as CSV. Text that a spreadsheet would run as a formula gets an apostrophe."""
    safe = table.copy()
    for position, dtype in enumerate(table.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            safe.isetitem(position, table.iloc[:, position].map(_escape_formula))
    return safe.to_csv(
        index=False, header=list(map(_escape_formula, table.columns)), lineterminator="\n"
    )
