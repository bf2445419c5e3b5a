"""The census of connected cubic graphs."""

from collections.abc import Iterator

from hcbench.common.errors import NoSuchSize, UsageError
from hcbench.common.resources import resource
from hcbench.files.graphs import read_graphs
from hcbench.problems.cycle.task import graph_instance
from hcbench.problems.task import Instance

CENSUS_SIZES = range(4, 17, 2)


def check_cubic_size(n: int) -> None:
    """Refuses a number of nodes that no cubic graph has."""
    if n % 2 or n < 4:
        raise UsageError(f"no cubic graph has {n} nodes: the size must be even, and 4 or more")


def cubic_census(size: int) -> Iterator[Instance]:
    """Every connected cubic graph with `size` nodes, for even sizes from 4 to 16."""
    check_cubic_size(size)
    if size not in CENSUS_SIZES:
        raise NoSuchSize(f"the census has sizes {', '.join(map(str, CENSUS_SIZES))}, not {size}")
    for k, graph in enumerate(read_graphs(resource("datasets") / "census" / f"cubic{size}.g6"), 1):
        yield graph_instance(f"cubic{size}#{k}", graph)
