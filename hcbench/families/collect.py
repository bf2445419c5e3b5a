"""Calls the families of a sweep, ours and users' alike, with the arguments that each takes."""

import inspect
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from hcbench.common.errors import NoSuchSize, UsageError, unknown
from hcbench.common.log import note
from hcbench.common.targets import load
from hcbench.config.catalog import resolve
from hcbench.config.checks import listed
from hcbench.config.limits import MOST_ENTRIES, MOST_INSTANCES, at_most
from hcbench.config.numbers import whole_number
from hcbench.config.settings import Settings
from hcbench.families.demand import Demand, demand
from hcbench.families.frozen import frozen_instances
from hcbench.families.own import (
    SPELLING,
    holds_problem,
    is_one_problem,
    note_missing_starts,
    problem_instance,
)
from hcbench.graphs.graph import Graph
from hcbench.problems.cycle.task import graph_instance
from hcbench.problems.own_checks import try_problems
from hcbench.problems.task import Instance
from hcbench.running.code.dependencies import declared_dependencies


class _Family:
    """A family's function, with the options that the sweep gives it."""

    def __init__(self, name: str, settings: Settings) -> None:
        self.name, self._settings = name, settings
        self.entry = resolve("family", name, settings.catalog["family"])
        self._function = load(self.entry["target"])
        self.takes = inspect.signature(self._function).parameters
        self._arguments = {
            k: v for k, v in self.entry.items() if k not in ("target", "description")
        }
        self._files: dict[str, str] = {}  # the digests of those that its problems depend on
        if "depends_on" not in self.takes:
            depends_on = self._arguments.pop("depends_on", None)
            if declared := declared_dependencies(f"family {name}", depends_on):
                self._files = declared.files
        self.lacks: dict[int, NoSuchSize] = {}

    def _request(self) -> tuple[dict[str, Any], list[int] | None]:
        """The function's arguments other than `size`, and the sizes that are wanted."""
        settings = self._settings
        arguments = dict(self._arguments)
        sizes = arguments.pop("sizes", None)
        if sizes := settings.sizes or sizes:
            sizes = [whole_number("a size", size) for size in listed("sizes", sizes)]
        for key in arguments.keys() - self.takes.keys():
            raise unknown(f"option of family {self.name}", key, {*self.takes, "sizes"} - {"size"})
        offered: dict[str, Any] = {"seed": settings.seed, "data_dir": settings.data_dir}
        keys = ("count", "files", "format", "directed", "zero_weight")
        given = {key: getattr(settings, key) for key in keys}
        offered |= {
            k: value for k, value in (given | {"sizes": sizes}).items() if value is not None
        }
        arguments |= {key: value for key, value in offered.items() if key in self.takes}
        if "count" in arguments:
            whole_number("count", arguments["count"], most=MOST_INSTANCES)
        return arguments, sizes

    def demands(self) -> list[Demand]:
        """What it will generate at each size. A fixed collection generates nothing."""
        arguments, sizes = self._request()
        if self.takes.keys().isdisjoint({"size", "sizes"}) or arguments.get("files"):
            return []
        defaults = {k: own.default for k, own in self.takes.items() if own.default is not own.empty}
        options = defaults | arguments
        return [demand(self.name, self.entry["target"], size, options) for size in sizes or ()]

    def instances(self) -> list[Instance]:
        """Calls the function, once per size if it takes `size`. Sizes it lacks go in `lacks`."""
        arguments, sizes = self._request()
        if "size" not in self.takes:
            found = list(self._call(arguments, self.name))
            if "sizes" in self.takes or not sizes:
                return found
            present = ", ".join(map(str, sorted({instance.n for instance in found})))
            for size in set(sizes) - {instance.n for instance in found}:
                self.lacks[size] = NoSuchSize(f"{self.name} has sizes {present}, not {size}")
            return [instance for instance in found if instance.n in sizes]
        if not sizes:
            raise UsageError(f"family {self.name} needs sizes, as in sizes=[10,20]")
        found = []
        for size in sizes:
            try:
                found += self._call(arguments | {"size": size}, f"n{size}")
            except NoSuchSize as error:
                self.lacks[size] = error
        return found

    def _call(self, arguments: dict[str, Any], prefix: str) -> Iterator[Instance]:
        try:
            for k, item in enumerate(_items(self._function(**arguments)), 1):
                if k > MOST_INSTANCES:  # it may never end
                    raise UsageError(
                        f"family {self.name} exceeds the limit of {MOST_INSTANCES:,} instances"
                    )
                yield self._instance(item, f"{prefix}#{k}")
        except (UsageError, OSError):
            raise
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"
            if "Problem.__init__()" in cause:  # most likely, it was given the start as a keyword
                cause += f"; {SPELLING}"
            raise UsageError(f"family {self.name}: {cause}") from error

    def _instance(self, item: Any, default_name: str) -> Instance:
        if holds_problem(item):
            return problem_instance(item, self.name, default_name, self._files)
        is_named = isinstance(item, tuple) and len(item) == 2
        name, made = item if is_named else (default_name, item)
        if isinstance(made, Instance):
            return made
        if isinstance(made, Graph):
            return graph_instance(str(name), made)
        if not hasattr(made, "edges"):
            raise UsageError(
                f"family {self.name} yields a {type(made).__name__}, which is neither a graph nor "
                f"a problem. For a networkx graph, write `yield name, graph`; otherwise {SPELLING}"
            )
        return graph_instance(str(name), Graph.from_networkx(made))


