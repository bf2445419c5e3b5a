"""The entrants of a benchmark, scored and ranked on the graphs that a sweep selected."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum, auto
from functools import cached_property

import numpy as np
import pandas as pd

from hcbench.analysis import score
from hcbench.analysis.entrants import VIRTUAL, Entrant, entrants_in, with_blind_costs
from hcbench.analysis.score_difference import Difference, score_difference
from hcbench.analysis.selection import Choice, chosen_rows, labels_of, refuse_doubles
from hcbench.analysis.summary import CHANCE, GRAPH
from hcbench.common.benchmarks import manifest, versioned_name
from hcbench.common.errors import Unavailable
from hcbench.families.frozen import blind_sample
from hcbench.plan import FULLY_COUNTED_KINDS, Plan
from hcbench.store.reference import Reference, read_reference
from hcbench.store.store import Store
from hcbench.store.table import read_table
from hcsolvers.core.arrays import Array

RANKED_KINDS = ("restarting", "descent", "hybrid")  # they share one ranking, by earned score
SCORE_ROUNDING = 1e-9  # scores that differ by less are equal


class Group(IntEnum):
    """The parts of a leaderboard, in order."""

    VIRTUAL_BEST = auto()
    RANKED = auto()
    CHANCE_LEVELS = auto()
    SEARCHES = auto()
    UNRANKED = auto()  # they lack trials, blind trials or a chance level


@dataclass(frozen=True, eq=False)
class Board:
    """All that a leaderboard shows. Its only times are calibrated ones."""

    benchmark: str  # with its version
    graphs: pd.DataFrame  # the selected rows of the manifest
    budget: int | None  # without one, there is no score
    entrants: Sequence[Entrant]
    differences: Sequence[str] = ()  # how the sweep's protocol differs from the reference's
    remarks: Sequence[str] = ()  # any other reason why the reference is left out

    @property
    def is_empty(self) -> bool:
        """Whether there is nothing to score."""
        return self.budget is None or not self.entrants or self.graphs.empty

    @cached_property
    def families(self) -> list[str]:
        """The selected families, in the order of `graphs`."""
        return list(self.graphs["family"].unique())

    @cached_property
    def sizes(self) -> list[int]:
        """The selected sizes, in increasing order."""
        return sorted(self.graphs["size"].unique().tolist())

    @cached_property
    def _columns(self) -> dict[str, Array]:
        """The graphs' families and sizes as plain arrays, which are much quicker to index."""
        return {
            "family": self.graphs["family"].to_numpy(str),
            "size": self.graphs["size"].to_numpy(),
        }

    @cached_property
    def weights(self) -> Array:
        """Each graph's weight in the score."""
        return score.weights(self._columns["family"])

    @cached_property
    def _strata(self) -> Array:
        return self.graphs.groupby(["family", "size"]).ngroup().to_numpy()

    def points(self, entrant: Entrant) -> Array:
        """The entrant's points on each graph, averaged over the starts."""
        assert self.budget is not None
        return score.points(entrant.costs, self.budget).mean(axis=1)

    def score(self, entrant: Entrant) -> float:
        """The score Σ w_i points_i, or NaN if evaluations are not counted or trials are lacking."""
        if not (entrant.has_score and entrant.is_complete):
            return math.nan
        return float(self.weights @ self.points(entrant))

    def interval(self, entrant: Entrant) -> tuple[float, float]:
        """The 95% interval of the entrant's score."""
        if math.isnan(self.score(entrant)):
            return math.nan, math.nan
        return score.score_interval(self.points(entrant), self.weights, self._strata)

    def difference(self, first: Entrant, second: Entrant) -> Difference:
        """The first entrant's score minus the second's, by a test that pairs them on each graph."""
        gains = self.points(first) - self.points(second)
        return score_difference(gains, self.weights, self._strata)

    @cached_property
    def _sample(self) -> Array:
        """For each graph, whether entrants are also run blind on it."""
        return self.graphs["is_blinded"].to_numpy(bool)

    @cached_property
    def _sample_weights(self) -> Array:
        return score.weights(self._columns["family"][self._sample])

    def _sample_points(self, costs: Array) -> Array:
        assert self.budget is not None
        return score.points(costs[self._sample], self.budget).mean(axis=1)

    def _sample_score(self, costs: Array | None) -> float:
        if costs is None or not self._sample.any() or np.isnan(costs[self._sample]).any():
            return math.nan
        return float(self._sample_weights @ self._sample_points(costs))

    def blind(self, entrant: Entrant) -> float:
        """The score of the entrant's blind run, or NaN unless all its blind trials have ended."""
        return self._sample_score(entrant.blind_costs) if entrant.is_complete else math.nan

    @cached_property
    def chance_level(self) -> Entrant | None:
        """The reference's chance level that scores most on the graphs of the blind run.

        A user's formulation could lift guessing by its rounding, so the sweep's own chance levels
        count only where the reference has none.
        """
        levels = [own for own in self.entrants if own.kind == CHANCE and own.is_complete]
        shipped = [level for level in levels if not level.is_own]
        return max(shipped or levels, key=lambda own: self._sample_score(own.costs), default=None)

    @cached_property
    def chance(self) -> float:
        """The chance level's score on the graphs of the blind run, or NaN if there is none."""
        level = self.chance_level
        return math.nan if level is None else self._sample_score(level.costs)

    def earned(self, entrant: Entrant) -> float:
        """score − max(0, blind − chance), or NaN if any of the three is."""
        return self.score(entrant) - float(np.maximum(self.blind(entrant) - self.chance, 0.0))

    def earned_interval(self, entrant: Entrant) -> tuple[float, float]:
        """The 95% interval of the earned score, which allows for the error of the deduction."""
        if math.isnan(self.earned(entrant)):
            return math.nan, math.nan
        assert entrant.blind_costs is not None and self.chance_level is not None
        blind, chance = map(self._sample_points, (entrant.blind_costs, self.chance_level.costs))
        return score.earned_interval(
            self.interval(entrant), blind - chance, self._sample_weights, self._strata[self._sample]
        )

    def time_score(self, entrant: Entrant) -> float:
        """The score for calibrated time, or NaN if trials or their calibration are lacking."""
        if entrant.seconds is None or not entrant.is_complete:
            return math.nan
        return float(self.weights @ score.time_points(entrant.seconds).mean(axis=1))

    def score_on(self, entrant: Entrant, column: str, value: str | int) -> float:
        """The score on one `family` or `size`; NaN if a trial is lacking, or all were skipped."""
        part = self._columns[column] == value
        own = entrant.on(part)
        if not (own.has_score and own.is_complete and own.attempted.any()):
            return math.nan
        return float(score.weights(self._columns["family"][part]) @ self.points(own))

    def share_solved(self, entrant: Entrant, budgets: Array) -> Array:
        """The weighted share of graphs solved within each budget. Its area is the score."""
        starts = entrant.costs.shape[1]
        weight = np.repeat(self.weights, starts) / starts
        return score.share_solved(entrant.costs.ravel(), weight, budgets)

    def group(self, entrant: Entrant) -> Group:
        """The part of the leaderboard in which the entrant stands."""
        if entrant.kind == VIRTUAL:
            return Group.VIRTUAL_BEST
        if entrant.kind in RANKED_KINDS or not entrant.is_complete:
            return Group.RANKED if entrant in self.ranks else Group.UNRANKED
        return Group.CHANCE_LEVELS if entrant.kind == CHANCE else Group.SEARCHES

    @cached_property
    def rows(self) -> list[Entrant]:
        """The entrants and the virtual best solver, by group and then from the best down."""

        def place(entrant: Entrant) -> tuple[float, ...]:
            merits = self.earned(entrant), self.score(entrant), self.time_score(entrant)
            order = np.nan_to_num(np.negative(merits), nan=math.inf)
            return self.group(entrant), *order, -entrant.solved, not entrant.is_own

        return sorted([*self._virtual_best(), *self.entrants], key=place)

    @cached_property
    def family_scores(self) -> pd.DataFrame:
        """A row for each of `rows`, and a column for each family."""
        scores = [[self.score_on(row, "family", f) for f in self.families] for row in self.rows]
        return pd.DataFrame(scores, columns=self.families)

    def of_kinds(self, *kinds: str) -> list[Entrant]:
        """The entrants of these kinds, in the order of `rows`."""
        return [entrant for entrant in self.rows if entrant.kind in kinds]

    @cached_property
    def ranks(self) -> dict[Entrant, int]:
        """The rank of each entrant that has an earned score."""
        return self._ranks_by(self.earned)

    @cached_property
    def time_ranks(self) -> dict[Entrant, int]:
        """The rank of each entrant that has a time score, whatever its kind."""
        return self._ranks_by(self.time_score)

    def _ranks_by(self, merit: Callable[[Entrant], float]) -> dict[Entrant, int]:
        """Equal merits share a rank."""
        merits = np.array([merit(entrant) for entrant in self.entrants])
        return {
            entrant: 1 + int((merits > own + SCORE_ROUNDING).sum())
            for entrant, own in zip(self.entrants, merits, strict=True)
            if not math.isnan(own)
        }

    @cached_property
    def formulations(self) -> dict[str, str]:
        """Maps each formulation to the name of its grid of options, or else to itself."""
        return {own.formulation: own.formulation.partition("[")[0] for own in self.entrants}

    def relabelled(self, families: Choice, formulations: Choice) -> "Board":
        """The board on the chosen families, with the sweep's entrants on the chosen formulations.

        All the reference's entrants stay, so that a rank means the same in every report.
        """
        if self.is_empty:
            return self
        names = labels_of(families, {name: name for name in self.families}, "family")
        labels = labels_of(formulations, self.formulations, "formulation")
        refuse_doubles([labels.get(name, name) for name in self.formulations], "formulation")
        rows = np.concatenate([np.flatnonzero(self._columns["family"] == name) for name in names])
        entrants = [
            replace(own.on(rows), formulation=labels.get(own.formulation, own.formulation))
            for own in self.entrants
            if own.formulation in labels or not own.is_own
        ]
        graphs = self.graphs.iloc[rows].reset_index(drop=True)
        graphs["family"] = graphs["family"].map(names)
        return replace(self, graphs=graphs, entrants=entrants)

    def _virtual_best(self) -> Iterator[Entrant]:
        """The virtual best solver, whose cost in each trial is the least of any continuous one."""
        rivals = [own for own in self.entrants if own.kind in FULLY_COUNTED_KINDS]
        if len(rivals) > 1:
            costs = np.min([own.costs for own in rivals], axis=0)
            attempted = np.any([own.attempted for own in rivals], axis=0)
            ended = np.any([own.statuses != "" for own in rivals], axis=0)
            statuses = np.where(ended, np.where(attempted, "run", "skipped")[:, None], "")
            yield Entrant("virtual best", "", VIRTUAL, costs, statuses)


