"""Refuses a sweep if this process has changed a value in a module that its trials use.

Workers import each module from its file, so after `helper.STEP = 0.1` in a notebook they would
silently run with the old step. Users' modules are compared with an import in a new process.
"""

import ast
import contextlib
import importlib
import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator, Set
from functools import lru_cache
from pathlib import Path
from types import ModuleType
from typing import Any

from hcbench.common.errors import UsageError
from hcbench.running.code.fingerprint import Fingerprint
from hcbench.running.code.source_digest import is_ours
from hcbench.running.objects import code_of

IMPORT_SECONDS = 300
# Trying a solver in this process fills its caches. Other dicts may be registries or settings.
CACHE_NAME = re.compile(r"cache|memo(?!ry)", re.IGNORECASE)
CHILD = (
    "import sys, json; sys.path[:] = json.loads(sys.argv[1]); "
    f"from {__name__} import write_digests; write_digests(sys.argv[2], sys.argv[3:])"
)


def require_values_as_in_files(targets: Iterable[str], imported: Set[str]) -> None:
    """Raises `UsageError` if a module that the targets use differs here from its file.

    `imported` names the modules that the caller has had the chance to change.
    """
    modules = sorted(code_of(targets).texts.keys() & imported)
    changed = [name for module in filter(is_ours, modules) for name in _changed_constants(module)]
    changed += _changed_values([module for module in modules if not is_ours(module)])
    if changed:
        raise UsageError(
            f"this process and the module's file disagree on {', '.join(changed)}, and workers "
            "see only the file. If you set a value here, make it an option of the solver or put it "
            "in the file. If the file is right, use importlib.reload or restart Python"
        )


def write_digests(file: str, modules: list[str]) -> None:
    """Runs in the new process: imports the modules, and writes the digests of their values."""
    for module in modules:
        importlib.import_module(module)
    Path(file).write_text(json.dumps(_digests(modules)))


def _changed_values(modules: list[str]) -> list[str]:
    """The dotted names of those variables of users' modules that differ from a fresh import."""
    here = _digests(modules)
    fresh = _fresh_digests(modules) if here else None
    if fresh is None:
        return []
    # A name that only this process has is either new, or left over from before an edit.
    words = {word for module in modules for word in re.findall(rb"\w+", _source(module))}
    changed = [
        name
        for name in here
        if here[name] != fresh.get(name)
        and (name in fresh or name.rpartition(".")[2].encode() in words)
    ]
    if not changed:
        return []
    # A value such as the time of import is different in every process, and nobody has set it.
    again = _fresh_digests(modules) or fresh
    return [name for name in changed if fresh.get(name) == again.get(name)]


def _fresh_digests(modules: list[str]) -> dict[str, str] | None:
    """The digests of the modules' values in a new process, or None if the import fails.

    It will then fail in the workers too, whose rows give the reason.
    """
    with tempfile.TemporaryDirectory() as folder:
        file, path = Path(folder, "digests.json"), json.dumps(list(map(str, sys.path)))
        with contextlib.suppress(subprocess.TimeoutExpired):
            subprocess.run(
                [sys.executable, "-c", CHILD, path, str(file), *modules],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                timeout=IMPORT_SECONDS,
                check=False,
            )
        return json.loads(file.read_bytes()) if file.exists() else None


def _digests(modules: list[str]) -> dict[str, str]:
    digests = {}
    for module in modules:
        for name, value in _values(module, sys.modules[module]):
            with contextlib.suppress(Exception):  # a lock or an open file cannot be compared
                digests[name] = _digest(value)
    return digests


def _digest(value: Any) -> str:
    """A module's function or class counts by name, since workers take its code from the file."""
    module, name = getattr(value, "__module__", None), getattr(value, "__qualname__", "<unnamed>")
    if module in sys.modules and module != "__main__" and "<" not in name:
        return f"{module}:{name}"
    return Fingerprint(value).digest


def _values(prefix: str, owner: ModuleType | type) -> Iterator[tuple[str, Any]]:
    """The variables of a module and of the classes that it defines, by their dotted names."""
    for name, value in list(vars(owner).items()):
        is_cache = isinstance(value, dict) and CACHE_NAME.search(name)
        if name.startswith("__") or is_cache or isinstance(value, ModuleType):
            continue
        dotted = f"{prefix}.{name}"
        if isinstance(value, type) and f"{value.__module__}.{value.__qualname__}" == dotted:
            yield from _values(dotted, value)
        if name != "_abc_impl" and not isinstance(value, property | classmethod):
            yield dotted, value


def _changed_constants(module: str) -> Iterator[str]:
    """The literal constants of one of our modules that differ from those in its source.

    Our modules are always loaded, and to import them in a new process would slow every call.
    """
    for name, value in _literal_constants(_source(module)).items():
        if vars(sys.modules[module]).get(name, value) != value:
            yield f"{module}.{name}"


@lru_cache(maxsize=256)
def _literal_constants(source: bytes) -> dict[str, Any]:
    constants = {}
    for node in ast.parse(source).body:
        match node:
            case ast.Assign([ast.Name(name)], value):
                pairs = [(name, value)]
            case ast.Assign([ast.Tuple(names)], ast.Tuple(values)):
                pairs = list(zip(map(ast.unparse, names), values, strict=False))
            case _:
                continue
        for name, value in pairs:
            with contextlib.suppress(ValueError):  # it is no literal
                constants[name] = ast.literal_eval(value)
    return {
        name: value
        for name, value in constants.items()
        if name.isupper() and isinstance(value, int | float | str | tuple)
    }


def _source(module: str) -> bytes:
    file = getattr(sys.modules[module], "__file__", None)
    return Path(file).read_bytes() if file and Path(file).is_file() else b""
