import re

import pytest

from hcbench.cli.explanations import explain
from hcbench.config import catalog

CATALOG = catalog.load_catalog()


@pytest.mark.parametrize("group", CATALOG)
def test_every_entry_is_explained_with_the_meaning_of_each_option(group):
    for name, entry in CATALOG[group].items():
        text = explain(group, name, CATALOG, [])
        assert entry["description"] in text
        options = text.partition("Options:\n")[2].partition("\n\n")[0]
        unexplained = [
            line for line in options.splitlines() if re.match(r" {4}\w", line) and ": " not in line
        ]
        assert unexplained == [], name


def test_the_values_shown_are_those_of_the_entry(bench):
    text = bench.call("list", "npasa_restarts").stdout
    assert "restarts=1000000: " in text and "kind: restarting" in text and "Departures" in text
    assert "restarts=0: " in bench.call("list", "npasa").stdout
    assert "two_cycles=True: " in bench.call("list", "two_cycle").stdout
    assert "degree=4: " in bench.call("list", "random_quartic").stdout


def test_a_name_with_several_meanings_gets_them_all(bench):
    text = bench.call("list", "bqp").stdout
    assert re.findall(r"(?m)^(Family|Sweep|Data set) bqp", text) == ["Family", "Sweep", "Data set"]


def test_users_code_and_yaml_are_explained(bench):
    bench.write(
        "mine.py",
        '''
        import hcbench

        def solve(problem, x0, step=0.5):
            """Walks downhill.

            Args:
                step: How far.
            """

        def rings(size, seed, twist=1):
            return []

        class Flat(hcbench.Edges):
            """No slope."""
        ''',
    )
    bench.write("my/solver/bold.yaml", "target: mine:solve\nstep: 2.0\n")
    assert "step=2.0: How far." in bench.call("list", "bold", "--config-dir", "my").stdout
    assert "Walks downhill." in bench.call("list", "mine:solve").stdout
    family = bench.call("list", "mine:rings").stdout
    assert family.startswith("Family") and "twist=1" in family and "keys sizes, seed" in family
    formulation = bench.call("list", "mine:Flat").stdout
    assert "No slope." in formulation and "slack=1.0: κ" in formulation


def test_a_wrong_name_gets_the_nearest(bench):
    assert "did you mean 'npasa'" in bench.call("list", "npsa", code=2).stderr
    assert "has no 'nothing'" in bench.call("list", "hcsolvers:nothing", code=2).stderr
