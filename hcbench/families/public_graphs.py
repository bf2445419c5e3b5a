"""Published graphs, all known to be Hamiltonian."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from hcbench.families.fhcp_choice import choose_numbers
from hcbench.families.public_data import FHCP_GRAPHS, files_of, public_file
from hcbench.files.fhcp import graph_file
from hcbench.files.graphs import read_graphs
from hcbench.files.graphs.matrices import graph_of_matrix
from hcbench.files.matlab import matlab_variables
from hcbench.files.source import Source
from hcbench.problems.cycle.task import graph_instance
from hcbench.problems.task import Instance


def haythorpe(data_dir: Path | None) -> Iterator[Instance]:
    """Haythorpe's four graphs, with Henderson's starting points."""
    source = Source(public_file("haythorpe", "exp_data.mat", data_dir))
    for entry in matlab_variables(source)["graph_data"]:
        graph = graph_of_matrix(source, entry["P"])
        # The starts follow MATLAB's order of the entries: by column, and then by row.
        by_column = np.lexsort(graph.arcs.T)
        starts = entry["X0"][np.argsort(by_column)].T
        yield graph_instance(entry["name"], graph, True, starts=starts.tolist())


def fhcp(
    data_dir: Path | None,
    numbers: Sequence[int] | str | None = None,
    categories: Sequence[str] | str | None = None,
    sample: int | None = None,
) -> Iterator[Instance]:
    """Graphs of the FHCP Challenge Set, all Hamiltonian.

    With no option, it takes graphs 1 to 84, which have up to 500 nodes. Otherwise each option in
    turn narrows the whole set.

    Args:
        numbers: Any of 1 to 1001, or `all`.
        categories: Any of the set's twelve families, such as `flower_snarks`.
        sample: The size of a stratified sample. Each category gets its share of the graphs, spread
            over its sizes. No seed affects the choice.
    """
    chosen = choose_numbers(data_dir, numbers, categories, sample)
    # A missing graph's error names the smallest download that holds all that were chosen.
    download = next(name for name, held in FHCP_GRAPHS.items() if set(chosen) <= set(held))
    paths = [public_file(download, graph_file(number), data_dir) for number in chosen]
    for path in paths:
        (graph,) = read_graphs(path)
        yield graph_instance(path.stem, graph, True)


def tsplib(data_dir: Path | None) -> Iterator[Instance]:
    """The Hamiltonian cycle graphs of Reinelt's TSPLIB."""
    for file in files_of("tsplib"):
        if file.endswith(".hcp"):
            (graph,) = read_graphs(public_file("tsplib", file, data_dir))
            yield graph_instance(file.removesuffix(".hcp"), graph, True)
