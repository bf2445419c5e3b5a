"""The trials on which formulations can be compared: the same solvers on the same graphs."""

import pandas as pd

from hcbench.analysis.contest import Contest
from hcbench.analysis.pairs import by_problem
from hcbench.analysis.summary import CHANCE, PROBLEM
from hcbench.plan import UNCOUNTED_KINDS


def evaluating_trials(contest: Contest) -> pd.DataFrame:
    """The trials of solvers that evaluate.

    Any other solver does the same under every formulation.
    """
    trials = contest.trials
    is_posed = trials["constraints"].isin(contest.formulations)
    return trials[is_posed & ~trials["kind"].isin(UNCOUNTED_KINDS)]


def chance_solvers_of(contest: Contest) -> list[str]:
    """The solvers that only guess."""
    return list(contest.trials.loc[contest.trials["kind"] == CHANCE, "solver"].unique())


def without_chance(contest: Contest, solved: pd.DataFrame) -> pd.DataFrame:
    """The rows of `solved_by_formulation` that are not the chance level's."""
    return solved[~solved.index.isin(chance_solvers_of(contest), level="solver")]


def solved_by_formulation(contest: Contest) -> pd.DataFrame:
    """Trials by formulations, for the trials that ran under all of them."""
    trials = evaluating_trials(contest)
    trials = trials.assign(entrant=trials["constraints"])
    return by_problem(trials, "success", contest.formulations, [*PROBLEM, "solver"]).dropna()
