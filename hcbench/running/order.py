"""The order in which a plan's trials run."""

import itertools
from collections.abc import Iterable, Iterator

from hcbench.common.identity import digest
from hcbench.plan import Trial


def in_running_order(trials: Iterable[Trial]) -> Iterator[Trial]:
    """The plan's order, but with the solvers shuffled anew for each instance and start.

    The first solver on an instance meets cold caches, and each meets what the one before it left
    behind. In a fixed order these costs would always fall on the same solver. The trials of one
    instance stay together, since they share their set-up. Blind runs come last among them, so that
    nothing which they leave in a cache can shorten a trial whose time counts.
    """
    for cell, group in itertools.groupby(trials, _cell):
        yield from sorted(group, key=lambda own: (own.is_blind, digest(cell, own.solver.name)))


def _cell(trial: Trial) -> tuple[str, str, int]:
    return trial.case.id, trial.formulation.name, trial.start