def _items(returned: Any) -> Iterable[Any]:
    """A family may also return its one problem, or a dict of instances by name."""
    if isinstance(returned, Mapping):
        return returned.items()
    return [returned] if is_one_problem(returned) else returned


def _families(settings: Settings) -> list[_Family]:
    families = [_Family(name, settings) for name in settings.families]
    if settings.files is None:
        return families
    return [f for f in families if "files" in f.takes] or [_Family("files", settings)]


def expected_instances(settings: Settings) -> int:
    """How many generated instances the sweep will have. It refuses a demand past the limits."""
    if settings.benchmark is not None:
        return 0
    demands = [own for family in _families(settings) for own in family.demands()]
    instances, entries = sum(d.instances for d in demands), sum(d.entries for d in demands)
    at_most("the number of instances (count, over all sizes)", instances, MOST_INSTANCES)
    what = "the estimated number of nodes, edges and matrix entries (from sizes, count and options)"
    at_most(what, entries, MOST_ENTRIES)
    return sum(min(own.instances, settings.limit or own.instances) for own in demands)


def collect_instances(settings: Settings) -> tuple[dict[str, list[Instance]], dict[str, Any]]:
    """The instances by family, and the entries that made them."""
    if settings.benchmark is not None:
        frozen = frozen_instances(settings.benchmark, settings)
        return frozen, {name: {"benchmark": settings.benchmark} for name in frozen}
    families = _families(settings)
    found = {family.name: _limited(family.instances(), settings.limit) for family in families}
    for family in families:
        note_missing_starts(family.name, found[family.name])
        for size, error in family.lacks.items():
            if all(size in other.lacks for other in families):
                raise error
            note(f"{error}; the other families cover that size")
        for name, uses in Counter(instance.name for instance in found[family.name]).items():
            if uses > 1:
                raise UsageError(f"family {family.name} has {uses} instances named {name!r}")
    if not any(found.values()):
        raise UsageError(f"no instances in {', '.join(found)}")
    for name, instances in found.items():
        try_problems(name, instances, settings.setup_seconds, settings.check_derivatives)
    return found, {family.name: family.entry for family in families}


def _limited(instances: list[Instance], limit: int | None) -> list[Instance]:
    """The first `limit` instances of each size."""
    seen: Counter[int] = Counter()
    kept = []
    for instance in instances:
        seen[instance.n] += 1
        if limit is None or seen[instance.n] <= limit:
            kept.append(instance)
    return kept
