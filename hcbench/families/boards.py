"""The moves of a piece on a board from which random squares have been removed.

Every move changes the colour of its square, so a cycle needs as many black squares as white ones.
Squares are therefore removed in pairs, one of each colour.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import networkx as nx
import numpy as np

from hcbench.common.errors import UsageError
from hcbench.config.numbers import share
from hcbench.families.draws import drawn_instances, nearest_size
from hcbench.graphs.graph import Graph
from hcbench.problems.task import Instance

Square = tuple[int, int]
Holes = Callable[[nx.Graph, np.random.Generator], list[tuple[Square, Square]]]
STEPS = ((0, 1), (1, 0))
KNIGHTS_MOVES = ((1, -2), (1, 2), (2, -1), (2, 1))
MOST_HOLES = 0.5  # as a share of the board


def board_graph(rows: int, columns: int, moves: Sequence[Square]) -> nx.Graph:
    """The squares (row, column) of a full board, joined by these moves and their reverses."""
    board = nx.empty_graph(itertools.product(range(rows), range(columns)))
    leaps = [((r, c), (r + up, c + across)) for r, c in board for up, across in moves]
    board.add_edges_from([leap for leap in leaps if leap[1] in board])
    return board


def _sides(least_squares: float) -> tuple[int, int]:
    """The rows and columns of a small, nearly square board with an even number of squares."""
    side = math.isqrt(math.floor(least_squares))
    shapes = itertools.combinations_with_replacement(range(side, side + 3), 2)
    fitting = [(r, c) for r, c in shapes if r * c >= least_squares and r * c % 2 == 0]
    return min(fitting, key=math.prod)


def _leaves_dead_end(board: nx.Graph, hole: set[Square]) -> bool:
    """Whether a square beside the hole would keep fewer than two moves."""
    beside = {other for square in hole for other in board[square]} - hole
    return any(len(board[square].keys() - hole) < 2 for square in beside)


def _boards(
    family: str,
    size: int,
    count: int,
    seed: int,
    removed: float,
    moves: Sequence[Square],
    candidates: Holes,
) -> Iterator[Instance]:
    """Removes the pairs of squares that `candidates` offers, until `size` squares are left."""
    nodes = nearest_size(family, size, least=20, step=2)
    if share("removed", removed) > MOST_HOLES:
        raise UsageError(f"removed must be at most {MOST_HOLES}, not {removed}")
    rows, columns = _sides(nodes / (1 - removed))

    def draw(rng: np.random.Generator) -> Graph | None:
        board = board_graph(rows, columns, moves)
        for hole in map(set, candidates(board, rng)):
            if len(board) == nodes:
                break
            if all(square in board for square in hole) and not _leaves_dead_end(board, hole):
                board.remove_nodes_from(hole)
        return Graph.from_networkx(board) if len(board) == nodes else None

    return drawn_instances(family, size, count, seed, draw)


def _shuffled(items: Sequence[Any], rng: np.random.Generator) -> list[Any]:
    return [items[k] for k in rng.permutation(len(items))]


def _dominoes(grid: nx.Graph, rng: np.random.Generator) -> list[tuple[Square, Square]]:
    return _shuffled(sorted(grid.edges), rng)


def _black_and_white(board: nx.Graph, rng: np.random.Generator) -> list[tuple[Square, Square]]:
    black = [square for square in board if sum(square) % 2 == 0]
    white = [square for square in board if sum(square) % 2 == 1]
    return list(zip(_shuffled(black, rng), _shuffled(white, rng), strict=True))


def grid_with_holes(size: int, count: int, seed: int, removed: float = 0.1) -> Iterator[Instance]:
    """A nearly square grid, less random dominoes. Every square keeps two neighbours or more.

    The size is the number of squares that are left, and an odd one is rounded down.

    Args:
        removed: The least share of the board that is removed; at most 0.5.
    """
    return _boards("grid_with_holes", size, count, seed, removed, STEPS, _dominoes)


def leaper(size: int, count: int, seed: int, removed: float = 0.1) -> Iterator[Instance]:
    """Knight's moves on a nearly square board, less random squares. Each keeps two moves or more.

    The size is the number of squares that are left, and an odd one is rounded down.

    Args:
        removed: The least share of the board that is removed; at most 0.5.
    """
    return _boards("leaper", size, count, seed, removed, KNIGHTS_MOVES, _black_and_white)
