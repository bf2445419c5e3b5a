"""Gives any Python object a target, by which plans, workers and stores can name it."""

import base64
import contextlib
import functools
import inspect
import io
import marshal
import os
import re
import sys
import textwrap
from dataclasses import replace
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from hcbench.common.errors import UsageError
from hcbench.common.log import note
from hcbench.common.privacy import HOME, portable, without_homes
from hcbench.plan import OBJECT_PREFIX
from hcbench.running.code.fingerprint import CACHED_FUNCTION, Fingerprint
from hcbench.running.code.source_digest import is_installed, is_ours
from hcbench.running.objects import Packed, code_of, code_with, register, unpickle

LOCAL = "local"  # in place of the digest of an object that cannot be examined
STEM_CHARACTERS = 200


def target_of(thing: Any, label: str, for_workers: bool = True) -> str:
    """Registers an object, and returns a target from which `load` gives it back.

    The target changes when the object's code does, or a value that the code uses. `label` names the
    object in messages. Without `for_workers`, the target holds in this process alone.
    """
    stem = _stem(label)
    try:
        found = Fingerprint(thing)
        if for_workers and (name := found.importable_name(thing)):
            return name
        target = f"{stem}_{found.digest}"
        packed = _pack(thing, label, found) if for_workers else None
    except Exception as error:
        if for_workers:
            raise _cannot_be_sent(label, error) from error
        target, packed = f"{stem}_{LOCAL}", None
    register(target, thing, packed)
    return target


def snapshot_of(thing: Any, label: str) -> tuple[str, str]:
    """The target of a copy of the object as it is now, and a digest of the code that it imports.

    The copy holds what the object uses of the user's own modules too. Workers that imported those
    could read other data from a file, or draw other random numbers, under the same key.
    """
    try:
        target = _register_copy(thing, label, _DeepFingerprint(thing))
    except Exception as obstacle:  # such as a handle to a C library, which each worker must open
        try:
            target = _register_copy(thing, label, Fingerprint(thing))
        except Exception as error:
            raise _cannot_be_sent(label, error) from error
        note(f"{label} cannot be copied whole ({obstacle}), so workers import its module")
    return target, code_of([target]).digest


class _DeepFingerprint(Fingerprint):
    """Stops at libraries and compiled modules, and follows the user's other modules."""

    def _can_import(self, module: ModuleType) -> bool:
        file = Path(getattr(module, "__file__", None) or "")
        is_users = file.suffix == ".py" and not (is_ours(module.__name__) or is_installed(file))
        if is_users and module.__name__ != "__main__":
            self.stranded.add(module)
        return super()._can_import(module)


def _register_copy(thing: Any, label: str, found: Fingerprint) -> str:
    target = f"{_stem(label)}_{found.digest}"
    copied = sorted(module.__name__ for module in found.stranded)
    packed = replace(_pack(thing, label, found), copied=copied)
    # This process uses a copy too: the original's closure may change, as a loop's variable does.
    register(target, unpickle(packed), packed)
    return target


def _stem(label: str) -> str:
    """The target without its digest. It becomes part of a file's name, and so must be short."""
    return OBJECT_PREFIX + re.sub(r"\W", "_", label, flags=re.ASCII)[:STEM_CHARACTERS]


def _cannot_be_sent(label: str, error: Exception) -> UsageError:
    return UsageError(
        f"{label} cannot be sent to a worker process ({type(error).__name__}: {error}); "
        "have it make that value itself, or move it to a module"
    )


def _pack(thing: Any, label: str, found: Fingerprint) -> Packed:
    if found.blind_lookups:
        raise ValueError(
            f"it uses {min(found.blind_lookups)}, and a worker is sent only what the code names"
        )
    imports = [
        f"import {name} as _\n"
        for name in sorted(found.uses)
        if all(part.isidentifier() for part in name.split("."))
    ]
    sources, files = _text_of(found.functions)
    return Packed(
        label,
        base64.b64encode(_pickled(thing, found)).decode(),
        "".join(imports),
        without_homes(sources),
        portable(files),
    )


def _text_of(functions: list[FunctionType]) -> tuple[str, dict[str, str]]:
    """The functions' source, and the text of their files with every other line left blank.

    The rest of a script or a cell is none of the trial's business, and may hold secrets.
    """
    sources: list[str] = []
    files: dict[str, dict[int, str]] = {}
    for function in functions:
        with contextlib.suppress(OSError):
            lines, first = inspect.getsourcelines(function.__code__)
            sources.append(textwrap.dedent("".join(lines)))
            files.setdefault(function.__code__.co_filename, {}).update(enumerate(lines, first))
    texts = {
        name: "".join(lines.get(number, "\n") for number in range(1, max(lines) + 1))
        for name, lines in sorted(files.items())
    }
    return "\n\n".join(dict.fromkeys(sources)), texts


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    found: Fingerprint

    def persistent_id(self, thing: Any) -> tuple[str, ...] | None:
        """Names what is private instead of pickling it. `objects.unpickle` supplies it again."""
        if thing is os.environ:
            return ("environ",)
        if type(thing) is str and "/" in thing and HOME not in thing:
            return ("text", marked) if (marked := portable(thing)) != thing else None
        if isinstance(thing, Path) and (marked := portable(str(thing))) != str(thing):
            return "path", marked
        return None

    def reducer_override(self, thing: Any) -> Any:
        # cloudpickle drops the file name of a code object, which tracebacks need. It sends a cached
        # function by its name alone, and cannot pickle the lock of a cached property.
        if isinstance(thing, CodeType):
            bare = marshal.dumps(thing.replace(co_filename="", co_consts=()))
            return code_with, (bare, thing.co_filename, thing.co_consts)  # these may hold paths
        if isinstance(thing, CACHED_FUNCTION) and not self.found.importable_name(thing):
            settings = thing.cache_parameters()
            return _cached, (thing.__wrapped__, settings["maxsize"], settings["typed"])
        if type(thing) is functools.cached_property:
            return functools.cached_property, (thing.func,), {"attrname": thing.attrname}
        reduced = super().reducer_override(thing)
        if isinstance(thing, type) and isinstance(reduced, tuple) and len(reduced) > 2:
            # With its tracking id, a class that is unpickled here would overwrite the user's own.
            make, (*arguments, _tracking_id, extra), *state = reduced
            return make, (*arguments, None, extra), *state
        return reduced


def _cached(function: Any, size: int | None, is_typed: bool) -> Any:
    return functools.lru_cache(size, is_typed)(function)


def _pickled(thing: Any, found: Fingerprint) -> bytes:
    buffer = io.BytesIO()
    pickler = _Pickler(buffer)
    pickler.found = found
    with contextlib.ExitStack() as undo:
        for module in found.stranded:
            is_known = module.__name__ in cloudpickle.list_registry_pickle_by_value()
            if module.__name__ in sys.modules and not is_known:
                cloudpickle.register_pickle_by_value(module)
                undo.callback(cloudpickle.unregister_pickle_by_value, module)
        pickler.dump(thing)
    return buffer.getvalue()
