"""The sweeps on graphs that Henderson's tables and Hager and Tarzanagh's share."""

import pandas as pd

from hcbench.paper.cycle_tables import census_sizes, published_starts
from hcbench.paper.lab import Lab

TO_CONVERGENCE = "objective=minor stop=converged max_iterations=1000"
BOTH = "solvers=[arcopt,ipopt]"
HIS_STARTS = 20  # on each of Haythorpe's graphs
SAMPLED_STARTS = 200  # with random ones after his; Ipopt seldom succeeds, and its costs vary widely
# Three of the four centres that Henderson stored, which a convex solver computed, are about 2e-6
# from the exact centre. This perturbation moves our starts by a similar distance.
NEAR_CENTRE = "start=perturbed perturbation=1e-5"
HIS_PROBLEM = "hcbench.paper.henderson_problem:HendersonArcs"


def on_census(lab: Lab, name: str, protocol: str, start: str = NEAR_CENTRE) -> pd.DataFrame:
    """Runs `protocol`, a string of overrides, on the census of small cubic graphs."""
    graphs = "families=[cubic_census] constraints=[doubly_stochastic]"
    return lab.trials(name, [graphs, start, protocol, census_sizes(lab)])


def on_haythorpe(lab: Lab, name: str, protocol: str) -> pd.DataFrame:
    """Runs `protocol` on Haythorpe's graphs. With `start=null`, the starts are Henderson's 20."""
    graphs = "families=[haythorpe] constraints=[doubly_stochastic] start=null"
    return lab.trials(name, [graphs, protocol, published_starts(lab)])


def henderson_census(lab: Lab) -> pd.DataFrame:
    """Returns the trials for Henderson's Table 5.2: ARCOPT and Ipopt from the exact centre."""
    return on_census(lab, "henderson-census", f"{BOTH} {TO_CONVERGENCE}", "start=centre")


def ipopt_near_centre(lab: Lab) -> pd.DataFrame:
    """Returns Ipopt's trials on the census from a slightly perturbed centre."""
    return on_census(lab, "ipopt-near-centre", f"solvers=[ipopt] {TO_CONVERGENCE}")


def _on_his_problem(lab: Lab, name: str, overrides: str) -> pd.DataFrame:
    """Runs on Haythorpe's graphs as Henderson's program posed them."""
    posed = (
        "families=[haythorpe] constraints=[henderson] stop=converged max_iterations=1000 "
        f"constraint_set.henderson.target={HIS_PROBLEM} solver.ipopt.tolerance=1e-8"
    )
    return lab.trials(name, [posed, overrides]).assign(constraints="doubly_stochastic")


def henderson_haythorpe(lab: Lab) -> pd.DataFrame:
    """Returns the trials for Henderson's Table 5.3: from his starts, and then from random ones."""
    starts = lab.pick(3, SAMPLED_STARTS, SAMPLED_STARTS)
    return _on_his_problem(lab, "henderson-haythorpe", f"{BOTH} start=null starts={starts}")


def henderson_centres(lab: Lab) -> pd.DataFrame:
    """Returns the trials for Henderson's §5.2.2, from centres with errors like those of his."""
    starts = lab.pick("starts=1", "starts=8", "starts=8")
    return _on_his_problem(lab, "henderson-centres", f"{BOTH} {NEAR_CENTRE} {starts}")


def ipopt_at_full_rank(lab: Lab) -> pd.DataFrame:
    """Returns Ipopt's trials from Henderson's starts, with his dependent constraint removed."""
    control = "solvers=[ipopt] start=null constraint_set.henderson.dependent_row=false"
    return _on_his_problem(lab, "henderson-full-rank", f"{control} {published_starts(lab)}")
