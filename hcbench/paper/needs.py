"""The public data and the extra that each item needs, and which of them this machine lacks."""

import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from hcbench.common.errors import Unavailable
from hcbench.families.public_data import files_of, public_file
from hcbench.problems.cutest import s2mpj_folder

CUTEST = "cutest"
# The items that need the CUTEst extra, and each public data set.
NEEDED_BY = {
    CUTEST: [
        *(f"henderson-figure-5.{k}" for k in range(3, 8)),
        *(f"henderson-table-a.{k}" for k in range(1, 6)),
        "hager-figure-1",
    ],
    "haythorpe": [
        "henderson-table-5.3",
        "henderson-centres",
        "henderson-figure-5.2",
        "hager-table-2",
    ],
    "bqp": [*(f"ng-table-6.{k}" for k in (2, 3, 4, 5, 6, 8, 9)), "ng-figure-6.1", "ng-figure-6.2"],
    "qaplib": [
        "ng-table-6.12",
        "ng-table-6.13",
        "wen-yin-table-5.11",
        "wen-yin-table-5.12",
        "wen-yin-section-5.8",
    ],
    "gset": ["wen-yin-table-5.5"],
    "spd": ["wen-yin-table-5.9"],
}


class Lack(NamedTuple):
    """Something that is missing, and the chosen items that need it."""

    what: str
    command: str  # that supplies it
    items: list[str]
    is_total: bool = True  # if only part of a data set is missing, an item may not need that part


def _lack_of_cutest(items: list[str]) -> Lack | None:
    try:
        s2mpj_folder()
    except Unavailable:
        return Lack("the cutest extra", "pip install '.[cutest]'", items)
    return None


def _lack_of_data(name: str, items: list[str], data_dir: Path | None) -> Lack | None:
    files, absent = files_of(name), 0
    for file in files:
        try:
            public_file(name, file, data_dir)
        except Unavailable:
            absent += 1
    if not absent:
        return None
    elsewhere = ["--data-dir", str(data_dir)] if data_dir else []
    command = shlex.join(["hcbench", "data", "fetch", name, *elsewhere])
    if absent == len(files):
        return Lack(f"the data set {name}", command, items)
    return Lack(f"{absent} of the {len(files)} files of {name}", command, items, is_total=False)


def find_lacks(chosen: Sequence[str], data_dir: Path | None) -> list[Lack]:
    """Returns what this machine lacks for the items of these names. It runs nothing."""
    lacks = []
    for need, users in NEEDED_BY.items():
        if items := [name for name in chosen if name in users]:
            is_extra = need == CUTEST
            lacks.append(
                _lack_of_cutest(items) if is_extra else _lack_of_data(need, items, data_dir)
            )
    return [lack for lack in lacks if lack]


def advice(lacks: Sequence[Lack]) -> str:
    """Says what is missing and for which items, and lists the commands that supply it."""
    lines = ["This machine lacks:"]
    for lack in lacks:
        fate = "will not be run" if lack.is_total else "may not be run"
        lines.append(f"  {lack.what}, so these {fate}: {', '.join(lack.items)}")
    lines.append("To supply what is missing, run these commands in the clone:")
    return "\n".join([*lines, *(f"  {lack.command}" for lack in lacks)])
