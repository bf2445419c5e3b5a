"""The user's choice of solvers, families and formulations, and the labels given to them."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from hcbench.common.errors import UsageError, unknown
from hcbench.plan import NATIVE

Choice: TypeAlias = Sequence[str] | Mapping[str, str] | None  # names, or names and their labels
# A label's formulas lie between two of Unicode's noncharacters. The third keeps each in one word.
OPEN, CLOSE, SPACE = "\ufdd0", "\ufdd1", "\ufdd2"
AS_TYPED = str.maketrans({OPEN: "$", CLOSE: "$", SPACE: " "})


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
    """Raises an error if a label occurs twice, since two things would then be taken for one."""
    if doubled := [label for label in labels if labels.count(label) > 1]:
        plural = "families" if noun == "family" else f"{noun}s"
        raise UsageError(f"two {plural} would both be called {doubled[0].translate(AS_TYPED)!r}")


def bases_of(table: pd.DataFrame, column: str) -> dict[str, str]:
    """Maps each name in a column to the name of its grid of options, or else to itself."""
    bases = table.get(f"base_{column}", table[column]).fillna(table[column])
    return dict(zip(table[column], bases, strict=True))


def names_in(table: pd.DataFrame, column: str) -> list[str]:
    """The names that can be chosen from a column. The name of a grid stands for all its points."""
    bases = bases_of(table, column)
    return list(dict.fromkeys([*bases, *bases.values()]))


def chosen_rows(table: pd.DataFrame, column: str, labels: Mapping[str, str]) -> pd.DataFrame:
    """The rows whose `column` is a key of `labels`, in that order.

    The column gets the labels, and `stored_COLUMN` keeps the names.
    """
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


def listed(names: Sequence[str], most: int = 3) -> str:
    """Joins names as in "a, b and c". A list of more than `most` names is cut short."""
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
