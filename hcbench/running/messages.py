"""Jobs on their way to a worker. What consecutive trials share is sent once."""

import io
import pickle
from typing import Any

from hcbench.plan import Case, FormulationSpec, SolverSpec

KEPT = {Case: 1, FormulationSpec: 8, SolverSpec: 64}  # how many of each kind a worker keeps
_kept: dict[tuple[type, int], Any] = {}  # in a worker: by kind and slot


def _keep(kind: type, slot: int, fields: dict[str, Any]) -> Any:
    _kept[kind, slot] = kind(**fields)
    return _kept[kind, slot]


def _recall(kind: type, slot: int) -> Any:
    return _kept[kind, slot]


class Sender(pickle.Pickler):
    """Pickles the jobs of one worker, which must load every message, in order."""

    def __init__(self) -> None:
        self._buffer = io.BytesIO()
        super().__init__(self._buffer)
        self._sent: dict[type, list[Any]] = {kind: [] for kind in KEPT}

    def pack(self, job: object) -> bytes:
        """The message that carries a job."""
        self._buffer.seek(0)
        self._buffer.truncate()
        self.clear_memo()
        self.dump(job)
        return self._buffer.getvalue()

    def reducer_override(self, part: Any) -> Any:
        """Pickles a shared part as a call of `_keep` the first time, and of `_recall` later."""
        if (kind := type(part)) not in KEPT:
            return NotImplemented
        sent = self._sent[kind]
        for slot, earlier in enumerate(sent):
            if earlier is part:
                return _recall, (kind, slot)
        if len(sent) == KEPT[kind]:
            sent.clear()
        sent.append(part)
        return _keep, (kind, len(sent) - 1, vars(part))
