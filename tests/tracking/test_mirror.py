import gzip
import json
import re
import shutil
import sqlite3
from contextlib import closing

import pandas as pd
import pytest

import toy_benchmark
from hcbench.report.render.style import entrant_looks
from hcbench.tracking.content import colours, rounded_copies, solver_runs
from hcbench.tracking.database import client_for, sqlite_uri
from hcbench.tracking.description import description_tags, result
from hcbench.tracking.views import CURRENT, VIEW_TAG
from support import ROOT

NOTE, PARENT, COLOUR = "mlflow.note.content", "mlflow.parentRunId", "mlflow.runColor"
HEADLINE = r"^([\d.]+%|#\d+ \(\S+\)|score \S+) "
LOGGED = {"tracking": True, "limit": 2}


class Server:
    def __init__(self, database):
        self.client = client_for(sqlite_uri(database))

    @property
    def experiment(self):
        return self.client.get_experiment_by_name("smoke")

    def runs(self, search="", view="ACTIVE_ONLY"):
        from mlflow.entities import ViewType

        ids = [self.experiment.experiment_id]
        return self.client.search_runs(ids, search, getattr(ViewType, view))

    def shown(self):
        """The current runs, by their names without the results."""
        runs = self.runs(CURRENT)
        named = {re.sub(HEADLINE, "", run.info.run_name): run for run in runs}
        assert len(named) == len(runs)
        return named

    def unfolded(self):
        """The names in MLflow's plain view, from the top."""
        return [run.info.run_name for run in self.runs() if PARENT not in run.data.tags]

    def curve(self, run, key):
        return {m.step: m.value for m in self.client.get_metric_history(run.info.run_id, key)}


@pytest.fixture
def server(desk):
    return Server(desk.results / "mlflow.db")


def test_a_rerun_deletes_no_run_and_hides_those_that_it_supersedes(desk, server):
    desk.sweep("mine:solve", "mine:idle", **LOGGED)
    assert server.unfolded() == ["100% mine:solve", "0% mine:idle", "smoke@1"]
    first = {name: run.info.run_id for name, run in server.shown().items()}
    assert first.keys() == {"smoke@1", "mine:solve", "mine:solve 8", "mine:idle", "mine:idle 8"}
    server.client.set_tag(first["mine:solve 8"], NOTE, "mind this")
    own = server.client.create_run(server.experiment.experiment_id, run_name="own").info.run_id

    desk.edit("waste=0", "waste=3")
    desk.sweep("mine:solve", **LOGGED)
    assert server.shown().keys() == {"smoke@2", "mine:solve", "mine:solve 8"}
    assert server.unfolded() == ["100% mine:solve", "smoke@2", "own", "smoke@1"]
    superseded = server.runs("tags.`hcbench.superseded` = 'true'")
    assert {run.info.run_id for run in superseded} == set(first.values())
    assert not server.runs(view="DELETED_ONLY")
    assert "hcbench.superseded" not in server.client.get_run(own).data.tags

    desk.edit("waste=3", "waste=0")
    desk.sweep("mine:solve", "mine:idle", **LOGGED)
    assert server.shown()["mine:solve 8"].data.tags[NOTE] == "mind this"
    assert server.shown()["mine:solve 8"].data.tags[PARENT] == first["mine:solve"]
    assert "0% mine:idle" in server.unfolded()


def test_a_database_of_version_0_2_keeps_its_runs_and_notes(desk):
    path = desk.results / "mlflow.db"
    path.unlink()
    with closing(sqlite3.connect(path)) as database:
        dump = gzip.decompress((ROOT / "tests/data/mlflow-0.2.sql.gz").read_bytes())
        database.executescript(f"PRAGMA synchronous = OFF; {dump.decode()}")
    desk.sweep("mine:solve", **LOGGED)
    server = Server(path)
    old = {run.info.run_name: run.data for run in server.runs("tags.`hcbench.superseded` = 'true'")}
    assert old.keys() == {"smoke@1", "npasa", "npasa cubic_census 10", "npasa random_cubic 12"}
    assert (old["npasa"].tags[NOTE], old["npasa"].tags["chapter"]) == ("Cite this one.", "3")
    assert old["npasa"].metrics["mean_evaluations"] == 8
    assert server.experiment.tags[NOTE].endswith("`mine:solve` 2 of 2.\n\nFor chapter 3.")


