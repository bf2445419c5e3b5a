"""Makes MLflow show what a store holds. It never deletes or restores a run, or alters its results.

Runs are found again by their tags, so logging twice, or after a crash, doubles nothing.
"""

import shlex
import socket
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, nullcontext
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from hcbench.analysis.entrants import EntrantKey
from hcbench.analysis.leaderboard import stored_board
from hcbench.common.identity import digest
from hcbench.common.log import note
from hcbench.common.privacy import without_login, without_private_names
from hcbench.plan import Plan
from hcbench.store.machines import trials_environment
from hcbench.store.store import Store
from hcbench.tracking.benchmark import with_leaderboard
from hcbench.tracking.content import (
    LONGEST_VALUE,
    Level,
    RunContent,
    colours,
    solver_runs,
    sweep_run,
)
from hcbench.tracking.database import (
    STORE_TAG,
    artifact_root,
    client_for,
    local_database,
    run_artifacts,
    team_server,
)
from hcbench.tracking.description import description_tags, links, result
from hcbench.tracking.views import LEVEL_TAG, SUPERSEDED_TAG, experiment_tags

SUBJECT_TAG, CONTENT_TAG = "hcbench.subject", "hcbench.content"
FOLDER_TAG, FILE_TAG, OUTPUTS_TAG = "hcbench.folder", "hcbench.file", "hcbench.outputs"
NAME_TAG, COLOUR_TAG = "mlflow.runName", "mlflow.runColor"
# A user may change those two, so the values that hcbench last gave them are kept beside them.
OFFERED = {NAME_TAG: "hcbench.name", COLOUR_TAG: "hcbench.colour"}
REPORT_FILES = ("figures/*.png", "figures/*.pdf", "tables/*.tex")
REVISION_TAG, PARENT_TAG = "hcbench.revision", "mlflow.parentRunId"
PLACES = {"scheduler", "results_dir", "data_dir"}  # these often hold a host or login name


def mirror(store: Store, plan: Plan, table: pd.DataFrame) -> None:
    """Logs the runs of a sweep that MLflow lacks, and marks outdated ones as superseded.

    A failure is reported and not raised, since the next run of the sweep logs what is missing.
    """
    try:
        log_sweep(store, plan, table)
    except Exception as error:
        note(
            f"MLflow logging failed ({str(error)[:300]}). The results are kept, "
            "and the next run of this sweep logs them."
        )


def log_sweep(
    store: Store, plan: Plan, table: pd.DataFrame, await_report: Callable[[], object] = lambda: None
) -> None:
    """The work of `mirror`. It calls `await_report` before it looks for the report's files."""
    server, results_dir = team_server(), store.folder.parent
    with nullcontext(server) if server else local_database(results_dir) as uri:
        client = client_for(uri)
        experiment = _experiment(client, store, None if server else artifact_root(results_dir))
        if experiment.lifecycle_stage != "active":
            note(
                f"the MLflow experiment {experiment.name} was deleted, so nothing is logged. "
                "To bring it back, run this command, and then the sweep again:\n  "
                + _restore_command(experiment.experiment_id, None if server else uri)
            )
            return
        with closing(store.tracked):
            _Mirror(client, experiment, store, bool(server)).log(plan, table, await_report)


def _experiment(client: Any, store: Store, artifacts: str | None) -> Any:
    name = store.folder.name
    return client.get_experiment_by_name(name) or client.get_experiment(
        client.create_experiment(name, artifacts)
    )


def _restore_command(experiment_id: str, local_uri: str | None) -> str:
    """A shell command that works in any folder, and without `mlflow` on the PATH.

    A team's server is already named in the environment, and its address may hold a password.
    """
    variables = ["MLFLOW_DISABLE_TELEMETRY=true"]
    if local_uri:
        variables.append(f"MLFLOW_TRACKING_URI={local_uri}")
    restore = [sys.executable, "-m", "mlflow", "experiments", "restore", "-x", experiment_id]
    return shlex.join(["env", *variables, *restore])


def _config_text(plan: Plan) -> str:
    """The sweep's keys as YAML, without those that name a host or folder, and without homes."""
    config = {key: value for key, value in plan.config.items() if key not in PLACES}
    return str(yaml.safe_dump(without_login(config)))


