"""The typed record of a sweep's keys. Their defaults are in conf/config.yaml, and only there."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, fields
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    StrictBool,
    TypeAdapter,
    ValidationError,
)

from hcbench.common.benchmarks import versioned_name
from hcbench.common.errors import UsageError, unknown
from hcbench.common.machine import cores, total_memory
from hcbench.config import limits
from hcbench.config.catalog import ENTRY_POINTS
from hcbench.config.checks import data_folder, listed, sweep_name
from hcbench.config.overrides import PLURALS, reveal_target
from hcbench.problems.protocol import Form, Protocol, Rounding, StartKind, Stop

LEAST_SETUP_SECONDS = 30.0  # a new installation compiles its kernels in the first trial
UNTIMED_SETUP_SECONDS = 1800.0
# What a value must be, for the kinds of fault that pydantic words for programmers.
PLAIN_WORDS = {"int_type": "a whole number", "float_type": "a number", "bool_type": "true or false"}


def _at_most(most: int) -> AfterValidator:
    return AfterValidator(lambda amount, info: limits.at_most(info.field_name, amount, most))


# Numbers are strict, so that neither `true` nor "3" passes for one.
Count = Annotated[int, Field(strict=True, ge=1)]
Size = Annotated[Count, AfterValidator(lambda n: limits.at_most("a size", n, limits.MOST_SIZE))]
Positive = Annotated[float, Field(strict=True, gt=0, allow_inf_nan=False)]
Text = Annotated[str, BeforeValidator(str)]
LISTED = BeforeValidator(lambda value, info: listed(info.field_name, value))
Names = Annotated[list[Text], LISTED]


@dataclass(frozen=True)
class Settings:
    """The checked keys of one sweep. conf/config.yaml explains each of them."""

    # What to run.
    name: Annotated[str, BeforeValidator(sweep_name)]
    description: Text
    benchmark: Annotated[Text, AfterValidator(versioned_name)] | None
    families: Names
    solvers: Names
    constraints: Names
    controls: Names | None
    sizes: Annotated[list[Size], LISTED] | None
    count: Annotated[Count, _at_most(limits.MOST_INSTANCES)] | None
    limit: Count | None
    files: Names | None
    format: Text | None
    directed: StrictBool | None
    zero_weight: Text | None
    starts: Annotated[Count, _at_most(limits.MOST_STARTS)]

    # The protocol.
    seed: Annotated[int, Field(strict=True, ge=0)]
    start: StartKind | None
    perturbation: Annotated[float, Field(strict=True, ge=0, le=1)]
    objective: Form
    rounding: Rounding
    stop: Stop
    max_evals: Count | None
    max_iterations: Count | None
    time_limit: Positive | None
    count_setup: StrictBool

    # Limits that suit the machine.
    setup_limit: Positive | None
    memory_limit: Positive | None  # in GB
    settle_limit: Positive

    # How to run, and what to keep.
    workers: Annotated[
        Count, _at_most(limits.MOST_WORKERS), BeforeValidator(lambda n: cores() if n is None else n)
    ]
    executor: Literal["local", "dask"]
    scheduler: Text | None
    force: StrictBool
    check_derivatives: StrictBool
    trace: StrictBool
    report: StrictBool
    tracking: StrictBool
    results_dir: Annotated[Path, BeforeValidator(str), AfterValidator(Path.expanduser)]
    data_dir: Annotated[Path | None, BeforeValidator(data_folder)]

    # These two are not keys.
    catalog: dict[str, dict[str, Any]]  # the entries of each group, by name
    config: dict[str, Any]  # the keys as they were given, for the store's record

    def __post_init__(self) -> None:
        if self.executor == "local" and self.scheduler is not None:
            raise UsageError(
                "scheduler= is the address of a Dask scheduler, and needs executor=dask"
            )
        if self.executor == "dask" and find_spec("distributed") is None:
            raise UsageError(
                "executor=dask needs the `dask` extra: pip install '.[dask]' in the clone"
            )

    @property
    def protocol(self) -> Protocol:
        """The keys that every solver meets alike."""
        return Protocol(**{field.name: getattr(self, field.name) for field in fields(Protocol)})

    @property
    def memory_bytes(self) -> float:
        """The most memory that a trial may take."""
        return total_memory() / 2 if self.memory_limit is None else 1e9 * self.memory_limit

    @property
    def setup_seconds(self) -> float:
        """The most that a trial may take outside its solver."""
        solving = self.time_limit or UNTIMED_SETUP_SECONDS
        return self.setup_limit or max(solving, LEAST_SETUP_SECONDS)


KEYS = {field.name for field in fields(Settings)} - {"catalog", "config"}
_VALIDATOR = TypeAdapter(Settings)


def check_settings(config: Mapping[str, Any]) -> Settings:
    """Turns a composed config into settings, and refuses an unknown key or a bad value."""
    keys = {key: value for key, value in config.items() if key not in ENTRY_POINTS}
    for key in keys.keys() - KEYS:
        raise unknown("key", key, [*KEYS, *ENTRY_POINTS])
    for group in ENTRY_POINTS:
        if not isinstance(config[group], dict):
            raise UsageError(f"`{group}` holds options; did you mean `{PLURALS[group]}`?")
    catalog = {
        group: {reveal_target(name): entry for name, entry in config[group].items()}
        for group in ENTRY_POINTS
    }
    try:
        return _VALIDATOR.validate_python(keys | {"catalog": catalog, "config": keys})
    except ValidationError as error:
        raise _usage_error(error.errors()[0]) from None


def _usage_error(fault: Mapping[str, Any]) -> UsageError:
    """One of pydantic's faults, as a message that names the key and the value."""
    if fault["type"] == "value_error":  # raised by a check of ours
        return UsageError(str(fault["ctx"]["error"]))
    key, value = fault["loc"][0], fault["input"]
    if fault["type"] == "literal_error":
        return unknown(key, value, re.findall(r"'(\w+)'", fault["ctx"]["expected"]))
    wanted = fault["msg"].removeprefix("Input should be ")
    subject = key if len(fault["loc"]) == 1 else f"each of {key}"
    return UsageError(f"{subject} must be {PLAIN_WORDS.get(fault['type'], wanted)}, not {value!r}")
