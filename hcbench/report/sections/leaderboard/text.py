"""A leaderboard as tables and sentences. The terminal shows these too, so nothing here draws."""

import math
from collections.abc import Iterator

import pandas as pd

from hcbench.analysis.entrants import Entrant
from hcbench.analysis.leaderboard import RANKED_KINDS, Board, Group
from hcbench.analysis.leaderboard_data import lacks_blind_run, leaderboard_data
from hcbench.analysis.selection import listed
from hcbench.common.benchmarks import manifest
from hcbench.plan import FULLY_COUNTED_KINDS, UNCOUNTED_KINDS
from hcbench.report.render.tables import counting, interval, number, to_terminal

GROUPS = {
    Group.VIRTUAL_BEST: "",  # a single row needs no title
    Group.RANKED: "Continuous solvers",
    Group.CHANCE_LEVELS: "Chance level",
    Group.SEARCHES: "Solvers without evaluations",
    Group.UNRANKED: "Not ranked",
}
NAMED_FAMILIES = 3  # in a sentence
DIAGNOSED = 3  # how many of a sweep's own entrants are described in sentences


def benchmark_title(board: Board) -> str:
    """The benchmark's name and version, as a paper would cite them."""
    name, _, version = board.benchmark.rpartition("-v")
    return f"hcbench's {name} benchmark, version {version}"


def leaderboard_table(board: Board, brief: bool = False) -> pd.DataFrame:
    """The rows of `leaderboard_data`, rounded and labelled. A brief table fits a screen."""
    data = leaderboard_data(board)
    ends = zip(data["earned_low"], data["earned_high"], strict=True)
    has_own = any(entrant.is_own for entrant in board.rows)
    sizes = {f"size {size}": data[f"size_{size}"].map(number) for size in board.sizes}
    return pd.DataFrame(
        {
            "rank": data["rank"].astype("string").fillna(""),
            "solver": data["solver"],
            "formulation": data["formulation"],
            "earned": data["earned"].map(number),
            "95% interval": list(map(interval, ends)),
            "score": data["score"].map(number),
            "blind": data["blind"].map(number),
            "time score": data["time_score"].map(number),
            "time rank": data["time_rank"].astype("string").fillna(""),
            **({} if brief else {"solved": data["solved"], **sizes}),
            "kind": data["kind"],
            **({"source": data["source"]} if has_own else {}),
            "note": data["note"],
        }
    )


def scope(board: Board) -> str:
    """Sentences that say which graphs were scored, with what budget and against what chance."""
    families = "1 family" if len(board.families) == 1 else f"{len(board.families)} families"
    text = (
        f"Scores from 0 to 100 on {counting(len(board.graphs), 'graph')} in {families} of "
        f"{benchmark_title(board)}, with a budget of {board.budget:,} evaluations."
    )
    if (level := board.chance_level) is not None:
        text += (
            f" The chance level on the graphs of the blind run is {number(board.chance)}, "
            f"by {level.name}."
        )
    return text


def provenance(board: Board) -> str:
    """Sentences on where the reference rows were made, or empty text if there are none."""
    origins = (entrant.origin for entrant in board.entrants if entrant.origin)
    places = list(dict.fromkeys(f"hcbench {one.version} on {one.machine}" for one in origins))
    if not places:
        return ""
    return f"The reference rows were made by {listed(places)}."


def warnings(board: Board) -> Iterator[str]:
    """A sentence for each reason why these scores cannot be cited as the benchmark's."""
    if board.differences:
        yield (
            "The reference results are left out, and no score here can be cited, because the "
            f"protocol differs: {'; '.join(board.differences)}."
        )
    if board.budget is None:
        yield "There is no score without a budget of evaluations; set max_evals."
    yield from board.remarks
    if 0 < len(board.graphs) < (whole := len(manifest(board.benchmark))):
        yield (
            f"This is only a part of the benchmark, {len(board.graphs):,} of its {whole:,} graphs. "
            "Every row is scored on that part, so no score here can be cited."
        )
    own = [entrant for entrant in board.entrants if entrant.is_own]
    if cut := [entrant.name for entrant in own if (entrant.statuses == "timeout").any()]:
        yield (
            f"Some trials of {listed(cut)} hit the time limit, so the result depends on this "
            "machine. Raise time_limit before you cite it."
        )
    if unfinished := [entrant.name for entrant in own if not entrant.is_complete]:
        yield f"Some trials of {listed(unfinished)} have not run, so there is no overall score."
    if board.is_empty:
        return
    if unblinded := [entrant.name for entrant in own if lacks_blind_run(board, entrant)]:
        yield (
            f"Blind trials of {listed(unblinded)} are lacking, so there is no earned score or "
            "rank. Rerun the sweep to add them."
        )
    if board.chance_level is None and any(entrant.kind in RANKED_KINDS for entrant in own):
        yield "An earned score and a rank need a chance level; add sampling to the solvers."


