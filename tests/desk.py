"""Sweeps and commands in this process, with no workers to start: for tests of what is kept."""

import pickle

from hydra.core.config_store import ConfigStore

import hcbench
from hcbench.cli.main import main
from hcbench.config.compose import _compose
from hcbench.running.progress import Progress
from hcbench.store.store import open_store
from support import Bench

# `waste` adds just so many evaluations to a trial, and `idle` finds no cycle.
SOLVERS = """
    import hcsolvers

    def solve(problem, x0, waste=0):
        for k in range(waste):
            problem.value(x0 * (1 - 1e-6 * (k + 1)))
        return hcsolvers.npasa(problem, x0)

    def idle(problem, x0):
        return x0
"""
composed = {}


def compose_once(overrides, folders):
    """Hydra takes half of a tiny sweep's time, and most tests ask it for the same config."""
    if folders:  # whose files a test may edit
        return _compose(overrides, folders)
    key = (*overrides, str(ConfigStore.instance().repo["catalog.yaml"].node))
    if key not in composed:
        composed[key] = pickle.dumps(_compose(overrides, folders))
    return pickle.loads(composed[key])


class NoWorkers:
    def __init__(self, *_):
        pass

    def map(self, jobs):
        return (job.run(Progress()) for job in jobs)

    def close(self):
        pass


class Desk(Bench):
    def __init__(self, folder, monkeypatch, capsys):
        super().__init__(folder)
        self.results, self._capsys = folder / "results", capsys
        monkeypatch.setattr("hcbench.config.compose._compose", compose_once)
        monkeypatch.setattr("hcbench.running.sweep.LocalExecutor", NoWorkers)
        self.write("mine.py", SOLVERS)

    def edit(self, old, new, name="mine.py"):
        text = (self.folder / name).read_text()
        assert old in text
        self.write(name, text.replace(old, new))

    def sweep(self, *solvers, **keys):
        """On the five cubic graphs with 8 nodes, by default. Returns what it said."""
        tiny = {"solvers": list(solvers), "families": ["cubic_census"], "sizes": [8]}
        bare = {"report": False, "tracking": False}
        self.table = hcbench.run_sweep("smoke", **tiny | bare | keys)
        return self._capsys.readouterr().err

    def run(self, *arguments, code=0):
        """Returns all that the command printed."""
        ended = main(list(map(str, arguments)))
        printed = "".join(self._capsys.readouterr())
        assert ended == code, printed
        return printed

    def store(self, name="smoke"):
        return open_store(name, self.results)
