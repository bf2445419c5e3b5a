"""A sweep that asks for too much is refused before anything is generated."""

import itertools

import networkx as nx
import pytest

import hcbench
from hcbench.common.errors import UsageError
from hcbench.config.compose import settings_from_command_line

pytestmark = pytest.mark.usefixtures("inside")
HUNDRED = list(range(1, 101))


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"sizes": [10**7]}, "a size is 10,000,000"),
        ({"count": 10**8}, "count is 100,000,000"),
        ({"starts": 10**8}, "starts is 100,000,000"),
        ({"sizes": range(10**9)}, "values of sizes"),
        ({"family": {"random_cubic": {"sizes": [10**7]}}}, "size.* is 10,000,000"),
        ({"sizes": [10**5], "count": 10**4}, "nodes, edges"),
        ({"families": ["nonregular"], "sizes": [10**5]}, "nodes, edges"),
        ({"families": ["thomson"], "sizes": [10**5]}, "size of family thomson"),
        ({"count": 10**4, "starts": 10**4}, "number of trials"),
        (
            {"solver": {"npasa": dict.fromkeys(["memory", "restarts", "max_iterations"], HUNDRED)}},
            "grid .* is 1,000,000",
        ),
        ({"families": {"endless": itertools.repeat(nx.cycle_graph(4))}}, "100,000 instances"),
    ],
)
def test_python_refuses(keys, cause):
    with pytest.raises(UsageError, match=cause):
        hcbench.run_sweep(**{"families": ["random_cubic"], "solvers": ["npasa"]} | keys)


@pytest.mark.parametrize(
    "keys",
    [
        ["sizes=[10000000]"],
        ["solver.npasa.memory=[" + "1," * 20_000 + "1]"],
        ["-m", "seed=range(0,100000000)"],
    ],
)
def test_the_command_refuses(keys):
    with pytest.raises(UsageError, match="the limit"):
        settings_from_command_line(keys)


@pytest.mark.parametrize(
    ("trials", "cause"), [(10**8, "is 100,000,000"), (10**4, "10,000 settings")]
)
def test_a_search_is_refused(trials, cause):
    keys = {"families": ["random_cubic"], "sizes": [20], "count": 4, "starts": 1000}
    with pytest.raises(UsageError, match=cause):
        hcbench.tune(solvers=["npasa"], trials=trials, **keys)
