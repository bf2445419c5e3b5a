import itertools
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from hcbench.analysis.convergence import quartiles, scaled_objective
from hcbench.cli.main import _parser
from hcbench.report.render.figures import make_figure
from hcbench.report.render.size_plots import lines_by_size
from hcbench.report.sections.failures import Replays
from report_frames import items_of, page_of, runs


def test_a_line_joins_sizes_from_small_to_large_whatever_order_they_ran_in():
    points = pd.DataFrame({"n": [300, 30, 100], "value": [3, 1, 2], "hollow": [True, False, False]})
    (axes,) = make_figure(lines_by_size({"graphs": {"ours": points}}, "Seconds", log=True)).axes
    line, hollow = axes.lines
    assert line.get_xydata().tolist() == [[30, 1], [100, 2], [300, 3]]
    assert hollow.get_xydata().tolist() == [[300, 3]]


def test_time_against_size_is_on_log_axes_and_pays_for_failures():
    sizes = {"n": [10] * 20 + [100] * 10 + [1000] * 10}
    tables = runs("ours", 25, seconds=2.0, **sizes), runs("sat", 40, kind="combinatorial", **sizes)
    items = items_of(page_of(*tables))
    (axes,) = make_figure(items["time_by_size.pdf"].draw).axes
    assert (axes.get_xscale(), axes.get_yscale()) == ("log", "log")
    sat, ours, hollow = axes.lines
    np.testing.assert_array_equal(sat.get_xydata(), [[10, 1], [100, 1], [1000, 1]])
    np.testing.assert_array_equal(ours.get_ydata(), [2, 4, np.nan])
    assert hollow.get_xdata().tolist() == [100, 1000]

    (axes,) = make_figure(items["success_by_size.pdf"].draw).axes
    places = [bar[0, 0] for bars in axes.collections for bar in bars.get_segments()]
    assert len(set(places)) == 6  # no interval hides another


def test_each_formulation_has_a_line_in_each_panel():
    tables = [
        runs(solver, 30, family=family, constraints=constraints, n=[10, 20] * 20)
        for solver, family, constraints in itertools.product("ab", "fg", ["arcs", "edges", "x"])
    ]
    figure = make_figure(items_of(page_of(*tables))["success_by_formulation.pdf"].draw)
    assert [(axes.get_title(), len(axes.lines)) for axes in figure.axes] == [
        (title, 3) for title in ("a\nf", "a\ng", "b\nf", "b\ng")
    ]


def grid_point(memory, rule, solved):
    options = {"option.memory": memory, "option.rule": rule, "base_solver": "s"}
    return runs(f"s[memory={memory},rule={rule}]", solved, **options)


def test_a_grid_is_drawn_against_each_option_and_as_a_heat_map():
    solved = {(10, "x"): 40, (2, "x"): 20, (3, "x"): 1, (10, "y"): 10, (2, "y"): 0, (3, "y"): 4}
    tables = [grid_point(*point, count) for point, count in solved.items()]
    items = items_of(page_of(*tables, runs("plain", 5)))
    plot = items["option_s_memory.pdf"]
    success, evaluations, _ = make_figure(plot.draw).axes
    assert "fixes rule=x" in plot.caption
    assert [label.get_text() for label in success.get_xticklabels()] == ["2", "3", "10"]
    assert success.lines[0].get_ydata().tolist() == [0.5, 1 / 40, 1]
    assert evaluations.lines[0].get_ydata().tolist() == [20, 400, 10]
    wilson = stats.binomtest(20, 40).proportion_ci(method="wilson")
    assert success.collections[0].get_segments()[0][:, 1] == pytest.approx(tuple(wilson))
    assert len(evaluations.texts) == 1  # an arrow: one success sets no upper bound

    _, evaluations, _ = make_figure(items["heat_s_memory_rule.pdf"].draw).axes
    cells = {text.get_position(): text.get_text() for text in evaluations.texts}
    assert [[cells[x, y] for x in range(3)] for y in range(2)] == [
        ["20.0", "400", "10.0"],
        ["none", "100", "40.0"],
    ]
    assert [t.get_text() for t in evaluations.texts if t.get_weight() == "bold"] == ["10.0"]


def test_convergence_follows_each_trials_latest_iterate():
    rng, budgets = np.random.default_rng(0), np.arange(1.0, 30)
    paths = [
        list(zip(np.cumsum(rng.integers(0, 5, length)) + 2, rng.random(length), strict=True))
        for length in rng.integers(1, 7, 9)
    ]
    iterates = pd.DataFrame(
        {"family": "f", "instance": k, "start": 0, "iteration": j, "nfev": nfev, "objective": value}
        for k, path in enumerate(paths)
        for j, (nfev, value) in enumerate(path, 1)
    )
    latest = [
        sorted([np.inf, *(value for nfev, value in path if nfev <= budget)][-1] for path in paths)
        for budget in budgets
    ]
    expected = np.array(latest).T[[2, 4, 6]]
    found = quartiles(iterates.sample(frac=1, random_state=0), "nfev", "objective", budgets)
    np.testing.assert_array_equal(found, np.where(np.isinf(expected), np.nan, expected))


def test_the_objective_is_scaled_on_each_instance():
    iterates = pd.DataFrame(
        {"family": "f", "instance": list("aaaabb"), "iteration": [1, 2, 1, 2, 1, 2]}
    ).assign(objective=[0, -10, -5, np.inf, 300, 100])
    np.testing.assert_array_equal(scaled_objective(iterates), [1, 0, 0.5, np.nan, 1, 0])


@pytest.mark.parametrize("name", ["it's #1; $(x)", "-x"])
def test_a_replay_command_names_its_trial_whatever_the_names(name):
    tables = [
        runs(name, (family, start, constraints) != ("g", 1, "edges"), 1, instance=name, **own)
        for family, start, constraints in itertools.product("fg", (0, 1), ("arcs", "edges"))
        for own in [{"family": family, "start": start, "constraints": constraints}]
    ]
    page = page_of(*tables, solvers={name: "label"}, replays=Replays("my sweep@2", Path("a b")))
    (listing,) = [item for key, item in items_of(page).items() if key.startswith("failures")]
    (command,) = listing.content["replay"]
    read = _parser("replay").parse_args(shlex.split(command)[1:])
    assert (read.sweep, read.instance, read.solver) == ("my sweep@2", name, name)
    assert (read.family, read.start, read.constraints) == ("g", 1, "edges")
    assert read.results_dir == Path("a b")


def test_a_long_list_of_failures_is_whole_in_its_download_and_errors_come_first():
    table = runs("a", 2, status=["converged"] * 39 + ["error"])
    listing = items_of(page_of(table, replays=Replays("s")))["failures_1_a"]
    assert (len(listing.content), len(listing.data)) == (25, 38)
    assert listing.content["replay"].iloc[0] == "hcbench replay s g39 a"
