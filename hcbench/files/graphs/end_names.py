"""The names that tables and JSON records give to the two ends of an edge."""

import re
from collections.abc import Sequence

END_NAMES = [
    ("source", "target"),
    ("source", "destination"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("from", "to"),
    ("origin", "destination"),
    ("start", "end"),
    ("tail", "head"),
    ("parent", "child"),
    ("sender", "receiver"),
    ("row", "col"),
    ("von", "nach"),
    ("1", "2"),  # node1, vertex 2, ...
    ("a", "b"),  # node_a, ...
    ("u", "v"),
    ("i", "j"),
]
# Small graphs are often given these for nodes.
USUAL_NODES = {"start", "end", "tail", "head", "1", "2", "a", "b", "u", "v", "i", "j"}
USUAL_NODES |= {"parent", "child", "sender", "receiver"}


def end_role(cell: str) -> str:
    """A column's name without case, punctuation, or words such as `node`.

    >>> end_role("Source_ID"), end_role("node1"), end_role("1")
    ('source', '1', '')
    """
    plain = re.sub(r"[\W_]", "", cell.lower())
    role = re.sub(r"node|vertex|id$", "", plain)
    # A bare 1 or a is a node; only with a word before it does it name a column.
    return "" if role == plain and role in ("1", "2", "a", "b") else role


def end_columns(names: Sequence[str]) -> tuple[str, str] | None:
    """The two names that stand for the ends of an edge, if there are such.

    >>> end_columns(["km", "to_city", "from_city"])
    ('from_city', 'to_city')
    """
    roles = [end_role(name) for name in names[:200]]
    pair = next((pair for pair in END_NAMES if set(pair) <= set(roles)), None)
    if pair:
        return names[roles.index(pair[0])], names[roles.index(pair[1])]
    # As in from_city and to_city.
    by_words = {tuple(re.split(r"[ _.]", name.lower())): name for name in names[:200]}
    for first, second in END_NAMES:
        if first in USUAL_NODES:
            continue
        for words, name in by_words.items():
            other = tuple(second if word == first else word for word in words)
            if other != words and other in by_words:
                return name, by_words[other]
    return None