def test_the_description_is_renewed_around_what_the_user_wrote():
    tags = description_tags("first", {})
    tags[NOTE] = f"Mine. {tags[NOTE]} Mine too."
    tags |= description_tags("second", tags)
    assert tags[NOTE] == "Mine. second Mine too."
    tags[NOTE] = "All mine."
    assert not description_tags("second", tags)
    assert description_tags("third", tags)[NOTE] == "third\n\nAll mine."
    assert not description_tags("third", tags | {NOTE: "x" * 19_999})  # MLflow would cut it short


def test_colours_are_the_reports_and_none_is_repeated():
    table = pd.DataFrame({"solver": [f"s{k}" for k in range(45)], "constraints": "edges"})
    table["kind"] = "descent"
    found, looks = colours(table, None), entrant_looks(table)
    assert len(set(found.values())) == 45
    assert all(found[key] == looks[key]["color"] for key in list(looks)[:20])


def test_a_skipped_trial_lowers_the_curve_as_in_the_report(desk):
    desk.sweep("mine:solve", "logdet", limit=2)
    table = desk.table.copy()
    table.loc[(table["solver"] == "logdet").idxmax(), ["status", "success"]] = "skipped", False
    runs = solver_runs(desk.store().plan(), table)
    (total,) = (run for run in runs if run.name == "logdet")
    assert total.metrics["success_rate"] == 1
    assert total.series["success_by_evaluations"][-1][1] == 1 / 2
    table = table.assign(status="skipped", success=False)
    assert not any(run.series or run.headline for run in solver_runs(desk.store().plan(), table))
    assert result(table, None) == "No trial counts."


def test_the_values_on_show_are_short_and_in_the_terminals_units():
    exact = {
        "success_rate": 491 / 610,
        "mean_evaluations": 1253.726,
        "seconds_per_cycle": 0.0028349,
    }
    short = {"solved_percent": 80.5, "mean_evals": 1253.7, "ms_per_cycle": 2.83}
    assert rounded_copies(exact) == short


def test_what_a_user_deleted_stays_deleted(desk, server):
    desk.sweep("mine:solve", **LOGGED)
    cell, total = (server.shown()[name].info.run_id for name in ("mine:solve 8", "mine:solve"))
    for run in (cell, total):
        server.client.delete_run(run)
    server.client._tracking_client.store._hard_delete_run(cell)  # as `mlflow gc` does
    desk.sweep("mine:solve", "logdet", **LOGGED)
    assert server.shown().keys() == {"smoke@2", "logdet", "logdet 8"}
    server.client.delete_experiment(server.experiment.experiment_id)
    assert "was deleted, so nothing is logged" in desk.sweep("mine:solve", **LOGGED)
    assert server.experiment.lifecycle_stage == "deleted"


def test_a_copied_folder_leaves_the_originals_runs_alone_and_a_moved_one_keeps_them(
    desk, blank_database, monkeypatch
):
    shared = shutil.copy(blank_database, desk.folder / "shared.db")
    monkeypatch.setenv("MLFLOW_TRACKING_URI", sqlite_uri(shared))
    server = Server(shared)

    def snapshot():
        return {run.info.run_id: run.to_dictionary() for run in server.runs()}

    desk.sweep("mine:solve", **LOGGED)
    original = snapshot()
    shutil.copytree(desk.results, desk.folder / "copy")
    desk.sweep("mine:idle", results_dir="copy", **LOGGED)
    both = snapshot()
    assert len(both) == 6 and all(both[key] == run for key, run in original.items())
    desk.results.rename(desk.folder / "moved")
    desk.sweep("mine:solve", results_dir="moved", **LOGGED)
    assert snapshot().keys() == both.keys()


