"""Composes the settings of a sweep from conf/ and the user's overrides, with Hydra."""

import argparse
import json
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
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
    as_hydra_file,
    entries_in,
    read_sweep,
    sweep_defaults,
    sweep_files,
    sweep_names,
)
from hcbench.config.overrides import adapt, as_config, as_list, check_sweep_count, varies
from hcbench.config.reading import Reading
from hcbench.config.settings import Settings, check_settings
from hcbench.config.spelling import flag_as_override, standard_override

FOLDER_FLAGS = ("--config-dir", "-cd")
PRINTING_FLAGS = ("--cfg", "-c", "--info", "-i")
HYDRA_FLAGS_WITH_VALUES = (*FOLDER_FLAGS, *PRINTING_FLAGS, "--package", "-p")
# The keys that choose what a sweep runs, which is what its description tells.
DESCRIBED_KEYS = {
    *("family", "families", "sizes", "count", "limit", "files", "solvers", "constraints", "starts")
}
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

    flags: list[str]  # Hydra's, with their values, except --config-dir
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
            if flag not in FOLDER_FLAGS:
                flags += [flag, value] if value else [flag]
            elif not value:
                raise UsageError(f"{flag} needs a folder")
            elif not Path(value).is_dir():
                raise UsageError(f"the config folder {value} does not exist")
            else:
                folders.append(Path(value))
        elif argument in HYDRA_FLAGS:
            flags.append(argument)
        elif argument.startswith("-"):
            overrides.append(flag_as_override(argument, remaining, sweep_defaults()))
        else:
            overrides.append(standard_override(argument))
    return Arguments(flags, overrides, folders)


def _adapted(arguments: Arguments, reading: Reading) -> list[str]:
    keys = [*sweep_defaults(), *ENTRY_POINTS]
    sweeps = sweep_names(arguments.folders)
    return [adapt(own, keys, sweeps, reading.text_options) for own in arguments.overrides]


def _register_catalog(
    arguments: Arguments, reading: Reading, entered: Mapping[str, Entries]
) -> dict[str, Entries]:
    """Gives Hydra the entries of the user's folders and call, and returns the others.

    Hydra copies its config many times, which takes a second with the whole catalog in it. So it
    gets ours only where it is to print them.
    """
    own, ours = entries_in(arguments.folders, reading.text_options), {}
    for group, entries in own.items():
        entries |= entered.get(group, {})
        ours[group] = {k: entry for k, entry in reading.ours[group].items() if k not in entries}
    only_prints = not set(PRINTING_FLAGS).isdisjoint(arguments.flags)
    node = OmegaConf.merge(ours, own) if only_prints else own
    ConfigStore.instance().store(name="catalog", node=node)
    return ours


@contextmanager
def _first_folder(arguments: Arguments, reading: Reading) -> Iterator[Path]:
    """Yields a temporary config folder, in which Hydra looks before any other.

    It holds config.yaml, and the sweeps that Hydra must not read as they stand. So a user's file
    needs no header, keeps its text as typed, and wins over a sweep of ours with the same name.
    """
    pairs = (override.lstrip("+").partition("=") for override in arguments.overrides)
    chosen = {name for key, _, names in pairs if key == "sweep" for name in names.split(",")}
    ours = sweep_files()
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copy(resource("conf") / "config.yaml", scratch)
        (sweeps := Path(scratch, "sweep")).mkdir()
        for name, path in sweep_files(arguments.folders).items():
            is_ours = path == ours.get(name)
            if is_ours and not reading.taken:
                continue
            # A mistake in one sweep's file must not stop the others.
            ignored = () if name in chosen else (UsageError, OmegaConfBaseException)
            with suppress(*ignored):
                keys = read_sweep(path, reading.text_options)
                text = as_hydra_file(path, reading.without_taken(keys) if is_ours else keys)
                (sweeps / path.name).write_text(text, encoding="utf-8")
        yield Path(scratch)


def _search_path(folders: list[Path]) -> str:
    places = [f"file://{folder.resolve()}" for folder in (*reversed(folders), resource("conf"))]
    return f"hydra.searchpath={json.dumps(places, ensure_ascii=False)}"


def _settled(compose: Callable[[Reading], list[dict[str, Any]]]) -> list[Settings]:
    """Composes the jobs until they show no better way to read them, and checks them."""
    reading = Reading()
    while True:
        with _hydra_errors():
            jobs = compose(reading)
        settings = [check_settings(job) for job in jobs]
        if (refined := reading.refined(settings)) == reading:
            return settings
        reading = refined


def _job(
    config: DictConfig, ours: Mapping[str, Entries], sweep: str | None, overrides: Iterable[str]
) -> dict[str, Any]:
    """A composed config on top of our catalog, as plain data. Its name defaults to its sweep's.

    It loses its sweep's description if `overrides` change what that describes.
    """
    job: Any = OmegaConf.to_container(OmegaConf.merge(ours, config), resolve=True)
    if job["name"] is None:
        job["name"] = sweep or "custom"
    changed = {own.lstrip("+~").partition("=")[0].partition(".")[0] for own in overrides}
    if changed & DESCRIBED_KEYS and "description" not in changed:
        job["description"] = ""
    return job


