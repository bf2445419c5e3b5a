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
    """As in the command, `module:function` is found in this folder, and as it is now."""
    here, known = os.getcwd(), set(sys.modules)
    is_added = here not in sys.path
    sys.path += [here] * is_added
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
