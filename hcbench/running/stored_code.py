"""Rebuilds a user's modules and files from a store, so that a trial runs as it did then."""

import contextlib
import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from typing import Any, NamedTuple

from hcbench.common.privacy import HOME
from hcbench.plan import Code, Trial
from hcbench.running.code.inputs import MODULE, Inputs
from hcbench.running.code.source_digest import Closure, is_installed, is_ours, text_digest
from hcbench.running.code.watch import FILE, SOURCE
from hcbench.store.loads import Loads
from hcbench.store.store import Store

NESTING = "a/b/c/d"  # leaves room above the working folder, for names such as ../lib/helper.py


class Input(NamedTuple):
    """A module or file of a user's, as a store records it."""

    kind: str  # MODULE, SOURCE or FILE
    name: str
    digest: str
    text: str  # the digest under which the store may keep its text

    @property
    def entry(self) -> str:
        """Its name among the inputs of a record of loads."""
        return f"{self.kind} {self.name}"


Inventory = tuple[Input, ...]


def inventory_of(record: Code | Loads) -> Inventory:
    """The user's modules and files in a plan's code, or in a record of what a trial loaded."""
    if isinstance(record, Loads):
        digests = record.inputs
    else:
        modules = record.texts.keys() & record.reached.keys()
        files = record.dependencies.files if record.dependencies else {}
        digests = {f"{MODULE} {name}": record.reached[name] for name in modules}
        # An interpreter belongs to the machine, as a library does.
        digests |= {f"{FILE} {name}": files[name] for name in files if " on PATH" not in name}
    found = []
    for entry, digest in sorted(digests.items()):
        kind, _, name = entry.partition(" ")
        if kind in (SOURCE, FILE) or (kind == MODULE and not is_ours(name)):
            text = record.texts.get(entry if kind == FILE else name, "")
            found.append(Input(kind, name, digest, text))
    return tuple(found)


def planned_inventories(trial: Trial) -> list[Inventory]:
    """Those of the trial's solver and formulation, where they hold anything."""
    codes = trial.solver.code, trial.formulation.code.get(trial.case.instance.kind, Code())
    return list(filter(None, map(inventory_of, codes)))


def inventories(
    trial: Trial, row: Mapping[str, Any] | None, loads: Mapping[str, Mapping[str, Any]]
) -> tuple[Inventory, ...]:
    """All that the trial's row rests on. `loads` is the store's `latest_loads`."""
    loaded = (inventory_of(Loads.of(loads[key])) for key in (row["loads"].values() if row else ()))
    return *planned_inventories(trial), *filter(None, loaded)


def present_digests(inputs: Iterable[Input]) -> dict[Input, str]:
    """The digest that each has now, as seen from the working folder and the import path."""
    present = Inputs()
    return {own: present.as_now({own.entry: own.digest})[own.entry] for own in inputs}


def stored_text(store: Store, own: Input) -> bytes | None:
    """The store's copy, or None if it has only a digest, as it has of a binary or large file."""
    if own.text == text_digest(b""):
        return b""
    file = store.source_file(own.text)
    return file.read_bytes() if file.is_file() else None


@contextlib.contextmanager
def rebuilt(store: Store, wanted: Iterable[Inventory]) -> Iterator[tuple[Path, list[str]]]:
    """A temporary folder in which to run, and the names of what it lacks or has in another form.

    A file of which the store has no copy is linked to the one in the working folder.
    """
    inputs = {own for inventory in wanted for own in inventory}
    inputs -= _installed({own for own in inputs if own.kind == MODULE})
    with tempfile.TemporaryDirectory(prefix="hcbench-stored-") as root:
        folder, lacking = Path(root, NESTING), []
        folder.mkdir(parents=True)
        names = [own.name.replace(".", "/") if own.kind == MODULE else own.name for own in inputs]
        # The copies come first, so that none is written through a link.
        for own in sorted(inputs, key=lambda own: stored_text(store, own) is None):
            text = stored_text(store, own)
            name = _module_file(own.name, names, text) if own.kind == MODULE else own.name
            path = Path(os.path.normpath(folder / name))
            is_inside = path.is_relative_to(root) and not name.startswith(HOME)
            if is_inside and os.path.lexists(path):
                continue
            if is_inside:
                path.parent.mkdir(parents=True, exist_ok=True)
            if is_inside and text is not None:
                path.write_bytes(text)
                path.chmod(0o700)  # a script may be a solver's `command`
                continue
            if is_inside and os.path.isfile(name):
                path.symlink_to(os.path.abspath(name))
            here = own._replace(kind=FILE, name=name) if own.kind == MODULE else own
            if present_digests([here])[here] != own.digest:
                lacking.append(own.name)
        yield folder, sorted(set(lacking))


def _installed(modules: set[Input]) -> set[Input]:
    """Those whose package is installed here unchanged. A copy would hide the package's data."""
    found = Closure([own.name for own in modules])
    differing = {
        own.name.partition(".")[0]
        for own in modules
        if found.digests.get(own.name) != own.digest or not is_installed(found.files[own.name])
    }
    return {own for own in modules if own.name.partition(".")[0] not in differing}


def _module_file(module: str, names: list[str], text: bytes | None) -> str:
    """A module is a package if any of the `names` lies within it. One with no text is compiled."""
    stem = module.replace(".", "/")
    if text is None:
        compiled = (stem + suffix for suffix in EXTENSION_SUFFIXES)
        return next(filter(os.path.isfile, compiled), f"{stem}.py")
    is_package = any(name.startswith(f"{stem}/") for name in names)
    return f"{stem}/__init__.py" if is_package else f"{stem}.py"
