"""The trials that ship with a benchmark, and whether a sweep may be compared with them.

A benchmark's folder holds `reference.csv.gz`, with the columns of `trials.csv`, its blind runs
in `reference.blind.csv.gz`, and `reference.json`, which says under which protocol, and where,
each entrant was run.
"""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from hcbench.common.benchmarks import benchmark_folder, versioned_name
from hcbench.common.errors import Unavailable
from hcbench.plan import Plan
from hcbench.problems.protocol import Protocol
from hcbench.store.csv_text import unescape_formula
from hcbench.store.schema import MEASURED, TYPES
from hcbench.store.upgrade import ROW_DEFAULTS

TRIALS_FILE, DESCRIPTION_FILE = "reference.csv.gz", "reference.json"
BLIND_FILE = "reference.blind.csv.gz"
# It begins the column `machine`, so that a user's machine of the same model counts as another.
MARK = "reference: "


class Origin(NamedTuple):
    """Where and when an entrant's trials were run."""

    version: str  # of hcbench
    machine: str
    date: str


@dataclass(frozen=True)
class Reference:
    """A benchmark's shipped trials, the content of its `reference.json`, and its blind runs."""

    trials: pd.DataFrame
    description: dict[str, Any]
    blind: pd.DataFrame

    def origins(self) -> dict[tuple[str, str], Origin]:
        """The origin of each entrant, by solver and formulation. The last run to list it counts."""
        found = {}
        for run in self.description["runs"]:
            used = run["environment"]
            machine = f"{used['cpu']} ({used['system']})"
            for solver, constraints in run["entrants"]:
                found[solver, constraints] = Origin(used["hcbench"], machine, str(run["date"]))
        return found

    def differences(self, plan: Plan) -> list[str]:
        """Each way in which the plan's trials are not comparable with these, as a clause."""
        theirs = vars(Protocol()) | self.description["protocol"]
        ours = dict(vars(plan.protocol))
        theirs["starts"], ours["starts"] = self.description["starts"], plan.starts
        # The time limit is only a safety net, and the leaderboard names those that it cut short.
        del theirs["time_limit"], ours["time_limit"]
        found = list(_unequal(ours, theirs))
        for formulation in plan.formulations:
            name = formulation.name
            if (options := self.description["formulations"].get(name)) is not None:
                found += _unequal(formulation.options, options, prefix=f"constraint_set.{name}.")
        return found


def _unequal(ours: Mapping[str, Any], theirs: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    ours = json.loads(json.dumps(ours))  # as the reference's were stored: tuples become lists
    for key in dict.fromkeys([*theirs, *ours]):
        if (key in ours, ours.get(key)) != (key in theirs, theirs.get(key)):
            here, there = _shown(ours, key), _shown(theirs, key)
            yield f"{prefix}{key} is {here} here and {there} in the reference"


def _shown(values: Mapping[str, Any], key: str) -> str:
    return json.dumps(values[key]).strip('"') if key in values else "unset"


def read_reference(benchmark: str) -> Reference:
    """A benchmark's reference results. Raises `Unavailable` if it has none."""
    folder = benchmark_folder(benchmark)
    for name in (TRIALS_FILE, DESCRIPTION_FILE):
        if not (folder / name).exists():
            raise Unavailable(f"the reference results are missing: there is no {folder / name}")
    description = json.loads((folder / DESCRIPTION_FILE).read_text(encoding="utf-8"))
    trials = _read_trials(folder / TRIALS_FILE)
    blind = (
        _read_trials(folder / BLIND_FILE) if (folder / BLIND_FILE).exists() else trials[:0].copy()
    )
    reference = Reference(trials, description, blind)
    machines = {entrant: origin.machine for entrant, origin in reference.origins().items()}
    for table in (trials, blind):
        entrants = zip(table["solver"], table["constraints"], strict=True)
        table["machine"] = pd.Series([MARK + machines.get(own, "") for own in entrants], dtype=str)
    return reference


def is_reference(trials: pd.DataFrame) -> "pd.Series[bool]":
    """For each row, whether it is one of a benchmark's reference results."""
    return trials["machine"].str.startswith(MARK)


def reference_digest(benchmark: str) -> str:
    """A digest of the files that hold a benchmark's reference results."""
    files = sorted(benchmark_folder(benchmark).glob("reference.*"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def _read_trials(path: Path) -> pd.DataFrame:
    """An empty cell is a missing value in a column of numbers, and empty text in the others."""
    table = pd.read_csv(
        path,
        dtype=defaultdict(lambda: str, TYPES),
        keep_default_na=False,
        na_values={column: [""] for column in TYPES},
    )
    for column in table.columns.difference(list(TYPES)):
        table[column] = table[column].map(unescape_formula).astype(str)
    return table.assign(**{name: ROW_DEFAULTS[name] for name in MEASURED if name not in table})


def load_reference(benchmark: str = "standard") -> pd.DataFrame:
    """Read the trials that ship with a benchmark.

    Their evaluations can be compared with yours, if you kept the benchmark's protocol. Their
    times come from another machine, so reports use them only if yours are calibrated too.
    Nothing is run, written or downloaded.

    Args:
        benchmark: A benchmark's name. `"standard"` is its latest version, and `"standard-v1"`
            is version 1.

    Returns:
        A row for each trial, with the columns and types that `load_trials` gives. Its `attrs`
        hold the `benchmark` with its version, the `protocol`, the `version` of hcbench and the
        `machine` that made the rows, and the `runs`, each with its entrants, date and libraries.

    Raises:
        UsageError: There is no such benchmark. The message gives the choices.

    Example:
        >>> import hcbench
        >>> trials = hcbench.load_reference("standard")
        >>> trials.attrs["benchmark"], trials.attrs["protocol"]["max_evals"]
        ('standard-v1', 1000)
        >>> set(trials.loc[trials["solver"] == "logdet", "kind"])
        {'restarting'}
    """
    reference = read_reference(benchmark)
    origins = reference.origins().values()
    reference.trials.attrs = {
        "benchmark": versioned_name(benchmark),
        "protocol": reference.description["protocol"],
        "version": ", ".join(dict.fromkeys(origin.version for origin in origins)),
        "machine": ", ".join(dict.fromkeys(origin.machine for origin in origins)),
        "runs": reference.description["runs"],
    }
    return reference.trials
