"""Reads graphs from files, and refuses a file whose meaning is in doubt.

A misread file would give a false answer about a Hamiltonian cycle. So a reader says what it has
skipped or assumed (`Source.note`), and raises an error where it would have to guess
(`Source.error`). The user's `Choices` settle such doubts. A file becomes a `Graph` in five steps,
which `reading.read_source` directs:

1. `files.source.Source` holds the bytes. It decompresses them, enforces the limits on size, and
   decodes them into numbered lines when a reader asks for text.
2. A zip is taken apart into files and a workbook into sheets (`files.archives`). Each file starts
   again at step 1, and each sheet is a table.
3. `formats.format_of` chooses among the formats that have a syntax of their own. The user's choice
   comes first, then a signature such as `*Vertices` or `<graphml>`, then the suffix, and last the
   shape of the first lines. Each format's reader has a module here.
4. Any other text is split into rows of cells (`files.table`), and the package `tables` decides
   whether they are edges, a matrix or lists of neighbours. A long list of plain numbers takes the
   short cut `tables.plain_pairs`, which is tried before step 3.
5. The reader passes on its nodes and pairs. Where the format leaves these questions open,
   `weights` decides whether a pair of weight 0 is an edge, and `direction` whether pairs are edges
   or arcs. `build` numbers the nodes, notes loops and repeated edges, and makes the `Graph`.

To add a format, write a function that recognises it and one that reads it, and enter them in
`formats.py`. Only `reading` imports from `tables`; what several readers share belongs here.

A node without edges is kept. Two Unicode spellings of one name are the same node, whereas `Oslo`
and `oslo` are two, which a note points out. `direction`, `weights`, `tables.layouts` and
`files.comments` state the rules for doubtful files, and each reader states those of its format.
"""

from pathlib import Path

from hcbench.common.log import note
from hcbench.files.graphs.reading import checked_choices, read_source
from hcbench.files.source import Source
from hcbench.graphs.graph import Graph


def read_graphs(
    path: str | Path,
    *,
    format: str | None = None,
    directed: bool | None = None,
    zero_weight: str | None = None,
) -> list[Graph]:
    """Read every graph in a file.

    A signature in the content decides the format, or else the file's suffix. A file that two
    formats would read as different graphs is refused. What is skipped or assumed, such as
    weights, loops or a title, is said on standard error.

    Args:
        path: A file in any format of the manual's page "Files and data". It may be compressed,
            or be a zip of such files.
        format: The format to read it in, such as `"edgelist"`, `"adjlist"` or `"matrix"`.
            None leaves it to the content.
        directed: True makes each listed pair an arc, and False an edge. None follows the file,
            and takes pairs for edges where it does not say.
        zero_weight: What a listed pair of weight 0 is: `"edge"` or `"no-edge"`. None refuses such
            a file, unless it lists every entry of a matrix of 0 and 1.

    Returns:
        The graphs in the file's order, at least one, with the file's names for nodes as `labels`.

    Raises:
        ValueError: The file is unreadable, ambiguous or too large. The message names the file,
            the cause and, where there is one, the line.

    Example:
        >>> import hcbench, pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "trip.csv")
        ...     _ = path.write_text("from,to\\nRome,Oslo\\nOslo,Bern\\nBern,Rome\\n")
        ...     (graph,) = hcbench.read_graphs(path, directed=True)
        >>> graph.labels, graph.edges.tolist()
        (['Rome', 'Oslo', 'Bern'], [[0, 1], [1, 2], [2, 0]])
    """
    choices = checked_choices(format, directed, zero_weight)
    readings = read_source(Source(path), choices)
    remarks = {(reading.place, text): None for reading in readings for text in reading.notes}
    for place, text in remarks:
        note(f"{place}: {text}")
    return [reading.graph for reading in readings]
