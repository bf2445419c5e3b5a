"""The solvers that a report compares, with their labels and ranks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from hcbench.analysis.clocks import TIMES, comparable_times
from hcbench.analysis.profiles import cost_table
from hcbench.analysis.selection import AS_TYPED, Choice, bases_of, chosen_rows, labels_of, listed
from hcbench.analysis.summary import CHANCE, rated_trials, shared, summarize
from hcbench.common.errors import UsageError
from hcbench.common.log import note
from hcbench.plan import FULLY_COUNTED_KINDS, NATIVE, SOLVER_KINDS, UNCOUNTED_KINDS
from hcsolvers.core.problem import COUNTERS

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
    time_remark: str = ""  # why `seconds` is calibrated or empty, if it is

    @classmethod
    def of(cls, table: pd.DataFrame, solvers: Choice = None) -> "Contest":
        """The contest of the chosen solvers under their labels, or of all solvers by default."""
        if solvers is None:
            table = table.assign(stored_solver=table["solver"])
        else:
            table = chosen_rows(table, "solver", labels_of(solvers, bases_of(table, "solver")))
        table, time_remark = comparable_times(with_entrants(table).reset_index(drop=True))
        table.loc[table["solver"].isin(graph_readers(table)), "entrant"] += READER_MARK
        table.loc[table["kind"] == CHANCE, "entrant"] += CHANCE_MARK
        return cls(table, solvers is not None, time_remark)

    def on_shared_problems(self) -> "Contest":
        """The contest on the problems that all contestants ran, for ranks, profiles and tests.

        A merged or unfinished sweep has other problems too.
        """
        common = shared(self.table)
        return self if len(common) == len(self.table) else replace(self, table=common)

    @cached_property
    def has_times(self) -> bool:
        """Whether the trials' times can be compared."""
        return bool(self.table["seconds"].notna().any())

    @cached_property
    def trials(self) -> pd.DataFrame:
        """The rows that enter success rates and costs."""
        return rated_trials(self.table)

    @cached_property
    def is_of_cycles(self) -> bool:
        """Whether every problem is the search for a cycle in a graph."""
        return not (self.table["constraints"] == NATIVE).any()

    @cached_property
    def goal(self) -> str:
        """The word for a solved problem in captions: "cycle", or "success" for other problems."""
        return "cycle" if self.is_of_cycles else "success"

    @cached_property
    def unit(self) -> str:
        """What intervals and tests take as one observation, in a caption's words."""
        if self.is_of_cycles:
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

    @cached_property
    def chance_levels(self) -> list[str]:
        """The entrants that only guess."""
        return self.of_kinds(CHANCE)

    def with_chance(self, entrants: Sequence[str]) -> list[str]:
        """These contestants, and then the chance level, which is drawn beside them."""
        return [*entrants, *self.chance_levels]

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


def fair_costs(contest: Contest, cost: str) -> pd.DataFrame:
    """The table of costs for the entrants that this cost can rank. It logs who is left out."""
    if not len(contest.trials):
        raise UsageError("no trial counts: each was skipped, or its graph has no cycle")
    if cost in TIMES and contest.time_remark:
        if cost != "seconds" or not contest.has_times:
            raise UsageError(f"there is no profile by {cost}: {contest.time_remark}")
        note(contest.time_remark)
    contestants = contest.fair_by_evaluations if cost in COUNTERS else contest.contestants
    entrants = contest.with_chance(contestants)
    if left_out := [name for name in contest.entrants if name not in entrants]:
        fault = f"{cost} does not measure all the work of {listed(left_out).translate(AS_TYPED)}"
        if not entrants:
            raise UsageError(f"{fault}; compare by seconds")
        note(f"{fault}, which this profile leaves out; a profile by seconds has every solver")
    return cost_table(contest.trials, cost, entrants)
