"""An object's target changes when what it does changes, and only then."""

import os
import subprocess
import sys
import threading

import pytest

from hcbench.common.errors import UsageError
from hcbench.running import objects
from hcbench.running.code.packing import target_of

CELL = """
import functools
import numpy as np

SCALE, WEIGHTS, WORDS, UNUSED = 2, np.array([1.0, 2.0]), {"a", "b", "c"}, 0

@functools.cache
def helper(k):
    return 1 if k < 1 else SCALE * helper(k - 1)

class Rule:
    shift = 3
    @staticmethod
    def apply(v):
        return v + Rule.shift

def make(bonus):
    def solve(problem, x0, step=4):
        "Takes a step."
        return Rule().apply(helper(step)) + bonus + sum(w for w in WEIGHTS) + len(WORDS)
    return solve

solve = make(5)
"""


def defined(text, file="<cell 1>"):
    cell = {"__name__": "__main__"}
    exec(compile(text, file, "exec"), cell)
    return cell["solve"]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("= 2,", "= 3,"),
        ("2.0]", "2.5]"),
        ('"c"', '"d"'),
        ("k < 1", "k <= 1"),
        ("shift = 3", "shift = 4"),
        ("v + Rule", "v - Rule"),
        ("step=4", "step=5"),
        ("make(5)", "make(6)"),
        ("w for w", "-w for w"),
    ],
)
def test_each_part_that_decides_the_result_changes_the_target(old, new):
    assert CELL.count(old) == 1
    assert target_of(defined(CELL), "s") != target_of(defined(CELL.replace(old, new)), "s")


def test_prose_place_unused_values_and_filled_caches_do_not():
    moved = "# a remark\n" + CELL.replace("Takes a step.", "Steps.").replace("}, 0", "}, 1")
    used = defined(moved, "<cell 9>")
    used(None, None)
    assert target_of(defined(CELL), "s") == target_of(used, "s")


def test_another_process_gives_the_same_target():
    imports = "from hcbench.running.code.packing import target_of"
    script = f"{CELL}\n{imports}\nprint(target_of(solve, 's'))"
    environment = os.environ | {"PYTHONHASHSEED": "7"}
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert printed.strip() == target_of(defined(CELL), "s")


def test_the_pickle_does_the_same_and_keeps_its_file_for_tracebacks():
    copy = objects.unpickle(objects._packed[target_of(defined(CELL), "s")])
    assert copy(None, None) == 2**4 + 3 + 5 + 3 + 3 and copy.__code__.co_filename == "<cell 1>"


@pytest.mark.parametrize("lookup", ["globals().get('SCALE', 1)", "Rule.__subclasses__()"])
def test_a_search_for_what_would_not_travel_is_refused(lookup):
    with pytest.raises(UsageError, match="sent only what the code names"):
        target_of(defined(CELL.replace("len(WORDS)", lookup)), "s")


def test_what_cannot_travel_is_refused_by_name():
    lock = threading.Lock()
    with pytest.raises(UsageError, match=r"locked cannot be sent to a worker.*lock"):
        target_of(lambda problem, x0: lock and x0, "locked")
