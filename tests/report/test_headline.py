"""The sentences at the top of a report, where it is easy to say something false."""

from report_frames import headline_of, runs

HOW = "it significantly in successes or in evaluations per cycle"


def test_a_single_solver_leads_nobody():
    assert headline_of(runs("a", 7)) == ["a solves 7 of 40 trials."]
    assert headline_of(runs("a", 0)) == ["a solves 0 of 40 trials."]


def test_a_tie_is_no_lead_and_unequal_totals_are_left_out():
    tables = [runs("a", 20), runs("b", 20), runs("c", 3)]
    assert headline_of(*tables) == ["a and b share the lead, each with 20 of 40 trials solved."]
    tables[1] = runs("b", 20, status=["found"] * 30 + ["skipped"] * 10)
    assert headline_of(*tables)[0].endswith("share the lead, each with 20 trials solved.")


def test_where_nothing_is_solved_nobody_leads_or_beats_chance():
    assert headline_of(runs("a", 0), runs("b", 0), runs("guess", 0, kind="chance")) == [
        "No solver has any success.",
        f"Random guessing solves 0 of 40 trials; no solver beats {HOW}.",
    ]


def test_each_entrant_meets_chance_on_its_own_formulation():
    tables = [runs("a", 25), runs("guess", 5, kind="chance")]
    tables.append(runs("a", 30, constraints="edges"))
    tables.append(runs("guess", 35, kind="chance", constraints="edges"))
    assert headline_of(*tables)[-1] == (
        "Random guessing solves 5 to 35 of 40 trials, depending on the formulation; "
        f"a / arcs beats {HOW}, and a / edges does not."
    )


def test_nothing_is_said_of_a_solver_that_was_not_tested_against_chance():
    tables = [runs("guess", 20, kind="chance"), runs("a", 5), runs("b", 6)]
    search = runs("sat", 40, kind="combinatorial", nfev=0)
    assert headline_of(*tables, search)[-1].endswith(f"; b and a do not beat {HOW}.")
    assert headline_of(*tables, runs("c", 40))[-1].endswith(
        f"c beats {HOW}, and the others do not."
    )
