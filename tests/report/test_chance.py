"""Who is ranked, on which problems, and against what baseline."""

import pandas as pd

import hcbench
from hcbench.analysis.frames import with_all_costs
from hcbench.plan import FormulationSpec, Plan, SolverSpec
from hcbench.report.render.style import GREYS
from hcbench.report.sections.sweep_tables import terminal_summary
from hcbench.tracking.content import OVERALL, solver_runs
from report_frames import headline_of, items_of, page_of, runs

GUESS = runs("guess", 40, kind="chance", nfev=5, seconds=0.001)
LABEL = "guess (chance)"


def totals_of(*tables):
    table = with_all_costs(pd.concat(tables))
    kinds = dict(zip(table["solver"], table["kind"], strict=True))
    solvers = [SolverSpec(name, name, "", kind, {}) for name, kind in kinds.items()]
    plan = Plan("", "", {}, [], [FormulationSpec("", "arcs", {}, None)], 1, solvers)
    return {run.name: run for run in solver_runs(plan, table) if run.level == "total"}


def test_chance_wins_nothing_and_the_report_says_who_does_no_better():
    tables = [GUESS, runs("a", 30), runs("b", 10)]
    page = page_of(*tables)
    leader, *_, chance = page.overview.headline
    assert leader.startswith("a leads with 30 of 40") and "guess" not in leader
    assert chance.startswith("Random guessing solves 40 of 40 trials; no solver beats it")
    assert page.paragraphs[0].startswith("2 solvers and the chance level")
    ranking = page.overview.ranking
    assert ranking.content[["rank", "solver"]].to_numpy().tolist()[-1] == ["", LABEL]
    assert {row for row, _ in ranking.marked} == {0}
    assert len(items_of(page)["tests"].content) == 1
    assert "No better than chance: a and b." in terminal_summary(with_all_costs(pd.concat(tables)))


def test_a_solver_beats_chance_on_evaluations_per_cycle_or_on_success():
    page = page_of(
        runs("guess", 20, kind="chance", nfev=10),
        runs("frugal", 20, nfev=1),
        runs("thorough", 40, kind="restarting", nfev=100),
        runs("lucky", 21, nfev=10),
        runs("sat", 40, kind="combinatorial", nfev=0),
    )
    assert page.overview.ranking.content.set_index("solver")["against chance"].to_dict() == {
        "frugal": "better",
        "thorough": "better",
        "lucky": "unclear",
        "sat": "",
        LABEL: "",
    }


def test_chance_is_drawn_in_profiles_and_moves_no_other_curve():
    tables = [runs("a", 30), runs("b", 10, nfev=20)]
    with_chance, without = items_of(page_of(GUESS, *tables)), items_of(page_of(*tables))
    for name in ("profile_evaluations.pdf", "profile_time.pdf", "found_by_budget.pdf"):
        points = with_chance[name].data
        assert LABEL in set(points["solver"])
        pd.testing.assert_frame_equal(points[points["solver"] != LABEL], without[name].data)

    totals = totals_of(GUESS, *tables)
    assert page_of(GUESS, *tables).overview.profile.looks[LABEL]["color"] in GREYS
    assert totals[LABEL].series["success_by_evaluations"][-1][1] == 1
    assert totals["a"].series["profile_evaluations"][0] == (100, 0.75)


def test_chance_has_no_vote_on_the_best_formulation():
    edges = {"constraints": "edges"}
    guesses = [runs("guess", 0, kind="chance"), GUESS.assign(**edges)]
    page = page_of(runs("a", 30), runs("a", 20, **edges), *guesses)
    assert "arcs leads with 30 of 40" in page.overview.comparison.caption
    assert page.overview.comparison.content["solver"].tolist() == ["a", LABEL]


def test_the_chance_level_alone_has_a_report():
    assert headline_of(GUESS) == ["Random guessing solves 40 of 40 trials."]


def test_solvers_are_ranked_on_the_problems_that_they_share():
    tables = [runs("everywhere", range(10, 60), 60), runs("better", 20, 20)]
    page = page_of(*tables)
    assert page.overview.headline[0].startswith("better leads with 20 of 20 trials solved, and is")
    assert page.overview.ranking.content["solved"].tolist() == [20, 10]
    assert "the 20 problems that all solvers ran, of 60" in page.overview.remarks[0]
    summary = items_of(page)["summary"]
    assert summary.content["solved"].tolist() == [20, 50] and not summary.marked
    assert hcbench.summarize(pd.concat(tables))["solver"].tolist() == ["better", "everywhere"]
    assert totals_of(*tables)["everywhere"].metrics[OVERALL] == 0.5


def test_solvers_that_share_no_problem_have_no_significant_lead():
    (leader,) = headline_of(runs("a", 40), runs("b", 5, family="other"))
    assert leader.endswith("its lead over b is not significant.")
