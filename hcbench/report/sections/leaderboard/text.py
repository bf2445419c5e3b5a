"""A leaderboard as tables and sentences. The terminal shows these too, so nothing here draws."""

from collections.abc import Iterator

import pandas as pd

from hcbench.analysis.leaderboard import (
    RANKED_KINDS,
    VIRTUAL,
    Board,
    Entrant,
)
from hcbench.analysis.leaderboard_data import leaderboard_data
from hcbench.analysis.selection import listed
from hcbench.common.benchmarks import manifest
from hcbench.plan import FULLY_COUNTED_KINDS
from hcbench.report.render.tables import counting, interval, number, to_terminal

GROUPS = {
    VIRTUAL: "",  # a single row needs no title
    "restarting": "Restarting solvers",
    "descent": "Single descents",
    "hybrid": "Hybrids",
    "chance": "Chance level",
    "combinatorial": "Searches of the graph",
    "reference": "Solvers with uncounted evaluations",
}
NAMED_FAMILIES = 3  # in a sentence
DIAGNOSED = 3  # how many of a sweep's own entrants are described in sentences


def benchmark_title(board: Board) -> str:
    """The benchmark's name and version, as a paper would cite them."""
    name, _, version = board.benchmark.rpartition("-v")
    return f"hcbench's {name} benchmark, version {version}"


def leaderboard_table(board: Board) -> pd.DataFrame:
    """The rows of `leaderboard_data`, rounded and labelled for reading."""
    data = leaderboard_data(board)
    ends = zip(data["score_low"], data["score_high"], strict=True)
    columns = {
        "rank": data["rank"].astype("string").fillna(""),
        **{name: data[name] for name in ("solver", "formulation", "source")},
        "score": data["score"].map(number),
        "95% interval": list(map(interval, ends)),
        "chance": data["chance"].map(number),
        "solved": data["solved"],
        **{f"size {size}": data[f"size_{size}"].map(number) for size in board.sizes},
        "note": data["note"],
    }
    table = data[["kind"]].assign(**columns)
    has_own = any(entrant.is_own for entrant in board.rows)
    return table if has_own else table.drop(columns="source")


def scope(board: Board) -> str:
    """A sentence that says which graphs were scored, and with what budget."""
    families = "1 family" if len(board.families) == 1 else f"{len(board.families)} families"
    return (
        f"Scores from 0 to 100 on {counting(len(board.graphs), 'graph')} in {families} of "
        f"{benchmark_title(board)}, with a budget of {board.budget:,} evaluations."
    )


def provenance(board: Board) -> str:
    """Sentences on where the reference rows were made, or empty text if there are none."""
    origins = (entrant.origin for entrant in board.entrants if entrant.origin)
    places = list(dict.fromkeys(f"hcbench {one.version} on {one.machine}" for one in origins))
    if not places:
        return ""
    return f"The reference rows were made by {listed(places)}. Their times are not compared."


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
    if unfinished := [entrant.name for entrant in own if (entrant.statuses == "").any()]:
        yield f"Some trials of {listed(unfinished)} have not been run, and count as unsolved."


def standing(board: Board, entrant: Entrant) -> str:
    """An entrant's score and rank, in a sentence."""
    rivals = len(board.of_kinds(entrant.kind))
    text = (
        f"{entrant.name} scores {number(board.score(entrant))} "
        f"({interval(board.interval(entrant))}), and ranks {board.rank(entrant)} of {rivals} "
        f"among the {GROUPS[entrant.kind].lower()}."
    )
    if (level := board.chance_level(entrant)) is not None:
        text += f" Guessing on the same formulation scores {number(board.score(level))}."
    return text


def weaknesses(board: Board, entrant: Entrant) -> str:
    """Where an entrant fails: against the best other continuous solver, and against chance."""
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

    if (level := board.chance_level(entrant)) is not None:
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
    """The sweep's own entrants that are described in sentences, the best first."""
    own = [entrant for entrant in board.of_kinds(*RANKED_KINDS) if entrant.is_own]
    return sorted(own, key=board.score, reverse=True)[:DIAGNOSED]


def terminal_leaderboard(board: Board) -> str:
    """What a benchmark's sweep prints as it ends."""
    if board.is_empty:
        return "\n".join(warnings(board))
    lines = [scope(board), "", to_terminal(leaderboard_table(board)), ""]
    lines += filter(None, [provenance(board)])
    for entrant in diagnosed(board):
        lines += [standing(board, entrant), weaknesses(board, entrant)]
    return "\n".join([*lines, *warnings(board)])
