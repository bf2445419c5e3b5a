"""Digests of the code that decides a row, so that an edit to it reruns the row.

A target's code is its *import closure*: its module, the packages that hold that module, and all
that their import statements name, directly or not, except installed libraries. A worker cannot see
these for itself, since importing a module that is loaded already does nothing. All else is recorded
by `watch.py`. Each module counts whole: a needless rerun is acceptable, and a stale row is not.
"""

import hashlib
import os
import pkgutil
import sysconfig
from collections.abc import Iterable, Iterator, Mapping
from importlib.machinery import all_suffixes
from importlib.util import find_spec
from pathlib import Path

from hcbench.common.identity import digest
from hcbench.common.privacy import without_homes
from hcbench.common.targets import drop_stale_bytecode
from hcbench.plan import Code, Plan
from hcbench.running.code.syntax import ANY_MODULE, parse, public_names, without_script_block

# The `__init__.py` of each only gathers public names. An import of one name is followed to its
# origin alone, or else every solver would be part of every row's key.
OURS = ("hcbench", "hcsolvers")
LIBRARY_FOLDERS = {Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")}
# These modules plan, keep or show rows, and decide none, so they are no part of any key.
BYSTANDERS = tuple(
    f"hcbench.{name}."
    for name in (
        *("analysis", "cli", "config", "experiments", "paper", "report", "store", "tracking"),
        *("common.errors", "common.log", "running.code.code_guard"),
    )
)
_sources: dict[str, bytes] = {}  # users' modules as they were read, by the digest of their text


def source_digest(target: str) -> str:
    """A digest of one target's import closure."""
    return Closure([target]).code().digest


def module_digest(name: str, file: Path, source: bytes) -> str:
    """What a module adds to a key: its syntax tree, or its bytes if it is compiled."""
    if file.suffix != ".py":
        return text_digest(source)
    return parse(source, _package_of(name, file)).digest


def is_ours(module: str) -> bool:
    """Whether a module belongs to hcbench or hcsolvers."""
    return module.partition(".")[0] in OURS


def text_digest(source: bytes) -> str:
    """A digest of the very bytes, under which the store keeps a source."""
    return hashlib.blake2b(source, digest_size=8).hexdigest()


def keep_source(source: bytes) -> str:
    """Holds a user's text for `users_sources`, and returns its digest."""
    _sources[text_digest(source)] = source
    return text_digest(source)


def users_sources(plan: Plan) -> dict[str, bytes]:
    """The text from which this process planned, by its digest, of each module that is not ours."""
    digests = {text for code in plan.codes() for text in code.texts.values()}
    return {text: stored_source(text) for text in digests & _sources.keys()}


def stored_source(text_digest: str) -> bytes:
    """A kept text, without the block that only a script runs or the paths of home folders."""
    text = without_script_block(_sources.get(text_digest, b"")).decode(errors="surrogateescape")
    return without_homes(text).encode(errors="surrogateescape")


class Closure:
    """The import closure of some `module:name` targets, found without importing anything.

    `cells` gives the source of modules that have no file, such as a notebook's cells.
    """

    def __init__(self, targets: list[str], cells: Mapping[str, str] | None = None) -> None:
        self.names: set[str] = set()  # all that is imported, libraries included
        self.files: dict[str, Path] = {}  # these three by module
        self.digests: dict[str, str] = {}
        self.texts: dict[str, str] = {}
        self._targets, self._cells = targets, cells or {}
        self._own_packages = {*OURS, *(t.partition(":")[0].partition(".")[0] for t in targets)}
        self._folders: dict[str, list[Path]] = {}
        self._visited: set[str] = set()
        self._origins: dict[str, dict[str, str]] = {}  # of the public names, for each of OURS
        self.add(target.replace(":", ".") for target in targets)

    def add(self, names: Iterable[str]) -> None:
        """Extends the closure by these dotted names, and by all that they lead to."""
        pending = list(names)
        while pending:
            if (name := pending.pop()) not in self.names:
                self.names.add(name)
                pending += self._follow(name)

    def code(self) -> Code:
        """The closure as a plan holds it."""
        reached = dict(sorted(self.digests.items()))
        return Code(digest(reached), self._targets, reached, dict(sorted(self.texts.items())))

    def _follow(self, dotted: str) -> Iterator[str]:
        """Records each module along a dotted name, and yields the names to which those lead."""
        parts = dotted.split(".")
        for length in range(1, len(parts) + 1):
            name = ".".join(parts[:length])
            if name not in self._visited:
                self._visited.add(name)
                yield from self._record(name)
        if parts[0] in self._origins:
            wanted = parts[1] if len(parts) > 1 else "*"
            yield from self._follow_public(parts[0], wanted)
        if (
            parts[1:] and parts[-1] == "*" and not is_ours(dotted)
        ):  # `__all__` may name any submodule
            package = dotted.removesuffix(".*")
            folders = list(map(str, self._package_folders(package)))
            yield from (f"{package}.{found.name}" for found in pkgutil.iter_modules(folders))

    def _follow_public(self, package: str, wanted: str) -> Iterator[str]:
        """Yields the origin of a name, or with `*` of all names, that one of `OURS` exports."""
        for name, origin in self._origins[package].items():
            if wanted in (name, "*") and not _is_bystander(origin):
                self.digests[f"{package}:{name}"] = digest(origin)
                yield origin

    def _record(self, name: str) -> Iterable[str]:
        """Records a module's digests, and returns what it imports."""
        if name in self._cells:
            syntax = parse(self._cells[name].encode(), "")
            self.digests[name] = syntax.digest
            return syntax.imports
        if _is_bystander(name):
            return ()
        file = self._file(name)
        if file is None:  # a library, or a name inside a module
            return ()
        self.files[name], source = file, file.read_bytes()
        self.digests[name] = module_digest(name, file, source)
        self.texts[name] = text_digest(source)
        if file.suffix != ".py":
            return ()
        drop_stale_bytecode(file)
        if name in OURS:
            self._origins[name] = public_names(file.with_suffix(".pyi").read_bytes(), name)
            return ()
        package = _package_of(name, file)
        syntax = parse(source, package)
        if is_ours(name):
            return syntax.imports - {ANY_MODULE}
        keep_source(source)
        return syntax.imports

    def _file(self, name: str) -> Path | None:
        """A module's file, found without importing it: a solver may delay an import on purpose."""
        parent, _, last = name.rpartition(".")
        if parent:
            # Thousands of names are tried, and making a `Path` costs more than looking for it.
            stems = [os.path.join(folder, last) for folder in self._package_folders(parent)]
            files = [os.path.join(stem, "__init__.py") for stem in stems]
            files += [stem + suffix for stem in stems for suffix in all_suffixes()]
        else:
            files = list(map(str, self._top_level(name)[0]))
        return next(map(Path, filter(os.path.isfile, files)), None)

    def _package_folders(self, name: str) -> list[Path]:
        if name not in self._folders:
            parent, _, last = name.rpartition(".")
            if parent:
                folders = [folder / last for folder in self._package_folders(parent)]
            else:
                folders = self._top_level(name)[1]
            self._folders[name] = [folder for folder in folders if folder.is_dir()]
        return self._folders[name]

    def _top_level(self, name: str) -> tuple[list[Path], list[Path]]:
        """The file and the folders of a top-level module, unless it is a library."""
        try:
            spec = find_spec(name)
        except (ImportError, ValueError):
            spec = None
        if spec is None:
            return [], []
        files = [Path(spec.origin)] if spec.origin and spec.has_location else []
        folders = list(map(Path, spec.submodule_search_locations or []))
        is_library = name not in self._own_packages and any(map(is_installed, files + folders))
        return ([], []) if is_library else (files, folders)


def _package_of(name: str, file: Path) -> str:
    return name if file.stem == "__init__" else name.rpartition(".")[0]


def _is_bystander(module: str) -> bool:
    return f"{module}.".startswith(BYSTANDERS)


def is_installed(path: Path) -> bool:
    """Whether a file or folder belongs to a library."""
    return "site-packages" in path.parts or not LIBRARY_FOLDERS.isdisjoint(path.parents)
