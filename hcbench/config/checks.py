"""Checks of lists, names and folders that other commands share with a sweep, without pydantic."""

import os
from pathlib import Path
from typing import Any

from hcbench.common.errors import UsageError


def listed(key: str, value: Any) -> list[Any]:
    """Returns a key's value as a list without repeats. A single value stands for a list of one."""
    values = value if isinstance(value, list) else [value]
    if not values or any(isinstance(item, list | dict | None) for item in values):
        raise UsageError(f"{key} must be a list of one or more values, as in {key}=[a,b]")
    return list(dict.fromkeys(values))


def sweep_name(value: Any) -> str:
    """Returns the value as a sweep's name, if it can name a folder beside the other results."""
    name = str(value)
    if (
        not name.strip()
        or name.startswith((".", "mlflow"))
        or name == "paper"
        or set(name) & set("/\\\0")
    ):
        raise UsageError(
            f"name {name!r} cannot name a results folder: it may not be empty, "
            "hold a slash, start with a dot or 'mlflow', or be 'paper'"
        )
    return name


def data_folder(value: Any) -> Path | None:
    """Returns the folder of public data: the one given, or else HCBENCH_DATA_DIR, or None."""
    value = value or os.environ.get("HCBENCH_DATA_DIR")
    if not value:
        return None
    folder = Path(str(value)).expanduser()
    if not folder.is_dir():
        raise UsageError(f"the data folder {value} does not exist")
    return folder.resolve()
