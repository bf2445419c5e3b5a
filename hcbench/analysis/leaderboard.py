"""The entrants of a benchmark, scored and ranked on the graphs that a sweep selected."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from hcbench.analysis import score
from hcbench.analysis.selection import Choice, labels_of, refuse_doubles
from hcbench.analysis.summary import CHANCE, GRAPH, PROBLEM
from hcbench.common.benchmarks import manifest, versioned_name
from hcbench.common.errors import Unavailable
from hcbench.plan import FULLY_COUNTED_KINDS, UNCOUNTED_KINDS, Plan
from hcbench.store.reference import Origin, Reference, read_reference
from hcsolvers.core.arrays import Array

VIRTUAL = "virtual"  # the kind of the virtual best solver
RANKED_KINDS = ("restarting", "descent", "hybrid")
SCORE_ROUNDING = 1e-9  # scores that differ by less are equal
KIND_ORDER = (VIRTUAL, *RANKED_KINDS, CHANCE, *UNCOUNTED_KINDS)


@dataclass(frozen=True, eq=False)
class Entrant:
    """A solver under a formulation. Its arrays have a row per graph and a column per start."""

    solver: str
    formulation: str
    kind: str
    costs: Array  # the evaluations of a success, and infinity for anything else
    statuses: Array  # empty text for a trial that was not run
    origin: Origin | None = None  # where reference results were made; None for others

    @property
    def is_own(self) -> bool:
        """Whether the sweep itself ran it."""
        return self.origin is None and self.kind != VIRTUAL

    @property
    def name(self) -> str:
        """The solver's name, with its formulation if it has one."""
        return f"{self.solver} / {self.formulation}" if self.formulation else self.solver

    @property
    def label(self) -> str:
        """The name, marked if the entrant is the sweep's own, as a reference may have the same."""
        return f"{self.name} (yours)" if self.is_own else self.name

    @property
    def has_score(self) -> bool:
        """Whether its evaluations are counted, without which it cannot be scored."""
        return self.kind not in UNCOUNTED_KINDS

    @property
    def solved(self) -> int:
        """The number of trials that succeeded."""
        return int(np.isfinite(self.costs).sum())

    @cached_property
    def attempted(self) -> Array:
        """For each graph, whether any trial on it was run and not skipped."""
        return ((self.statuses != "") & (self.statuses != "skipped")).any(axis=1)


@dataclass(frozen=True, eq=False)
class Board:
    """All that a leaderboard shows. It holds no times, which do not carry between machines."""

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
        """The score Σ w_i points_i, from 0 to 100, or NaN if evaluations are not counted."""
        return float(self.weights @ self.points(entrant)) if entrant.has_score else math.nan

    def interval(self, entrant: Entrant) -> tuple[float, float]:
        """The 95% interval of the entrant's score."""
        if not entrant.has_score:
            return math.nan, math.nan
        return score.score_interval(self.points(entrant), self.weights, self._strata)

    def score_on(self, entrant: Entrant, column: str, value: str | int) -> float:
        """The score on one `family` or `size`; NaN if the entrant attempted none of its graphs."""
        part = self._columns[column] == value
        if not (entrant.has_score and entrant.attempted[part].any()):
            return math.nan
        return float(score.weights(self._columns["family"][part]) @ self.points(entrant)[part])

    def share_solved(self, entrant: Entrant, budgets: Array) -> Array:
        """The weighted share of graphs solved within each budget. Its area is the score."""
        starts = entrant.costs.shape[1]
        weight = np.repeat(self.weights, starts) / starts
        return score.share_solved(entrant.costs.ravel(), weight, budgets)

    @cached_property
    def rows(self) -> list[Entrant]:
        """The entrants and the virtual best solver, by kind and then from the best down."""

        def place(entrant: Entrant) -> tuple[int, float, bool]:
            merit = self.score(entrant) if entrant.has_score else entrant.solved
            return KIND_ORDER.index(entrant.kind), -merit, not entrant.is_own

        return sorted([*self._virtual_best(), *self.entrants], key=place)

    @cached_property
    def family_scores(self) -> pd.DataFrame:
        """A row for each of `rows`, and a column for each family."""
        scores = [[self.score_on(row, "family", f) for f in self.families] for row in self.rows]
        return pd.DataFrame(scores, columns=self.families)

    def of_kinds(self, *kinds: str) -> list[Entrant]:
        """The entrants of these kinds, in the order of `rows`."""
        return [entrant for entrant in self.rows if entrant.kind in kinds]

    def rank(self, entrant: Entrant) -> int | None:
        """The entrant's rank within its kind. Equal scores share a rank; baselines have none."""
        if entrant.kind not in RANKED_KINDS:
            return None
        own = self.score(entrant)
        return 1 + sum(
            self.score(rival) > own + SCORE_ROUNDING for rival in self.of_kinds(entrant.kind)
        )

    def chance_level(self, entrant: Entrant) -> Entrant | None:
        """The chance level on a ranked entrant's formulation that attempted the most graphs."""
        if entrant.kind not in RANKED_KINDS:
            return None
        levels = [own for own in self.of_kinds(CHANCE) if own.formulation == entrant.formulation]
        return max(levels, key=lambda level: int(level.attempted.sum()), default=None)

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
            replace(
                own,
                formulation=labels.get(own.formulation, own.formulation),
                costs=own.costs[rows],
                statuses=own.statuses[rows],
            )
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
            statuses = np.broadcast_to(np.where(attempted, "run", "")[:, None], costs.shape)
            yield Entrant("virtual best", "", VIRTUAL, costs, statuses)


