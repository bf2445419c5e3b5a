"""Lets a call from Python find the user's modules as the command would."""

import contextlib
import importlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path

from hcbench.common.targets import load


@contextlib.contextmanager
def imports_afresh() -> Iterator[None]:
    """Lets `module:function` be found in the current folder, as it is in the command.

    The user's modules that the block imports are then forgotten, so the next call sees any edits.
    """
    here, known = os.getcwd(), set(sys.modules)
    is_added = here not in sys.path
    if is_added:
        sys.path.append(here)
    importlib.invalidate_caches()
    load.cache_clear()
    try:
        yield
    finally:
        if is_added:
            sys.path.remove(here)
        for name in sys.modules.keys() - known:
            if _is_users(name, Path(here)):
                del sys.modules[name]


def _is_users(module: str, folder: Path) -> bool:
    file = Path(str(getattr(sys.modules[module], "__dict__", {}).get("__file__")))
    top = module.partition(".")[0]
    beside = file.is_relative_to(folder / top) or file == folder / f"{top}.py"
    return beside and top not in ("hcbench", "hcsolvers")
