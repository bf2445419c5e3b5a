"""Keeps a worker from using code or files that were edited after the sweep was planned."""

import functools
import sys
from pathlib import Path

from hcbench.plan import Code, Dependencies, Trial
from hcbench.running.code.dependencies import file_digest, locate
from hcbench.running.code.source_digest import module_digest
from hcbench.store.differences import file_changes

_as_planned: dict[tuple[str, str], bool] = {}  # by a code's digest and one of its modules
_checked_at: dict[str, int] = {}  # how many modules were loaded when a code last passed
_spoiled: dict[str, str] = {}  # by a code's digest: how its files were seen to differ


class EditedDuringSweep(Exception):
    """A module or file is no longer the one from which a trial's key was made."""


def require_planned_code(trial: Trial) -> None:
    """Raises `EditedDuringSweep` unless the trial's code and files are those of the plan.

    Call it once a trial's code is loaded, and again after the trial, which may import more.

    A module is checked once, just after its import: a later edit does not reach this process. The
    files of `depends_on` may be read at any time, so they are checked at every call.
    """
    for code in (trial.solver.code, trial.formulation.code.get(trial.case.instance.kind, Code())):
        _require_planned_files(code)
        if _checked_at.get(code.digest) == len(sys.modules):
            continue
        for module in code.texts.keys() & sys.modules.keys():
            if (code.digest, module) not in _as_planned:
                _as_planned[code.digest, module] = _is_as_planned(code, module)
            if not _as_planned[code.digest, module]:
                raise EditedDuringSweep(
                    f"{module} was edited during the sweep; run the sweep again"
                )
        _checked_at[code.digest] = len(sys.modules)


def _require_planned_files(code: Code) -> None:
    """A change is remembered even if it is undone, since the worker may have read the file."""
    if code.dependencies is None:
        return
    if code.digest not in _spoiled and (changes := _changes_since_plan(code.dependencies)):
        _spoiled[code.digest] = "; ".join(changes)
    if code.digest in _spoiled:
        raise EditedDuringSweep(
            f"the worker's files are not those with which the sweep began "
            f"({_spoiled[code.digest]}); run the sweep again"
        )


def _changes_since_plan(planned: Dependencies) -> list[str]:
    files = {}
    for name, path in locate(planned).items():
        status = path.stat()
        stamp = status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
        files[name] = _digest_at(path, stamp)
    return file_changes(planned.files, files)


@functools.cache
def _digest_at(path: Path, _stamp: tuple[int, ...]) -> str:
    """A file is read again only when its stamp has changed."""
    return file_digest(path)


def _is_as_planned(code: Code, module: str) -> bool:
    file = getattr(sys.modules[module], "__file__", None)
    if file is None:  # it came with the plan, as a notebook's cell does
        return True
    path = Path(file)
    return path.is_file() and module_digest(module, path, path.read_bytes()) == code.reached[module]
