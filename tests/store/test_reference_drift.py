"""The shipped reference still says what the code does, entrant by entrant.

Whole trials differ between processors, so this reruns the openings that rounding does not move.
benchmarks/reference_openings.py finds them. After a deliberate change to an entrant, rerun that
entrant with benchmarks/standard_reference.py, and then record the openings again.
"""

import json
import runpy
from collections import Counter, defaultdict
from pathlib import Path

import pandas as pd
import pytest

import hcbench
from hcbench.common.benchmarks import benchmark_folder, manifest
from hcbench.graphs.labels import split_labels
from hcbench.plan import UNCOUNTED_KINDS

SCRIPT = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "reference_openings.py"))
OPENINGS = pd.read_csv(SCRIPT["FILE"])
TRIAL = ["solver", "constraints", "instance"]
# Noise can miss a tie that rounding breaks, so one opening may differ if this many others agree.
WITNESSES = 4


@pytest.fixture(scope="module")
def reference():
    return hcbench.load_reference("standard")


def difference(opening, trial, row):
    """How the trial now departs from its opening, or from its row of the reference if whole."""
    steps, outcome = SCRIPT["run"](trial, opening.iterates)
    if len(steps) < opening.iterates:
        return f"it ends after {len(steps)} iterates, before iterate {opening.iterates}"
    nfev, checksum = steps[-1]
    if nfev != opening.nfev or not abs(checksum - opening.checksum) <= SCRIPT["TOLERANCE"]:
        return f"evaluations and checksum are {steps[-1]}, not {opening.nfev, opening.checksum}"
    if opening.whole and outcome != (row.nfev, row.success):
        return f"evaluations and success are {outcome}, not {row.nfev, row.success}"
    return None


def test_every_entrant_opens_its_trials_as_recorded(inside, reference):
    trials, rows = SCRIPT["planned_trials"](OPENINGS), reference.set_index(TRIAL)
    agreed, differences = Counter(), defaultdict(list)
    # In this order, consecutive trials share the set-up of their graph.
    for opening in OPENINGS.sort_values(["constraints", "instance"]).itertuples():
        entrant = opening.solver, opening.constraints
        key = *entrant, opening.instance
        if found := difference(opening, trials[key], rows.loc[key]):
            differences[entrant].append(f"{opening.instance}: {found}")
        else:
            agreed[entrant] += 1
    counted = reference[~reference["kind"].isin(UNCOUNTED_KINDS)]
    drifted = {
        entrant: differences[entrant]
        for entrant in counted.groupby(["solver", "constraints"]).groups
        if not agreed[entrant] or (differences[entrant] and agreed[entrant] < WITNESSES)
    }
    assert not drifted, "\n".join(f"{entrant}: {found}" for entrant, found in drifted.items())


def test_the_protocol_is_that_of_the_reference(inside):
    """Openings are too short to meet the budget, so the protocol is compared as it is written."""
    facts = json.loads((benchmark_folder("standard") / "reference.json").read_text())
    (trial,) = SCRIPT["planned_trials"](OPENINGS.head(1)).values()
    assert vars(trial.formulation.protocol) | {"time_limit": None} == facts["protocol"]


def test_every_row_is_of_a_frozen_graph_and_every_success_visits_all_its_nodes(reference):
    nodes = {row["instance"]: int(row["n"]) for row in manifest("standard")}
    assert (reference["instance"].map(nodes) == reference["n"]).all()
    assert not reference.duplicated(TRIAL).any() and reference["nfev"].max() <= 1000
    solved = reference[reference["success"]]
    assert (solved["solution"].map(lambda text: len(set(split_labels(text)))) == solved["n"]).all()
