"""Turns workers' sightings into the digests of what a solver, formulation or problem has loaded.

These *inputs* are what its key does not cover already. Each is named `KIND NAME`, as in
`file table.csv`, and a later sweep looks at each again to see whether the rows still hold.
"""

import json
import os
import sys
from collections import defaultdict, deque
from collections.abc import Mapping
from itertools import chain
from pathlib import Path

from hcbench.common.identity import digest
from hcbench.common.machine import WORKER_ENVIRONMENT
from hcbench.common.privacy import USER, localized, login_name, portable, without_login
from hcbench.running.code.dependencies import file_digest
from hcbench.running.code.libraries import Libraries
from hcbench.running.code.source_digest import Closure, is_ours, keep_source, stored_source
from hcbench.running.code.syntax import ANY_MODULE, parse
from hcbench.running.code.watch import (
    FILE,
    FOLDER,
    IMPORT,
    MISSING,
    SOURCE,
    VARIABLE,
    Sighting,
    stamp,
    variable_digest,
)
from hcbench.running.objects import closure_of
from hcbench.store.loads import LIBRARY, Loads

MODULE = "module"  # one that is found by its name, where a source is found by its path
UNSTEADY = "unsteady"  # in place of the digest of what changed during a sweep; it matches nothing
RECENT_LOGS = 64  # a worker sends the same log with trial after trial
UNKNOWN_PACKAGE = "?.?.?.?"  # for the relative imports of a file that was loaded by its path


