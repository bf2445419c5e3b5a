"""The search for the best setting, and the division of the instances that keeps its test fair.

Optuna keeps nothing between runs. Its sampler is seeded, so a second run proposes the same
settings, finds their rows in the store, and goes on from where the first one stopped. An edit to
the code therefore starts the search afresh, as it reruns a sweep.
"""

import math
from contextlib import closing
from typing import Any

import pandas as pd

from hcbench.analysis.comparisons import graph_points
from hcbench.analysis.summary import rated_trials
from hcbench.common.benchmarks import LATEST, manifest
from hcbench.common.errors import UsageError
from hcbench.common.identity import digest
from hcbench.common.log import note
from hcbench.experiments.publishing import publish
from hcbench.experiments.tune.request import Goal, Request
from hcbench.experiments.tune.search_space import default_values
from hcbench.experiments.tune.subjects import Candidate, Subject
from hcbench.families.frozen import frozen_graphs
from hcbench.graphs.graph import Graph
from hcbench.graphs.isomorphism import first_copies
from hcbench.plan import Case, Plan
from hcbench.problems.task import CYCLE
from hcbench.running.sweep import Runner, progress_bar
from hcbench.running.trust import sign
from hcbench.store.copies import originals
from hcbench.store.store import Store
from hcbench.store.table import read_table

SEARCH_SUFFIX = "-search"


def split(cases: list[Case], share: float, seed: int) -> tuple[list[Case], list[Case]]:
    """Divides the cases into those for training and those held out, which are `share` of them.

    Each family and size is divided as evenly as its count allows. Isomorphic copies count as one
    instance, and go to the same side.
    """
    firsts = originals(cases)
    different = [case for case in cases if case.id not in firsts]
    if len(different) < 2:
        raise UsageError(
            "tune needs at least 2 instances that are not isomorphic, to hold some out; "
            "raise count= or sizes="
        )

    def place(case: Case) -> tuple[str, int, str]:
        return case.family, case.instance.n, digest("held out", seed, case.id)

    total = len(different)
    wanted = min(max(round(share * total), 1), total - 1)
    # Systematic sampling: in the order of family and size, with a seeded shuffle within each, hold
    # out the k-th case whenever floor(k · wanted / total) is about to step up.
    chosen = {
        case.id
        for k, case in enumerate(sorted(different, key=place))
        if (k + 1) * wanted // total > k * wanted // total
    }
    chosen |= {copy for copy, first in firsts.items() if first.id in chosen}
    return [c for c in cases if c.id not in chosen], [c for c in cases if c.id in chosen]


def frozen_copies(cases: list[Case]) -> list[str]:
    """The names of the cases that are isomorphic to a benchmark's graph of the same family."""
    graphs = [case for case in cases if case.instance.kind == CYCLE]
    shapes = {(case.family, str(case.instance.n)) for case in graphs}
    frozen: list[Graph] = []
    for benchmark in LATEST.values():
        rows = [row for row in manifest(benchmark) if (row["family"], row["n"]) in shapes]
        frozen += frozen_graphs(benchmark, rows)
    if not frozen:
        return []
    ours = [Graph.from_json(case.instance.data["graph"]) for case in graphs]
    firsts = first_copies([*frozen, *ours])[len(frozen) :]
    return [case.instance.name for case, k in zip(graphs, firsts, strict=True) if k < len(frozen)]


def loss(rows: pd.DataFrame, goal: Goal, budget: int | None = None) -> float:
    """Returns what the search minimizes. With S successes and E evaluations in N trials, it is

        E / S                    for the goal "evaluations", or infinity if S = 0;
        N − S + E / (E + 1)      for the goal "success";
        100 − score              for the goal "score", with this budget of evaluations.

    The term E / (E + 1) is below 1, so it only breaks ties, in favour of fewer evaluations.
    """
    if goal == "score":
        assert budget is not None
        points = graph_points(rows, budget)["points"]
        return 100 - float(points.groupby("family").mean().mean())
    successes, evaluations = int(rows["success"].sum()), float(rows["nfev"].sum())
    if goal == "evaluations":
        return evaluations / successes if successes else math.inf
    return len(rows) - successes + evaluations / (evaluations + 1)


