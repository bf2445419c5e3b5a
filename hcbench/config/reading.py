"""What we learn about a config only by composing it, and must know to read it rightly.

The composed config says which function each name stands for. Only then can we tell which options
are text, and which of our names the user has defined anew. If there are any, which is rare, the
config is composed again.
"""

import inspect
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from hcbench.common.errors import UsageError
from hcbench.common.targets import load
from hcbench.config.catalog import Entries, load_catalog, resolve
from hcbench.config.settings import Settings
from hcbench.config.spelling import GROUPS
from hcbench.config.text import Place, Text, TextOptions, declared_text

DEFINING_KEYS = ("target", "base", "command")


def former_name(name: str) -> str:
    """The name under which an entry lives on, once the user has taken its own."""
    return f"{name}-replaced"


@dataclass(frozen=True)
class Reading:
    """How to read the files and keys of a sweep."""

    text_options: TextOptions = field(default_factory=dict)
    taken: frozenset[tuple[str, str]] = frozenset()  # our entries' groups and names

    @cached_property
    def ours(self) -> dict[str, Entries]:
        """Our catalog, with the entries of installed packages."""
        return self.without_taken(load_catalog((), self.text_options))

    def refined(self, jobs: list[Settings]) -> "Reading":
        """This reading, with what the composed jobs add to it."""
        taken = self.taken.union(*(_redefined(job, self.ours) for job in jobs))
        if taken != self.taken:
            return replace(self, taken=taken)
        found = {place: kind for job in jobs for place, kind in _misread_options(job)}
        return replace(self, text_options={**self.text_options, **found})

    def without_taken(self, ours: Mapping[str, Any]) -> dict[str, Any]:
        """Our catalog, or a sweep of ours, with the taken names given up.

        The user's entry thus gets none of our options, and our other entries keep their bases.
        """

        def renamed(group: str, name: str) -> str:
            return former_name(name) if (group, name) in self.taken else name

        def rebased(group: str, entry: dict[str, Any]) -> dict[str, Any]:
            return entry | {"base": renamed(group, entry["base"])} if "base" in entry else entry

        return dict(ours) | {
            group: {renamed(group, name): rebased(group, own) for name, own in ours[group].items()}
            for group in GROUPS.values()
            if group in ours
        }


def _redefined(job: Settings, ours: Mapping[str, Entries]) -> Iterator[tuple[str, str]]:
    """Our entries to which the job gives another target, base or command."""
    for group, entries in ours.items():
        for name, entry in entries.items():
            composed = job.catalog[group].get(name)
            if isinstance(composed, dict) and any(
                composed.get(key) != entry.get(key) for key in DEFINING_KEYS
            ):
                yield group, name


def _misread_options(job: Settings) -> Iterator[tuple[Place, Text]]:
    """The options of the chosen entries that are declared as text, but hold something else."""
    for key, group in GROUPS.items():
        entries = job.catalog[group]
        for name in getattr(job, key):
            try:
                options = resolve(group, name, entries, needs_target=group != "constraint_set")
                misread = _misread(options)
            except UsageError:
                continue  # planning reports it
            owner = name
            while misread and owner in entries:  # any of its bases may have set the option
                yield from (((group, owner, option), kind) for option, kind in misread.items())
                owner = entries[owner].get("base")


def _misread(options: Mapping[str, Any]) -> dict[str, Text]:
    suspects = [option for option, value in options.items() if not _is_text(value)]
    target = str(options.get("target", ""))
    if not suspects or not target or target.startswith("hcsolvers."):  # whose text is keywords
        return {}
    function = load(target)
    parameters: dict[str, inspect.Parameter] = {}
    for owner in reversed(getattr(function, "__mro__", [function, object])[:-1]):
        try:
            parameters |= inspect.signature(owner).parameters
        except ValueError:  # a built-in class has no signature
            continue
    return {
        option: kind
        for option in suspects
        if option in parameters
        and (kind := declared_text(parameters[option]))
        and not (kind is Text.OR_NULL and options[option] is None)
    }


def _is_text(value: Any) -> bool:
    return all(map(_is_text, value)) if isinstance(value, list) else isinstance(value, str)
