"""Finds conf/ and datasets/: inside the package when installed, beside it in a checkout."""

import csv
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]


def resource(folder: str) -> Path:
    """The path of a shipped folder: `conf` or `datasets`."""
    installed = PACKAGE / folder
    return installed if installed.is_dir() else PACKAGE.parent / folder


@cache
def dataset(name: str) -> list[dict[str, str]]:
    """The rows of a CSV file in datasets/."""
    with (resource("datasets") / f"{name}.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def published_values(problem: str, column: str) -> dict[str, float]:
    """A column of Ng's or Wen and Yin's tables, by instance. `best` is the best value in them."""
    rows = (row for row in dataset("published/values") if row["problem"] == problem)
    return {row["instance"]: float(row["value"]) for row in rows if row["column"] == column}
