"""Runs the real command in a scratch folder, and states independent truths."""

import contextlib
import io
import itertools
import os
import signal
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
from hypothesis import strategies as st

from hcbench import Graph
from hcbench.cli.main import main
from hcbench.common.targets import load

ROOT = Path(__file__).resolve().parents[1]
BARE = ("report=false", "tracking=false")
TINY = ("+sweep=smoke", "families=[cubic_census]", "sizes=[8]")


class Bench:
    def __init__(self, folder):
        self.folder = folder
        self.env = {"XDG_CACHE_HOME": str(folder / "cache")}

    def start(self, *arguments, **popen):
        return subprocess.Popen(
            [sys.executable, "-m", "hcbench", *map(str, arguments)],
            cwd=self.folder,
            env=os.environ | self.env,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            **popen,
        )

    def run(self, *arguments, code=0, **popen):
        process = self.start(*arguments, **popen)
        out, err = process.communicate(timeout=400)
        assert "Traceback" not in err, err
        assert process.returncode == code, out + err
        return subprocess.CompletedProcess(arguments, code, out, err)

    @contextlib.contextmanager
    def entered(self):
        """Works in the folder, and afterwards forgets the modules that came from it."""
        path, handler = sys.path[:], signal.getsignal(signal.SIGTERM)
        try:
            with contextlib.chdir(self.folder):
                yield
        finally:
            sys.path[:] = path
            signal.signal(signal.SIGTERM, handler)
            load.cache_clear()
            for file in self.folder.glob("*.py"):
                # A test may write a file with the name of a real module, which must stay loaded.
                origin = getattr(sys.modules.get(file.stem), "__file__", None)
                if origin and file.resolve() == (self.folder / origin).resolve():
                    del sys.modules[file.stem]

    def call(self, *arguments, code=0):
        """As `run`, but in this process, which saves its start."""
        out, err = io.StringIO(), io.StringIO()
        with self.entered(), contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            returned = main(list(map(str, arguments)))
        assert returned == code, out.getvalue() + err.getvalue()
        return subprocess.CompletedProcess(arguments, code, out.getvalue(), err.getvalue())

    def write(self, name, text):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(textwrap.dedent(text), encoding="utf-8")
        return path

    def trials(self, name="smoke", results="results"):
        path = self.folder / results / name / "trials.csv"
        return pd.read_csv(path, keep_default_na=False, dtype={"solution": str})

    def runs(self, name="smoke", uri=None):
        from mlflow import MlflowClient

        client = MlflowClient(uri or f"sqlite:///{self.folder}/results/mlflow.db")
        return client, client.search_runs([client.get_experiment_by_name(name).experiment_id])


def without_times(trials):
    return trials.drop(columns=[name for name in trials if name.endswith("seconds")])


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.05)


def graph_of(drawn):
    return Graph.from_networkx(nx.convert_node_labels_to_integers(drawn))


@st.composite
def small_graphs(draw, most=6):
    n, directed = draw(st.integers(1, most)), draw(st.booleans())
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    density = draw(st.sampled_from([0.3, 0.45, 0.7]))
    return Graph(n, np.argwhere(rng.random((n, n)) < density), directed)


def cycle_covers(graph):
    """Every permutation that follows arcs, as successor tuples."""
    arcs = set(map(tuple, graph.edges.tolist()))
    arcs |= set() if graph.directed else {(j, i) for i, j in arcs}
    everyone = itertools.permutations(range(graph.n))
    return [p for p in everyone if all((i, j) in arcs for i, j in enumerate(p))]


def brute_force_hamiltonian(graph):
    def is_one_cycle(successors):
        return nx.is_strongly_connected(nx.DiGraph(list(enumerate(successors))))

    enough = graph.n >= (2 if graph.directed else 3)
    return enough and any(map(is_one_cycle, cycle_covers(graph)))
