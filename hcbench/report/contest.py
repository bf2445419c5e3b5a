"""The solvers that a report compares, with their labels, ranks and line styles."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from hcbench.analysis.summary import CHANCE, rated_trials, shared, summarize
from hcbench.plan import NATIVE, SOLVER_KINDS, UNCOUNTED_KINDS
from hcbench.report.labels import Choice, bases_of, chosen_rows, solver_labels
from hcbench.report.render.style import Looks, chance_look, crossed_looks, styles

FULLY_COUNTED_KINDS = ("descent", "restarting")  # evaluations measure all of their work
READER_MARK = " †"
CHANCE_MARK = " (chance)"


def with_entrants(table: pd.DataFrame) -> pd.DataFrame:
    """Adds the column `entrant`: the solver, with its formulation if there are several."""
    if table["constraints"].nunique() > 1:
        return table.assign(entrant=table["solver"] + " / " + table["constraints"])
    return table.assign(entrant=table["solver"])


def graph_readers(table: pd.DataFrame) -> list[str]:
    """The continuous solvers that read the graph directly, which costs them no evaluations."""
    if "read_graph" not in table:
        return []
    reads = table["read_graph"] & ~table["kind"].isin([*UNCOUNTED_KINDS, CHANCE])
    return list(table.loc[reads, "solver"].unique())


def rank_keys(cells: pd.DataFrame) -> list["pd.Series[float]"]:
    """The keys by which `np.lexsort` ranks the rows of a summary; the last decides first.

    The order is by most successes, then least mean gap, then fewest evaluations per success (where
    evaluations measure all of a solver's work), and then least time per success.
    """
    counts = cells["evaluations_per_cycle"].where(cells["kind"].isin(FULLY_COUNTED_KINDS))
    gaps = cells["mean_gap"].round(5)  # as shown; beyond that it is a stopping rule's noise
    return [cells["seconds_per_cycle"], counts, gaps, -cells["successes"]]


def on_shared_problems(
    cells: pd.DataFrame, table: pd.DataFrame, names: Sequence[str], within: Sequence[str]
) -> pd.DataFrame:
    """The figures by which to rank `cells`, the summary of `table` by the columns `names`.

    They are from the problems that the solvers share, in each group by the columns `within`.
    """
    if len(common := shared(table, within)) == len(table):
        return cells
    return cells[list(names)].merge(summarize(common, names), how="left", on=list(names))


@dataclass(frozen=True)
class Contest:
    """A table of trials, seen as a comparison of entrants.

    An entrant is a solver under one formulation. A contestant is any entrant other than the
    chance level, which is shown beside the others but is never ranked among them.
    """

    table: pd.DataFrame  # `solver` holds the labels, and `stored_solver` the names
    keeps_order: bool = False  # whether the user chose the order of the solvers

    @classmethod
    def of(cls, table: pd.DataFrame, solvers: Choice = None) -> "Contest":
        """The contest of the chosen solvers under their labels, or of all solvers by default."""
        if solvers is None:
            table = table.assign(stored_solver=table["solver"])
        else:
            table = chosen_rows(table, "solver", solver_labels(solvers, bases_of(table, "solver")))
        table = with_entrants(table).reset_index(drop=True)
        table.loc[table["solver"].isin(graph_readers(table)), "entrant"] += READER_MARK
        table.loc[table["kind"] == CHANCE, "entrant"] += CHANCE_MARK
        return cls(table, solvers is not None)

    def on_shared_problems(self) -> "Contest":
        """The contest on the problems that all contestants ran, for ranks, profiles and tests.

        A merged or unfinished sweep has other problems too.
        """
        common = shared(self.table)
        return self if len(common) == len(self.table) else Contest(common, self.keeps_order)

    @cached_property
    def trials(self) -> pd.DataFrame:
        """The rows that enter success rates and costs."""
        return rated_trials(self.table)

    @cached_property
    def goal(self) -> str:
        """The word for a solved problem in captions: "cycle", or "success" for other problems."""
        return "success" if (self.table["constraints"] == NATIVE).any() else "cycle"

    @cached_property
    def unit(self) -> str:
        """What intervals and tests take as one observation, in a caption's words."""
        if self.goal == "cycle":
            return "a graph, with its starts and isomorphic copies,"
        return "an instance, with its starts,"

    @cached_property
    def standings(self) -> pd.DataFrame:
        """A row for each entrant, over all families and sizes, the best first and chance last."""
        names = ["entrant", "solver", "stored_solver", "constraints", "kind"]
        cells = summarize(self.trials, names)
        kinds = cells["kind"].map(list(SOLVER_KINDS).index)
        *costs, gaps, failures = rank_keys(cells)
        order = np.lexsort([*costs, kinds, gaps, failures, cells["kind"] == CHANCE])
        return cells.iloc[order].set_index("entrant")

    @cached_property
    def entrants(self) -> list[str]:
        """The entrants' names, in the order of legends."""
        rows = self.trials.drop_duplicates("entrant")
        solvers = rows["solver"] if self.keeps_order else self.standings["solver"]
        places = {name: place for place, name in enumerate(solvers.unique())}
        return sorted(rows["entrant"], key=lambda name: places[self.standings.at[name, "solver"]])

    def of_kinds(self, *kinds: str) -> list[str]:
        """The entrants whose solvers are of these kinds, in the order of legends."""
        return [name for name in self.entrants if self.standings.at[name, "kind"] in kinds]

    @cached_property
    def contestants(self) -> list[str]:
        """The entrants other than the chance level."""
        return self.of_kinds(*(kind for kind in SOLVER_KINDS if kind != CHANCE))

    def with_chance(self, entrants: Sequence[str]) -> list[str]:
        """These contestants, and then the chance level, which is drawn beside them."""
        return [*entrants, *self.of_kinds(CHANCE)]

    @cached_property
    def readers(self) -> set[str]:
        """The entrants that are marked for reading the graph."""
        return set(self.table.loc[self.table["solver"].isin(graph_readers(self.table)), "entrant"])

    @cached_property
    def fair_by_evaluations(self) -> list[str]:
        """The entrants that counts of evaluations can rank. Hybrids meet only each other."""
        hybrids = [name for name in self.of_kinds("hybrid") if name not in self.readers]
        return self.of_kinds(*FULLY_COUNTED_KINDS) or hybrids

    @cached_property
    def formulations(self) -> list[str]:
        """The formulations on which solvers evaluate, in the sweep's order."""
        used = self.trials.loc[~self.trials["kind"].isin(UNCOUNTED_KINDS), "constraints"]
        names = self.table["constraints"].unique()
        return [name for name in names if name != NATIVE and (used == name).any()]

    @cached_property
    def looks(self) -> Looks:
        """The entrants' line styles.

        They follow the stored names, so a new label does not change a solver's style.
        """
        rows = self.standings.loc[self.contestants]
        pairs = list(zip(rows["stored_solver"], rows["constraints"], strict=True))
        if rows["constraints"].nunique() > 1:
            crossed = crossed_looks(pairs, self.formulations)
            looks = [crossed[pair] for pair in pairs]
        else:
            own = styles(rows["stored_solver"])
            looks = [own[solver] for solver, _ in pairs]
        looks += map(chance_look, range(len(self.of_kinds(CHANCE))))
        return dict(zip(self.with_chance(self.contestants), looks, strict=True))
