"""A benchmark of the seven cubic graphs with 6 and 8 nodes, with real reference results."""

import gzip
import json
from functools import cache

import pandas as pd

import hcbench
from hcbench.common import benchmarks, machine
from hcbench.config.compose import compose_settings
from hcbench.families.frozen import edge_digest
from hcbench.graphs.graph import Graph
from hcbench.running.planning import make_plan
from hcbench.store.csv_text import to_csv
from hcbench.store.reference import BLIND_FILE
from hcbench.store.table import read_table

KEYS = {"benchmark": "toy-v1", "max_evals": 50, "start": "perturbed", "sizes": [6, 8]}
KEYS |= {"name": "smoke", "families": ["cubic_census"], "report": False, "tracking": False}
SOLVERS = ("npasa", "logdet", "sampling", "backtracking")
_made = {}  # the sweep behind the reference, which all tests share


def sweep(*solvers, **keys):
    return hcbench.run_sweep(solvers=list(solvers), **KEYS | keys)


def install(desk, monkeypatch):
    """Makes `toy-v1` a benchmark, in the desk's folder. Returns its reference trials."""
    folder = desk.folder / "toy"
    folder.mkdir()
    monkeypatch.setitem(benchmarks.FOLDERS, "toy-v1", str(folder))
    _freeze(folder)
    if not _made:
        trials, store = sweep(*SOLVERS, name="made"), desk.store("made")
        blind = read_table(store, store.plan(), blind=True)[0]
        _made.update(trials=trials, blind=blind, plan=store.plan())
    _write_reference(folder, **_made)
    return _made["trials"]


@cache
def _cases():
    overrides = ["families=[cubic_census]", "sizes=[6,8]", "solvers=[npasa]"]
    return make_plan(compose_settings(overrides), "").cases


def _freeze(folder):
    rows, lines = [], []
    for case in _cases():
        name, graph = case.instance.name, Graph.from_json(case.instance.data["graph"])
        rows.append([case.family, name, graph.n, graph.n, "false", edge_digest(graph)])
        lines.append(" ".join([name, *(f"{tail}-{head}" for tail, head in graph.edges)]))
    columns = ["family", "instance", "size", "n", "directed", "sha256"]
    pd.DataFrame(rows, columns=columns).to_csv(folder / "manifest.csv", index=False)
    (folder / "cubic_census.txt").write_text("\n".join(lines))


def _write_reference(folder, trials, blind, plan):
    (folder / BLIND_FILE).write_bytes(gzip.compress(to_csv(blind).encode()))
    (folder / "reference.csv.gz").write_bytes(gzip.compress(to_csv(trials).encode()))
    run = {
        "entrants": trials[["solver", "constraints"]].drop_duplicates().to_numpy().tolist(),
        "date": "2001-02-03",
        "environment": machine.environment() | {"cpu": "Abacus 9", "hcbench": "0.0.7"},
    }
    description = {
        "protocol": vars(plan.protocol),
        "starts": 1,
        "formulations": plan.config["constraint_set"],
        "runs": [run],
    }
    (folder / "reference.json").write_text(json.dumps(description))