def standing(board: Board, entrant: Entrant) -> str:
    """An entrant's scores and ranks, in a few sentences."""
    return " ".join(standing_sentences(board, entrant))


def standing_sentences(board: Board, entrant: Entrant) -> Iterator[str]:
    """The sentences of `standing`, of which the first can stand alone."""
    score = number(board.score(entrant))
    if entrant in board.ranks:
        yield (
            f"{entrant.name} earns {number(board.earned(entrant))} "
            f"({interval(board.earned_interval(entrant))}), and ranks {board.ranks[entrant]} of "
            f"{len(board.ranks)} among the continuous solvers."
        )
        yield (
            f"It scores {score}, and {number(board.blind(entrant))} blind, against a chance level "
            f"of {number(board.chance)}.{_against_neighbours(board, entrant)}"
        )
    elif not math.isnan(board.score(entrant)):
        yield f"{entrant.name} scores {score} ({interval(board.interval(entrant))}), unranked."
    else:
        yield f"{entrant.name} solves {entrant.solved:,} of {entrant.costs.size:,} trials."
    if entrant in board.time_ranks:
        yield (
            f"Its time score of {number(board.time_score(entrant))} ranks "
            f"{board.time_ranks[entrant]} of {len(board.time_ranks)} among all methods."
        )


def _against_neighbours(board: Board, entrant: Entrant) -> str:
    """A sentence on the paired tests against the next ranks, or empty text if there are none."""
    ranked = [row for row in board.rows if row in board.ranks]
    place, clauses = ranked.index(entrant), []
    for rival in ranked[max(place - 1, 0) : place + 2]:
        if rival is not entrant:
            lead, low, high, _ = board.difference(entrant, rival)
            clauses.append(f"{lead:+z.1f} ({interval((low, high))}) from that of {rival.label}")
    return f" Paired by graph, its score differs by {listed(clauses)}." if clauses else ""


def weaknesses(board: Board, entrant: Entrant) -> str:
    """Where an entrant fails: against the best other continuous solver, and against chance."""
    if not (entrant.has_score and entrant.is_complete):
        return ""
    scores = board.family_scores
    own = scores.loc[board.rows.index(entrant)].dropna()
    if own.empty:
        return "It attempted no graph."
    sentences = []
    if refused := [family for family in board.families if family not in own.index]:
        sentences.append(f"It does not attempt {listed(refused)}.")
    if unsolved := list(own.index[own == 0]):
        sentences.append(f"It solves nothing in {_some_families(unsolved)}.")

    others = [row for row in board.of_kinds(*FULLY_COUNTED_KINDS) if row is not entrant]
    rivals = scores.loc[list(map(board.rows.index, others)), own.index].fillna(0.0)
    deficits = (rivals.max() - own).sort_values(ascending=False, kind="stable")
    clauses = [
        f"{family} ({own[family]:.0f} against {rivals[family].max():.0f} for "
        f"{board.rows[int(rivals[family].idxmax())].label})"
        for family in deficits.index[deficits > 0][:NAMED_FAMILIES]
    ]
    if clauses:
        sentences.append(f"It is furthest behind the best on {listed(clauses)}.")
    elif others:
        sentences.append("No continuous solver is ahead of it on a family that it attempts.")

    if (level := board.chance_level) is not None:
        margins = (own - scores.loc[board.rows.index(level), own.index]).sort_values(kind="stable")
        if below := list(margins.index[margins < 0]):
            sentences.append(f"It is below the chance level in {_some_families(below)}.")
        else:
            sentences.append("It is not below the chance level in any family.")
    return " ".join(sentences)


def _some_families(names: list[str]) -> str:
    if len(names) <= NAMED_FAMILIES:
        return listed(names)
    return f"{len(names)} families, such as {listed(names[:2])}"


def diagnosed(board: Board) -> list[Entrant]:
    """The sweep's own entrants that are described in sentences, the best continuous one first."""
    methods = [*board.of_kinds(*RANKED_KINDS), *board.of_kinds(*UNCOUNTED_KINDS)]
    return [entrant for entrant in methods if entrant.is_own][:DIAGNOSED]


def terminal_leaderboard(board: Board) -> str:
    """What a benchmark's sweep prints as it ends."""
    if board.is_empty:
        return "\n".join(warnings(board))
    lines = [scope(board), "", to_terminal(leaderboard_table(board, brief=True)), ""]
    lines += filter(None, [provenance(board)])
    for entrant in diagnosed(board):
        lines += filter(None, [standing(board, entrant), weaknesses(board, entrant)])
    return "\n".join([*lines, *warnings(board)])
