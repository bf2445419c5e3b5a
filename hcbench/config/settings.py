"""The composed config, checked before anything runs."""

import dataclasses
import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any, get_args

from hcbench.common.benchmarks import versioned_name
from hcbench.common.errors import UsageError, unknown
from hcbench.common.machine import cores, total_memory
from hcbench.config import limits
from hcbench.config.catalog import ENTRY_POINTS
from hcbench.config.numbers import positive_number, share, whole_number
from hcbench.config.overrides import reveal_target
from hcbench.problems.cycle.arcs.determinant import Form
from hcbench.problems.task import Protocol, Rounding, StartKind

LEAST_SETUP_SECONDS = 30.0  # a new installation compiles its kernels in the first trial
UNTIMED_SETUP_SECONDS = 1800.0


@dataclass(frozen=True)
class Settings:
    """The checked keys of one sweep. conf/config.yaml explains each of them."""

    name: str
    description: str
    families: list[str]
    solvers: list[str]
    constraints: list[str]
    sizes: list[int] | None
    count: int | None
    limit: int | None
    files: list[str] | None
    starts: int
    protocol: Protocol
    settle_limit: float
    memory_limit: float  # bytes
    workers: int
    executor: str
    scheduler: str | None
    force: bool
    report: bool
    tracking: bool
    results_dir: Path
    data_dir: Path | None
    catalog: dict[str, dict[str, Any]]
    config: dict[str, Any]  # as composed, without the catalog
    format: str | None = None
    directed: bool | None = None
    trace: bool = False
    setup_limit: float | None = None
    benchmark: str | None = None  # with its version; `config` has it as it was given
    check_derivatives: bool = True
    zero_weight: str | None = None

    @property
    def setup_seconds(self) -> float:
        """The most that a trial may take outside its solver."""
        solving = self.protocol.time_limit or UNTIMED_SETUP_SECONDS
        return self.setup_limit or max(solving, LEAST_SETUP_SECONDS)


def _flag(key: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise UsageError(f"{key} must be true or false, not {value!r}")
    return value


def _choice(key: str, value: Any, choices: tuple[str, ...]) -> Any:
    if value not in choices:
        raise unknown(key, value, choices)
    return value


def listed(key: str, value: Any) -> list[Any]:
    """Returns a key's value as a list without repeats. A single value stands for a list of one."""
    values = value if isinstance(value, list) else [value]
    if not values or any(isinstance(item, list | dict | None) for item in values):
        raise UsageError(f"{key} must be a list of one or more values, as in {key}=[a,b]")
    return list(dict.fromkeys(values))


def sweep_name(value: Any) -> str:
    """Returns the value as a sweep's name, if it can name a folder beside the other results."""
    name = str(value)
    if (
        not name.strip()
        or name.startswith((".", "mlflow"))
        or name == "paper"
        or set(name) & set("/\\\0")
    ):
        raise UsageError(
            f"name {name!r} cannot name a results folder: it may not be empty, "
            "hold a slash, start with a dot or 'mlflow', or be 'paper'"
        )
    return name


def data_folder(value: Any) -> Path | None:
    """Returns the folder of public data: the one given, or else HCBENCH_DATA_DIR, or None."""
    value = value or os.environ.get("HCBENCH_DATA_DIR")
    if not value:
        return None
    folder = Path(str(value)).expanduser()
    if not folder.is_dir():
        raise UsageError(f"the data folder {value} does not exist")
    return folder.resolve()


def _executor(name: Any, scheduler: Any) -> str:
    if _choice("executor", name, ("local", "dask")) == "local" and scheduler is not None:
        raise UsageError("scheduler= is the address of a Dask scheduler, and needs executor=dask")
    if name == "dask" and find_spec("distributed") is None:
        raise UsageError("executor=dask needs the `dask` extra: pip install '.[dask]' in the clone")
    return name


def check_settings(config: Mapping[str, Any]) -> Settings:
    """Turns a composed config into settings, and refuses an unknown key or a bad value."""

    def optional(key: str, check: Any) -> Any:
        return None if config[key] is None else check(key, config[key])

    def names(key: str, value: Any) -> list[str]:
        return [str(item) for item in listed(key, value)]

    def sizes(key: str, value: Any) -> list[int]:
        return [whole_number("a size", n, most=limits.MOST_SIZE) for n in listed(key, value)]

    known = {field.name for kind in (Settings, Protocol) for field in dataclasses.fields(kind)}
    known = known - {"protocol", "catalog", "config"} | set(ENTRY_POINTS)
    for key in config.keys() - known:
        raise unknown("key", key, known)
    gigabytes = optional("memory_limit", positive_number)
    return Settings(
        name=sweep_name(config["name"]),
        description=str(config["description"]),
        families=names("families", config["families"]),
        solvers=names("solvers", config["solvers"]),
        constraints=names("constraints", config["constraints"]),
        sizes=optional("sizes", sizes),
        count=optional("count", partial(whole_number, most=limits.MOST_INSTANCES)),
        limit=optional("limit", whole_number),
        files=optional("files", names),
        starts=whole_number("starts", config["starts"], most=limits.MOST_STARTS),
        protocol=Protocol(
            seed=whole_number("seed", config["seed"], least=0),
            start=optional("start", lambda key, v: _choice(key, v, get_args(StartKind))),
            objective=_choice("objective", config["objective"], get_args(Form)),
            rounding=_choice("rounding", config["rounding"], get_args(Rounding)),
            stop=_choice("stop", config["stop"], ("first_cycle", "converged")),
            max_evals=optional("max_evals", whole_number),
            max_iterations=optional("max_iterations", whole_number),
            time_limit=optional("time_limit", positive_number),
            perturbation=share("perturbation", config["perturbation"]),
        ),
        settle_limit=positive_number("settle_limit", config["settle_limit"]),
        memory_limit=total_memory() / 2 if gigabytes is None else 1e9 * gigabytes,
        workers=optional("workers", partial(whole_number, most=limits.MOST_WORKERS)) or cores(),
        executor=_executor(config["executor"], config["scheduler"]),
        scheduler=optional("scheduler", lambda _, address: str(address)),
        force=_flag("force", config["force"]),
        report=_flag("report", config["report"]),
        tracking=_flag("tracking", config["tracking"]),
        results_dir=Path(str(config["results_dir"])).expanduser(),
        data_dir=data_folder(config["data_dir"]),
        catalog={
            group: {reveal_target(name): entry for name, entry in config[group].items()}
            for group in ENTRY_POINTS
        },
        config={key: value for key, value in config.items() if key not in ENTRY_POINTS},
        format=optional("format", lambda _, name: str(name)),
        directed=optional("directed", _flag),
        zero_weight=optional("zero_weight", lambda _, name: str(name)),
        check_derivatives=_flag("check_derivatives", config["check_derivatives"]),
        trace=_flag("trace", config["trace"]),
        setup_limit=optional("setup_limit", positive_number),
        benchmark=optional("benchmark", lambda _, name: versioned_name(str(name))),
    )
