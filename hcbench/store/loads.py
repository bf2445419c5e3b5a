"""The record of what trials have loaded. A row stands only while its records hold."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from hcbench.common.identity import digest
from hcbench.store.differences import some

LIBRARY = "library"  # the one kind of input that is kept as a version, and not as a digest
PLURALS = {
    "module": "source",
    "file": "files",
    "folder": "folders",
    "variable": "environment variables",
    LIBRARY: "libraries",
}


@dataclass(frozen=True)
class Loads:
    """What the code of a solver, formulation or problem has loaded, beyond what its key covers."""

    target: str
    inputs: dict[str, str]  # a digest of each, by `KIND NAME`
    texts: dict[str, str]  # by module or file: the digest under which the store keeps its source

    @cached_property
    def key(self) -> str:
        """What rows call this record."""
        return digest(self.target, self.inputs)

    @classmethod
    def of(cls, record: Mapping[str, Any]) -> "Loads":
        """The loads in a record of a store's journal."""
        return cls(record["target"], record["inputs"], record["texts"])


def input_changes(old: Mapping[str, str], new: Mapping[str, str]) -> Iterator[str]:
    """A sentence for each kind of input that differs. One that only one side used does not."""
    changed = defaultdict(list)
    for entry in sorted(name for name in old.keys() & new.keys() if old[name] != new[name]):
        kind, _, name = entry.partition(" ")
        shown = f"{name} {old[entry]} to {new[entry]}" if kind == LIBRARY else name
        changed[PLURALS.get(kind, kind)].append(shown)
    yield from (f"{kinds} changed: {some(names)}" for kinds, names in changed.items())


def code_changes(old: Loads | None, new: Loads | None) -> list[str]:
    """How the user's own code and data differ between two records, whatever the libraries."""
    before, after = (own.inputs if own else {} for own in (old, new))
    own = {name: state for name, state in before.items() if not name.startswith(f"{LIBRARY} ")}
    return list(input_changes(own, after))


def loads_differences(old: Mapping[str, Loads], new: Mapping[str, Loads]) -> Iterator[str]:
    """How the inputs of the parts that two sweeps share differ, given `Store.loaded` of each."""
    for name in filter(new.__contains__, old):
        yield from (f"{name}: {own}" for own in input_changes(old[name].inputs, new[name].inputs))
