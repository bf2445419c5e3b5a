"""Makes MLflow show what a store holds, and never deletes, restores or rewrites a run.

Runs are found again by their tags, so logging twice, or after a crash, doubles nothing.
"""

import socket
from collections.abc import Iterator, Mapping
from contextlib import closing, nullcontext
from typing import Any

import pandas as pd

from hcbench.common.identity import digest
from hcbench.common.log import note
from hcbench.report.sections.leaderboard.board import sweep_board
from hcbench.store.plan import Plan
from hcbench.store.store import Store
from hcbench.tracking.benchmark import with_leaderboard
from hcbench.tracking.content import LONGEST_VALUE, RunContent, solver_runs, sweep_run
from hcbench.tracking.database import artifact_root, client_for, local_database, team_server
from hcbench.tracking.views import LEVEL_TAG, SUPERSEDED_TAG, experiment_tags

STORE_TAG, SUBJECT_TAG, CONTENT_TAG = "hcbench.store", "hcbench.subject", "hcbench.content"
FOLDER_TAG, FILE_TAG, OUTPUTS_TAG = "hcbench.folder", "hcbench.file", "hcbench.outputs"
COLOUR_TAG = "mlflow.runColor"
REVISION_TAG, PARENT_TAG = "hcbench.revision", "mlflow.parentRunId"


def mirror(store: Store, plan: Plan, table: pd.DataFrame) -> None:
    """Logs the runs of a sweep that MLflow lacks, and marks outdated ones as superseded.

    A failure is reported and not raised, since the next run of the sweep logs what is missing.
    """
    server, results_dir = team_server(), store.folder.parent
    try:
        with nullcontext(server) if server else local_database(results_dir) as uri:
            client = client_for(uri)
            experiment = _experiment(client, store, None if server else artifact_root(results_dir))
            if experiment.lifecycle_stage != "active":
                note(
                    f"the MLflow experiment {experiment.name} was deleted, so nothing is logged; "
                    f"`mlflow experiments restore -x {experiment.experiment_id}` brings it back"
                )
                return
            with closing(store.tracked):
                _Mirror(client, experiment, store, is_shared=bool(server)).log(plan, table)
    except Exception as error:
        note(
            f"MLflow logging failed ({str(error)[:300]}). The results are kept, "
            "and the next run of this sweep logs them."
        )


def _experiment(client: Any, store: Store, artifacts: str | None) -> Any:
    name = store.folder.name
    return client.get_experiment_by_name(name) or client.get_experiment(
        client.create_experiment(name, artifacts)
    )


def _home(store: Store) -> dict[str, str]:
    """The two tags by which a store recognizes its runs on a shared server.

    A moved folder keeps the second of them, and one restored in place keeps the first. A copy keeps
    neither, though it has the store's id.
    """
    marker = store.marker.stat()
    return {
        FOLDER_TAG: f"{socket.gethostname()}:{store.folder.resolve()}",
        FILE_TAG: digest(store.id, marker.st_ino, marker.st_ctime_ns),
    }


