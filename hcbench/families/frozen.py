"""Reads the graphs of a frozen benchmark, and selects those that a sweep asks for.

A benchmark's folder has a file `FAMILY.txt` for each family, with a line for each graph: its name,
and then its edges as `tail-head`, with nodes numbered from 0. The manifest gives the rest.
"""

import hashlib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from hcbench.common.benchmarks import benchmark_folder, manifest
from hcbench.common.errors import UsageError, unknown
from hcbench.config.catalog import load_catalog, resolve
from hcbench.config.settings import Settings
from hcbench.graphs.graph import Graph
from hcbench.problems.cycle.task import graph_instance
from hcbench.problems.task import Instance

Row = Mapping[str, str]  # of a manifest
NO_FAMILY_CHOSEN = ["files"]  # the default of `families`
BLIND_SAMPLE = 2  # graphs of each family and size


def edge_digest(graph: Graph) -> str:
    """The SHA-256 of the line `N directed` or `N undirected`, then a line `tail head` per edge.

    The edges are in sorted order, and an undirected one has its smaller node first.
    """
    kind = "directed" if graph.directed else "undirected"
    lines = [f"{graph.n} {kind}\n", *(f"{tail} {head}\n" for tail, head in graph.edges.tolist())]
    return hashlib.sha256("".join(lines).encode("ascii")).hexdigest()


def numbers_by_name(path: Path) -> dict[str, list[int]]:
    """Each line's first word, and the node numbers after it."""
    lines = (line.partition(" ") for line in path.read_text(encoding="ascii").splitlines())
    return {name: list(map(int, rest.replace("-", " ").split())) for name, _, rest in lines}


def frozen_graphs(benchmark: str, rows: Sequence[Row]) -> Iterator[Graph]:
    """The graph of each of these rows of the manifest, checked against its digest."""
    files: dict[Path, dict[str, list[int]]] = {}
    for row in rows:
        path = benchmark_folder(benchmark) / f"{row['family']}.txt"
        damaged = UsageError(
            f"{path}: {row['instance']} is not the graph that benchmark {benchmark} froze; "
            "restore the file, or install hcbench again"
        )
        try:
            if path not in files:
                files[path] = numbers_by_name(path)
            ends = np.array(files[path][row["instance"]])
            graph = Graph(int(row["n"]), ends, directed=row["directed"] == "true")
        except (OSError, KeyError, ValueError, OverflowError) as error:
            raise damaged from error
        if edge_digest(graph) != row["sha256"]:
            raise damaged
        yield graph


def frozen_instances(benchmark: str, settings: Settings) -> dict[str, list[Instance]]:
    """The graphs that `families`, `sizes` and `limit` select, by family."""
    rows = manifest(benchmark)
    its_families = list(dict.fromkeys(row["family"] for row in rows))
    its_sizes = sorted({int(row["size"]) for row in rows})
    families = its_families if settings.families == NO_FAMILY_CHOSEN else settings.families
    sizes = settings.sizes or its_sizes
    for family in families:
        if family not in its_families:
            raise unknown(f"family of benchmark {benchmark}", family, its_families)
    for size in sizes:
        if size not in its_sizes:
            present = ", ".join(map(str, its_sizes))
            raise UsageError(f"benchmark {benchmark} has sizes {present}, not {size}")
    _refuse_ignored_keys(benchmark, families, settings)

    chosen = []
    seen: Counter[tuple[str, str]] = Counter()
    for row in rows:
        seen[row["family"], row["size"]] += 1
        is_within_limit = seen[row["family"], row["size"]] <= (settings.limit or len(rows))
        if row["family"] in families and int(row["size"]) in sizes and is_within_limit:
            chosen.append(row)
    found: dict[str, list[Instance]] = {family: [] for family in families}
    for row, graph in zip(chosen, frozen_graphs(benchmark, chosen), strict=True):
        found[row["family"]].append(graph_instance(row["instance"], graph, hamiltonian=True))
    return found


def blind_sample(benchmark: str) -> set[tuple[str, str]]:
    """The family and name of each graph for blind runs. Being the first, they survive `limit`."""
    groups: dict[tuple[str, str], list[str]] = {}
    for row in manifest(benchmark):
        groups.setdefault((row["family"], row["size"]), []).append(row["instance"])
    return {(own, name) for (own, _), names in groups.items() for name in names[:BLIND_SAMPLE]}


def _refuse_ignored_keys(benchmark: str, families: Sequence[str], settings: Settings) -> None:
    """A key that shapes generated graphs, or names files, can do nothing to frozen ones."""
    keys = ("count", "files", "format", "directed", "zero_weight")
    ignored = [f"{key}=" for key in keys if getattr(settings, key) is not None]
    shipped = load_catalog()["family"]
    for family in families:
        ours = resolve("family", family, shipped)
        theirs = resolve("family", family, settings.catalog["family"])
        ignored += [f"family.{family}.{key}=" for key in theirs if theirs[key] != ours.get(key)]
    if ignored:
        raise UsageError(
            f"the graphs of benchmark {benchmark} are frozen, so {ignored[0]} would be ignored; "
            "select among them with families=, sizes= and limit=, or set benchmark=null"
        )
