"""QAPLIB's .dat and .sln files. They are streams of numbers, in which line breaks mean nothing."""

import numpy as np

from hcbench.files.cells import Row, usual_width
from hcbench.files.instances.rows import number_rows, real
from hcbench.files.source import Source
from hcbench.problems.assignment import assignment_cost
from hcsolvers.core.arrays import Array


def _numbers(source: Source, rows: list[Row]) -> list[float]:
    return [real(source, number, word) for number, cells in rows for word in cells]


def read_qap(source: Source) -> tuple[Array, Array]:
    """The two n × n matrices of a .dat file, which follow the number n."""
    rows = number_rows(source)
    n = source.node_count(rows[0].number, source.integer(rows[0].number, rows[0].cells[0]))
    numbers = _numbers(source, rows)[1:]
    if len(rows[0].cells) == 2 and len(numbers) == 2 * n * n + 1:
        numbers.pop(0)  # some copies put the optimum beside the size
    by_rows = len(rows) > 1 and usual_width(rows[1:]) == n
    odd = [row for row in rows[1:] if len(row.cells) != n] if by_rows else []
    if odd and (len(numbers) != 2 * n * n or len(rows) == 2 * n + 1):
        raise source.error(odd[0].number, f"the row has {len(odd[0].cells)} numbers, not {n}")
    if len(numbers) != 2 * n * n:
        raise source.error(
            rows[-1].number,
            f"two {n} × {n} matrices take {2 * n * n} numbers, but the file has {len(numbers)}",
        )
    first, second = np.reshape(numbers, (2, n, n))
    return first, second


def read_best(source: Source, a: Array, b: Array) -> float:
    """The best known cost. It says so if the file's permutation does not reach what it states."""
    rows = number_rows(source)
    numbers, n = _numbers(source, rows), len(a)
    order = np.array(numbers[2:], dtype=int)
    order -= order.min(initial=1)  # a few count from 0
    if numbers[0] != n or sorted(order) != list(range(n)):
        raise source.error(rows[-1].number, f"expected {n}, a cost, and a permutation of 1..{n}")
    # Several published files give the inverse permutation.
    costs = [assignment_cost(a, b, order), assignment_cost(a, b, np.argsort(order))]
    if not np.isclose(costs, numbers[1], rtol=1e-12, atol=0).any():
        source.note(
            f"it states a cost of {numbers[1]:.12g}, but its solution costs {min(costs):.12g}; "
            "gaps are measured from the lower"
        )
    return min(numbers[1], *costs)
