"""The record of one iterate, of which a trace is a sequence."""

from typing import Any, NamedTuple


class Iterate(NamedTuple):
    """One accepted iterate. `nfev` and `seconds` are what the solver had spent by then."""

    iteration: int
    nfev: int
    seconds: float
    objective: float
    vertex_distance: float  # Euclidean, to the nearest 0/1 point; NaN with no 0/1 variables
    notes: dict[str, Any]  # the solver's own

    def to_row(self) -> dict[str, Any]:
        """The fields and the notes in one dict. A note named like a field becomes `note.NAME`."""
        row = self._asdict()
        notes = row.pop("notes")
        columns = {name: f"note.{name}" if name in row else name for name in notes}
        return row | {columns[name]: note for name, note in notes.items()}
