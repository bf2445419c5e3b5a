"""The short cut for long lists of numbers, against the general readers."""

import math

import numpy as np

from hcbench.common.errors import UsageError
from hcbench.files.graphs import reading
from hcbench.files.graphs.build import Choices
from hcbench.files.graphs.tables import plain_pairs
from hcbench.files.source import Source


def outcome(text, choices):
    try:
        (read,) = reading.read_source(Source("g.txt", text.encode()), choices)
    except UsageError as error:
        return str(error)
    return str(read), read.graph.to_json()


def random_list(rng):
    """Often with a first or a last row that could be something other than an edge."""
    nodes, count, least = rng.integers(3, 12), rng.integers(8, 60), rng.integers(2)
    rows = rng.integers(least, least + nodes, (count, 2)).tolist()
    if rng.random() < 0.2:
        rows += [row[::-1] for row in rows]
    tops = [[nodes, len(rows)], [len(rows), nodes], [nodes, len(rows) // 2], [nodes, nodes + 3]]
    tops += [[0, 1], ["source", "target"], ["01", 2], rows[0], rows[1], rows[2]]
    rows = [tops[rng.integers(len(tops))], *rows, *[[0, 0]] * (rng.random() < 0.2)]
    mark, ending = rng.choice([" ", ",", "\t"]), rng.choice(["\n", "\r\n"])
    return ending.join(f"{tail}{mark}{head}" for tail, head in rows) + rng.choice([ending, ""])


def test_it_gives_the_same_graphs_notes_and_refusals(monkeypatch):
    rng, taken = np.random.default_rng(0), 0
    for _ in range(300):
        text, choices = random_list(rng), Choices(None, [None, True, False][rng.integers(3)])
        monkeypatch.setattr(plain_pairs, "LEAST_BYTES", math.inf)
        expected = outcome(text, choices)
        monkeypatch.setattr(plain_pairs, "LEAST_BYTES", 0)
        assert outcome(text, choices) == expected, text
        taken += plain_pairs.read_plain_pairs(Source("g.txt", text.encode()), choices) is not None
    assert 50 < taken < 250


def test_a_long_list_is_never_split_into_lines():
    pairs = np.argwhere(np.triu(np.ones((200, 200)), 1))
    source = Source("g.txt", "".join(f"{tail} {head}\n" for tail, head in pairs).encode())
    (read,) = reading.read_source(source, Choices())
    assert np.array_equal(read.graph.edges, pairs) and "lines" not in vars(source)
