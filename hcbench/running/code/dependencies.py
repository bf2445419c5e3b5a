"""The files whose content joins a trial's key: those of `depends_on`, and those of a command.

These are for what a worker cannot see: the files that compiled code or other programs read.
A file enters the key by its content and its name. Within the working folder the name is relative,
so a project that is moved or cloned keeps its keys. Dates never count.
"""

import glob
import hashlib
import os
import shutil
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from hcbench.common.errors import UsageError
from hcbench.common.identity import digest
from hcbench.config.catalog import dependency_patterns
from hcbench.plan import Code, Dependencies
from hcbench.running.code.source_digest import keep_source

LARGEST_KEPT = 100_000  # bytes; the store keeps a copy of a text file up to this size


def declared_dependencies(
    owner: str, depends_on: Any, command: Sequence[Any] = ()
) -> Dependencies | None:
    """Reads the files of a catalog entry, such as `solver mine`. None if it names none."""
    patterns = dependency_patterns(owner, depends_on)
    if not (patterns or command):
        return None
    declared = Dependencies(patterns, list(map(str, command)), os.getcwd())
    try:
        for pattern in patterns:
            if not any(_matches(pattern, Path(declared.folder))):
                where = "" if os.path.isabs(pattern) else f" in {declared.folder}"
                raise UsageError(f"{owner} depends on {pattern}, but there is no such file{where}")
        return read_again(declared)
    except OSError as error:
        raise UsageError(
            f"{owner} depends on {error.filename}, which cannot be read: {error.strerror}"
        ) from error


def read_again(dependencies: Dependencies) -> Dependencies:
    """The dependencies as they are now, from the working folder. A missing file is left out."""
    here = replace(dependencies, folder=os.getcwd())
    return replace(here, files={name: file_digest(path) for name, path in locate(here).items()})


def with_dependencies(code: Code, dependencies: Dependencies | None) -> Code:
    """The code, with the files in its digest and the short text files among its sources."""
    if dependencies is None:
        return code
    texts = dict(code.texts)
    for name, path in locate(dependencies).items():
        if path.stat().st_size <= LARGEST_KEPT and b"\0" not in (content := path.read_bytes()):
            texts[f"file {name}"] = keep_source(content)
    joint = digest(code.digest, dependencies.files)
    return replace(code, digest=joint, texts=texts, dependencies=dependencies)


def require_apart_from_results(codes: Sequence[Code], results: Path) -> None:
    """Raises `UsageError` if a `depends_on` overlaps `results`, the sweep's own folder.

    Each run writes there, and so would change its own keys.
    """
    results = results.resolve()
    for dependencies in filter(None, (code.dependencies for code in codes)):
        for pattern in dependencies.patterns:
            for root in _roots(pattern, Path(dependencies.folder)):
                if results.is_relative_to(root.resolve()) or root.resolve().is_relative_to(results):
                    raise UsageError(
                        f"depends_on={pattern} takes in {results}, which every run changes; "
                        "name the files themselves, or a folder that holds no results"
                    )


def locate(dependencies: Dependencies) -> dict[str, Path]:
    """The files that exist now, by the names under which they enter the key."""
    folder = Path(dependencies.folder)
    paths = [path for pattern in dependencies.patterns for path in _matches(pattern, folder)]
    found = {}
    if dependencies.command:
        program, *arguments = dependencies.command
        if os.sep in program:
            arguments.append(program)
        elif installed := shutil.which(program):
            found[f"{program} on PATH"] = Path(installed)
        # The second form is that of `--table=weights.csv`.
        words = [*arguments, *(word.partition("=")[2] for word in arguments)]
        paths += filter(os.path.isfile, (folder / os.path.expanduser(word) for word in words))
    for path in paths:
        found[str(path.relative_to(folder) if path.is_relative_to(folder) else path)] = path
    return dict(sorted(found.items()))


def file_digest(path: Path) -> str:
    """A digest of a file's bytes, which need not fit in memory."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, lambda: hashlib.blake2b(digest_size=8)).hexdigest()


def _roots(pattern: str, folder: Path) -> list[Path]:
    """The files and folders that a pattern names. A name that exists is never taken for a glob."""
    pattern = os.path.expanduser(pattern)
    if os.path.exists(folder / pattern):
        return [folder / pattern]
    return [folder / name for name in glob.glob(pattern, root_dir=folder, recursive=True)]


def _matches(pattern: str, folder: Path) -> Iterator[Path]:
    for root in _roots(pattern, folder):
        if "__pycache__" not in root.parts:
            yield from _files_under(root, frozenset())


def _files_under(path: Path, above: frozenset[Path]) -> Iterator[Path]:
    """The files under a path, except hidden ones, which editors and tools write.

    Links are followed, but not back to a folder `above`.
    """
    if path.is_file():
        yield path
    elif path.is_dir() and path.resolve() not in above:
        for child in path.iterdir():
            if not child.name.startswith(".") and child.name != "__pycache__":
                yield from _files_under(child, above | {path.resolve()})
