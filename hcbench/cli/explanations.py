"""What `hcbench list NAME` prints: the code's own help, with the catalog's values in it."""

import inspect
import re
import textwrap
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from hcbench.common.targets import load
from hcbench.config.catalog import Entries, resolve, sweep_text
from hcbench.families.public_data import SETS
from hcbench.problems.cycle.arcs.formulation import Arcs
from hcbench.problems.cycle.arcs.polytope import ConstraintSet
from hcbench.problems.cycle.task import ARCS
from hcbench.running import grids
from hcbench.running.planning import solver_specs
from hcsolvers.core.description import describe

# The sweep passes these to a family, so they are keys and not the family's options.
SWEEP_KEYS = (
    "size",
    "sizes",
    "count",
    "seed",
    "files",
    "format",
    "directed",
    "zero_weight",
    "data_dir",
)
SECTION = r"(?m)^(?:{}):\n(?:(?: +.*)?(?:\n|\Z))+"  # of a docstring
SECTIONS = re.compile(SECTION.format("Args|Attributes|Example"))


def group_of_target(target: str) -> str:
    """What a user's `module:name` is, judged by how it can be called."""
    found = load(target)
    if inspect.isclass(found):
        return "constraint_set"
    parameters = list(inspect.signature(found).parameters.values())
    takes_problem = len(parameters) >= 2 and all(
        own.name not in SWEEP_KEYS and own.default is own.empty for own in parameters[:2]
    )
    return "solver" if takes_problem and not inspect.isgeneratorfunction(found) else "family"


def explain(group: str, name: str, catalog: Mapping[str, Entries], folders: Sequence[Path]) -> str:
    """Returns the help on a sweep, a data set, or an entry of the catalog."""
    if group == "sweep":
        usage = f"Run it with `hcbench +sweep={name}`. Add `--cfg job` to see every key."
        return _text(f"Sweep {name}", _indented(sweep_text(name, folders)), usage)
    if group == "data":
        usage = f"`hcbench data fetch {name}` downloads it."
        return _text(f"Data set {name}: {SETS[name]}", usage)
    what, entries = group.replace("_", " "), catalog[group]
    entry = resolve(what, name, entries, needs_target=group != "constraint_set")
    title = f"{what.capitalize()} {name}"
    if description := entry.pop("description", ""):
        title += f": {description}"
    if group == "solver":
        return _text(title, *_solver(name, entries))
    if group == "family":
        return _text(title, *_family(name, entry))
    return _text(title, *_constraint_set(name, entry))


def _solver(name: str, entries: Entries) -> list[str]:
    specs = solver_specs(name, entries)
    spec, grid = specs[0], ""
    if len(specs) > 1:
        grid = "A grid: " + ", ".join(own.name for own in specs)
    solver = load(spec.target)
    usage = f"Run it with `solvers=[{name}]`."
    if grids.declared_options(solver):
        usage += f"\nSet an option with `solver.{name}.OPTION=VALUE`."
    facts = _indented(f"kind: {spec.kind}\ncode: {spec.target}")
    return [facts, grid, describe(solver, **spec.options), usage]


def _family(name: str, entry: dict[str, Any]) -> list[str]:
    target = entry.pop("target")
    family = load(target)
    takes = inspect.signature(family).parameters
    keys = dict.fromkeys("sizes" if key == "size" else key for key in SWEEP_KEYS if key in takes)
    facts = [f"code: {target}", *(f"{key}: {entry[key]}" for key in SWEEP_KEYS if key in entry)]
    usage = f"Run it with `families=[{name}]`."
    if keys:
        usage += f" It follows the keys {', '.join(keys)}."
    options = {key: value for key, value in (_defaults(family) | entry).items() if key in takes}
    options = {key: value for key, value in options.items() if key not in SWEEP_KEYS}
    if options:
        usage += f"\nSet an option with `family.{name}.OPTION=VALUE`."
    return [_indented("\n".join(facts)), _help(inspect.getdoc(family) or "", options), usage]


def _constraint_set(name: str, entry: dict[str, Any]) -> list[str]:
    target = entry.pop("target", ARCS)
    formulation: Any = load(target)
    start = entry.pop("start", None) or getattr(formulation, "default_start", "centre")
    owner = next(own for own in formulation.__mro__ if "__init__" in vars(own))
    # `Arcs` passes its options on to `ConstraintSet`, which declares and documents them.
    declared = ConstraintSet if owner is Arcs else owner
    defaults = {k: v for k, v in _defaults(declared).items() if k not in ("protocol", "start")}
    # Not `getdoc`, which would describe a subclass with no docstring as its parent.
    prose = SECTIONS.sub("", inspect.cleandoc(formulation.__doc__ or ""))
    arguments = re.search(SECTION.format("Args"), inspect.cleandoc(declared.__doc__ or ""))
    docstring = f"{prose}\n\n{arguments[0] if arguments and defaults else ''}"
    usage = f"Run it with `constraints=[{name}]`."
    if defaults:
        usage += f"\nSet an option with `constraint_set.{name}.OPTION=VALUE`."
    facts = _indented(f"formulation: {target}\nstart: {start}")
    return [facts, _help(docstring, defaults | entry), usage]


def _defaults(function: Callable[..., Any]) -> dict[str, Any]:
    parameters = inspect.signature(function).parameters.values()
    return {own.name: own.default for own in parameters if own.default is not own.empty}


def _help(docstring: str, options: Mapping[str, Any]) -> str:
    """In the form of a solver's help: the prose, and then each option's value and meaning."""

    def documented() -> None: ...

    documented.__doc__ = docstring
    return describe(documented, **options)


def _indented(lines: str) -> str:
    return textwrap.indent(lines, 4 * " ")


def _text(*paragraphs: str) -> str:
    return "\n\n".join(paragraph.strip("\n") for paragraph in paragraphs if paragraph.strip())
