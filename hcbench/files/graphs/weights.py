"""A weight of 0 beside a pair of nodes, which may be an edge that costs nothing or no edge.

Such a file is refused until the user chooses, except in three cases. A zero in a matrix is never an
edge. A list with a 0 or a 1 for every pair of nodes, including each node with itself, is a matrix.
An edge that the format declares as such, as GraphML and Pajek do, is one whatever its weight.
"""

from collections.abc import Iterable, Sequence
from itertools import chain, compress

from hcbench.common.errors import UsageError
from hcbench.files.cells import is_number, is_value
from hcbench.files.graphs.build import Choices, Pair, quantity
from hcbench.files.graphs.direction import FLAGS, listed_graph
from hcbench.files.source import Source
from hcbench.graphs.graph import Graph

ZERO_WEIGHTS = ("edge", "no-edge")
CHOOSE = (
    "choose with --zero-weight edge or --zero-weight no-edge "
    "(in a sweep, zero_weight=edge or zero_weight=no-edge)"
)
TRUTHS = {"false": 0.0, "true": 1.0}
# Columns of numbers that tell edges apart or give their direction, and so weigh nothing.
NOT_WEIGHTS = {"", "#", "id", "edge_id", "index", "key", "label", "directed", "unnamed: 0"}


class ZeroWeightError(UsageError):
    """The pairs were read well, and only the meaning of their zeros is open."""


def _value(weight: str) -> float | None:
    """None for a weight that is missing or infinite."""
    return float(weight.replace(",", ".")) if is_number(weight) else TRUTHS.get(weight.lower())


def weight_column(
    source: Source, pairs: Sequence[Pair], columns: dict[str, list[str]], choices: Choices
) -> list[str]:
    """Of the named columns beside the pairs, the one whose zeros could mean no edge."""
    links = [tail != head for tail, head in pairs]
    numeric = {
        name: cells
        for name, cells in columns.items()
        if name.lower() not in NOT_WEIGHTS
        and all(is_value(cell) or cell.lower() in TRUTHS for cell in set(cells))
    }
    with_zeros = [
        name for name, cells in numeric.items() if 0 in map(_value, set(compress(cells, links)))
    ]
    if len(with_zeros) > 1 and choices.zero_weight != "edge":
        first, second = (repr(name[:20]) for name in with_zeros[:2])
        raise source.error(
            None,
            f"the columns {first} and {second} both hold zeros, which may mean no edge; keep one "
            "of them, or make every row an edge with --zero-weight edge",
        )
    if with_zeros:
        return numeric[with_zeros[0]]
    return next(iter(numeric.values())) if len(numeric) == 1 else []


def _is_long_matrix(pairs: Sequence[Pair]) -> bool:
    """Whether every two nodes are listed, and each node with itself.

    >>> _is_long_matrix([("a", "a"), ("a", "b"), ("b", "b")])
    True
    """
    n = len(set(chain.from_iterable(pairs)))
    if len(pairs) not in (n * n, n * (n + 1) // 2):
        return False
    return len(set(map(frozenset, pairs))) == n * (n + 1) // 2


def are_edges(
    source: Source, pairs: Sequence[Pair], weights: Sequence[str], choices: Choices
) -> list[bool]:
    """For each pair, whether its weight leaves it an edge. `weights` is empty if there are none."""
    values = {weight: _value(weight) for weight in set(weights)}
    gaps = {weight for weight, value in values.items() if value == 0}
    is_matrix = bool(weights) and _is_long_matrix(pairs)
    if is_matrix:  # whose gaps may also be empty, NaN or infinite
        gaps |= {weight for weight, value in values.items() if value is None}
    doubtful = [k for k, w in enumerate(weights) if w in gaps and pairs[k][0] != pairs[k][1]]
    if not doubtful or choices.zero_weight == "edge":
        return [True] * len(pairs)
    if choices.zero_weight is None:
        if not (is_matrix and set(values.values()) == {0, 1}):
            (tail, head), weight = pairs[doubtful[0]], weights[doubtful[0]]
            cause = (
                f"the weight {weight[:20]!r} between {tail[:20]!r} and {head[:20]!r} "
                f"may mean an edge or no edge; {CHOOSE}"
            )
            raise ZeroWeightError(str(source.error(None, cause)))
        source.note("it lists every pair with a 0 or a 1, so it is a matrix in long form")
    source.note(f"{quantity(len(doubtful), 'pair')} of weight 0 taken for no edge")
    return [weight not in gaps for weight in weights]


def weighted_graph(
    source: Source,
    nodes: Iterable[str],
    pairs: Sequence[Pair],
    weights: Sequence[str],
    choices: Choices,
) -> Graph:
    """The graph of a list of pairs. A node stays even if all of its pairs are no edges."""
    present = are_edges(source, pairs, weights, choices)
    if all(present):
        return listed_graph(source, nodes, pairs, choices.directed)
    names = list(dict.fromkeys(chain(nodes, chain.from_iterable(pairs))))
    kept, directed = list(compress(pairs, present)), choices.directed
    absent = set(pairs) - set(kept)
    if directed is None and any((head, tail) in absent for tail, head in kept):
        place = {name: k for k, name in enumerate(names)}
        if len({place[tail] < place[head] for tail, head in kept if tail != head}) == 1:
            cause = f"only one triangle of the matrix is filled; choose with {FLAGS}"
            raise ZeroWeightError(str(source.error(None, cause)))
        source.note("some pairs are present one way and 0 the other, so the graph is directed")
        directed = True
    return listed_graph(source, names, kept, directed)
