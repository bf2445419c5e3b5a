"""All that hcbench knows of older stores. The rest of the code sees only today's records.

Records are upgraded in memory as they are read, and never on disk. A store that has been run again
or merged holds records of several formats, so each step looks at the record and not at the store's
version, and leaves a record of today as it is.

Format 2 has no loads.jsonl. Its rows lack `loads` and `time_limit`, and its keys cover the time
limit. Format 1, which version 0.1 writes, has only format.json, plan.json, rows.jsonl, runs.jsonl
and hamiltonicity.jsonl. Its records also lack `revision`, `code`, `libraries`, `base` and `grid`,
and its keys lack `+CODE`. Such a store opens as revision 1.
"""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from hcbench.plan import Code, Plan
from hcbench.store.revision import Revision, layout_of

# What a journal's records stand for where they lack a field.
RUN_DEFAULTS = {"revision": 1}
ANSWER_DEFAULTS = {"revision": 1, "code": ""}
ROW_DEFAULTS = {
    "revision": 1,
    "retry": False,
    "read_graph": False,
    "setup_seconds": math.nan,
    "traceback": "",
    "differences": "",
    "total_seconds": math.nan,
    "work_seconds": math.nan,
    "workload_seconds": math.nan,
    # Before format 3 nothing that a trial loaded was recorded, and its key covered the time limit.
    "loads": {},
    "time_limit": math.nan,
}
UNKNOWN_SOURCE = "the source is not known for rows from store format 1"

# The modules that stores name in targets, and that have moved since.
MOVED_MODULES = {
    "hcbench.problems.combinatorial": "hcbench.problems.cycle.baselines.solvers",
}


def present_target(target: str) -> str:
    """Today's form of a stored `module:name`."""
    module, colon, name = target.partition(":")
    return MOVED_MODULES.get(module, module) + colon + name


def upgraded_plan(stored: Mapping[str, Any]) -> Plan:
    """The plan that a store of any format holds as this JSON."""
    formulations = list(map(_formulation, stored["conditions"]))
    solvers = list(map(_solver, stored["solvers"]))
    return Plan.from_json({**stored, "conditions": formulations, "solvers": solvers})


def _formulation(stored: dict[str, Any]) -> dict[str, Any]:
    code = {kind: _code(own) for kind, own in stored.get("code", {}).items()}
    protocol = {"perturbation": 0.01} | stored["protocol"]
    return {"base": "", "grid": {}} | stored | {"code": code, "protocol": protocol}


def _solver(stored: dict[str, Any]) -> dict[str, Any]:
    target, code = present_target(stored["target"]), _code(stored.get("code", {}))
    return {"libraries": {}, "base": "", "grid": {}} | stored | {"target": target, "code": code}


def _code(stored: dict[str, Any]) -> dict[str, Any]:
    """Format 1 has no record of the code, and format 2 leaves out `dependencies` that are empty."""
    return dataclasses.asdict(Code()) | stored


def predates_revisions(files: Path) -> bool:
    """Whether this folder `store/` has a plan but no revisions. That plan is its revision 1."""
    numbered = (file for file in files.glob("revisions/*.json") if file.stem.isdecimal())
    return not any(numbered) and (files / "plan.json").exists()


def first_revision(plan: Plan, runs: Sequence[Mapping[str, Any]]) -> Revision:
    """The revision that stands for all the runs of a store which predates revisions."""
    run: Mapping[str, Any] = runs[-1] if runs else {"started": "", "environment": {}}
    return Revision(1, run["started"], plan.command, run["environment"], [], layout_of(plan))