class Inputs:
    """The inputs of one run's trials, and the present state of those of earlier runs."""

    def __init__(self) -> None:
        self.sources: dict[str, bytes] = {}  # the texts that `loads_of` has named, by their digest
        self._libraries = Libraries()
        self._logs: deque[bytes] = deque(maxlen=RECENT_LOGS)
        self._lines: set[bytes] = set()
        self._sightings: dict[str, list[Sighting]] = defaultdict(list)  # by owner
        self._loaded: set[str] = set()  # the source files of the user's
        self._states: dict[tuple[str, str], str] = {}  # the first that was seen, by kind and name
        self._digests: dict[tuple[str, str], str] = {}
        self._texts: dict[str, bytes] = {}
        self._loads: dict[str, Loads] = {}  # by target, until there is a new sighting
        self._reached: dict[str, tuple[set[str], list[Sighting]]] = {}  # by target too
        self._present: dict[str, str] = {}

    def add(self, log: bytes) -> None:
        """Takes in a worker's log. A file is digested at once, before anyone can edit it."""
        if log in self._logs:
            return
        self._logs.append(log)
        for line in set(log.split(b"\n")[:-1]) - self._lines:
            self._lines.add(line)
            self._loads.clear()
            owner, kind, name, state = sighting = Sighting(*json.loads(line))
            self._sightings[owner].append(sighting)
            if kind == SOURCE:
                self._loaded.add(name)
            if (kind, name) not in self._states:
                self._states[kind, name] = state
                self._digests[kind, name] = self._digest_as_seen(sighting)
            elif state != self._states[kind, name] and self._digests[kind, name]:
                self._digests[kind, name] = UNSTEADY

    def _digest_as_seen(self, sighting: Sighting) -> str:
        """It is empty for a scratch file, such as a program's output that was read and deleted."""
        _, kind, name, state = sighting
        if kind in (VARIABLE, IMPORT):
            return state
        content, now = self._digest(kind, name), stamp(name)
        if now == state and (now == MISSING or kind == FOLDER or os.path.isfile(name)):
            return content
        return "" if now == MISSING and kind != SOURCE else UNSTEADY

    def loads_of(self, target: str) -> Loads:
        """All that the target's code has been seen to load so far."""
        if target not in self._loads:
            self._loads[target] = self._gather(target)
        return self._loads[target]

    def _gather(self, target: str) -> Loads:
        closure = closure_of([target])
        keyed = set(closure.digests)
        sightings, unnamed = self._follow(target, closure)
        modules = {
            os.path.abspath(file) for name, file in closure.files.items() if not is_ours(name)
        }
        sightings = self._with_those_of_peers(target, modules | unnamed, sightings)
        extra = closure.files.keys() - keyed
        inputs = {f"{MODULE} {name}": closure.digests[name] for name in extra}
        paths = {(own.kind, own.name) for own in sightings if own.kind in (FILE, FOLDER)}
        for kind, path in paths | {(SOURCE, path) for path in unnamed}:
            if self._digests[kind, path]:
                inputs[f"{kind} {_stored_name(path)}"] = self._digests[kind, path]
        for name in {own.name for own in sightings if own.kind == VARIABLE}:
            inputs[f"{VARIABLE} {name}"] = self._digests[VARIABLE, name]
        packages = {name.partition(".")[0] for name in closure.names}
        outside = packages - closure.digests.keys() - sys.stdlib_module_names - {"__main__"}
        versions = self._libraries.used_by(filter(str.isidentifier, outside))
        inputs |= {f"{LIBRARY} {name}": version for name, version in versions.items()}
        texts = {name: closure.texts[name] for name in extra}
        texts |= {_stored_name(own): keep_source(self._texts.get(own, b"")) for own in unnamed}
        self.sources |= {own: text for own in texts.values() if (text := stored_source(own))}
        return Loads(target, dict(sorted(inputs.items())), dict(sorted(texts.items())))

    def _with_those_of_peers(
        self, target: str, modules: set[str], sightings: list[Sighting]
    ) -> list[Sighting]:
        """Targets that share a user's module share their data: one may cache it there for all."""
        self._reached[target] = modules, sightings
        peers = (
            theirs for files, theirs in self._reached.values() if not modules.isdisjoint(files)
        )
        return [*sightings, *chain.from_iterable(peers)]

    def _follow(self, target: str, closure: Closure) -> tuple[list[Sighting], set[str]]:
        """Extends the closure by what its files were seen to load, and by what that loads in turn.

        Returns their sightings, and the source files which no name on the import path leads to.
        """
        sightings: list[Sighting] = []
        visited: set[str] = set()
        sources, relative = set[str](), set[str]()
        while True:
            named = {os.path.abspath(file) for file in closure.files.values()}
            sources |= self._imported_from_elsewhere(closure.names | relative)
            if not (owners := {target, *named, *sources} - visited):
                return sightings, sources - named
            visited |= owners
            fresh = [own for owner in owners for own in self._sightings.get(owner, ())]
            sightings += fresh
            sources |= {own.name for own in fresh if own.kind == SOURCE}
            names = {own.name for own in fresh if own.kind == IMPORT}
            for path in (owners - named) & self._texts.keys():
                names |= parse(self._texts[path], UNKNOWN_PACKAGE).imports
            relative |= {name.lstrip("?.") for name in names}
            closure.add(name for name in names if not name.startswith("?"))

    def _imported_from_elsewhere(self, names: set[str]) -> set[str]:
        """The loaded files that these imports may mean, once a solver has changed `sys.path`.

        Only the first import of a module opens its file, and that may have been another solver's.
        """
        if ANY_MODULE in names:
            return set(self._loaded)
        dotted = [name.split(".") for name in names]
        modules = {"/".join(own[:length]) for own in dotted for length in range(1, len(own) + 1)}
        endings = tuple(f"/{name}{end}" for name in modules for end in (".py", "/__init__.py"))
        return {path for path in self._loaded if path.endswith(endings)}

    def as_now(self, inputs: Mapping[str, str]) -> dict[str, str]:
        """The same inputs, with the digests that a worker would give them today."""
        for name in inputs.keys() - self._present.keys():
            kind, _, stored = name.partition(" ")
            is_path = kind in (SOURCE, FILE, FOLDER)
            self._present[name] = self._digest(kind, _path_of(stored) if is_path else stored)
        return {name: self._present[name] for name in inputs}

    def _digest(self, kind: str, name: str) -> str:
        if kind == VARIABLE:
            return variable_digest(name, WORKER_ENVIRONMENT.get(name, os.environ.get(name)))
        if kind == LIBRARY:
            return self._libraries.version(name)
        if kind == MODULE:
            return Closure([name]).digests.get(name, MISSING)
        try:
            if kind == FOLDER:
                return digest(sorted(set(os.listdir(name)) - {"__pycache__"}))
            if not os.path.isfile(name):  # reading a pipe would never end
                return "no plain file" if os.path.exists(name) else MISSING
            if kind == FILE:
                return file_digest(Path(name))
            self._texts[name] = Path(name).read_bytes()
        except OSError:
            return MISSING
        return parse(self._texts[name], UNKNOWN_PACKAGE).digest


def _stored_name(path: str) -> str:
    """Within a project a name is relative, so that the project can be moved or copied.

    That is the working folder, or one above it that is neither a home nor as general as /data.
    """
    shared = Path(os.path.commonpath([path, os.getcwd()]))
    is_project = len(shared.parts) > 2 and not Path.home().is_relative_to(shared)
    is_inside = shared == Path.cwd() and shared not in Path.home().parents
    return without_login(os.path.relpath(path) if is_project or is_inside else portable(path))


def _path_of(stored: str) -> str:
    return os.path.abspath(localized(stored).replace(USER, login_name()))
