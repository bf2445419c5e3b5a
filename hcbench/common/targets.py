"""Loads `module:function` names."""

import contextlib
import importlib
import sys
from collections.abc import Callable
from functools import cache
from importlib.util import cache_from_source, find_spec
from pathlib import Path
from typing import Any

from hcbench.common.errors import UsageError


def drop_stale_bytecode(file: Path) -> None:
    """Deletes a module's cached bytecode if its source is newer.

    Python itself overlooks an edit that keeps the file's size and falls in the same second.
    """
    with contextlib.suppress(OSError):
        bytecode = Path(cache_from_source(str(file)))
        if bytecode.stat().st_mtime_ns < file.stat().st_mtime_ns:
            bytecode.unlink()


@cache
def load(target: str) -> Callable[..., Any]:
    """Imports the function or class that a target names. Any failure is a `UsageError`."""
    module_name, _, path = target.partition(":")
    if not module_name or not path or module_name.endswith(".py") or "/" in module_name:
        raise UsageError(f"{target!r} is not of the form module:function, as in my_solver:solve")
    try:
        if module_name not in sys.modules and (spec := find_spec(module_name)) and spec.origin:
            drop_stale_bytecode(Path(spec.origin))
        found: Any = importlib.import_module(module_name)
    except (Exception, SystemExit) as error:
        raise UsageError(f"cannot import {target}: {type(error).__name__}: {error}") from error
    for name in path.split("."):
        if not hasattr(found, name):
            raise UsageError(f"cannot load {target}: {module_name} has no {name!r}")
        found = getattr(found, name)
    if not callable(found):
        raise UsageError(f"{target} is not a function")
    return found
