"""The user's choice of solvers, families and formulations, and the labels given to them."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from hcbench.common.errors import UsageError, unknown
from hcbench.report.render import formulas
from hcbench.store.plan import NATIVE

Choice: TypeAlias = Sequence[str] | Mapping[str, str] | None  # names, or names and their labels


def parse_choice(
    words: Sequence[str], known: Collection[str], noun: str = "solver"
) -> dict[str, str]:
    """From NAME or NAME=LABEL, as words or between commas. Names may hold `=` and commas too."""

    def split(word: str) -> tuple[str, str] | None:
        cuts = [len(word), *(sign.start() for sign in re.finditer("=", word))]
        cut = next((cut for cut in cuts if word[:cut] in known), None)
        return None if cut is None else (word[:cut], word[cut + 1 :] or word[:cut])

    pairs = []
    for word in words:
        pieces = re.split(r",(?![^\[]*\])", word)
        if split(word) and (word in known or not all(map(split, pieces))):
            pieces = [word]
        for piece in pieces:
            if (pair := split(piece)) is None:
                raise unknown(noun, re.split(r"=(?![^\[]*\])", piece)[0], known)
            pairs.append(pair)
    if len(dict(pairs)) < len(pairs):
        raise UsageError(f"a {noun} is named twice in: {' '.join(words)}")
    return dict(pairs)


def with_math(choice: Choice, math: bool) -> Choice:
    """If `math`, with the formulas in its labels marked. A name without a label stays text."""
    if not (math and isinstance(choice, Mapping)):
        return choice
    return {
        name: label if label == name else formulas.marked(str(label))
        for name, label in choice.items()
    }


def labels_of(choice: Choice, bases: Mapping[str, str], noun: str = "solver") -> dict[str, str]:
    """The label of each chosen name, in order. `bases` maps every name to that of its grid."""
    if choice is None:
        return {name: name for name in bases}
    names = [choice] if isinstance(choice, str) else choice
    labels: dict[str, str] = {}
    for name in names:
        label = str(choice[name]) if isinstance(choice, Mapping) else name
        points = [name] if name in bases else [p for p, base in bases.items() if base == name]
        if not points:
            raise unknown(noun, name, {*bases, *bases.values()})
        labels |= {point: label + point.removeprefix(name) for point in points}
    if not labels:
        raise UsageError(f"choose at least one {noun}")
    refuse_doubles(list(labels.values()), noun)
    return labels


def refuse_doubles(labels: Sequence[str], noun: str) -> None:
    """Two things with one label would be taken for one."""
    if doubled := [label for label in labels if labels.count(label) > 1]:
        plural = "families" if noun == "family" else f"{noun}s"
        raise UsageError(f"two {plural} would both be called {formulas.as_typed(doubled[0])!r}")


def bases_of(table: pd.DataFrame, column: str) -> dict[str, str]:
    """For each name in a column of trials, that of its grid of options, or else its own."""
    bases = table.get(f"base_{column}", table[column]).fillna(table[column])
    return dict(zip(table[column], bases, strict=True))


def names_in(table: pd.DataFrame, column: str) -> list[str]:
    """Those that can be chosen. The name of a grid of options stands for all its points."""
    bases = bases_of(table, column)
    return list(dict.fromkeys([*bases, *bases.values()]))


def chosen_rows(table: pd.DataFrame, column: str, labels: Mapping[str, str]) -> pd.DataFrame:
    """In the order of `labels`. The column gets the labels, and `stored_COLUMN` the names."""
    table = table[table[column].isin(list(labels))]
    places = table[column].map({name: k for k, name in enumerate(labels)})
    table = table.iloc[np.argsort(places, kind="stable")]
    return table.assign(**{f"stored_{column}": table[column], column: table[column].map(labels)})


def stored(table: pd.DataFrame, column: str) -> "pd.Series[str]":
    """The names that a column had before it was given labels."""
    return table.get(f"stored_{column}", table[column])


def relabelled(table: pd.DataFrame, families: Choice, formulations: Choice) -> pd.DataFrame:
    """The trials of the chosen families and formulations, under their labels."""
    family_labels = labels_of(families, bases_of(table, "family"), "family")
    if formulations is not None:
        labels = labels_of(formulations, bases_of(table, "constraints"), "formulation")
        if any((name == NATIVE) != (label == NATIVE) for name, label in labels.items()):
            raise UsageError(f"{NATIVE!r} marks problems with no formulation, and is no label")
        table = chosen_rows(table, "constraints", labels | {NATIVE: NATIVE})
    if families is not None:
        table = chosen_rows(table, "family", family_labels)
    return table
