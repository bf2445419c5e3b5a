"""Makes the graphs of the standard benchmark: python benchmarks/freeze_standard.py FOLDER

Each family's graphs are drawn in order, and the first eight that qualify are kept. Only graph
searches and the polytopes decide that, never a continuous solver. `selection.csv` counts the graphs
that were passed over, and a graph that cannot be settled stops the script.

The files in datasets/standard/v1/ define the benchmark. Other versions of NumPy, SciPy or networkx
may draw other graphs here, so the script refuses to write over a manifest.
"""

import csv
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import common  # noqa: F401
from narrow_search import narrow_cycle

from hcbench.common.targets import load
from hcbench.config.catalog import load_catalog, resolve
from hcbench.families.frozen import edge_digest
from hcbench.graphs.cycles import is_hamiltonian_cycle
from hcbench.graphs.graph import Graph
from hcbench.graphs.isomorphism import first_copies
from hcbench.problems.cycle.arcs.polytope import ConstraintSet, arc_polytope
from hcbench.problems.cycle.baselines.exact import cover_obstruction, obstruction
from hcbench.problems.cycle.baselines.sat import sat_cycle
from hcbench.problems.cycle.edges.polytope import edge_polytope

FAMILIES = [
    "random_cubic",
    "random_quartic",
    "planted_cycle",
    "bipartite_cubic",
    "degree_2_3",
    "threshold",
    "grid_with_holes",
    "planar_cubic",
    "triangulation",
    "line_graph",
    "truncated_cubic",
    "leaper",
    "petersen_plus_edge",
    "flower_snark",
    "regular_digraph",
    "threshold_digraph",
]
NARROW = ("petersen_plus_edge", "flower_snark")  # too slow for the SAT solver when large
SIZES, KEPT = (50, 150, 400), 8
SEED = "standard-v1"  # `seed=` takes whole numbers only, so no sweep draws from these streams
MOST_DRAWN = 1000
SEARCH_SECONDS = 600
CATALOG = load_catalog()["family"]


def candidates(family: str, size: int) -> Iterator[Graph]:
    """The family's graphs, with the options of its YAML file."""
    entry = resolve("family", family, CATALOG)
    options = {k: v for k, v in entry.items() if k not in ("target", "description", "sizes")}
    options |= {"size": size, "count": MOST_DRAWN, "seed": SEED}
    for instance in load(entry["target"])(**options):
        yield Graph.from_json(instance.data["graph"])


def cycle_of(family: str, graph: Graph) -> list[int] | None:
    """Returns a Hamiltonian cycle, or None if there is none. Raises `GaveUp` if time runs out."""
    if obstruction(graph) or cover_obstruction(graph):
        return None
    if family in NARROW:
        return narrow_cycle(graph)
    deadline = time.monotonic() + SEARCH_SECONDS
    return sat_cycle(graph, lambda: time.monotonic() < deadline)


def is_forced(graph: Graph) -> bool:
    """Whether a polytope is a single point, which leaves a solver nothing to do."""
    if not graph.directed and not len(edge_polytope(graph).edges):
        return True
    return not len(arc_polytope(graph, ConstraintSet()).arcs)


def select(family: str, size: int) -> tuple[dict[Graph, list[int]], dict[str, int]]:
    """Returns the kept graphs with a cycle of each, and counts of those drawn and rejected."""
    kept: dict[Graph, list[int]] = {}
    tally = dict.fromkeys(("drawn", "no_cycle", "forced", "isomorphic"), 0)
    for graph in candidates(family, size):
        tally["drawn"] += 1
        is_copy_of_kept = first_copies([*kept, graph])[-1] < len(kept)
        if is_copy_of_kept:
            tally["isomorphic"] += 1
        elif (cycle := cycle_of(family, graph)) is None:
            tally["no_cycle"] += 1
        elif is_forced(graph):
            tally["forced"] += 1
        else:
            assert is_hamiltonian_cycle(graph, cycle)
            kept[graph] = cycle
        if len(kept) == KEPT:
            return kept, tally
    raise SystemExit(f"only {len(kept)} of {MOST_DRAWN} graphs of {family}-{size} qualify")


def manifest_row(family: str, name: str, size: int, graph: Graph) -> dict[str, object]:
    return {
        "family": family,
        "instance": name,
        "size": size,
        "n": graph.n,
        "directed": str(graph.directed).lower(),
        "edges": len(graph.edges),
        "sha256": edge_digest(graph),
    }


def write_table(path: Path, rows: list[dict[str, object]]) -> None:
    with path.open("w", encoding="ascii", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def freeze(folder: Path) -> None:
    """Writes every family's graphs, a cycle of each, and the manifest into `folder`."""
    if (folder / "manifest.csv").exists():
        raise SystemExit(f"{folder} already holds a frozen set; name another folder")
    folder.mkdir(parents=True, exist_ok=True)
    manifest, selection, cycles, graphs = [], [], [], []
    for family in FAMILIES:
        lines = []
        for size in SIZES:
            kept, tally = select(family, size)
            print(family, size, tally, flush=True)
            selection.append({"family": family, "size": size} | tally)
            graphs += kept
            for k, (graph, cycle) in enumerate(kept.items(), 1):
                name = f"{family}-{size}#{k}"
                edges = " ".join(f"{tail}-{head}" for tail, head in graph.edges.tolist())
                lines.append(f"{name} {edges}\n")
                cycles.append(f"{name} {' '.join(map(str, cycle))}\n")
                manifest.append(manifest_row(family, name, size, graph))
        (folder / f"{family}.txt").write_text("".join(lines), encoding="ascii")
    if first_copies(graphs) != list(range(len(graphs))):
        raise SystemExit("two families share a graph")
    (folder / "cycles.txt").write_text("".join(cycles), encoding="ascii")
    write_table(folder / "selection.csv", selection)
    write_table(folder / "manifest.csv", manifest)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        raise SystemExit(__doc__)
    freeze(Path(sys.argv[1]))
