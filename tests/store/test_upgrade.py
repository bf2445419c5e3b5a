"""The names that older stores hold still lead to code."""

import base64
import json
import shutil

import pytest

import hcbench
from hcbench.running.objects import Packed, unpickle
from support import ROOT


def test_a_solver_of_format_1_whose_module_has_moved_replays_without_trust(desk):
    folder = shutil.copytree(ROOT / "tests/data/format1", desk.results / "old")
    file = folder / "store/plan.json"
    plan = json.loads(file.read_text())
    moved = {"target": "hcbench.problems.combinatorial:backtracking", "options": {}}
    plan["solvers"][0] |= moved | {"name": "backtracking", "kind": "combinatorial"}
    file.write_text(json.dumps(plan))
    assert hcbench.replay("old", "g#1", "backtracking").row["status"] == "found"
    assert json.loads(file.read_text()) == plan


@pytest.mark.parametrize(
    ("module", "name"),
    [("hcbench.running.code.packing", "_cached"), ("hcbench.problems.own", "Definition")],
)
def test_what_the_pickles_of_format_2_name_still_loads(module, name):
    pickled = base64.b64encode(f"c{module}\n{name}\n.".encode()).decode()  # just that global
    assert callable(unpickle(Packed(name, pickled, imports="", source="", files={})))
