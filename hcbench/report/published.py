"""The papers' figures, from datasets/published/."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import pandas as pd

from hcbench.analysis.summary import CELL
from hcbench.common.resources import resource


@cache
def published(name: str) -> pd.DataFrame:
    """The table datasets/published/NAME.csv. It is cached, so callers must not change it."""
    path = resource("datasets") / "published" / f"{name}.csv"
    return pd.read_csv(path, dtype={"table": str, "instance": str})


@cache
def _by_source() -> dict[Any, list[tuple[Any, pd.DataFrame]]]:
    cells = published("cycles").groupby(CELL)
    return {cell: list(rows.groupby("source", sort=False)) for cell, rows in cells}


def published_beside(cell: Mapping[Any, Any], sizes: set[int]) -> str:
    """What the papers report for a solver on the same kind of graphs, of exactly these sizes."""
    texts = []
    for source, own in _by_source().get(tuple(cell[column] for column in CELL), []):
        parts = own[own["n"].isin(sizes)]
        if set(parts["n"]) != sizes:
            continue
        # A printed total is kept as printed, even where its parts add up to something else.
        if own["n"].isna().any() and sizes == set(own["n"].dropna()):
            parts = own[own["n"].isna()]
        text = f"{parts['successes'].sum()}/{parts['trials'].sum()}"
        if len(parts) == 1 and cell["family"] == "cubic_census":
            text += f" at {parts['mean_evaluations'].iloc[0]:g}"
        texts.append(f"{text} ({source})")
    return "; ".join(texts)