class _Mirror:
    """Brings one experiment up to date with one store."""

    def __init__(self, client: Any, experiment: Any, store: Store, is_shared: bool) -> None:
        self._client, self._experiment, self._store = client, experiment, store
        self._home, self._revision = _home(store), store.revision()
        self._store_id = store.id
        self._ours = [run for run in self._all_runs() if self._owns(run.data.tags, is_shared)]
        self._by_content = {run.data.tags.get(CONTENT_TAG): run for run in self._ours}
        self._deleted = {
            run.data.tags.get(SUBJECT_TAG)
            for run in self._ours
            if run.info.lifecycle_stage != "active"
        }
        self._current: set[str] = set()
        self._logged = store.tracked.latest()

    def _owns(self, tags: Mapping[str, str], is_shared: bool) -> bool:
        at_home = any(tags.get(key) == value for key, value in self._home.items())
        return STORE_TAG in tags and (at_home or not is_shared)

    def _all_runs(self) -> Iterator[Any]:
        from mlflow.entities import ViewType

        token = None
        while True:
            page = self._client.search_runs(
                [self._experiment.experiment_id], run_view_type=ViewType.ALL, page_token=token
            )
            yield from page
            if not (token := page.token):
                return

    def log(self, plan: Plan, table: pd.DataFrame) -> None:
        """Logs the sweep's run, the solvers' runs beneath it, and the saved views."""
        made_with = self._revision.environment
        tags = made_with | {"command": self._revision.command[:LONGEST_VALUE]}
        tags["mlflow.source.git.commit"] = made_with.get("git_commit", "unknown")
        parent = self._put(sweep_run(plan, self._revision, table), tags)
        if parent is not None:
            self._log_artifacts(parent, plan)
        runs, board = solver_runs(plan, table), sweep_board(plan, table)
        is_scored = board is not None and not board.is_empty
        if board is not None and is_scored:
            runs = with_leaderboard(runs, board)
        # MLflow lists the newest run first.
        for content in reversed(list(runs)):
            self._put(content, {} if parent is None else {PARENT_TAG: parent.info.run_id})
        for run in self._ours:
            if run.info.run_id not in self._current and run.info.lifecycle_stage == "active":
                self._set_tags(run, {SUPERSEDED_TAG: "true"})
        for key, value in experiment_tags(table, is_scored).items():
            if self._experiment.tags.get(key) != value:
                self._client.set_experiment_tag(self._experiment.experiment_id, key, value)

    def _put(self, content: RunContent, tags: Mapping[str, str]) -> Any:
        """The run with this content, made if it never was. None if a user deleted it."""
        identity = digest(self._store_id, content.identity)
        subject = digest(self._store_id, content.subject)
        tags = {**tags, **self._home, SUPERSEDED_TAG: "false"}
        tags[REVISION_TAG] = str(self._revision.number)
        # The store remembers its runs, since `mlflow gc` leaves no trace of a deleted one.
        place = self._experiment.experiment_id, self._experiment.creation_time
        receipt = digest(place, self._home[FILE_TAG], identity)
        run = self._by_content.get(identity)
        if run is None and receipt not in self._logged and subject not in self._deleted:
            fixed = {STORE_TAG: self._store_id, CONTENT_TAG: identity, SUBJECT_TAG: subject}
            fixed[LEVEL_TAG] = content.level.value
            if content.colour:
                fixed[COLOUR_TAG] = content.colour
            run = self._client.create_run(
                self._experiment.experiment_id, tags=tags | fixed, run_name=content.name
            )
        if run is None or run.info.lifecycle_stage != "active":
            return None
        self._current.add(run.info.run_id)
        self._set_tags(run, tags)
        if run.info.status != "FINISHED":
            self._fill(run.info.run_id, run.info.start_time, content)
            self._store.tracked.append({"key": receipt})
        return run

    def _fill(self, run_id: str, started: int, content: RunContent) -> None:
        from mlflow.entities import Metric, Param

        metrics = [Metric(key, value, started, 0) for key, value in content.metrics.items()]
        for key, points in content.series.items():
            metrics += [Metric(key, value, started, step) for step, value in points]
        params = [Param(key, value) for key, value in content.params.items()]
        self._client.log_batch(run_id, metrics, params)  # the client splits it as servers require
        # Last, so that it means "complete". With an end time, the dashboard would show how long
        # the logging took under "Duration", where it looks like the solver's time.
        self._client.update_run(run_id, status="FINISHED")

    def _set_tags(self, run: Any, tags: Mapping[str, str]) -> None:
        from mlflow.entities import RunTag

        if changed := [RunTag(k, v) for k, v in tags.items() if run.data.tags.get(k) != v]:
            self._client.log_batch(run.info.run_id, tags=changed)

    def _log_artifacts(self, run: Any, plan: Plan) -> None:
        """Logs the config, the trials, and the report unless it predates the revision."""
        run_id, trials = run.info.run_id, self._store.outputs / "trials.csv"
        page = self._store.outputs / "report" / "index.html"
        made = self._store.revision_written_at()
        has_report = page.exists() and page.stat().st_mtime_ns >= made
        outputs = digest(has_report and page.stat().st_mtime_ns)
        if run.data.tags.get(OUTPUTS_TAG) == outputs:
            return
        self._client.log_dict(run_id, plan.config, "config.yaml")
        self._client.log_artifact(run_id, str(trials))
        if has_report:
            self._client.log_artifact(run_id, str(page))
            for figure in sorted(page.parent.glob("figures/*.png")):
                self._client.log_artifact(run_id, str(figure), "figures")
        self._client.set_tag(run_id, OUTPUTS_TAG, outputs)
