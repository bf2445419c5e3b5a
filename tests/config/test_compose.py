"""Hydra's part: its plugins, and keys that come from Python."""

from pathlib import Path

import hydra
import numpy as np
import pytest

from hcbench.common.errors import UsageError
from hcbench.config.compose import compose_settings, settings_from_command_line

ELSEWHERE = "# @package _global_\nhydra: {launcher: {_target_: some.Launcher}}\n"


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (["+sweep=smoke", "hydra/launcher=joblib"], "executor=dask"),
        (["+sweep=smoke", "hydra/sweeper=optuna"], "hcbench tune"),
        (["+sweep=elsewhere", "--config-dir", "own"], "launcher some.Launcher"),
    ],
)
def test_other_launchers_and_sweepers_are_refused(bench, keys, words):
    bench.write("own/sweep/elsewhere.yaml", ELSEWHERE)
    assert words in bench.call("-m", "seed=1,2", *keys, code=2).stderr
    assert not (bench.folder / "results").exists()


def test_python_values_stay_what_they_are():
    keys = {
        "sizes": np.array([8, 10]),
        "name": "a ${b}, c=1",
        "results_dir": Path("x y"),
        "family": {"random_cubic": {"count": np.int64(7)}},
        "solver.some.module:solve.step": (0.5, 1),
        "time_limit": None,
    }
    settings = compose_settings(["+sweep=smoke", "sizes=[4]"], keys)
    assert (settings.sizes, settings.name) == ([8, 10], "a ${b}, c=1")
    assert settings.results_dir == Path("x y") and settings.protocol.time_limit is None
    assert settings.catalog["solver"]["some.module:solve"] == {"step": [0.5, 1]}
    assert {"count": 7, "sizes": [12]}.items() <= settings.catalog["family"]["random_cubic"].items()


def test_a_users_own_sweep_is_found_inside_their_own_hydra_application(inside):
    inside.write("my conf/sweep/mine.yaml", "# @package _global_\nstarts: ${seed}\n")
    inside.write("app/app.yaml", "theirs: 1\n")
    with hydra.initialize_config_dir(str(inside.folder / "app"), version_base="1.3"):
        settings = compose_settings(["+sweep=mine", "--config-dir", "my conf"], {"seed": 3})
        assert hydra.compose("app").theirs == 1
    assert (settings.name, settings.starts) == ("mine", 3)


def test_set_up_has_the_solvers_time_but_never_too_little_to_compile():
    def limit(**keys):
        return compose_settings([], keys).setup_seconds

    assert (limit(time_limit=600), limit(time_limit=1), limit(setup_limit=2)) == (600, 30, 2)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"size": [8]}, "did you mean 'sizes'"),
        ({"solver": "npasa"}, "did you mean solvers="),
        ({"solver": {"npasa": {"memory": len}}}, "solver.npasa.memory must be a number"),
    ],
)
def test_wrong_keys_are_named(keys, words):
    with pytest.raises(UsageError, match=words):
        compose_settings([], keys)


def test_a_key_changes_one_option_of_our_entry_and_may_refer_to_another():
    settings = compose_settings(
        ["family.random_cubic.count=7", "starts=${family.random_cubic.degree}"]
    )
    assert {"count": 7, "degree": 3}.items() <= settings.catalog["family"]["random_cubic"].items()
    assert settings.starts == 3


def test_printing_the_config_shows_our_entries(capsys):
    assert settings_from_command_line(["--cfg", "job"]) == []
    assert "hcsolvers.methods.pasa:npasa" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        ([], "electrons on a sphere"),
        (["seed=3", "name=a.count.b", "time_limit=9"], "electrons on a sphere"),
        (["sizes=[5]"], ""),
        (["--sizes", "5"], ""),
        (["family.thomson.sizes=[5]"], ""),
        (["sizes=[5]", "description=five"], "five"),
    ],
)
def test_a_description_is_dropped_once_it_may_be_false(overrides, expected):
    (from_command,) = settings_from_command_line(["+sweep=thomson", *overrides])
    assert from_command.description == expected
    assert compose_settings(["+sweep=thomson", *overrides]).description == expected


def test_a_call_drops_the_description_too():
    assert compose_settings(["+sweep=thomson"], {"sizes": [5]}).description == ""