def _home(store: Store) -> dict[str, str]:
    """The two tags by which a store recognizes its runs on a shared server.

    A moved folder keeps the second of them, and one restored in place keeps the first. A copy keeps
    neither, though it has the store's id. Both are digests, so they name no host or folder.
    """
    marker = store.marker.stat()
    return {
        FOLDER_TAG: digest(socket.gethostname(), str(store.folder.resolve())),
        FILE_TAG: digest(store.id, marker.st_ino, marker.st_ctime_ns),
    }


class _Mirror:
    """Brings one experiment up to date with one store."""

    def __init__(self, client: Any, experiment: Any, store: Store, is_shared: bool) -> None:
        self._client, self._experiment, self._store = client, experiment, store
        self._home, self._revision = _home(store), store.revision()
        self._environment = trials_environment(store)
        self._store_id, self._is_shared = store.id, is_shared
        self._ours = [run for run in self._all_runs() if self._owns(run.data.tags)]
        self._by_content = {run.data.tags.get(CONTENT_TAG): run for run in self._ours}
        self._deleted = {
            run.data.tags.get(SUBJECT_TAG)
            for run in self._ours
            if run.info.lifecycle_stage != "active"
        }
        self._current: set[str] = set()
        self._logged = store.tracked.latest()
        self._colours: dict[EntrantKey, str] = {}

    def _owns(self, tags: Mapping[str, str]) -> bool:
        at_home = any(tags.get(key) == value for key, value in self._home.items())
        return STORE_TAG in tags and (at_home or not self._is_shared)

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

    def log(self, plan: Plan, table: pd.DataFrame, await_report: Callable[[], object]) -> None:
        """Logs the revision's run, the solvers' runs, the views, the files and the description."""
        runs, board = solver_runs(plan, table), stored_board(self._store, plan, table)
        board = None if board is None or board.is_empty else board
        self._colours = colours(table, board)
        contents = list(runs if board is None else with_leaderboard(runs, board))
        tags = self._environment | {"command": self._revision.command[:LONGEST_VALUE]}
        tags["mlflow.source.git.commit"] = self._environment.get("git_commit", "unknown")
        # MLflow lists the newest run first, so each is dated a millisecond before the one above.
        now = time.time_ns() // 10**6
        revision = self._put(sweep_run(plan, self._revision, table), tags, now - len(contents))
        revision_id = revision and revision.info.run_id
        totals: dict[EntrantKey | None, str] = {}
        for place, content in enumerate(contents):
            parent = (
                totals.get(content.entrant, revision_id) if content.level == Level.CELL else None
            )
            run = self._put(content, {PARENT_TAG: parent} if parent else {}, now - place)
            if run is not None and content.level == Level.TOTAL:
                totals[content.entrant] = run.info.run_id
        self._supersede()
        self._set_experiment_tags(experiment_tags(table, board is not None))
        outcome = without_login(result(table, board))
        await_report()
        has_report = revision is not None and self._log_artifacts(revision, plan)
        text = f"{links(self._experiment.experiment_id, revision_id, has_report)} · {outcome}"
        self._set_experiment_tags(description_tags(text, self._experiment.tags))

    def _set_experiment_tags(self, tags: Mapping[str, str]) -> None:
        for key, value in tags.items():
            if self._experiment.tags.get(key) != value:
                self._client.set_experiment_tag(self._experiment.experiment_id, key, value)

    def _supersede(self) -> None:
        """Marks the outdated runs, and folds each beneath the last revision that had it."""
        active = [run for run in self._ours if run.info.lifecycle_stage == "active"]
        revisions = {
            run.data.tags.get(REVISION_TAG): run.info.run_id
            for run in active
            if run.data.tags.get(LEVEL_TAG) == Level.SWEEP
        }
        for run in active:
            if run.info.run_id not in self._current:
                tags = self._home | {SUPERSEDED_TAG: "true"}
                parent = revisions.get(run.data.tags.get(REVISION_TAG))
                if parent and run.data.tags.get(LEVEL_TAG) != Level.SWEEP:
                    tags[PARENT_TAG] = parent
                self._set_tags(run, tags)

    def _put(self, content: RunContent, tags: Mapping[str, str], started: int) -> Any:
        """The run with this content, made if it never was. None if a user deleted it."""
        identity = digest(self._store_id, content.identity)
        subject = digest(self._store_id, content.subject)
        tags = {key: without_private_names(value) for key, value in tags.items()}
        tags |= {**self._home, SUPERSEDED_TAG: "false"}
        tags[REVISION_TAG] = str(self._revision.number)
        # The store remembers its runs, since `mlflow gc` leaves no trace of a deleted one.
        place = self._experiment.experiment_id, self._experiment.creation_time
        receipt = digest(place, self._home[FILE_TAG], identity)
        run = self._by_content.get(identity)
        tags |= self._appearance(content, run.data.tags if run else {})
        if run is None and receipt not in self._logged and subject not in self._deleted:
            fixed = {STORE_TAG: self._store_id, CONTENT_TAG: identity, SUBJECT_TAG: subject}
            fixed[LEVEL_TAG] = content.level.value
            run = self._client.create_run(self._experiment.experiment_id, started, tags | fixed)
        if run is None or run.info.lifecycle_stage != "active":
            return None
        self._current.add(run.info.run_id)
        self._set_tags(run, tags)
        if PARENT_TAG in run.data.tags and PARENT_TAG not in tags:  # it is current once more
            self._client.delete_tag(run.info.run_id, PARENT_TAG)
        if run.info.status != "FINISHED":
            self._fill(run.info.run_id, run.info.start_time, content)
            self._store.tracked.append({"key": receipt})
        else:
            for key, value in content.display.items():
                if run.data.metrics.get(key) != value:
                    self._client.log_metric(run.info.run_id, key, value)
        return run

    def _appearance(self, content: RunContent, now: Mapping[str, str]) -> dict[str, str]:
        """The tags for a run's name and colour, except one that the user has changed."""
        wanted = {NAME_TAG: without_login(f"{content.headline} {content.name}".lstrip())}
        if content.entrant in self._colours:
            wanted[COLOUR_TAG] = self._colours[content.entrant]
        ours = {key: own for key, own in wanted.items() if now.get(key) == now.get(OFFERED[key])}
        return ours | {OFFERED[key]: own for key, own in ours.items()}

    def _fill(self, run_id: str, started: int, content: RunContent) -> None:
        from mlflow.entities import Metric, Param

        values = content.metrics | content.display
        metrics = [Metric(key, value, started, 0) for key, value in values.items()]
        for key, points in content.series.items():
            metrics += [Metric(key, value, started, step) for step, value in points]
        params = [Param(key, value) for key, value in without_login(content.params).items()]
        self._client.log_batch(run_id, metrics, params)  # the client splits it as servers require
        # Last, so that it means "complete". With an end time, the dashboard would show how long
        # the logging took under "Duration", where it looks like the solver's time.
        self._client.update_run(run_id, status="FINISHED")

    def _set_tags(self, run: Any, tags: Mapping[str, str]) -> None:
        from mlflow.entities import RunTag

        if changed := [RunTag(k, v) for k, v in tags.items() if run.data.tags.get(k) != v]:
            self._client.log_batch(run.info.run_id, tags=changed)

    def _log_artifacts(self, run: Any, plan: Plan) -> bool:
        """Logs the config, the trials and the report. Returns whether the revision has a report."""
        run_id, trials = run.info.run_id, self._store.outputs / "trials.csv"
        page = self._store.outputs / "report" / "index.html"
        made = self._store.revision_written_at()
        has_report = page.exists() and page.stat().st_mtime_ns >= made
        outputs = digest(has_report and page.stat().st_mtime_ns)
        if run.data.tags.get(OUTPUTS_TAG) == outputs:
            return has_report
        files = self._artifacts_of(run)
        with tempfile.TemporaryDirectory() as scratch:
            config = Path(scratch, "config.yaml")
            config.write_text(_config_text(plan), encoding="utf-8")
            files.log_artifact(str(config))
        files.log_artifact(str(trials))
        if has_report:
            files.log_artifact(str(page))
            for pattern in REPORT_FILES:
                for path in sorted(page.parent.glob(pattern)):
                    files.log_artifact(str(path), path.parent.name)
        self._client.set_tag(run_id, OUTPUTS_TAG, outputs)
        return has_report

    def _artifacts_of(self, run: Any) -> Any:
        """MLflow's writer of a run's files. Only a team's server may choose their place."""
        from mlflow.store.artifact.artifact_repository_registry import get_artifact_repository

        if self._is_shared:
            return get_artifact_repository(run.info.artifact_uri, self._client.tracking_uri)
        folder = run_artifacts(self._store.folder.parent, run.info.run_id)
        return get_artifact_repository(folder.resolve().as_uri())
