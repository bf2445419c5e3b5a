"""The named solvers, families and formulations: ours, those of packages, and the user's."""

import copy
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

import yaml

from hcbench.common.errors import UsageError, unknown
from hcbench.common.resources import resource
from hcbench.config.limits import MOST_YAML_BYTES, at_most
from hcbench.config.text import Place, TextOptions, quoted_yaml

Entries = dict[str, dict[str, Any]]
PROGRAM = "hcbench.running.programs.solver:solve"  # the target of a solver that has a `command`
PACKAGE_LINE = re.compile(r"^[ \t]*#\s*@package +(\S+).*\n?", re.MULTILINE)  # Hydra's header
ENTRY_POINTS = {
    "solver": "hcbench.solvers",
    "family": "hcbench.families",
    "constraint_set": "hcbench.formulations",
}


def _files(group: str, folders: Iterable[Path]) -> dict[str, Path]:
    """The YAML files of a group, by name. A later folder's file replaces an earlier one's."""
    return {
        path.stem: path for folder in folders for path in sorted((folder / group).glob("*.yaml"))
    }


@lru_cache(maxsize=1024)
def _parse(text: str, place: Place, options: tuple[Any, ...]) -> Any:
    """Parses YAML as Hydra does, except that text stays as typed.

    That is slow, and the text as the cache's key never misses an edit.
    """
    from omegaconf._utils import get_yaml_loader  # `OmegaConf.load` takes no parsed document

    loader = get_yaml_loader()(text)
    node = loader.get_single_node()
    return loader.construct_document(quoted_yaml(node, place, dict(options))) if node else {}


def _text(path: Path) -> str:
    at_most(f"the number of bytes in {path}", path.stat().st_size, MOST_YAML_BYTES)
    return path.read_text(encoding="utf-8-sig")


def _read(path: Path, place: Place = (), options: TextOptions | None = None) -> dict[str, Any]:
    """The content of the YAML file for a place in the config, as a copy to change freely."""
    try:
        content = _parse(_text(path), place, tuple((options or {}).items()))
    except (yaml.YAMLError, UnicodeError, OSError) as error:
        raise UsageError(f"{path}: {error}") from error
    if not isinstance(content, dict):
        raise UsageError(f"{path}: expected lines of the form `key: value`")
    return copy.deepcopy(content)


def entries_in(
    folders: Sequence[Path], text_options: TextOptions | None = None
) -> dict[str, Entries]:
    """Returns the entries that the YAML files in these folders define, by group and name."""
    return {
        group: {
            name: _read(path, (group, name), text_options)
            for name, path in _files(group, folders).items()
        }
        for group in ENTRY_POINTS
    }


def load_catalog(
    folders: Iterable[Path] = (), text_options: TextOptions | None = None
) -> dict[str, Entries]:
    """Returns the entries of each group (solver, family and constraint_set), by name.

    A YAML file in `folders` replaces an entry of the same name; an entry point never does.
    """
    in_files = entries_in([resource("conf"), *folders], text_options)
    installed = entry_points()  # once, since each call reads the files of every package
    return {
        group: {point.name: {"target": point.value} for point in installed.select(group=published)}
        | in_files[group]
        for group, published in ENTRY_POINTS.items()
    }


def sweep_defaults() -> dict[str, Any]:
    """Returns each key of a sweep, with its default."""
    config = _read(resource("conf") / "config.yaml")
    return {key: value for key, value in config.items() if key not in ("defaults", "hydra")}


def sweep_names(folders: Iterable[Path] = ()) -> list[str]:
    """Returns the names of the sweeps, without reading their files."""
    return list(sweep_files(folders))


def sweep_files(folders: Iterable[Path] = ()) -> dict[str, Path]:
    """Returns the file of each sweep, by name."""
    return _files("sweep", [resource("conf"), *folders])


def read_sweep(path: Path, text_options: TextOptions | None = None) -> dict[str, Any]:
    """Returns the keys in a sweep's file, and refuses a file that is not a YAML mapping."""
    return _read(path, (), text_options)


def as_hydra_file(path: Path, keys: Mapping[str, Any]) -> str:
    """The text of a sweep's file, with these keys and the first line that Hydra needs."""
    from omegaconf import OmegaConf

    header = PACKAGE_LINE.search(_text(path))
    return f"# @package {header[1] if header else '_global_'}\n{OmegaConf.to_yaml(keys)}"


def sweep_descriptions(folders: Iterable[Path] = ()) -> dict[str, str]:
    """Returns the description of each sweep, by name."""
    files = sweep_files(folders)
    return {name: str(_read(path).get("description", "")) for name, path in files.items()}


def sweep_text(name: str, folders: Iterable[Path] = ()) -> str:
    """A sweep's YAML as its author wrote it, without Hydra's header."""
    return PACKAGE_LINE.sub("", _text(sweep_files(folders)[name])).strip()


def dependency_patterns(owner: str, depends_on: Any) -> list[str]:
    """The value of an entry's `depends_on`, as a list. A single name stands for a list of one."""
    if depends_on is None:
        return []
    patterns = depends_on if isinstance(depends_on, list) else [depends_on]
    if not all(isinstance(pattern, str) and pattern for pattern in patterns):
        raise UsageError(
            f"{owner}: depends_on must list the names of files, as in "
            f"depends_on=[step.m,tables], not {depends_on!r}"
        )
    return patterns


def resolve(
    what: str, name: str, entries: Mapping[str, Any], needs_target: bool = True
) -> dict[str, Any]:
    """Returns the entry of that name, with the keys that it inherits through `base` filled in.

    Its `depends_on` adds to that of its bases, since it runs their code. Every other key replaces
    theirs. `what` is the kind of entry, for messages. A formulation has a default target, so it
    is resolved with `needs_target=False`.
    """
    chain: list[str] = []
    merged: dict[str, Any] = {}
    current: str | None = name
    while current is not None:
        if current in chain:
            raise UsageError(f"{what} {name!r} is its own base")
        chain.append(current)
        entry = entries.get(current, {})
        if not isinstance(entry, dict):
            raise UsageError(f"set an option of {what} {current!r} as {what}.{current}.OPTION=")
        if "depends_on" in entry and "depends_on" in merged:
            inherited = dependency_patterns(f"{what} {name}", entry["depends_on"])
            added = dependency_patterns(f"{what} {name}", merged["depends_on"])
            merged["depends_on"] = inherited + added
        merged = entry | merged
        if ":" in current:  # `module:function` is its own target
            merged.setdefault("target", current)
        elif not needs_target:
            if current not in entries:
                raise unknown(what, current, entries)
        elif what == "solver" and "command" in entry and "base" not in entry:
            merged.setdefault("target", PROGRAM)
        elif "target" not in merged and "base" not in entry:
            defining = {"target", "base", "command"}
            known = [k for k, v in entries.items() if isinstance(v, dict) and defining & {*v}]
            raise unknown(what, current, known)
        base = merged.pop("base", None)
        current = None if base is None else str(base)
    return merged
