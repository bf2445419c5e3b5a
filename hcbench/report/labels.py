"""The user's choice of solvers, families and formulations, and the labels given to them."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from hcbench.common.errors import UsageError, unknown
from hcbench.plan import NATIVE
from hcbench.report.render import formulas

Choice: TypeAlias = Sequence[str] | Mapping[str, str] | None  # names, or names and their labels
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


def solver_labels(solvers: Choice, bases: Mapping[str, str]) -> dict[str, str]:
    """The label of each chosen solver, in order."""
    return labels_of(solvers, bases, "solver")


def refuse_doubles(labels: Sequence[str], noun: str) -> None:
    """Raises an error if a label occurs twice, since two things would then be taken for one."""
    if doubled := [label for label in labels if labels.count(label) > 1]:
        plural = "families" if noun == "family" else f"{noun}s"
        raise UsageError(f"two {plural} would both be called {formulas.as_typed(doubled[0])!r}")


def bases_of(table: pd.DataFrame, column: str) -> dict[str, str]:
    """Maps each name in a column to the name of its grid of options, or else to itself."""
    bases = table.get(f"base_{column}", table[column]).fillna(table[column])
    return dict(zip(table[column], bases, strict=True))


def names_in(table: pd.DataFrame, column: str) -> list[str]:
    """The names that can be chosen from a column. The name of a grid stands for all its points."""
    bases = bases_of(table, column)
    return list(dict.fromkeys([*bases, *bases.values()]))


def solver_names(table: pd.DataFrame) -> list[str]:
    """The solvers, and the grids of solvers' options, that can be chosen from a table."""
    return names_in(table, "solver")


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
