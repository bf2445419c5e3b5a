"""Who is ahead on each measure, and whether chance could explain it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from hcbench.analysis.chance import Standing
from hcbench.analysis.contest import Contest
from hcbench.analysis.pairs import Duel
from hcbench.analysis.ranking import Duels
from hcbench.analysis.selection import listed
from hcbench.analysis.statistics import TIME_MARGIN
from hcbench.analysis.summary import CHANCE
from hcbench.plan import SOLVER_KINDS
from hcbench.report.render.page import Lead
from hcbench.report.render.tables import duration, three_digits
from hcbench.report.sections.chance import sentences

LEAST_SHOWN_P = 0.001
CURVATURE = {"hessian_products_per_cycle": "Hessian products", "hessians_per_cycle": "Hessians"}
NAMED_LETTERS = 50  # of the solvers in a tie
NAMED_AGAINST_CHANCE = 4


def _p(value: float, relation: str = "=") -> str:
    return f"p < {LEAST_SHOWN_P}" if value < LEAST_SHOWN_P else f"p {relation} {value:.2g}"


def lead(
    measure: str,
    scores: "pd.Series[Any]",
    duels: Sequence[Duel],
    show: Callable[[float], str],
    figures: Callable[[str], str],
    margin: float = 1.0,
) -> Lead:
    """Describes who leads on one measure. A lead is significant only if it is so over every rival.

    `scores` has the best first, `show` formats a score, and `figures` gives the sentence about the
    leader. Costs within a factor of `margin` of the least are a tie.
    """
    leader, *rivals = map(str, scores.index)
    if not rivals:
        return Lead(measure, leader, figures(leader), "It has no rival here.", False)
    is_tied = scores <= margin * scores.iloc[0] if margin > 1 else scores == scores.iloc[0]
    if len(tied := list(map(str, scores.index[is_tied]))) > 1:
        least, most = show(scores.iloc[0]), show(scores[tied[-1]])
        verdict = "A tie, within timing noise." if margin > 1 else "A tie."
        if behind := [name for name in rivals if name not in tied]:
            verdict += f" Next is {behind[0]} ({show(scores[behind[0]])})."
        names = listed(tied, most=3 if len("".join(tied[:3])) <= NAMED_LETTERS else 2)
        span = f"{least} each." if least == most else f"{least} to {most}."
        return Lead(measure, names, span, verdict, False)
    against = {duel.second: duel for duel in duels if duel.first == leader}
    against |= {duel.first: duel for duel in duels if duel.second == leader}
    unbeaten = [rival for rival in rivals if against[rival].winner != leader]
    rival = (unbeaten or rivals)[0]
    other, duel = f"{rival} ({show(scores[rival])})", against[rival]
    if not unbeaten:
        worst = _p(max(against[rival].holm_p for rival in rivals), "≤")
        verdict = f"Significant lead, {worst}. Next is {other}."
    elif not duel.pairs:
        verdict = f"It has no problem in common with {other}."
    elif duel.winner == rival:
        verdict = f"But {other} is significantly better on the problems that both ran."
    else:
        verdict = f"Lead over {other} is not significant, {_p(duel.holm_p)}."
    return Lead(measure, leader, figures(leader), verdict, not unbeaten)


def success_lead(measure: str, rows: pd.DataFrame, duels: Sequence[Duel]) -> Lead:
    """The lead in successes, from ranked `rows` with the columns `successes` and `trials`."""

    def figures(name: str) -> str:
        solved, trials = rows["successes"][name], rows["trials"][name]
        return f"{solved:,} of {trials:,} trials ({100 * solved / trials:.1f}%)."

    if not rows["successes"].any():
        return Lead(measure, "none", "No trial succeeded.", "", False)
    return lead(measure, rows["successes"], duels, "{:,}".format, figures)


def solver_leads(contest: Contest, duels: Duels) -> Iterator[Lead]:
    """The leads within each kind of solver, followed by the chance level's record."""
    rows = contest.standings.loc[lambda own: own["kind"] != CHANCE]
    is_mixed = rows["kind"].nunique() > 1
    for kind, own in rows.groupby("kind", sort=False):
        title = SOLVER_KINDS[str(kind)]
        if is_mixed and len(own) == 1:
            name = str(own.index[0])
            alone = "It is the only solver of its kind."
            leads = [Lead(title, name, _record(contest, name), alone, False)]
        else:
            leads = list(_leads_within_kind(contest, own, duels))
            if is_mixed:
                leads = [replace(one, measure=f"{title}, {one.measure.lower()}") for one in leads]
        for one in leads:
            if duels.chance.get(one.leader) == Standing.NO_BETTER:
                one = replace(one, verdict=f"{one.verdict} It does no better than chance.")
            yield one
    if levels := contest.chance_levels:
        yield _chance_level(contest, levels, duels)


def _record(contest: Contest, name: str) -> str:
    """A sentence with an entrant's successes and its costs per success."""
    row = contest.standings.to_dict("index")[name]
    solved = f"{row['successes']:,} of {row['trials']:,} trials"
    if not row["successes"]:
        return f"{solved}."
    costs = [duration(row["seconds_per_cycle"])] if contest.has_times else []
    if name in contest.with_chance(contest.fair_by_evaluations):
        costs.insert(0, f"{three_digits(row['evaluations_per_cycle'])} evaluations")
    return f"{solved}, at {listed(costs)} per {contest.goal}." if costs else f"{solved}."


def _chance_level(contest: Contest, levels: Sequence[str], duels: Duels) -> Lead:
    rows = contest.standings.loc[list(levels)]
    records = [_record(contest, name) for name in levels]
    if len(levels) > 1:
        records = [f"On {c}, {text}" for c, text in zip(rows["constraints"], records, strict=True)]
    verdict = " ".join(sentences(duels.chance, NAMED_AGAINST_CHANCE))
    names = listed(list(rows["solver"].unique()))
    return Lead("Chance level", names, " ".join(records), verdict, False)


def _leads_within_kind(contest: Contest, rows: pd.DataFrame, duels: Duels) -> Iterator[Lead]:
    goal = contest.goal
    yield success_lead("Most solved", rows, duels.success)
    if (gaps := rows["mean_gap"].dropna().round(5)).any():
        percent = "{:.3%}".format
        scores = gaps.sort_values(kind="stable")
        yield lead("Least mean gap", scores, duels.gap, percent, lambda n: f"{percent(gaps[n])}.")

    def with_other_costs(name: str) -> str:
        row = rows.to_dict("index")[name]
        others = [f"{three_digits(row[key])} {noun}" for key, noun in CURVATURE.items() if row[key]]
        extra = listed(others) or "no second derivatives"
        return f"{three_digits(row['evaluations_per_cycle'])} per {goal}, with {extra}."

    def with_rate(name: str) -> str:
        seconds, rate = rows["seconds_per_cycle"][name], rows["success_rate"][name]
        return f"{duration(seconds)} per {goal}; it solves {100 * rate:.1f}%."

    fair = rows.loc[[name for name in contest.fair_by_evaluations if name in rows.index]]
    if len(counts := fair["evaluations_per_cycle"].dropna().sort_values(kind="stable")):
        yield lead("Fewest evaluations", counts, duels.evaluations, three_digits, with_other_costs)
    if len(times := rows["seconds_per_cycle"].dropna().sort_values(kind="stable")):
        yield lead("Least time", times, duels.time, duration, with_rate, TIME_MARGIN)