class Search:
    """One search by Optuna's tree-structured Parzen estimator (TPE), on the training cases."""

    def __init__(self, request: Request, subject: Subject[Any], plan: Plan) -> None:
        self._request, self._subject, self._plan = request, subject, plan
        self._store = Store(request.settings.results_dir / plan.name)
        self._defaults: Candidate = subject.defaults
        self._candidates: dict[str, Candidate] = {}  # by id, as are the losses
        self.losses: dict[str, float] = {}
        self.ruled_out: set[str] = set()
        self._trials_run = 0

    def run(self) -> tuple[Candidate, pd.DataFrame]:
        """The best setting, and the rows of all. The defaults win a tie."""
        settings, store = self._request.settings, self._store
        with store.writing(), closing(Runner(store, settings, shows_progress=False)) as runner:
            try:
                self._evaluate(runner, self._defaults)
                self._propose(runner)
            except (KeyboardInterrupt, OSError):
                note("the trials that ended are kept; the same command goes on with the search")
                raise
            plan = self._subject.with_candidates(self._plan, list(self._candidates.values()))
            sign(store, plan)
            runner.record_drafts(plan)
            table, missing = read_table(store, plan)
            kept = len(table) - self._trials_run
            note(f"{plan.name}: {self._trials_run} trials run, {kept} already in the store")
            publish(store, plan, table, missing, report=False, tracking=settings.tracking)
        if not rated_trials(table)["success"].any():
            raise UsageError(
                f"no setting solved any training instance, so none is best; see "
                f"{store.folder / 'trials.csv'}, and try smaller sizes or a larger budget"
            )
        return self._candidates[min(self.losses, key=self.losses.__getitem__)], table

    def _propose(self, runner: Runner) -> None:
        import optuna

        request, space = self._request, self._subject.space
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        seed = int(digest("tune", request.settings.protocol.seed), 16) % 2**32
        study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
        # The defaults have been run already, so the sampler learns their loss if they are in range.
        known = default_values(request.target.entry)
        if all(name in known and known[name] in own for name, own in space.items()):
            study.enqueue_trial({name: own.parameter(known[name]) for name, own in space.items()})
            trial = study.ask()
            for name, own in space.items():
                own.suggest(trial, name)
            study.tell(trial, self.losses[self._defaults.id])
        with progress_bar(request.candidates, "search", "setting") as bar:
            for number in range(1, request.candidates + 1):
                trial = study.ask()
                point = {name: own.suggest(trial, name) for name, own in space.items()}
                candidate = self._subject.candidate(point, f"{request.target.entry.name}#{number}")
                study.tell(trial, self._evaluate(runner, candidate))
                bar.update()

    def _evaluate(self, runner: Runner, candidate: Candidate) -> float:
        """Runs a setting's missing trials, and returns its loss."""
        subject, key = self._subject, candidate.id
        if key in self.losses:
            return self.losses[key]
        alone = subject.with_candidates(self._plan, [candidate])
        self._trials_run += runner.run_missing(alone, draft=True)
        # Beside the defaults, which set the standard where an instance has no known best value.
        pair = {own.id: own for own in (self._defaults, candidate)}
        table = read_table(self._store, subject.with_candidates(self._plan, [*pair.values()]))[0]
        rows = subject.rows(table, candidate)
        self._candidates[key] = candidate
        goal = self._request.goal
        counted = rows if goal == "score" else rated_trials(rows)  # a skipped graph scores 0
        self.losses[key] = loss(counted, goal, self._plan.protocol.max_evals)
        # To refuse or to crash on the hard instances must not pass for being cheap.
        if _unanswered(rows) > _unanswered(subject.rows(table, self._defaults)):
            self.ruled_out.add(key)
            self.losses[key] = math.inf
        return self.losses[key]


def _unanswered(rows: pd.DataFrame) -> int:
    return int(rows["status"].isin(["error", "skipped"]).sum())
