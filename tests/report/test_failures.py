"""Where a solver failed: the lists, and the pictures of last points."""

import json
import shlex

import numpy as np
import pytest

import hcbench
from hcbench.report.render.figures import make_figure
from hcbench.report.sections.failed_graphs import FailedGraphs
from hcbench.report.sections.failures import Replays
from hcbench.store.last_points import point_field, read_last_points
from report_frames import items_of, page_of, runs


def pictures_of(desk):
    graphs = FailedGraphs(desk.store(), desk.store().plan())
    page = page_of(desk.table, replays=Replays("smoke"), graphs=graphs)
    return [item for name, item in items_of(page).items() if name.startswith("failure_")]


def test_the_family_with_the_greatest_share_of_failures_is_first_and_none_is_left_out():
    sizes = {"many": (30, 90), "all": (0, 3), "none": (5, 5), "one": (9, 10)}
    page = page_of(*(runs("a", *own, family=name) for name, own in sizes.items()))
    listing = items_of(page)["failures_1_a"]
    firsts = listing.content.iloc[list(listing.row_anchors)]
    assert firsts[["family", "failed"]].to_numpy().tolist() == [
        ["all", "3 of 3"],
        ["many", "60 of 90"],
        ["one", "1 of 10"],
    ]
    assert len(listing.data) == 64


def test_a_sweep_keeps_the_point_that_a_replay_ends_at_and_the_report_runs_nothing(desk):
    desk.sweep("npasa", "mine:idle", sizes=[8, 10], start="perturbed")
    plan, failed = desk.store().plan(), desk.table.query("hamiltonian and not success")
    points = read_last_points(desk.store(), list(plan.trials()))
    assert 0 < len(points) < len(failed) / 2

    (picture,) = pictures_of(desk)  # of the user's solver alone
    assert "This is its last point" in picture.caption
    *_, instance, solver, flag, file = shlex.split(picture.command)
    (key,) = (
        t.key for t in plan.trials() if (t.case.instance.name, t.solver.name) == (instance, solver)
    )
    replayed = hcbench.replay("smoke", instance, solver).points
    pairs, weights, _ = replayed[max(replayed)]
    np.testing.assert_allclose(points[key], np.column_stack([pairs, weights]), atol=0.005)
    desk.run(*shlex.split(picture.command)[1:])
    assert flag == "--plot" and (desk.folder / file).exists()

    desk.write("mine.py", "raise SystemExit('a report imported the solver')")
    (picture,) = pictures_of(desk)
    _, _, drawn, *_ = make_figure(picture.draw).axes[0].collections
    assert len(drawn.get_segments()) == (weights > 0.05).sum()


def test_a_stored_point_has_the_forced_pairs_and_no_unused_ones():
    pairs, weights = [[0, 1], [1, 2], [2, 3]], np.array([0.504, 0.001, np.nan])
    assert point_field(pairs, weights, [[3, 0]]) == {"last_point": [[0, 1, 0.5], [3, 0, 1.0]]}
    assert point_field(pairs, weights, None) == {}


@pytest.mark.parametrize("point", [[[0, 99, 0.5]], [[0, 1], "x"], None])
def test_a_graph_whose_point_is_damaged_or_absent_is_drawn_alone(desk, point):
    desk.sweep("mine:idle")
    path = desk.store().rows.path
    rows = [json.loads(line) for line in path.read_text().splitlines()]
    for row in rows:
        if row.pop("last_point", None) and point:
            row["last_point"] = point
    path.write_text("".join(json.dumps(row) + "\n" for row in rows))
    (picture,) = pictures_of(desk)
    assert "drawn alone because no last point is stored" in picture.caption
    assert make_figure(picture.draw).axes[0].get_legend() is None
