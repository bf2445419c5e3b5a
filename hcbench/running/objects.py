"""What no worker could import: users' problems, and the functions of scripts and notebooks.

Each gets the target `OBJECT_PREFIX + NAME_DIGEST`, which leads here and is loaded like any
other. Workers are sent its pickle, and the store keeps that for `hcbench replay`.
"""

import base64
import contextlib
import importlib
import io
import json
import linecache
import marshal
import os
import pickle
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from pathlib import Path
from types import CodeType
from typing import Any, TypeAlias

from hcbench.common.errors import UsageError
from hcbench.common.privacy import localized
from hcbench.plan import OBJECT_PREFIX, Code, Plan
from hcbench.problems.task import OWN
from hcbench.running.code.source_digest import Closure, text_digest
from hcbench.store.files import replace_file

PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"


@dataclass(frozen=True)
class Packed:
    """An object in the form in which workers receive it and the store keeps it."""

    label: str
    pickled: str  # in Base64
    imports: str  # a module that imports all the code which the object uses
    source: str  # of its functions, where Python still has that
    files: dict[str, str]  # their lines in the cells and scripts, for tracebacks
    python: str = PYTHON
    copied: list[str] = field(default_factory=list)  # modules of which the pickle holds parts


Shipment: TypeAlias = Mapping[str, Packed]  # by target

_objects: dict[str, Any] = {}  # by target too
_packed: dict[str, Packed] = {}


def register(target: str, thing: Any, packed: Packed | None) -> None:
    """Makes `target` load `thing`. `packed` is None if only this process will use it."""
    _objects[target] = thing
    if packed is not None:
        _packed[target] = packed


def receive(packed: Shipment) -> None:
    """Makes the targets of packed objects loadable. Each is unpickled when it is first loaded."""
    for target in packed:
        _objects.pop(target, None)
    _packed.update(packed)


def __getattr__(name: str) -> Any:
    """`load` finds an object here, because its target names an attribute of this module."""
    target = OBJECT_PREFIX + name
    if target not in _objects:
        if target not in _packed:
            raise AttributeError(name)
        _objects[target] = _unpack(_packed[target])
    return _objects[target]


def _unpack(packed: Packed) -> Any:
    if packed.python != PYTHON:
        raise UsageError(
            f"{packed.label} was defined in a script or notebook under Python {packed.python}, "
            f"and cannot run under {PYTHON}"
        )
    # An import may set up a library, as by switching JAX to double precision. The pickle is whole
    # without it, so a problem can be replayed after its module is gone.
    for module in packed.copied:
        with contextlib.suppress(Exception):
            importlib.import_module(module)
    for file, text in localized(packed.files).items():
        _show_in_tracebacks(file, text)
    return unpickle(packed)


def _show_in_tracebacks(file: str, text: str) -> None:
    """Adds an object's lines to those that other objects have brought from the same file."""
    pairs = zip_longest(text.splitlines(keepends=True), linecache.getlines(file), fillvalue="\n")
    lines = [own if own.strip() else known for own, known in pairs]
    linecache.cache[file] = len(text), None, lines, file


def unpickle(packed: Packed) -> Any:
    """A new copy of the object."""
    return _Unpickler(io.BytesIO(base64.b64decode(packed.pickled))).load()


class _Unpickler(pickle.Unpickler):
    """Supplies this user's environment and home folder, which the pickle leaves out."""

    def persistent_load(self, name: Any) -> Any:
        match name:
            case ("text", text):
                return localized(text)
            case ("path", text):
                return Path(localized(text))
        return os.environ


def code_with(bare: bytes, file: str, constants: tuple[Any, ...]) -> CodeType:
    """Rebuilds a code object. Stored pickles name this function."""
    return marshal.loads(bare).replace(co_filename=file, co_consts=constants)


def _targets(plan: Plan) -> list[str]:
    targets = [solver.target for solver in plan.solvers]
    targets += [formulation.options.get("target", "") for formulation in plan.formulations]
    problems = [case.instance for case in plan.cases if case.instance.kind == OWN]
    targets += [instance.data.get("target", "") for instance in problems]  # an outline has no data
    return [target for target in targets if target.startswith(OBJECT_PREFIX)]


def packed_for(plan: Plan) -> Shipment:
    """The packed objects that the plan's workers need."""
    return {target: _packed[target] for target in _targets(plan) if target in _packed}


def sources_for(plan: Plan) -> dict[str, bytes]:
    """The source of the plan's objects, by its digest."""
    texts = (packed.source.encode() for packed in packed_for(plan).values())
    return {text_digest(text): text for text in texts}


def closure_of(targets: list[str]) -> Closure:
    """The import closure of targets, of which some may be packed objects.

    The digest of an object's own code is part of its target, so only what it imports is followed.
    """
    packed = (_packed[target] for target in targets if target in _packed)
    cells = {f"imports of {own.label}".replace(".", "_"): own.imports for own in packed}
    return Closure([*(own for own in targets if not own.startswith(OBJECT_PREFIX)), *cells], cells)


def code_of(targets: Iterable[str]) -> Code:
    """The code of targets as a plan holds it, with the source of those that are packed objects."""
    targets = list(targets)
    code, packed = closure_of(targets).code(), (_packed[own] for own in targets if own in _packed)
    sources = {f"<{own.label}>": text_digest(own.source.encode()) for own in packed}
    return replace(code, texts=code.texts | sources)


def object_file(sweep_folder: Path, target: str) -> Path:
    """Where a store keeps the packed object of this target."""
    name = Path(target.removeprefix(OBJECT_PREFIX)).name  # so that it cannot lead out of the folder
    return sweep_folder / "store" / "objects" / f"{name}.json"


def save_objects(sweep_folder: Path, plan: Plan) -> None:
    """Writes the plan's packed objects to the sweep's store.

    A different file of the same name is replaced, since only what this user ran is signed.
    """
    for target, packed in packed_for(plan).items():
        file, content = object_file(sweep_folder, target), json.dumps(vars(packed))
        if not file.exists() or file.read_bytes() != content.encode():
            file.parent.mkdir(exist_ok=True)
            replace_file(file, content)


def restore_objects(sweep_folder: Path, plan: Plan) -> None:
    """Makes the plan's targets loadable. Nothing is unpickled until one is loaded."""
    for target in _targets(plan):
        if (file := object_file(sweep_folder, target)).exists():
            receive({target: Packed(**json.loads(file.read_bytes()))})
