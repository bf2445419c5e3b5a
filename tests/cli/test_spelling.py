"""Keys and flags, as people type them."""

import importlib
from argparse import ArgumentParser
from pathlib import Path

import pytest

from hcbench.cli.keys import with_flags
from hcbench.cli.main import main
from hcbench.common.errors import UsageError
from hcbench.config.compose import compose_settings, settings_from_command_line, split_arguments


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("solver=npasa formulation=edges size=8", "solvers=npasa constraints=edges sizes=8"),
        ("family=a max-evals=9", "families=a max_evals=9"),
        ("solvers.my-own.step=1", "solver.my-own.step=1"),
        ("formulation.edges.slack=2", "constraint_set.edges.slack=2"),
        ("--sweep smoke --sizes 8 10 seed=1", "sweep=smoke sizes=[8,10] seed=1"),
        ("--results-dir=out --force --no-tracking", "results_dir=out force=true tracking=false"),
        ("+solver=mine start=lp", "+solver=mine start=lp"),
    ],
)
def test_a_sweeps_keys_have_other_spellings(typed, meant):
    assert split_arguments(typed.split()).overrides == meant.split()


def test_commas_make_a_list_unless_hydra_is_asked_for_several_jobs(inside):
    def solvers(*arguments):
        jobs = settings_from_command_line([*arguments, "solvers=npasa,pasa", "formulation=edges"])
        assert all(job.constraints == ["edges"] for job in jobs)
        return [job.solvers for job in jobs]

    inside.write("own/sweep/each.yaml", "# @package _global_\nhydra: {mode: MULTIRUN}\n")
    assert solvers("+sweep=smoke") == [["npasa", "pasa"]]
    assert solvers("+sweep=smoke", "-m") == [["npasa"], ["pasa"]]
    assert solvers("+sweep=each", "config_dir=own") == [["npasa"], ["pasa"]]
    settings = compose_settings(["sizes=8,10", "solver.pasa.memory=1,2"])
    assert (settings.sizes, settings.catalog["solver"]["pasa"]["memory"]) == ([8, 10], [1, 2])


@pytest.mark.parametrize(
    ("typed", "advice"),
    [
        ("+sweep=smoke seed=1,2", "hcbench -m seed=1,2"),
        ("+sweep=smoke --seed", "seed=VALUE"),
        ("smoke", "hcbench +sweep=smoke"),
        ("run smoke", "hcbench +sweep=smoke"),
        ("solve g.hcp json=maybe", "json must be true or false"),
    ],
)
def test_what_cannot_be_run_says_what_to_type(typed, advice, inside, capsys):
    assert main(typed.split()) == 2
    assert advice in capsys.readouterr().err


def test_python_names_the_key_that_was_meant():
    with pytest.raises(UsageError, match="did you mean 'constraints'"):
        compose_settings([], {"formulation": "edges"})


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("report results_dir=out", {"results_dir": Path("out"), "sweep": None}),
        ("report solvers=[a,b] smoke-seed=1", {"solvers": ["a,b"], "sweep": "smoke-seed=1"}),
        ("report linear=true +sweep=smoke", {"linear": True, "sweep": "smoke"}),
        ("report --results_dir out --out width=3", {"out": Path("width=3")}),
        ("report --solvers a linear=L results_dir=x", {"solvers": ["a", "linear=L"]}),
        ("solve g formulation=edges time_limit=5", {"constraints": "edges", "time_limit": 5}),
        ("solve g directed=false solvers=[pasa]", {"directed": False, "solver": "pasa"}),
        ("merge a b name=c tracking=false report=true", {"no_tracking": True, "no_report": False}),
    ],
)
def test_a_command_takes_its_flags_as_keys(typed, meant):
    name, *arguments = typed.split()
    parser = ArgumentParser()
    importlib.import_module(f"hcbench.cli.{name}").add_arguments(parser)
    assert meant.items() <= vars(parser.parse_args(with_flags(parser, arguments))).items()


def test_the_program_passes_keys_to_its_commands(inside, capsys):
    assert main(["list", "config_dir=absent"]) == 2
    assert "the config folder absent does not exist" in capsys.readouterr().err


def test_list_shows_one_group(capsys):
    assert main(["list", "solvers"]) == 0
    text = capsys.readouterr().out
    assert "  npasa " in text and "random_cubic" not in text
    assert main(["list", "formulations"]) == 0
    text = capsys.readouterr().out
    assert "  doubly_stochastic " in text and "Sweep formulations" in text
