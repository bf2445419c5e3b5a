"""Which of a plan's instances are the same graph under other names."""

from collections.abc import Sequence

from hcbench.graphs.graph import Graph
from hcbench.graphs.isomorphism import first_copies
from hcbench.plan import Case
from hcbench.problems.task import CYCLE


def originals(cases: Sequence[Case]) -> dict[str, Case]:
    """Maps the id of each case that is isomorphic to an earlier one to the first such case."""
    # A plan's outline has no data, and so no graphs.
    known = [case for case in cases if case.instance.kind == CYCLE and case.instance.data]
    firsts = first_copies([Graph.from_json(case.instance.data["graph"]) for case in known])
    return {known[k].id: known[first] for k, first in enumerate(firsts) if first != k}
