"""The course report's Table 1, and the list of all its items."""

from dataclasses import replace
from functools import partial

import pandas as pd

from hcbench.paper import course_examples
from hcbench.paper.course_figures import figure_3, figure_4, recovered_figure
from hcbench.paper.course_problem import EPSILON
from hcbench.paper.cycle_tables import compared, control_table, cycle_table
from hcbench.paper.lab import Lab
from hcbench.paper.verdicts import Cause, Finding, Item
from hcbench.report.render.page import Table

SOURCE = "Course report"
ITS_PROBLEM = "hcbench.paper.course_problem:ReportArcs"
GRAPHS, CONTROL_GRAPHS = 100, 20  # in each cell; the report has 20


def _constraints(lab: Lab, name: str, count: int, changes: str = "") -> pd.DataFrame:
    """Runs the first two rows of Table 1 from the centre, unless `changes` says otherwise."""
    usual = f"objective=det constraints=[stochastic,doubly_stochastic] start=centre count={count}"
    settings = dict(word.split("=") for word in f"{usual} {changes}".split())
    words = [f"{key}={value}" for key, value in settings.items()]
    return lab.trials(name, ["+sweep=constraints", *words])


def _from_its_starts(lab: Lab) -> pd.DataFrame:
    """Runs Table 1. Its third row has the start of its first, and so shares its runs."""
    trials = _constraints(lab, "report", lab.pick(5, GRAPHS, GRAPHS))
    third = trials.query("constraints == 'stochastic'").assign(constraints="stochastic_centered")
    return pd.concat([trials, third], ignore_index=True)


def _table_1(lab: Lab) -> Finding:
    trials = _from_its_starts(lab)
    lab.covers(0, 60)
    remark = (
        "The report does not give its random graphs, of which it has 20 in each cell. We drew "
        f"{len(trials[['family', 'instance']].drop_duplicates())} of the same three kinds, not "
        "counting any that has no Hamiltonian cycle, and test its counts against our success "
        "rates. The report starts cubic graphs with a weight of 1/3 on every arc, which is their "
        "centre. It starts the others from the solution of a linear program with no objective. "
        "That solution is interior, since the run in its Figure 3 starts with no bound in its "
        "working set. With no objective, the path that an interior-point method follows is the "
        "single point that we call the centre, so we start there. The report's additional "
        "constraints (`stochastic_centered`) only move the start to the centre, so our first and "
        "third rows are the same runs. The report's own two rows differ by one graph in each cell."
    )
    return cycle_table(trials, SOURCE, "1", remark)


def _its_algorithm(
    lab: Lab, name: str, epsilon: float = EPSILON, direction: str = "curvature"
) -> pd.DataFrame:
    """The run that matches its Figure 5, on the cubic graphs of Table 1."""
    problem = (
        f"constraints=[report] constraint_set.report.target={ITS_PROBLEM} "
        f"constraint_set.report.columns=false constraint_set.report.epsilon={epsilon:g}"
    )
    graphs = f"families=[random_cubic] sizes=[10,20] count={GRAPHS}"
    solver = f"solvers=[active_set] solver.active_set.direction={direction}"
    trials = lab.trials(f"report-{name}", [graphs, problem, solver, "objective=det start=centre"])
    return trials.assign(constraints="stochastic")


def _own_algorithm_control(lab: Lab) -> tuple[str, Table]:
    runs = {
        "as in Figure 5": _its_algorithm(lab, "figure-5"),
        "ε = 0": _its_algorithm(lab, "no-epsilon", epsilon=0),
        "Newton's direction": _its_algorithm(lab, "newton", direction="newton"),
        "both directions": _its_algorithm(lab, "combined", direction="combined"),
    }
    small, large = (
        f"{cell.found} of {cell.tried} graphs on {cell.label} "
        f"(published: {cell.row.successes / cell.row.trials:.0%})"
        for cell in compared(runs["as in Figure 5"], SOURCE, "1")
    )
    text = (
        f"With every weight at least ε = {EPSILON:g}, our solver gives the values of the "
        "objective φ that the report prints under its Figures 2 and 5, so we take it to be the "
        "report's algorithm. The second table of controls runs it with the settings of Figure 5, "
        f"on the cubic graphs. It solves {small}, but {large}. That table also tries ε = 0, and "
        "the other search directions of the report's section 4.6.2. The published success rate "
        "on 20 nodes therefore does not follow from the report's own algorithm, and we do not "
        "know how it was obtained."
    )
    table = control_table(runs, SOURCE, "1")
    caption = f"The report's own algorithm, with only the row sums constrained. {table.caption}"
    return text, replace(table, name="own-algorithm", caption=caption)


def _table_1_cause(lab: Lab) -> Cause:
    controls = {
        "from a vertex": ("vertex", "start=lp"),
        "assignment rounding": ("assignment", "rounding=assignment"),
        "undirected": ("undirected", "families=[nonregular] family.nonregular.directed=false"),
    }
    runs = {"ours": _constraints(lab, "report", GRAPHS)} | {
        heading: _constraints(lab, f"report-{name}", CONTROL_GRAPHS, changes)
        for heading, (name, changes) in controls.items()
    }
    largest = runs["ours"].query("n == 20 and constraints == 'stochastic' and not success")
    own_algorithm, own_table = _own_algorithm_control(lab)
    paragraphs = [
        "On 20 nodes with only the row sums constrained, runs end as in the report's Figure 4: "
        "on a single short cycle, with paths from the other nodes leading into it. On average "
        f"that cycle contains {-largest['objective'].mean():.1f} of the 20 nodes. Starting from a "
        "vertex does not help. Rounding to the nearest permutation does, but the report does not "
        "round in that way.",
        own_algorithm,
        "On non-regular graphs with the column sums constrained too, we solve more than the "
        "report, and we do not know why. Our graphs are directed, as its section 4.1 specifies. "
        "The arc numbers in its Figure 3 suggest an undirected graph, so the last control uses "
        "undirected graphs.",
    ]
    summary = (
        "on 20 nodes the report's success rate of 60% does not follow from its own algorithm, and "
        "on non-regular graphs we solve more than it does, for no known reason"
    )
    return Cause(summary, paragraphs, [control_table(runs, SOURCE, "1"), own_table])


ITEMS = [
    Item("report-table-1", "Three constraint sets", _table_1, _table_1_cause),
    Item(
        "report-iterations",
        "Steepest descent and Newton, iteration by iteration",
        course_examples.iterations,
    ),
    Item("report-steepest-descent", "Iterations to convergence", course_examples.steepest_descent),
    Item("report-working-set", "Adding and deleting constraints", course_examples.working_set),
    Item("report-figure-1", "Paths on Rosenbrock's function", course_examples.figure_1),
    Item(
        "report-figure-2",
        "A cycle in a 16-node cubic graph",
        partial(recovered_figure, figure=2, columns=True),
    ),
    Item("report-figure-3", "A cycle in a 14-node non-regular graph", figure_3),
    Item("report-figure-4", "A failure under stochastic constraints", figure_4),
    Item(
        "report-figure-5",
        "A success under stochastic constraints",
        partial(recovered_figure, figure=5, columns=False),
    ),
]
