"""Shows that the cost per edge of reading an edge list is constant, up to a million edges."""

import common  # noqa: F401  # isort: skip

import contextlib
import io
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np

from hcbench import read_graphs

SIZES = (10_000, 100_000, 1_000_000)
LAYOUTS = {
    "numbers": ("", "{tail} {head}"),
    "pandas' CSV": (",source,target,weight\n", "{row},n{tail},n{head},0.5"),
}


def edge_list(edges: int, header: str, form: str) -> str:
    """Returns the text of a graph that joins each node to the next four, in shuffled lines."""
    nodes = edges // 4
    tails, steps = np.divmod(np.random.default_rng(0).permutation(edges), 4)
    pairs = zip(tails.tolist(), ((tails + steps + 1) % nodes).tolist(), strict=True)
    rows = (form.format(row=row, tail=tail, head=head) for row, (tail, head) in enumerate(pairs))
    return header + "\n".join(rows)


def microseconds_per_edge(count_edges: Callable[[], int], edges: int) -> float:
    started = time.process_time()
    with contextlib.redirect_stderr(io.StringIO()):
        assert count_edges() == edges
    return 1e6 * (time.process_time() - started) / edges


def ours(path: Path) -> int:
    return len(read_graphs(path)[0].edges)


def networkx(path: Path) -> int:
    return int(nx.read_edgelist(path).number_of_edges())


def main() -> None:
    cases = [(name, ours, layout) for name, layout in LAYOUTS.items()]
    cases.append(("numbers, by networkx", networkx, LAYOUTS["numbers"]))
    print(f"{'CPU µs per edge':22}", *(f"{size:>10,}" for size in SIZES), "  last / first")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "edges.txt")
        for name, reader, layout in cases:
            costs = []
            for size in SIZES:
                path.write_text(edge_list(size, *layout))
                repeats = range(1 if size == SIZES[-1] else 3)
                costs.append(
                    min(microseconds_per_edge(partial(reader, path), size) for _ in repeats)
                )
            shown = (f"{cost:10.1f}" for cost in costs)
            print(f"{name:22}", *shown, f"{costs[-1] / costs[0]:14.1f}")


if __name__ == "__main__":
    main()
