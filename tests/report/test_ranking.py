import numpy as np
import pandas as pd
import pytest
from scipy import stats

from hcbench.analysis.frames import with_all_costs
from hcbench.common.errors import UsageError
from hcbench.report.labels import parse_choice
from hcbench.report.sections.sweep_tables import terminal_summary
from report_frames import headline_of, items_of, page_of, runs


def test_the_best_is_ranked_first_and_tested_but_ranks_are_within_a_kind():
    page = page_of(
        runs("slow", 20, nfev=30, nhev=5),
        runs("quick", 21, seconds=0.1),
        runs("best", 40, kind="restarting", nfev=12, nhvp=70),
    )
    ranking, items = page.overview.ranking, items_of(page)
    assert ranking.content.drop(columns="rate %").to_numpy().tolist() == [
        ["restarting", 1, "best", 40, "12.0", "70.0", "0", "1000"],
        ["descent", 1, "quick", 21, "19.0", "0", "0", "190"],
        ["descent", 2, "slow", 20, "60.0", "0", "10.0", "2000"],
    ]
    assert ranking.marked == {(0, "solved"), (0, "nfev per cycle"), (1, "ms per cycle")}
    assert page.overview.headline == [
        "best leads with 40 of 40 trials solved, and is significantly ahead of every rival.",
        "best has the fewest evaluations per cycle, and quick has the least time per cycle.",
    ]
    test = items["tests"].content.set_index(["first", "second"]).loc["best", "quick"]
    assert test["p"] == f"{stats.binomtest(0, 19).pvalue:.2g}" and test["solves more"] == "best"
    for name in ("profile_evaluations_all.pdf", "profile_time_all.pdf"):
        assert set(items[name].data["solver"]) == {"best", "quick", "slow"}


def test_a_lead_must_hold_against_every_rival_and_not_just_the_next():
    # The second loses 10 to 0, and the third, which is further behind, only 30 to 19.
    page = page_of(runs("a", 40, 60), runs("b", 30, 60), runs("c", range(30, 59), 60))
    assert page.overview.headline[0].endswith("but its lead over c is not significant.")


def test_many_starts_on_few_graphs_make_no_lead_significant():
    starts = [
        runs(name, wins, 3, start=k) for k in range(30) for name, wins in [("a", 3), ("b", 0)]
    ]
    assert headline_of(*starts) == [
        "a leads with 90 of 90 trials solved, but its lead over b is not significant."
    ]


def test_skipping_the_hard_graphs_wins_nothing():
    picky = runs("picky", 20, nfev=5, status=["found"] * 20 + ["skipped"] * 20)
    page = page_of(picky, runs("willing", 39, nfev=[2] * 20 + [100] * 20))
    assert page.overview.headline[0].startswith("willing leads with 39 of 40")
    assert "evaluations" not in " ".join(page.overview.headline)
    assert "Fewer trials were run by picky" in page.overview.remarks[0]


def test_a_solver_that_reads_the_graph_is_a_marked_hybrid_and_wins_no_count():
    tables = [runs("honest", 30), runs("sly", 40, nfev=0, read_graph=np.arange(40) == 7)]
    page = page_of(*tables)
    assert page.overview.ranking.content.iloc[0, :3].tolist() == ["hybrid", 1, "sly †"]
    assert (1, "nfev per cycle") in page.overview.ranking.marked
    assert "evaluations" not in " ".join(page.overview.headline)
    assert list(page.overview.profile.costs["evaluations"]) == ["honest"]
    assert "sly read the graph" in page.overview.remarks[0]
    heading, first, *_ = terminal_summary(with_all_costs(pd.concat(tables))).splitlines()
    assert heading.split()[-7:-3] == ["nfev/cycle", "nhvp/cycle", "nhev/cycle", "ms/cycle"]
    assert first.split()[1:3] == ["hybrid", "sly"] and first.endswith("yes")


def test_where_nothing_reaches_the_best_value_the_least_gap_leads():
    native = {"constraints": "native", "solved": 0}
    page = page_of(runs("far", gap=0.2, **native), runs("near", gap=0.01, **native))
    assert page.overview.headline == ["No solver has any success.", "near has the least mean gap."]
    assert page.overview.ranking.content["solver"].tolist() == ["near", "far"]


def test_formulations_are_compared_on_the_trials_that_ran_under_all():
    sizes = {"n": [10] * 20 + [20] * 20}
    page = page_of(
        runs("a", 10, **sizes),
        runs("a", 30, constraints="edges", **sizes),
        runs("arcs_only", 40, **sizes),
        runs("arcs_only", 0, constraints="edges", status="skipped", **sizes),
        *(runs("sat", 40, kind="combinatorial", constraints=c, **sizes) for c in ("arcs", "edges")),
    )
    assert "edges leads with 30 of 40 trials solved, and is" in page.overview.comparison.caption
    assert page.overview.comparison.content.to_dict("records") == [
        {"solver": "a", "edges": "75.0", "arcs": "25.0"}
    ]
    points = items_of(page)["success_by_formulation.pdf"].data.query("solver == 'a'")
    assert points.set_index(["constraints", "n"])["value"].to_dict() == {
        ("arcs", 10): 0.5,
        ("arcs", 20): 0.0,
        ("edges", 10): 1.0,
        ("edges", 20): 0.5,
    }


def test_chosen_solvers_keep_their_order_look_and_published_figures():
    census = {"family": "cubic_census", "constraints": "doubly_stochastic"}
    tables = [runs(name, k, **census) for name, k in [("arcopt", 30), ("npasa", 20), ("pasa", 9)]]
    page = page_of(*tables, solvers={"npasa": "NPASA", "arcopt": "arcopt"})
    assert page.paragraphs[0].startswith("2 of 3 solvers on 40 graphs")
    assert list(page.overview.profile.looks) == ["NPASA", "arcopt"]
    assert page.overview.profile.looks["NPASA"] == page_of(*tables).overview.profile.looks["npasa"]
    first = items_of(page)["summary_published"].content.iloc[0]
    assert first["solver"] == "NPASA" and "16/17 at 8.5" in first["published"]


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["b=x=1", "a"], {"b": "x=1", "a": "a"}),
        (["b=B,a=A"], {"b": "B", "a": "A"}),
        (["a=Newton, damped"], {"a": "Newton, damped"}),
        (["g[m=1,k=2]=One,a"], {"g[m=1,k=2]": "One", "a": "a"}),
    ],
)
def test_a_choice_is_read_from_words(words, expected):
    choice = parse_choice(words, ["a", "b", "g", "g[m=1,k=2]"])
    assert list(choice.items()) == list(expected.items())


def test_a_bad_choice_is_refused():
    with pytest.raises(UsageError, match=r"unknown solver 'npas' \(did you mean 'npasa'"):
        parse_choice(["npas=N"], ["npasa", "logdet"])
    with pytest.raises(UsageError, match="named twice"):
        parse_choice(["a=A", "a=B"], ["a"])
    with pytest.raises(UsageError, match="both be called 'b'"):
        page_of(runs("a", 1), runs("b", 1), solvers={"a": "b", "b": "b"})


def test_a_sweep_in_which_no_trial_counts_still_says_why():
    page = page_of(runs("a", 0, status="skipped", reason="it needs bounds"))
    assert page.overview is None and "No trial counts" in page.paragraphs[1]
    assert items_of(page)["errors"].content["reason"].tolist() == ["it needs bounds"]


def test_solvers_that_solve_nothing_share_a_rank():
    ranking = page_of(runs("good", 20), runs("idle", 0), runs("lost", 0)).overview.ranking
    assert ranking.content["rank"].tolist() == [1, 2, 2]
