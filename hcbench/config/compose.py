"""Composes the settings of a sweep from conf/ and the user's overrides, with Hydra."""

import json
import os
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import hydra
import yaml
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from hcbench.common.errors import UsageError
from hcbench.common.resources import resource
from hcbench.config import launchers
from hcbench.config.catalog import (
    ENTRY_POINTS,
    Entries,
    check_sweep_file,
    load_catalog,
    sweep_defaults,
    sweep_names,
)
from hcbench.config.overrides import adapt, as_config, as_list, has_bare_commas
from hcbench.config.settings import Settings, check_settings
from hcbench.config.spelling import flag_as_override, standard_override

FOLDER_FLAGS = ("--config-dir", "-cd")
HYDRA_FLAGS_WITH_VALUES = (*FOLDER_FLAGS, "--cfg", "-c", "--package", "-p", "--info", "-i")
MULTIRUN_FLAGS = ("-m", "--multirun")
HYDRA_FLAGS = (*MULTIRUN_FLAGS, "-r", "--run", "--resolve", "--hydra-help")


@contextmanager
def _hydra_errors() -> Iterator[None]:
    """Reports the errors of Hydra and of its parsers as bad input."""
    try:
        yield
    except (HydraException, OmegaConfBaseException, yaml.YAMLError, UnicodeError) as error:
        message = str(error)
        if isinstance(error.__cause__, OmegaConfBaseException):
            message += f"\n{error.__cause__}"
        raise UsageError(message) from error


class Arguments(NamedTuple):
    """The arguments of a sweep's command, sorted by kind."""

    flags: list[str]  # Hydra's, with their values
    overrides: list[str]
    folders: list[Path]  # of --config-dir


def split_arguments(arguments: Sequence[str]) -> Arguments:
    """Sorts a sweep's arguments, and spells each key as the config does."""
    flags: list[str] = []
    overrides, folders = [], []
    remaining = list(arguments)
    while remaining:
        argument = remaining.pop(0)
        flag, equals, value = argument.partition("=")
        if flag in ("config_dir", "--config_dir"):
            flag = "--config-dir"
        if flag in HYDRA_FLAGS_WITH_VALUES:
            if not equals and remaining and (flag in FOLDER_FLAGS or "=" not in remaining[0]):
                value = remaining.pop(0)
            flags += [flag, value] if value else [flag]
            if flag in FOLDER_FLAGS:
                if not Path(value).is_dir():
                    raise UsageError(f"the config folder {value} does not exist")
                folders.append(Path(value))
        elif argument in HYDRA_FLAGS:
            flags.append(argument)
        elif argument.startswith("-"):
            overrides.append(flag_as_override(argument, remaining, sweep_defaults()))
        else:
            overrides.append(standard_override(argument))
    return Arguments(flags, overrides, folders)


def _prepare(arguments: Arguments, catalog: Mapping[str, Entries] | None = None) -> list[str]:
    """Registers the catalog, and returns the adapted overrides."""
    ConfigStore.instance().store(name="catalog", node=catalog or load_catalog(arguments.folders))
    keys = [*sweep_defaults(), *ENTRY_POINTS]
    sweeps = sweep_names(arguments.folders)
    overrides = [adapt(override, keys, sweeps) for override in arguments.overrides]
    for override in overrides:
        key, _, names = override.partition("=")
        if key == "+sweep":
            for name in names.split(","):
                check_sweep_file(name, arguments.folders)
    return overrides


def _plain(config: DictConfig) -> dict[str, Any]:
    content: Any = OmegaConf.to_container(config, resolve=True)
    return content


def compose_settings(
    overrides: Sequence[str],
    keys: Mapping[str, Any] | None = None,
    catalog: Mapping[str, Entries] | None = None,
) -> Settings:
    """The settings of one sweep, without Hydra's command line. `keys` are applied last."""
    arguments = split_arguments(overrides)
    for flag in arguments.flags:
        if flag in HYDRA_FLAGS + HYDRA_FLAGS_WITH_VALUES and flag not in FOLDER_FLAGS:
            raise UsageError(f"the flag {flag} is for the command `hcbench +sweep=NAME` alone")
    with _hydra_errors(), _own_hydra():
        config = _compose(list(map(as_list, _prepare(arguments, catalog))), arguments.folders)
        OmegaConf.set_struct(config, False)
        sweep = config.pop("hydra").runtime.choices.get("sweep")
        for key, value in (keys or {}).items():
            for name, content in as_config(key, value).items():
                OmegaConf.update(config, name, content, force_add=True)
        return check_settings(_named(_plain(config), sweep))


