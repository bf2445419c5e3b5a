"""From the arguments of a call in Python to a sweep's settings, for `run_sweep` and `tune`."""

import contextlib
import shlex
import sys
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from hcbench.common.errors import UsageError
from hcbench.config.catalog import load_catalog, resolve
from hcbench.config.compose import compose_settings, split_arguments
from hcbench.config.overrides import PLURALS, plain_value
from hcbench.config.settings import Settings
from hcbench.experiments.choices import enter
from hcbench.experiments.user_imports import imports_afresh
from hcbench.problems.cycle.task import ARCS
from hcbench.running.code.module_values import require_values_as_in_files


def as_arguments(overrides: Iterable[str], config_dir: str | Path | None) -> list[str]:
    """Returns a call's overrides and config folder as the command would have received them."""
    arguments = shlex.split(overrides) if isinstance(overrides, str) else list(overrides)
    return arguments + ([] if config_dir is None else ["--config-dir", str(config_dir)])


@contextlib.contextmanager
def sweep_of_call(
    sweep: str | None, arguments: list[str], keys: Mapping[str, Any]
) -> Iterator[tuple[Settings, dict[str, Any]]]:
    """Yields the settings, and the keys with a name in place of each function or class.

    The user's modules can be imported until it ends.
    """
    imported = set(sys.modules)
    with imports_afresh():
        catalog = load_catalog(split_arguments(arguments).folders)
        named, entered = dict(keys), {}
        for group, key in PLURALS.items():
            if keys.get(key) is not None:
                named[key], entered[group] = enter(group, keys[key], catalog[group])
        first = [] if sweep is None else [f"+sweep={sweep}"]
        settings = compose_settings([*first, *arguments], named, entered)
        if settings.benchmark and entered.get("family"):
            raise UsageError("a benchmark has its own graphs; pass benchmark=None to run yours")
        require_values_as_in_files(_targets(settings), imported)
        yield settings, named


def call_text(
    function: str, sweep: str | None, arguments: list[str], keys: Mapping[str, Any]
) -> str:
    """The call, as the store and the report give it."""
    named = ({"overrides": arguments} if arguments else {}) | dict(keys)
    shown = {key: plain_value(key, value) for key, value in named.items()}
    words = [f"{k}={v!r}" if k.isidentifier() else f"**{ {k: v}!r}" for k, v in shown.items()]
    return f"hcbench.{function}({', '.join([repr(sweep), *words])})"


def _targets(settings: Settings) -> list[str]:
    """The solvers and formulations that workers will load."""
    solvers, formulations = settings.catalog["solver"], settings.catalog["constraint_set"]
    entries = [resolve("solver", name, solvers) for name in settings.solvers]
    for name in [*settings.constraints, *(settings.controls or ())]:
        entries.append(resolve("formulation", name, formulations, needs_target=False))
    return [str(entry.get("target", ARCS)) for entry in entries]
