"""Refuses Hydra's other launchers and sweepers.

Under `-m`, Hydra only composes each job's config, and hcbench then runs the sweeps. Another
launcher would compose them in other processes, and a sweeper would get no result to steer by.
"""

from typing import Any

from hydra.experimental.callback import Callback
from omegaconf import DictConfig

from hcbench.common.errors import UsageError

BASIC = {
    "launcher": "hydra._internal.core_plugins.basic_launcher.BasicLauncher",
    "sweeper": "hydra._internal.core_plugins.basic_sweeper.BasicSweeper",
}
INSTEAD = {
    "launcher": "use workers=N on this machine, or executor=dask on a cluster",
    "sweeper": "use `hcbench tune` to search options, and executor=dask for a cluster",
}
CHECK = f"+hydra.callbacks.only_basic._target_={__name__}.OnlyBasic"


def _refusal(part: str, name: str) -> UsageError:
    return UsageError(f"hcbench runs its trials itself, not by the {part} {name}; {INSTEAD[part]}")


def refuse_override(override: str) -> None:
    """Refuses `hydra/launcher=NAME` and its like, before Hydra looks for such a plugin."""
    key, _, name = override.lstrip("+").partition("=")
    part = key.removeprefix("hydra/")
    if part in BASIC and name != "basic":
        raise _refusal(part, name)


class Refused(BaseException):
    """Carries a refusal out of a callback, whose ordinary exceptions Hydra makes warnings."""


class OnlyBasic(Callback):
    """Refuses a launcher or sweeper that a YAML file or a `_target_` has chosen."""

    def on_multirun_start(self, config: DictConfig, **_: Any) -> None:
        """Hydra calls this before it launches the jobs of `-m`."""
        for part, basic in BASIC.items():
            if (target := config.hydra[part]._target_) != basic:
                raise Refused(_refusal(part, target))
