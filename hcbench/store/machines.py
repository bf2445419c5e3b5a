"""Where a revision's trials ran. On a cluster, that is not where its command was typed."""

from collections.abc import Mapping
from typing import Any

from hcbench.store.store import Store

MACHINE = ("cpu", "cores", "system")  # the keys of an environment that tell machines apart


def machine_of(run: Mapping[str, Any]) -> str:
    """The kind of machine on which a run's trials ran."""
    return "{}, {} cores, {}".format(*map(run["environment"].get, MACHINE))


def trials_environment(store: Store) -> dict[str, str]:
    """The revision's environment, with the machines of the latest trials in place of its own."""
    runs = store.runs_so_far()
    latest = [run["environment"] for run in runs if run["revision"] == runs[-1]["revision"]]
    environment = dict(store.revision().environment)
    for key in MACHINE:
        if values := sorted({used[key] for used in latest if key in used}):
            environment[key] = " and ".join(values)
    return environment