def compose_settings(
    overrides: Sequence[str],
    keys: Mapping[str, Any] | None = None,
    entered: Mapping[str, Entries] | None = None,
) -> Settings:
    """The settings of one sweep, without Hydra's command line.

    `keys` are applied last, and `entered` holds the catalog entries that a call defines.
    """
    arguments = split_arguments(overrides)
    if arguments.flags:
        flag = arguments.flags[0]
        raise UsageError(f"the flag {flag} is for the command `hcbench +sweep=NAME` alone")

    def compose(reading: Reading) -> list[dict[str, Any]]:
        ours = _register_catalog(arguments, reading, entered or {})
        adapted = list(map(as_list, _adapted(arguments, reading)))
        with _first_folder(arguments, reading) as first, _own_hydra(first):
            config = _compose(adapted, arguments.folders)
        sweep = _pop_sweep(config)
        for key, value in (keys or {}).items():
            for name, content in as_config(key, value).items():
                OmegaConf.update(config, name, content, force_add=True)
        return [_job(config, ours, sweep, [*adapted, *(keys or {})])]

    return _settled(compose)[0]


def _compose(overrides: list[str], folders: list[Path]) -> DictConfig:
    return hydra.compose("config", [*overrides, _search_path(folders)], return_hydra_config=True)


def _pop_sweep(config: DictConfig) -> str | None:
    """Removes Hydra's own part of a composed config, and returns the name of the chosen sweep."""
    OmegaConf.set_struct(config, False)
    return config.pop("hydra").runtime.choices.get("sweep")


@contextmanager
def _own_hydra(folder: Path) -> Iterator[None]:
    """Initializes Hydra on a folder, and then restores its state: the caller may use it too."""
    theirs = GlobalHydra.instance().hydra, HydraConfig.instance().cfg
    GlobalHydra.instance().clear()
    try:
        with hydra.initialize_config_dir(str(folder), version_base="1.3"):
            yield
    finally:
        GlobalHydra.instance().hydra, HydraConfig.instance().cfg = theirs


def settings_from_command_line(arguments: Sequence[str]) -> list[Settings]:
    """Returns the settings of each sweep that a command line asks for.

    A plain run has one, `-m` has one per job, and there is none where Hydra only prints, as for
    `--cfg job`.
    """
    split = split_arguments(arguments)
    return _settled(lambda reading: _jobs(split, reading))


def _jobs(arguments: Arguments, reading: Reading) -> list[dict[str, Any]]:
    ours = _register_catalog(arguments, reading, {})
    overrides = _adapted(arguments, reading)
    with _first_folder(arguments, reading) as first:
        if set(MULTIRUN_FLAGS).isdisjoint(arguments.flags):
            fixed = [override for override in overrides if not varies(override)]
            with _own_hydra(first):
                config = _compose(fixed, arguments.folders)
                is_single = config.hydra.mode != RunMode.MULTIRUN  # which a key or a file may set
                if is_single and fixed == overrides and not arguments.flags:
                    HydraConfig.instance().set_config(config)  # for ${hydra:runtime.cwd}
                    return [_job(config, ours, _pop_sweep(config), overrides)]
            if is_single:
                overrides = list(map(as_list, overrides))
        check_sweep_count(overrides)
        words = [*overrides, _search_path(arguments.folders), *arguments.flags]
        return _jobs_from_hydra(words, ours, first)


def _jobs_from_hydra(
    words: list[str], ours: Mapping[str, Entries], first: Path
) -> list[dict[str, Any]]:
    """The jobs of Hydra's own command line, which knows its flags but composes each job anew."""
    jobs: list[dict[str, Any]] = []
    job_overrides: list[list[str]] = []

    def collect(config: DictConfig) -> None:
        run = HydraConfig.get()
        jobs.append(_job(config, ours, run.runtime.choices.get("sweep"), run.overrides.task))
        job_overrides.append(list(run.overrides.task))

    _call_hydra(collect, words, first)
    _make_names_distinct(jobs, job_overrides)
    return jobs


def _make_names_distinct(jobs: list[dict[str, Any]], job_overrides: list[list[str]]) -> None:
    """Jobs of one name would overwrite each other's tables, so each is named for what varies."""
    names = [job["name"] for job in jobs]
    for job, own in zip(jobs, job_overrides, strict=True):
        if names.count(job["name"]) > 1:
            varied = [o for o in own if any(o not in other for other in job_overrides)]
            parts = [o.lstrip("+").replace("/", "_") for o in varied if not o.startswith("+sweep=")]
            parts = [re.sub(r"'([\w.+-]+)'", r"\1", part) for part in parts]  # our own quotes
            job["name"] = "-".join([str(job["name"]), *parts])


def _call_hydra(task: Callable[[DictConfig], None], arguments: list[str], folder: Path) -> None:
    """Has Hydra call `task` with each job's config. Hydra reads its arguments from `sys.argv`."""
    os.environ["HYDRA_FULL_ERROR"] = "1"  # raise, so that the exit code is ours to choose
    original = sys.argv
    sys.argv = ["hcbench", f"hydra.sweep.dir='{folder / 'jobs'}'", launchers.CHECK, *arguments]
    try:
        with _unchecked_help():
            hydra.main(str(folder), "config", version_base="1.3")(task)()
    except launchers.Refused as refusal:
        raise UsageError(str(refusal)) from None
    finally:
        sys.argv = original


@contextmanager
def _unchecked_help() -> Iterator[None]:
    """From Python 3.14, argparse insists that help is a string, and one of Hydra 1.3's is not."""
    parser: Any = argparse.ArgumentParser
    parser._check_help = lambda *_: None  # hides the inherited method
    try:
        yield
    finally:
        del parser._check_help
