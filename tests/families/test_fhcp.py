"""The FHCP graphs: their downloads, the choice among them, and the published times."""

import csv
import math
import threading
from collections import Counter
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from hcbench.cli.main import main
from hcbench.common.errors import Unavailable, UsageError
from hcbench.common.resources import dataset
from hcbench.config.compose import compose_settings
from hcbench.families.fhcp_choice import choose_numbers, stratified_sample
from hcbench.families.public_data import files_of
from hcbench.families.public_graphs import fhcp
from hcbench.files.fhcp import read_categories, read_times


def test_every_graph_is_pinned_as_the_public_list_has_it(public_data):
    pins = {row["file"]: row for row in dataset("downloads")}
    with (public_data / "FHCP-ALL.tsv").open() as file:
        listed = list(csv.DictReader(file, delimiter="\t"))
    assert len(listed) == 1001 and len(files_of("fhcp-all")) == 1002
    for row in listed:
        assert pins[row["file"]]["sha256"] == row["sha256"]
        assert pins[row["file"]]["url"].endswith("/{repo}/{commit}/{path}".format(**row))


def test_the_released_download_has_not_grown_and_all_omits_the_whole_set(monkeypatch):
    assert set(files_of("fhcp")) == {f"graph{k}.hcp" for k in [*range(1, 85), 1001]}
    fetched = []
    monkeypatch.setattr("hcbench.families.download.download", fetched.extend)
    assert main(["data", "fetch", "all"]) == 0
    names = {pin.path.name for pin in fetched}
    assert "graph84.hcp" in names and "graph86.hcp" not in names


def test_the_samples_download_serves_its_sweep(public_data, tmp_path, monkeypatch):
    server = HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=public_data))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    flags = ["--data-dir", str(tmp_path), "--mirror", f"http://127.0.0.1:{server.server_port}"]
    try:
        assert main(["data", "fetch", "fhcp-sample", *flags]) == 0
        assert main(["data", "fetch", "fhcp-times", *flags]) == 0
    finally:
        server.shutdown()
        server.server_close()
    assert Counter(path.parent.name for path in tmp_path.glob("*/*")) == {
        "fhcp": 101,
        "fhcp-times": 3,
    }
    largest = compose_settings(["+sweep=fhcp_sample"]).catalog["family"]["fhcp"]["sample"]
    for size in range(1, largest + 1):
        for number in choose_numbers(tmp_path, None, None, size):
            assert (tmp_path / f"fhcp/graph{number}.hcp").exists()


@pytest.mark.parametrize(("number", "name"), [(3, "fhcp"), (95, "fhcp-sample"), (96, "fhcp-all")])
def test_a_missing_graph_names_the_smallest_download(tmp_path, number, name):
    with pytest.raises(Unavailable, match=f"hcbench data fetch {name} "):
        next(fhcp(tmp_path, [number]))


def test_a_sample_by_hand():
    categories = dict.fromkeys(range(1, 21), "a") | dict.fromkeys(range(21, 24), "b")
    # Shares of 2.6 and 0.4 give three bands: 1 to 6, 7 to 13 (with no 5), and 14 to 20.
    assert stratified_sample(categories, 3) == [5, 10, 15]
    assert stratified_sample(categories, 4) == [5, 10, 15, 22]
    assert stratified_sample(categories, 23) == list(categories)


@pytest.mark.parametrize("size", [1, 36, 100, 500, 1001])
def test_a_sample_is_proportional_and_spread_over_sizes(public_data, size):
    category_of = read_categories(public_data / "fhcp/categories.csv")
    sample = choose_numbers(public_data, None, None, size)
    assert len(set(sample)) == size
    for category, count in Counter(category_of.values()).items():
        members = [number for number in category_of if category_of[number] == category]
        ranks = [members.index(number) for number in sample if number in members]
        assert abs(len(ranks) - size * count / 1001) < 1
        for k, rank in enumerate(ranks):
            assert k * count / len(ranks) - 1 < rank < (k + 1) * count / len(ranks)


def test_options_narrow_the_set_in_turn(public_data):
    assert choose_numbers(None, None, None, None) == list(range(1, 85))
    assert choose_numbers(None, "all", None, None) == list(range(1, 1002))
    assert len(choose_numbers(public_data, None, ["sheehan", "other"], None)) == 25
    (snark,) = fhcp(public_data, [1, 2, 3, 4, 5], "flower_snarks", 1)
    assert (snark.name, snark.n) == ("graph4", 84)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"numbers": [1002]}, "1 to 1001"),
        ({"numbers": [True]}, "1 to 1001"),
        ({"categories": "flower_snark"}, "did you mean 'flower_snarks'"),
        ({"numbers": [1], "categories": "sheehan"}, "none of"),
        ({"categories": "sheehan", "sample": 12}, "from 11"),
        ({"sample": 0}, "whole number"),
    ],
)
def test_bad_choices_are_refused(public_data, options, message):
    with pytest.raises(UsageError, match=message):
        next(fhcp(public_data, **options))


def test_a_cut_table_of_categories_is_refused(tmp_path):
    (path := tmp_path / "categories.csv").write_text("graph0001.hcp,5,6,other\n")
    with pytest.raises(UsageError, match="does not list the 1,001"):
        read_categories(path)


def test_timeouts_are_infinite_and_the_virtual_best_is_no_solver(tmp_path):
    (path := tmp_path / "times.csv").write_text("\ufeffn,a,b,VBS\n7,TO,0.5,0.5\n", "utf-8")
    assert read_times(path) == {"a": {7: math.inf}, "b": {7: 0.5}}
