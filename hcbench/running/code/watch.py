"""Notes what the user's code loads in a worker, much as a compiler writes a dependency file.

Each *sighting* says that the code of one file has imported a module, opened a file, listed a folder
or read an environment variable. It is charged to that file and not to the running trial, because a
module or a cache that one trial has loaded goes on serving later ones. Sightings are written to a
log at once, so that those of a worker which is killed are not lost. `inputs.py` digests them.
"""

import contextlib
import importlib
import json
import os
import sys
import threading
from collections.abc import Iterator, Sequence
from functools import cache
from importlib.util import resolve_name, source_from_cache
from pathlib import Path
from types import FrameType, ModuleType
from typing import Any, NamedTuple

from hcbench.common.identity import digest
from hcbench.common.targets import drop_stale_bytecode
from hcbench.plan import OBJECT_PREFIX
from hcbench.running.code.source_digest import OURS, is_installed

IMPORT, SOURCE, FILE, FOLDER, VARIABLE = "import", "source", "file", "folder", "variable"
MISSING = "missing"  # the state of a file or variable that does not exist
OUR_FOLDERS = tuple(f"{importlib.import_module(name).__path__[0]}{os.sep}" for name in OURS)
DEVICES = ("/dev/", "/proc/", "/sys/")
# Through these a variable is read for the caller. A library's own settings are not recorded, since
# some, such as Numba, read the whole environment.
ENVIRONMENT_READERS = ("os", "collections.abc", "posixpath")


class Sighting(NamedTuple):
    """One line of a worker's log."""

    owner: str  # the file of the code that did it, or the target of a pickled object
    kind: str
    name: str
    state: str  # a path's stamp, or a variable's digest


def stamp(path: str) -> str:
    """What shows that a file or folder was changed, without reading it."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return MISSING
    return f"{status.st_size} {status.st_mtime_ns}"


def variable_digest(name: str, value: str | None) -> str:
    """All that is kept of an environment variable, whose value may be a secret."""
    return MISSING if value is None else digest(name, value)


class Watch:
    """Writes this process's sightings to the file `descriptor`. Set `targets` before each trial."""

    def __init__(self, descriptor: int) -> None:
        self.targets: Sequence[str] = ()
        self._descriptor = descriptor
        self._environment = dict(os.environ)  # what a trial sets later is no input
        self._logged: set[Sighting] = set()
        self._written: set[str] = set()  # nor is a file that it has made itself
        self._sources: set[str] = set()

    def install(self) -> None:
        """Starts watching, for the rest of the process's life."""
        watch, import_module = self, importlib.import_module

        # Python raises no audit event for a variable, or for a module that is loaded already.
        class Environment(type(os.environ)):  # type: ignore[misc]
            def __getitem__(self, name: str) -> str:
                watch._see_variable(name, sys._getframe(1))
                return super().__getitem__(name)

        def import_seen(name: str, package: str | None = None) -> ModuleType:
            with contextlib.suppress(ImportError):  # the import itself will say what is wrong
                watch._log(IMPORT, resolve_name(name, package), "")
            return import_module(name, package)

        os.environ.__class__, importlib.import_module = Environment, import_seen
        handlers = {
            "open": self._see_open,
            "sqlite3.connect": self._see_open,
            "ctypes.dlopen": self._see_open,
            "os.listdir": self._see_listing,
            "os.scandir": self._see_listing,
        }

        def audit(event: str, arguments: tuple[Any, ...]) -> None:
            if event in handlers and isinstance(arguments[0], str | bytes | os.PathLike):
                with contextlib.suppress(OSError, ValueError):  # watching never fails a trial
                    handlers[event](os.path.abspath(os.fsdecode(arguments[0])), *arguments[2:])

        sys.addaudithook(audit)

    def _see_open(self, path: str, flags: int = os.O_RDONLY) -> None:
        if flags & (os.O_TRUNC | os.O_EXCL):
            self._written.add(path)
        if flags & os.O_WRONLY or path in self._written or not self._is_users(path):
            return
        if path.endswith(".pyc") and "__pycache__" in path:
            path = source_from_cache(path)
            drop_stale_bytecode(Path(path))
        if path.endswith(".nbi"):
            self._drop_stale_machine_code(Path(path))
        elif path.endswith(".py") and path not in self._written:
            self._sources.add(path)
            self._log(SOURCE, path, stamp(path))
        elif not path.endswith((".py", ".nbc")) and not os.path.isdir(path):
            self._log(FILE, path, stamp(path))

    def _drop_stale_machine_code(self, index: Path) -> None:
        """Deletes the index of a user's Numba cache if any source of theirs is newer.

        Numba builds other files' functions into the machine code, but checks only the function's
        own file. The index is named MODULE.FUNCTION-LINE.
        """
        if any(index.name.startswith(f"{Path(source).stem}.") for source in self._sources):
            edited = max(os.stat(own).st_ctime_ns for own in filter(os.path.exists, self._sources))
            if index.stat().st_mtime_ns < edited:
                index.unlink()

    def _see_listing(self, path: str) -> None:
        """Importers and libraries search the working folder, whose names decide nothing."""
        for frame in _frames(sys._getframe(2)):
            module = str(frame.f_globals.get("__name__")).partition(".")[0]
            if module not in sys.stdlib_module_names or "importlib" in module:
                if self._is_users_frame(frame) and self._is_users(path):
                    self._log(FOLDER, path, stamp(path))
                return

    def _see_variable(self, name: str, caller: FrameType) -> None:
        for frame in _frames(caller):
            if frame.f_globals.get("__name__") not in ENVIRONMENT_READERS:
                if isinstance(name, str) and self._is_users_frame(frame):
                    self._log(VARIABLE, name, variable_digest(name, self._environment.get(name)))
                return

    def _log(self, kind: str, name: str, state: str) -> None:
        # An unowned source file may yet be imported by name, and so is logged too.
        for owner in self._owners() or ([""] if kind == SOURCE else []):
            if (sighting := Sighting(owner, kind, name, state)) not in self._logged:
                self._logged.add(sighting)
                os.write(self._descriptor, json.dumps(sighting).encode() + b"\n")

    def _owners(self) -> list[str]:
        """The user's code that is running, back to where the harness called it."""
        owners: list[str] = []
        for frame in _frames(sys._getframe()):
            file = frame.f_code.co_filename
            if owners and file.startswith(OUR_FOLDERS) and file != __file__:
                break
            if self._is_users_frame(frame):
                owners.append(os.path.abspath(file))
                if frame.f_globals.get("__spec__") is None:  # it came in a pickle, or by `exec`
                    owners += (own for own in self.targets if own.startswith(OBJECT_PREFIX))
        if threading.current_thread() is not threading.main_thread():  # its starter is unknown
            owners += self.targets
        return owners

    def _is_users_frame(self, frame: FrameType) -> bool:
        file = frame.f_code.co_filename
        return not file.startswith("<frozen ") and self._is_users(file)

    def _is_users(self, path: str) -> bool:
        return _is_users(path, tuple(self.targets))


@cache
def _is_users(path: str, targets: tuple[str, ...]) -> bool:
    """The package of a target is the user's own, even if it is installed like a library."""
    if path.startswith(OUR_FOLDERS + DEVICES):
        return False
    packages = {target.partition(":")[0].partition(".")[0] for target in targets}
    return not is_installed(Path(path)) or not packages.isdisjoint(Path(path).with_suffix("").parts)


def _frames(frame: FrameType | None) -> Iterator[FrameType]:
    while frame is not None:
        yield frame
        frame = frame.f_back
