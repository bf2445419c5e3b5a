"""Whether each solver does better than guessing."""

from enum import StrEnum

import numpy as np

from hcbench.analysis.contest import Contest
from hcbench.analysis.pairs import Duel, by_problem, cost_duels, success_duels
from hcbench.analysis.statistics import CONFIDENCE, holm
from hcbench.plan import UNCOUNTED_KINDS


class Standing(StrEnum):
    """How a solver compares with the chance level."""

    NO_BETTER = "no better"  # ahead of chance neither on success nor on evaluations
    UNCLEAR = "unclear"  # ahead on one of them, but not significantly
    BETTER = "better"


def against_chance(contest: Contest) -> dict[str, Standing]:
    """The standing of each contestant that evaluates and has a chance level on its formulation.

    It is better if it solves more trials, or needs fewer evaluations per cycle, on the problems
    that both ran. Holm's correction is over all of these tests. Evaluations say nothing of a
    solver that reads the graph, so only its successes are tested.
    """
    if not (levels := contest.chance_levels):
        return {}
    rows = contest.standings
    solved, counts = (by_problem(contest.trials, c, contest.entrants) for c in ("success", "nfev"))
    tests: list[Duel] = []
    for name in contest.contestants:
        own_levels = [
            c for c in levels if rows.at[c, "constraints"] == rows.at[name, "constraints"]
        ]
        if own_levels and rows.at[name, "kind"] not in UNCOUNTED_KINDS:
            pair = [name, own_levels[0]]
            tests += success_duels(solved[pair])
            if name not in contest.readers:
                tests += cost_duels(counts[pair], solved[pair])
    tests = [test for test in tests if test.pairs]
    standings = dict.fromkeys((test.first for test in tests), Standing.NO_BETTER)
    for test, p in zip(tests, holm(np.array([test.p for test in tests])), strict=True):
        if test.ahead == test.first and standings[test.first] != Standing.BETTER:
            standings[test.first] = Standing.BETTER if p < 1 - CONFIDENCE else Standing.UNCLEAR
    return standings
