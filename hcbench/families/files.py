"""Graphs from the user's own files."""

import glob
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from operator import attrgetter
from pathlib import Path

from hcbench.common.errors import UsageError
from hcbench.common.log import note
from hcbench.common.privacy import abbreviated
from hcbench.files.graphs import read_graphs
from hcbench.files.graphs.reading import checked_choices, holds_graphs
from hcbench.files.source import plain_name
from hcbench.problems.cycle.task import graph_instance
from hcbench.problems.task import Instance


def expand(patterns: Sequence[str] | None, wanted: Callable[[Path], bool]) -> dict[str, Path]:
    """The files that names, folders and globs stand for, each under a distinct short name.

    `wanted` sifts the contents of a folder; a file that is named or matched is always taken.
    """
    if not patterns:
        raise UsageError("name the files to read, as in files=[graph.hcp] or files=[folder]")
    paths: dict[Path, Path] = {}
    for pattern in patterns:
        named = Path(pattern).expanduser()
        matches = (
            [named] if named.exists() else map(Path, sorted(glob.glob(str(named), recursive=True)))
        )
        found = [
            p for match in matches for p in (_inside(match, wanted) if match.is_dir() else [match])
        ]
        if not found:
            raise UsageError(
                f"{pattern}: {'no instance files in it' if named.exists() else 'no such file'}"
            )
        paths |= {path.resolve(): path for path in found}
    names = {path: plain_name(path).stem for path in paths.values()}
    # Files that share a stem go by their whole names, and if those clash too, by their paths.
    for longer in (attrgetter("name"), _shown_path):
        uses = Counter(names.values())
        names = {path: longer(path) if uses[name] > 1 else name for path, name in names.items()}
    return {name: path for path, name in names.items()}


def _shown_path(path: Path) -> str:
    return str(abbreviated(str(path)))


def _inside(folder: Path, wanted: Callable[[Path], bool]) -> list[Path]:
    visible = [
        path
        for path in sorted(folder.rglob("*"))
        if path.is_file()
        and not any(part.startswith(".") for part in path.relative_to(folder).parts)
    ]
    taken = dict.fromkeys(filter(wanted, visible))
    if passed_over := [path.name for path in visible if path not in taken]:
        more = f" and {len(passed_over) - 5} more" if len(passed_over) > 5 else ""
        note(f"{folder}: passed over {', '.join(passed_over[:5])}{more}")
    return list(taken)


def numbered(name: str, k: int, total: int) -> str:
    """The name of the k-th of a file's instances: `name#k`, or `name` if it is the only one."""
    return name if total == 1 else f"{name}#{k}"


def graph_files(
    files: Sequence[str] | None,
    format: str | None = None,
    directed: bool | None = None,
    zero_weight: str | None = None,
) -> Iterator[Instance]:
    """The graphs in the user's files, folders or glob patterns, each named after its file."""
    wanted = partial(holds_graphs, choices=checked_choices(format, directed, zero_weight))
    for name, path in expand(files, wanted).items():
        graphs = read_graphs(path, format=format, directed=directed, zero_weight=zero_weight)
        for k, graph in enumerate(graphs, 1):
            yield graph_instance(numbered(name, k, len(graphs)), graph)