def _compose(overrides: list[str], folders: list[Path]) -> DictConfig:
    places = [f"file://{folder.resolve()}" for folder in folders]
    search = f"hydra.searchpath={json.dumps(places, ensure_ascii=False)}"
    return hydra.compose("config", [*overrides, search], return_hydra_config=True)


def _is_multirun(arguments: Arguments, overrides: list[str]) -> bool:
    """Whether Hydra will make several jobs: by `-m`, or by `hydra.mode` in a key or a sweep."""
    if set(MULTIRUN_FLAGS) & set(arguments.flags):
        return True
    single = [override for override in overrides if not has_bare_commas(override)]
    with _own_hydra():
        return bool(_compose(single, arguments.folders).hydra.mode == RunMode.MULTIRUN)


def _named(job: dict[str, Any], sweep: str | None) -> dict[str, Any]:
    """A job without a `name` takes that of its sweep."""
    if job["name"] is not None:
        return job
    return job | {"name": sweep or "custom"}


@contextmanager
def _own_hydra() -> Iterator[None]:
    """Initializes Hydra on conf/, and then restores its state: the caller may use Hydra too."""
    theirs = GlobalHydra.instance().hydra
    GlobalHydra.instance().clear()
    try:
        with hydra.initialize_config_dir(str(resource("conf")), version_base="1.3"):
            yield
    finally:
        GlobalHydra.instance().hydra = theirs


def settings_from_command_line(arguments: Sequence[str]) -> list[Settings]:
    """Returns the settings of each sweep that a command line asks for.

    A plain run has one, `-m` has one per job, and there is none where Hydra only prints, as for
    `--cfg job`.
    """
    jobs: list[dict[str, Any]] = []
    job_overrides: list[list[str]] = []

    def collect(config: DictConfig) -> None:
        run = HydraConfig.get()
        jobs.append(_named(_plain(config), run.runtime.choices.get("sweep")))
        job_overrides.append(list(run.overrides.task) if run.mode == RunMode.MULTIRUN else [])

    with _hydra_errors():
        split = split_arguments(arguments)
        overrides = _prepare(split)
        if any(map(has_bare_commas, overrides)) and not _is_multirun(split, overrides):
            overrides = list(map(as_list, overrides))
        _call_hydra(collect, [*overrides, *split.flags])
    _make_names_distinct(jobs, job_overrides)
    return [check_settings(job) for job in jobs]


def _make_names_distinct(jobs: list[dict[str, Any]], job_overrides: list[list[str]]) -> None:
    """Jobs of one name would overwrite each other's tables, so each is named for what varies."""
    names = [job["name"] for job in jobs]
    for job, own in zip(jobs, job_overrides, strict=True):
        if names.count(job["name"]) > 1:
            varied = [o for o in own if any(o not in other for other in job_overrides)]
            parts = [o.lstrip("+").replace("/", "_") for o in varied if not o.startswith("+sweep=")]
            job["name"] = "-".join([str(job["name"]), *parts])


def _call_hydra(task: Callable[[DictConfig], None], arguments: list[str]) -> None:
    """Has Hydra call `task` with each job's config. Hydra reads its arguments from `sys.argv`."""
    os.environ["HYDRA_FULL_ERROR"] = "1"  # raise, so that the exit code is ours to choose
    original = sys.argv
    with tempfile.TemporaryDirectory() as scratch:
        sys.argv = ["hcbench", f"hydra.sweep.dir='{scratch}'", launchers.CHECK, *arguments]
        try:
            hydra.main(str(resource("conf")), "config", version_base="1.3")(task)()
        except launchers.Refused as refusal:
            raise UsageError(str(refusal)) from None
        finally:
            sys.argv = original