def benchmark_graphs(benchmark: str) -> pd.DataFrame:
    """The benchmark's manifest as a table, with its sizes and flags converted from text."""
    graphs = pd.DataFrame(manifest(benchmark)).astype({"size": int, "n": int})
    return graphs.assign(directed=graphs["directed"] == "true")


def _entrants(trials: pd.DataFrame, graphs: pd.DataFrame, starts: int) -> Iterator[Entrant]:
    """The entrants in a table of trials.

    Trials on other graphs are ignored, and a graph without a trial is unsolved.
    """
    problems = graphs[GRAPH].merge(pd.DataFrame({"start": range(starts)}), how="cross")
    shape = len(graphs), starts
    for (solver, formulation), rows in trials.groupby(["solver", "constraints"], sort=False):
        costs = rows["nfev"].astype(float).where(rows["success"], math.inf)
        own = problems.merge(rows[[*PROBLEM, "status"]].assign(cost=costs), "left", on=PROBLEM)
        yield Entrant(
            str(solver),
            str(formulation),
            rows["kind"].iloc[0],
            own["cost"].fillna(math.inf).to_numpy(float).reshape(shape),
            own["status"].fillna("").to_numpy(str).reshape(shape),
        )


def _reference_entrants(reference: Reference, graphs: pd.DataFrame) -> list[Entrant]:
    origins = reference.origins()
    return [
        replace(entrant, origin=origins[entrant.solver, entrant.formulation])
        for entrant in _entrants(reference.trials, graphs, reference.description["starts"])
    ]


def reference_board(benchmark: str) -> Board:
    """The board of the reference results alone, on all the benchmark's graphs."""
    reference, graphs = read_reference(benchmark), benchmark_graphs(benchmark)
    budget = reference.description["protocol"]["max_evals"]
    return Board(versioned_name(benchmark), graphs, budget, _reference_entrants(reference, graphs))


def sweep_board(plan: Plan, table: pd.DataFrame) -> Board | None:
    """The board of a sweep's trials and the reference's, or None if it names no benchmark."""
    if not plan.config.get("benchmark"):
        return None
    benchmark = versioned_name(plan.config["benchmark"])
    graphs = benchmark_graphs(benchmark)
    # A benchmark's sweep checks its graphs against their digests, so their names are enough here.
    planned = {(case.family, case.instance.name) for case in plan.cases}
    graphs = graphs[graphs.set_index(GRAPH).index.isin(planned)].reset_index(drop=True)
    own = list(_entrants(table, graphs, plan.starts))
    board = Board(benchmark, graphs, plan.protocol.max_evals, own)
    try:
        reference = read_reference(benchmark)
    except Unavailable as error:
        return replace(board, remarks=[f"Your solvers stand alone, because {error}."])
    if differences := reference.differences(plan):
        return replace(board, differences=differences)
    return replace(board, entrants=[*own, *_reference_entrants(reference, graphs)])
