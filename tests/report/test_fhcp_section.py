"""PAR-2, and the section on FHCP graphs with its published times."""

import math
import shutil

import pandas as pd
import pytest

import hcbench
from hcbench.analysis.contest import Contest
from hcbench.analysis.frames import with_all_costs
from hcbench.report.render.figures import make_figure
from hcbench.report.sections import fhcp, par2
from report_frames import runs

CONFIG = {"time_limit": 10, "family": {"f": {"target": fhcp.TARGET}}}
GRAPHS = ["graph1", "graph4", "graph1001"]


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


def contest_of(*tables):
    return Contest.of(with_all_costs(pd.concat(tables)))


def fhcp_section(*tables, **config):
    (section,) = fhcp.section(contest_of(*tables), CONFIG | config)
    return section, {item.name: item for item in section.items}


def test_par2_charges_twice_the_limit_for_failed_late_and_skipped_trials():
    contest = contest_of(
        runs("late", 3, of=4, seconds=[1.0, 10.0, 10.5, 0.1]),
        runs("refusing", 1, of=4, seconds=2.0, status=["found", *["skipped"] * 3]),
        runs("late", 0, of=1, family="no cycle", hamiltonian=False),
    )
    (section,) = par2.section(contest, 10)
    scores = section.items[0].data.set_index("solver")["PAR-2, s"]
    assert scores.to_dict() == {"late": (1 + 10 + 20 + 20) / 4, "refusing": (2 + 60) / 4}
    assert not list(par2.section(contest, None))


def test_the_published_counts(public_data):
    times = fhcp.published_times(range(1, 1002), [public_data])
    assert (times < math.inf).sum().tolist() == [957, 937, 942, 666, 428]
    assert (times.iloc[:, 0] <= 10).sum() == 610


def test_published_times_stand_beside_ours_on_the_same_graphs(public_data):
    ours = runs("mine", 2, of=3, instance=GRAPHS, seconds=[1.0, 2.0, 3.0])
    _, items = fhcp_section(ours, data_dir=public_data)
    ends = items["fhcp_cactus"].data.groupby("solver").last()
    assert ends.loc["mine"].tolist() == [2.0, 2]
    assert ends.loc["asp (published)", "graphs_solved"] == 3
    asp = fhcp.published_times([1, 4, 1001], [public_data])["asp (published)"].tolist()
    assert asp[1] < 10 < asp[2]
    scores = items["fhcp_published"].content.set_index("solver").loc["asp (published)"]
    assert float(scores["PAR-2 at 10 s"]) == pytest.approx((asp[0] + asp[1] + 20) / 3, abs=0.005)
    assert items["fhcp_categories"].content.to_numpy().tolist() == [
        ["flower_snarks", "1", "1"],
        ["generalized_petersen", "1", "1"],
        ["other", "1", "0"],
        ["all", "3", "2"],
    ]
    assert "another machine" in make_figure(items["fhcp_cactus"].draw).axes[0].get_title()


def test_nothing_is_claimed_beyond_the_published_limit(public_data):
    ours = runs("mine", 2, of=3, instance=GRAPHS)
    _, items = fhcp_section(ours, data_dir=public_data, time_limit=3600)
    assert [name for name in items["fhcp_published"].content if "PAR" in name] == [
        "PAR-2 at 1,800 s"
    ]


def test_several_starts_count_as_one_graph():
    tables = [runs("mine", 2 - k, of=3, instance=GRAPHS, start=k) for k in (0, 1)]
    assert fhcp_section(*tables)[1]["fhcp_cactus"].data["graphs_solved"].tolist() == [1.5]


def test_only_unaltered_times_are_shown_wherever_they_lie(public_data, tmp_path, monkeypatch):
    ours = runs("mine", 0, of=3, instance=GRAPHS)
    shutil.copytree(
        public_data / "fhcp-times", tmp_path / "fhcp-times", copy_function=shutil.copyfile
    )
    (tmp_path / "fhcp-times/existing-work.csv").write_text("n,asp\n1,0\n")
    section, items = fhcp_section(ours, data_dir=tmp_path)
    assert "hcbench data fetch fhcp-times" in section.paragraphs[0]
    assert list(items) == ["fhcp_cactus"] and make_figure(items["fhcp_cactus"].draw).axes
    monkeypatch.setenv("HCBENCH_DATA_DIR", str(public_data))
    assert "fhcp_published" in fhcp_section(ours, data_dir=tmp_path)[1]


def test_a_users_family_of_the_same_name_is_not_taken_for_fhcp():
    contest = contest_of(runs("mine", 2, of=3, instance=GRAPHS, family="fhcp"))
    assert not list(fhcp.section(contest, {"family": {"fhcp": {"target": "mine:graphs"}}}))


def test_a_sweeps_report_has_both_sections_and_ranks_no_published_solver(
    public_data, tmp_path, monkeypatch
):
    def save_blank(draw, paths, width):  # drawing is slow, and is tested above
        for path in paths:
            path.touch()

    monkeypatch.setattr("hcbench.report.render.page.save_figure", save_blank)
    hcbench.run_sweep(
        "fhcp",
        family={"fhcp": {"numbers": [1]}},
        solvers=["backtracking"],
        time_limit=0.2,
        data_dir=public_data,
        results_dir=tmp_path,
        workers=1,
        tracking=False,
    )
    tables = {path.stem: path.read_text() for path in tmp_path.glob("fhcp/report/tables/*.csv")}
    assert "backtracking" in tables["par2"]
    assert {name for name, text in tables.items() if "(published)" in text} == {
        "fhcp_published",
        "fhcp_categories_published",
    }
