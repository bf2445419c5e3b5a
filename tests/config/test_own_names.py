"""A name that the user defines wins over ours."""

import networkx as nx

import hcbench
from hcbench.config.catalog import resolve
from hcbench.config.compose import compose_settings


def test_objects_in_a_call_win(inside, capsys):
    def triangulation():
        return [nx.complete_graph(5)]

    def npasa(problem, x0):
        raise RuntimeError("this one is mine")

    keys = {"workers": 1, "report": False, "tracking": False}
    table = hcbench.run_sweep(families=[triangulation], solvers={"npasa": npasa}, **keys)
    assert table[["family", "solver", "status"]].values.tolist() == [
        ["triangulation", "npasa", "error"]
    ]
    assert "this one is mine" in capsys.readouterr().err


def test_a_key_takes_a_name_without_our_options_and_our_variants_keep_their_base():
    keys = ["family.random_cubic.target=networkx:petersen_graph", "families=[random_cubic]"]
    families = compose_settings(keys).catalog["family"]
    assert resolve("family", "random_cubic", families) == {"target": "networkx:petersen_graph"}
    assert resolve("family", "random_quartic", families)["target"].endswith(":random_regular")


def test_a_formulation_in_a_call_wins():
    entered = {"constraint_set": {"edges": {"target": "mine:Edges"}}}
    settings = compose_settings([], {"constraints": ["edges"]}, entered)
    assert settings.catalog["constraint_set"]["edges"] == {"target": "mine:Edges"}


def test_a_sweep_file_wins(tmp_path):
    (tmp_path / "sweep").mkdir()
    (tmp_path / "sweep/smoke.yaml").write_text("starts: 7\n", encoding="utf-8")
    assert compose_settings(["+sweep=smoke", "--config-dir", str(tmp_path)]).starts == 7