def benchmark_graphs(benchmark: str) -> pd.DataFrame:
    """The benchmark's manifest as a table, with its sizes and flags converted from text."""
    graphs = pd.DataFrame(manifest(benchmark)).astype({"size": int, "n": int})
    is_blinded = graphs.set_index(GRAPH).index.isin(blind_sample(benchmark))
    return graphs.assign(directed=graphs["directed"] == "true", is_blinded=is_blinded)


def on_planned_graphs(rows: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    """The rows that concern a graph of the plan."""
    # A benchmark's sweep checks its graphs against their digests, so their names are enough here.
    planned = {(case.family, case.instance.name) for case in plan.cases}
    return rows[rows.set_index(GRAPH).index.isin(planned)]


def _reference_entrants(reference: Reference, graphs: pd.DataFrame) -> list[Entrant]:
    origins, trials = reference.origins(), with_blind_costs(reference.trials, reference.blind)
    return [
        replace(entrant, origin=origins[entrant.solver, entrant.formulation])
        for entrant in entrants_in(trials, graphs, reference.description["starts"])
    ]


def reference_board(benchmark: str) -> Board:
    """The board of the reference results alone, on all the benchmark's graphs."""
    reference, graphs = read_reference(benchmark), benchmark_graphs(benchmark)
    budget = reference.description["protocol"]["max_evals"]
    return Board(versioned_name(benchmark), graphs, budget, _reference_entrants(reference, graphs))


def stored_board(
    store: Store, plan: Plan, table: pd.DataFrame, labels: Mapping[str, str] | None = None
) -> Board | None:
    """`sweep_board` with the store's blind trials, and only the solvers that have `labels`."""
    if not plan.config.get("benchmark"):
        return None
    table = with_blind_costs(table, read_table(store, plan, blind=True)[0])
    return sweep_board(plan, table if labels is None else chosen_rows(table, "solver", labels))


def sweep_board(plan: Plan, table: pd.DataFrame) -> Board | None:
    """The board of a sweep's trials and the reference's, or None if it names no benchmark.

    The sweep's entrants have no earned score unless the table comes from `with_blind_costs`.
    """
    if not plan.config.get("benchmark"):
        return None
    benchmark = versioned_name(plan.config["benchmark"])
    graphs = on_planned_graphs(benchmark_graphs(benchmark), plan).reset_index(drop=True)
    own = list(entrants_in(table, graphs, plan.starts))
    board = Board(benchmark, graphs, plan.protocol.max_evals, own)
    try:
        reference = read_reference(benchmark)
    except Unavailable as error:
        return replace(board, remarks=[f"Your solvers stand alone, because {error}."])
    if differences := reference.differences(plan):
        return replace(board, differences=differences)
    return replace(board, entrants=[*own, *_reference_entrants(reference, graphs)])
