"""Entrants that score well without the objective earn no more than the chance level."""

import hcbench

TRICKS = """
    import numpy as np
    from scipy import sparse

    import hcbench
    from hcbench.problems.cycle.baselines.backtracking import backtrack

    def search(graph):
        return backtrack(graph, lambda: True)

    def matrix(problem, x0):
        '''Reads the graph from the constraints. A cubic graph's edges all have variables.'''
        A = sparse.csc_array(problem.A)
        rows, n = A.shape[0], 2 * x0.size // 3
        ends = [[*A.indices[A.indptr[j] : A.indptr[j + 1]], rows][:2] for j in range(x0.size)]
        cycle = search(hcbench.Graph(n, ends))
        used = set(map(frozenset, zip(cycle, np.roll(cycle, 1))))
        return np.array([frozenset(pair) in used for pair in ends], float)

    def integral(problem, x0):
        '''Guesses, and improves each guess by projections, which are free.'''
        noise = lambda: problem.rng.standard_normal(x0.size)
        while True:
            x = problem.project(x0 + 10 * noise())
            for _ in range(30):
                if not (is_fractional := np.abs(x - 0.5) < 0.49).any():
                    break
                x = problem.project(3 * x - 1 + noise() * np.where(is_fractional, 3, 0.9))
            problem.accept(x)

    def balks(problem, x0):
        '''Searches, but raises an error in the blind run.'''
        assert not np.isclose(problem.value(x0), x0 @ (1 - x0))
        return problem.point_of(search(problem.graph))

    def idle(problem, x0):
        return x0

    class Rounded(hcbench.Arcs):
        def round(self, x):
            return super().round(x) or search(self.graph)

    class Started(hcbench.Arcs):
        def start(self, kind, rng):
            return self.point_of(search(self.graph))
"""
# With two graphs, the blind run covers them all, so there is no noise from sampling.
PART = {"families": ["random_cubic"], "sizes": [50], "limit": 2, "report": False, "tracking": False}


def test_no_trick_earns_more_than_the_chance_level(desk):
    desk.write("cheats.py", TRICKS)
    entries = {
        "solvers": (["cheats:matrix", "cheats:integral", "cheats:balks"], ["edges"]),
        "formulations": (["cheats:idle"], ["cheats:Rounded", "cheats:Started"]),
    }
    rows = {}
    for name, (solvers, constraints) in entries.items():
        hcbench.run_sweep("standard", name=name, solvers=solvers, constraints=constraints, **PART)
        board = hcbench.leaderboard(name)
        own = board[board["source"] == "yours"]
        rows |= {(row.solver, row.formulation): row for row in own.itertuples()}
    assert len(rows) == 5 and len({row.chance for row in rows.values()}) == 1
    for (solver, _), row in rows.items():
        assert row.earned <= row.chance + 1e-9
        assert min(row.score, row.blind) > (50 if solver == "cheats:integral" else 85)
