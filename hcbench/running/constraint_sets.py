"""From the catalog's formulations to their specs, one for each point of a grid of options."""

from collections.abc import Mapping
from typing import Any

from hcbench.common.errors import unknown
from hcbench.common.identity import digest
from hcbench.common.targets import load
from hcbench.config.catalog import resolve
from hcbench.plan import Code, FormulationSpec
from hcbench.problems.cycle.arcs.formulation import Arcs
from hcbench.problems.cycle.arcs.polytope import ConstraintSet
from hcbench.problems.cycle.checks import checked_options
from hcbench.problems.cycle.task import ARCS
from hcbench.problems.protocol import Protocol
from hcbench.problems.task import CYCLE
from hcbench.running import grids
from hcbench.running.code.dependencies import declared_dependencies

NOT_OPTIONS = ("target", "depends_on")  # keys of an entry that are never varied


class FormulationEntry:
    """A formulation of the catalog, from which come its specs at any of its options."""

    group = "constraint_set"  # its key in the config

    def __init__(self, name: str, entries: Mapping[str, Any], protocol: Protocol) -> None:
        self.name, self._protocol = name, protocol
        self.options = resolve("formulation", name, entries, needs_target=False)
        self.options.pop("description", None)
        self.fixed = {key: self.options.pop(key) for key in NOT_OPTIONS if key in self.options}
        self.formulation = load(str(self.fixed.get("target", ARCS)))
        self.declared = _declared_options(self.formulation)
        files = declared_dependencies(f"formulation {name}", self.fixed.get("depends_on"))
        self._code = {CYCLE: Code(dependencies=files)} if files else {}  # `with_code` completes it

    def axes(self) -> dict[str, list[Any]]:
        """The values of each option that is set to a list."""
        return grids.list_axes(self.declared, self.options)

    def spec(self, point: Mapping[str, Any] | None = None) -> FormulationSpec:
        """The formulation with the options in `point` replaced.

        The id depends on the options' values and not on how they were set, so a point of a grid
        shares its rows with the same formulation run alone.
        """
        point = dict(point or {})
        options = grids.with_point(self.options, point)
        if self.declared and not grids.takes_any_option(self.formulation):
            undeclared = options.keys() - {*self.declared, "start"}
            if undeclared:
                what = f"option of formulation {self.name}"
                raise unknown(what, min(undeclared), self.declared)
        entry = grids.without(self.fixed | options, ["depends_on"])
        checked = checked_options(self.name, entry, self._protocol)
        return FormulationSpec(
            digest(self.name, checked, self._protocol.keyed),
            grids.point_name(self.name, point),
            checked,
            self._protocol,
            self._code,
            base=self.name if point else "",
            grid=point,
        )

    def grid(self) -> list[FormulationSpec]:
        """The formulation at each point of the grid, or just one if no option is a list."""
        return list(map(self.spec, grids.grid_points(self.axes())))


def _declared_options(formulation: Any) -> dict[str, grids.Option]:
    """The keywords after `graph` and `protocol`, and a parent's where `**` may pass them on."""
    declared: dict[str, grids.Option] = {}
    classes = [owner for owner in getattr(formulation, "__mro__", ()) if owner is not object]
    for owner in classes:
        if owner is Arcs:
            defaults = vars(ConstraintSet()).items()
            return {k: grids.Option(v, type(v)) for k, v in defaults if k != "start"} | declared
        if "__init__" in vars(owner):
            declared = grids.declared_options(owner) | declared
            if not grids.takes_any_option(owner):
                break
    return declared


def refuse_misspelt_sets(entries: Mapping[str, Any]) -> None:
    """Raises `UsageError` for an entry that has none of a formulation's keys.

    Setting an option under a misspelt name makes such an entry, which no sweep would run.
    """
    meaningful = {"target", "base", "description", "depends_on", *vars(ConstraintSet())}
    for name, entry in entries.items():
        if ":" not in name and isinstance(entry, dict) and entry and meaningful.isdisjoint(entry):
            raise unknown("formulation", name, entries.keys() - {name})
