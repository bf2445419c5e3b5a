"""Lets a replay use the store's copy of a user's code, where this folder has none or another."""

import contextlib
import importlib
import linecache
import sys
from collections.abc import Iterator
from pathlib import Path

from hcbench.common.log import note
from hcbench.experiments.user_imports import imports_afresh
from hcbench.plan import Trial
from hcbench.running.code.inputs import MODULE
from hcbench.running.code.watch import MISSING
from hcbench.running.stored_code import (
    Inventory,
    inventories,
    planned_inventories,
    present_digests,
    rebuilt,
)
from hcbench.running.trust import require_signed_source
from hcbench.store.differences import some
from hcbench.store.store import Store


@contextlib.contextmanager
def users_code(store: Store, trial: Trial, trust: bool) -> Iterator[None]:
    """Makes the trial's code importable, for a block.

    One's own code runs as it is now, so that a repair can be tried, unless it is gone. With
    `trust` the sweep is a colleague's, and a file here that has the same name may be anything.
    """
    row = next(iter(store.latest_rows([trial])), None)
    wanted = inventories(trial, row, store.latest_loads())
    with imports_afresh():
        now = present_digests(own for inventory in wanted for own in inventory)
        changed = sorted({own.name for own, digest in now.items() if digest != own.digest})
        is_gone = any(all(now[own] == MISSING for own in of) for of in planned_inventories(trial))
        if not (is_gone or (trust and changed)):
            yield
            return
    if not trust:
        require_signed_source(store, wanted)
    note(f"running the stored source, since these are absent or different here: {some(changed)}")
    with rebuilt(store, wanted) as (folder, lacking):
        if lacking:
            note(f"the store cannot supply {some(lacking)}; ask the sweep's author for a copy")
        with contextlib.chdir(folder), imports_afresh(), _imported_first(folder, wanted):
            yield


@contextlib.contextmanager
def _imported_first(folder: Path, wanted: tuple[Inventory, ...]) -> Iterator[None]:
    """Hides the caller's modules of the same names, and keeps the copies' lines for tracebacks."""
    tops = {own.name.partition(".")[0] for of in wanted for own in of if own.kind == MODULE}
    tops &= {path.stem for path in folder.iterdir()}

    def take_out() -> dict[str, object]:
        names = [name for name in sys.modules if name.partition(".")[0] in tops]
        return {name: sys.modules.pop(name) for name in names}

    for file in folder.rglob("*.py"):
        text = file.read_text(errors="replace")
        linecache.cache[str(file)] = len(text), None, text.splitlines(keepends=True), str(file)
    hidden, path = take_out(), sys.path.copy()
    sys.path.insert(0, str(folder))
    importlib.invalidate_caches()
    try:
        yield
    finally:
        sys.path[:] = path
        take_out()
        sys.modules.update(hidden)  # type: ignore[arg-type]
