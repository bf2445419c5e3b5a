"""The sweeps on graphs that Henderson's tables and Hager and Tarzanagh's share."""

import pandas as pd

from hcbench.paper.cycle_tables import census_sizes, published_starts
from hcbench.paper.lab import Lab

TO_CONVERGENCE = "objective=minor stop=converged max_iterations=1000"
PROTOCOL = f"solvers=[arcopt,ipopt] {TO_CONVERGENCE}"
# Three of the four centres that Henderson stored, which a convex solver computed, are about 2e-6
# from the exact centre. This perturbation moves our starts by a similar distance.
NEAR_CENTRE = "start=perturbed perturbation=1e-5"
HIS_PROBLEM = "hcbench.paper.henderson_problem:HendersonArcs"


def on_census(lab: Lab, name: str, protocol: str, start: str = NEAR_CENTRE) -> pd.DataFrame:
    """Runs `protocol`, a string of overrides, on the census of small cubic graphs."""
    graphs = "families=[cubic_census] constraints=[doubly_stochastic]"
    return lab.trials(name, [graphs, start, protocol, census_sizes(lab)])


def on_haythorpe(
    lab: Lab, name: str, protocol: str, constraints: str = "doubly_stochastic"
) -> pd.DataFrame:
    """Runs `protocol` on Haythorpe's graphs. With `start=null`, the starts are Henderson's 20."""
    graphs = f"families=[haythorpe] constraints=[{constraints}] start=null"
    return lab.trials(name, [graphs, protocol, published_starts(lab)])


def henderson_census(lab: Lab) -> pd.DataFrame:
    """Returns the trials for Henderson's Table 5.2: ARCOPT and Ipopt from the exact centre."""
    return on_census(lab, "henderson-census", PROTOCOL, "start=centre")


def ipopt_near_centre(lab: Lab) -> pd.DataFrame:
    """Returns Ipopt's trials on the census from a slightly perturbed centre."""
    return on_census(lab, "ipopt-near-centre", f"solvers=[ipopt] {TO_CONVERGENCE}")


def henderson_haythorpe(lab: Lab) -> pd.DataFrame:
    """Returns the trials for Henderson's Table 5.3: ARCOPT and Ipopt on Haythorpe's graphs."""
    return on_haythorpe(lab, "henderson-haythorpe", PROTOCOL)


def ipopt_on_his_problem(lab: Lab, dependent_row: bool) -> pd.DataFrame:
    """Ipopt at its default tolerance, on Haythorpe's graphs as his program posed them."""
    name = "henderson-dependent-row" if dependent_row else "henderson-full-rank"
    protocol = (
        f"solvers=[ipopt] solver.ipopt.tolerance=1e-8 stop=converged max_iterations=1000 "
        f"constraint_set.henderson.target={HIS_PROBLEM} "
        f"constraint_set.henderson.dependent_row={str(dependent_row).lower()}"
    )
    return on_haythorpe(lab, name, protocol, "henderson").assign(constraints="doubly_stochastic")