def test_a_total_has_the_curves_of_its_rows(desk, server):
    grid = {"mine:solve": {"waste": [0, 4]}}
    desk.sweep("mine:solve", solver=grid, sizes=[8, 10], tracking=True)
    rows = desk.table.query("status != 'skipped' and `option.waste` == 4")
    total = server.shown()["mine:solve[waste=4]"]
    assert total.data.params["option.waste"] == "4"
    assert total.data.metrics["success_rate"] == rows["success"].mean() < 1
    assert server.curve(total, "success_by_size") == rows.groupby("n")["success"].mean().to_dict()
    costs = rows["nfev"][rows["success"]]
    percents = 100 * (costs / (costs - 4))
    for key, values in (("success_by_evaluations", costs), ("profile_evaluations", percents)):
        curve = server.curve(total, key)
        assert curve == {step: (values <= step).sum() / len(rows) for step in curve}
        assert min(curve.values()) == 0 and max(curve.values()) == rows["success"].mean()
    assert len(server.curve(total, "profile_time")) > 10


def test_a_benchmark_adds_one_timeless_total_for_each_reference_entrant(desk, server, monkeypatch):
    toy_benchmark.install(desk, monkeypatch)
    toy_benchmark.sweep("npasa", tracking=True)
    shown = server.shown()
    theirs = {name: run for name, run in shown.items() if name.endswith("(reference)")}
    assert len(theirs) == len(toy_benchmark.SOLVERS)
    for run in theirs.values():
        assert run.data.params["version"] == "0.0.7" and "Abacus 9" in run.data.params["machine"]
        assert not [key for key in run.data.metrics if "seconds" in key or "ms_" in key]
    own, namesake = shown["npasa"], theirs["npasa doubly_stochastic (reference)"]
    for metric in ("score", "earned"):
        assert own.data.metrics[metric] == namesake.data.metrics[metric] > 0
    assert server.curve(own, "solved_by_budget") == server.curve(namesake, "solved_by_budget")
    view = json.loads(json.loads(server.experiment.tags[f"{VIEW_TAG}-time"])["state"])
    assert view["orderByKey"] == "metrics.`time_score`"
    timed = [run for run in server.runs(view["searchFilter"]) if "time_score" in run.data.metrics]
    assert len(timed) == 1 + len(theirs)

    rank, earned = namesake.data.metrics["rank"], namesake.data.metrics["earned"]
    assert namesake.info.run_name.startswith(f"#{rank:.0f} ({earned:.1f}) npasa")
    assert namesake.data.metrics["earned_points"] == round(earned, 1)

    renamed = theirs.pop("sampling (chance) doubly_stochastic (reference)").info.run_id
    server.client.update_run(renamed, name="guessing")
    server.client.set_tag(renamed, COLOUR, "#123456")
    toy_benchmark.sweep("logdet", "logdet_single", "mine:idle", tracking=True)
    assert server.shown()["guessing"].data.tags[COLOUR] == "#123456"
    ranked = [run for run in server.shown().values() if "earned" in run.data.metrics]
    for run in ranked:
        better = sum(own.data.metrics["earned"] > run.data.metrics["earned"] for own in ranked)
        assert run.data.metrics["rank"] == 1 + better
        assert run.info.run_name.startswith(f"#{1 + better} ")
    assert server.client.get_run(namesake.info.run_id).data.metrics["rank"] != rank
    assert all(server.shown()[name].info.run_id == run.info.run_id for name, run in theirs.items())


def test_the_table_has_room_for_its_values_and_shows_no_duration(desk, server):
    desk.sweep("mine:solve", **LOGGED)
    endings = {(run.info.status, run.info.end_time) for run in server.runs()}
    assert endings == {("FINISHED", None)}
    view = json.loads(json.loads(server.experiment.tags[VIEW_TAG])["state"])
    assert "metrics.`solved_percent`" in view["selectedColumns"]
    # MLflow applies a width only to a column that is in the order.
    assert set(view["selectedColumns"]) <= set(view["columnOrder"])
    total = server.shown()["mine:solve"].data
    assert total.metrics["solved_percent"] == 100 * total.metrics["success_rate"]
    for column in [*view["selectedColumns"], "metrics.`evaluations_per_cycle`"]:
        name = column.split("`")[1]
        value = (total.params | total.metrics)[name]
        assert view["columnWidths"][column] > 7 * max(len(name), len(str(value)))  # pixels
