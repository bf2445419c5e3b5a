"""Reads the names and labels that a user types, and marks the formulas in the labels."""

import re
from collections.abc import Collection, Mapping, Sequence

from hcbench.analysis.selection import (
    Choice,
)
from hcbench.common.errors import UsageError, unknown
from hcbench.report.render import formulas

OUTSIDE_BRACKETS = r"(?![^\[]*\])"  # a lookahead: the next square bracket is not a closing one


def parse_choice(
    words: Sequence[str], known: Collection[str], noun: str = "solver"
) -> dict[str, str]:
    """Reads NAME or NAME=LABEL items, as separate words or between commas, into names and labels.

    The name of a grid point holds `=` and commas within brackets, and a label may hold them
    anywhere, so the `known` names decide where a word is cut.
    """

    def name_and_label(word: str) -> tuple[str, str] | None:
        cuts = [len(word), *(sign.start() for sign in re.finditer("=", word))]
        for cut in cuts:
            if (name := word[:cut]) in known:
                return name, word[cut + 1 :] or name
        return None

    pairs = []
    for word in words:
        pieces = re.split("," + OUTSIDE_BRACKETS, word)
        is_list = word not in known and all(map(name_and_label, pieces))
        if name_and_label(word) and not is_list:
            pieces = [word]
        for piece in pieces:
            if (pair := name_and_label(piece)) is None:
                raise unknown(noun, re.split("=" + OUTSIDE_BRACKETS, piece)[0], known)
            pairs.append(pair)
    if len(dict(pairs)) < len(pairs):
        raise UsageError(f"a {noun} is named twice in: {' '.join(words)}")
    return dict(pairs)


def with_math(choice: Choice, math: bool) -> Choice:
    """Marks the formulas in a choice's labels, if `math`. A name without a label stays text."""
    if not (math and isinstance(choice, Mapping)):
        return choice
    return {
        name: label if label == name else formulas.marked(str(label))
        for name, label in choice.items()
    }
