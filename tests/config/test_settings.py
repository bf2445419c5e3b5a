"""The typed record of a sweep's keys, and what it says of a bad value."""

import math
from dataclasses import replace

import pytest

from hcbench.common.errors import UsageError
from hcbench.config.catalog import ENTRY_POINTS, sweep_defaults
from hcbench.config.compose import settings_from_command_line
from hcbench.config.settings import KEYS, check_settings
from hcbench.problems.protocol import Protocol


def checked(**keys):
    groups = {group: {} for group in ENTRY_POINTS}
    return check_settings(sweep_defaults() | groups | {"name": "mine"} | keys)


def test_the_record_has_the_keys_of_the_config_file():
    assert sweep_defaults().keys() == KEYS


def test_a_bare_protocol_is_that_of_a_sweep_without_its_budget():
    assert replace(checked().protocol, max_evals=None, time_limit=None) == Protocol()


def test_values_take_one_form_so_that_equal_settings_share_their_rows():
    settings = checked(time_limit=60, perturbation=1, sizes=8, solvers=["a", "a"], memory_limit=2)
    assert repr((settings.time_limit, settings.perturbation)) == "(60.0, 1.0)"
    assert (settings.sizes, settings.solvers, settings.memory_bytes) == ([8], ["a"], 2e9)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"max_eval": 5}, "unknown key 'max_eval' (did you mean 'max_evals'?)"),
        ({"start": "center"}, "unknown start 'center' (did you mean 'centre'?)"),
        ({"stop": "x"}, "the choices are: converged, first_cycle"),
        ({"count": True}, "count must be a whole number, not True"),
        ({"workers": 0}, "workers must be greater than or equal to 1, not 0"),
        ({"sizes": [8, 2.5]}, "each of sizes must be a whole number, not 2.5"),
        ({"time_limit": "60"}, "time_limit must be a number, not '60'"),
        ({"time_limit": True}, "time_limit must be a number, not True"),
        ({"time_limit": math.inf}, "time_limit must be a finite number, not inf"),
        ({"perturbation": math.nan}, "perturbation must be"),
        ({"force": 1}, "force must be true or false, not 1"),
        ({"solvers": []}, "solvers must be a list of one or more values"),
        ({"solver": "npasa"}, "did you mean `solvers`?"),
        ({"scheduler": "here"}, "needs executor=dask"),
    ],
)
def test_a_bad_value_is_named(keys, words):
    with pytest.raises(UsageError) as refusal:
        checked(**keys)
    assert words in str(refusal.value)


@pytest.mark.parametrize("flags", [[], ["--run"]])
def test_a_value_may_refer_to_hydras_own_keys(inside, flags):
    inside.write("own/sweep/mine.yaml", "results_dir: ${hydra:runtime.cwd}/out\n")
    (job,) = settings_from_command_line(["+sweep=mine", "config_dir=own", *flags])
    assert (job.name, job.results_dir) == ("mine", inside.folder / "out")
