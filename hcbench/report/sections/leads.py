"""A report's headline: who leads, who is cheapest, and who beats chance."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from hcbench.analysis.chance import Standing
from hcbench.analysis.contest import Contest
from hcbench.analysis.pairs import Duel, unbeaten_rivals
from hcbench.analysis.ranking import Duels
from hcbench.analysis.selection import listed

NAMED = 4  # the most solvers in one list


def headline(contest: Contest, duels: Duels) -> list[str]:
    """At most three sentences. Each lead that they claim is significant against every rival."""
    rows = contest.standings.drop(contest.chance_levels)
    sentences = [most_solved(rows, duels.success)] if len(rows) else []
    return [*sentences, *_cheapest(contest, rows, duels), *_against_chance(contest, duels)]


def most_solved(rows: pd.DataFrame, duels: Sequence[Duel], noun: str = "trials") -> str:
    """Who leads in successes, from ranked `rows` with the columns `successes` and `trials`."""
    solved = rows["successes"]
    if len(rows) == 1:
        return f"{rows.index[0]} solves {_record(rows)} {noun}."
    if not solved.any():
        return "No solver has any success."
    best = f"{_record(rows[solved == solved.max()])} {noun} solved"
    return leading(solved, duels, best)


def leading(counts: "pd.Series[int]", duels: Sequence[Duel], record: str) -> str:
    """Who has the greatest of several ranked counts. `record` says what the leader achieved."""
    if len(tied := list(map(str, counts.index[counts == counts.max()]))) > 1:
        return f"{listed(tied, NAMED)} share the lead, each with {record}."
    if close := unbeaten_rivals(list(counts.index), duels):
        return f"{tied[0]} leads with {record}, but its lead over {close[0]} is not significant."
    return f"{tied[0]} leads with {record}, and is significantly ahead of every rival."


def _record(rows: pd.DataFrame) -> str:
    """The rows' successes, as in "5 of 9" or "3 to 5 of 9". Unequal totals are left out."""
    least, most = rows["successes"].min(), rows["successes"].max()
    solved = f"{most:,}" if least == most else f"{least:,} to {most:,}"
    return f"{solved} of {rows['trials'].iloc[0]:,}" if rows["trials"].nunique() == 1 else solved


def _cheapest(contest: Contest, rows: pd.DataFrame, duels: Duels) -> Iterator[str]:
    """Names only the significant leads in cost, and leaves the others to the table."""
    per, counted = f"per {contest.goal}", rows.loc[contest.fair_by_evaluations]
    measures: dict[str, tuple[pd.Series[Any], Sequence[Duel]]] = {
        "the least mean gap": (rows["mean_gap"].round(5), duels.gap),
        f"the fewest evaluations {per}": (counted["evaluations_per_cycle"], duels.evaluations),
        f"the least time {per}": (rows["seconds_per_cycle"], duels.time),
    }
    leads: dict[str, list[str]] = {}
    for measure, (costs, tests) in measures.items():
        ranked = list(costs.dropna().sort_values(kind="stable").index)
        if len(ranked) > 1 and not unbeaten_rivals(ranked, tests):
            leads.setdefault(ranked[0], []).append(measure)
    if leads:
        yield ", and ".join(f"{name} has {listed(own)}" for name, own in leads.items()) + "."


def _against_chance(contest: Contest, duels: Duels) -> Iterator[str]:
    if not (levels := contest.chance_levels):
        return
    text = f"Random guessing solves {_record(contest.standings.loc[levels])} trials"
    if contest.standings.loc[levels, "successes"].nunique() > 1:
        several = contest.standings.loc[levels, "constraints"].nunique() > 1
        text += ", depending on the formulation" if several else ""
    better = [name for name, own in duels.chance.items() if own == Standing.BETTER]
    others = [name for name in duels.chance if name not in better]

    def subject(names: list[str], all_of_them: str, singular: str, plural: str) -> str:
        if len(names) == len(contest.contestants) > 1:
            return all_of_them
        return f"{listed(names, NAMED)} {singular if len(names) == 1 else plural}"

    how = f"it significantly in successes or in evaluations per {contest.goal}"
    if better:
        text += f"; {subject(better, 'every solver beats', 'beats', 'beat')} {how}"
        if len(others) > 1 and len(duels.chance) == len(contest.contestants):
            text += ", and the others do not"
        elif others:
            text += f", and {subject(others, '', 'does', 'do')} not"
    elif others:
        text += f"; {subject(others, 'no solver beats', 'does not beat', 'do not beat')} {how}"
    yield f"{text}."
