"""The installed distributions behind the modules that a trial imports, and their versions."""

import re
import sys
from collections.abc import Iterable
from functools import cached_property
from importlib import metadata
from importlib.util import find_spec

from hcbench.common.errors import UsageError

NOT_INSTALLED = "not installed"


class Libraries:
    """What is installed now. Each answer is kept, so make a new one for each sweep."""

    def __init__(self) -> None:
        self._headers: dict[str, list[str]] = {}

    def version(self, distribution: str) -> str:
        """The version of a distribution, such as scikit-learn."""
        return next(iter(self._field(distribution, "Version")), NOT_INSTALLED)

    def distributions(self, name: str) -> list[str]:
        """The installed distributions that have this name, or that provide a module of it."""
        return [name] if self._field(name, "Version") else self._providers.get(name, [])

    def requirements(self, distribution: str, with_extras: bool = False) -> list[str]:
        """The names of the distributions that this one requires."""
        lines = self._field(distribution, "Requires-Dist")
        wanted = (line for line in lines if with_extras or "extra ==" not in line)
        return [re.split(r"[^\w.-]", line)[0] for line in wanted]

    def used_by(self, modules: Iterable[str]) -> dict[str, str]:
        """The versions of these top-level modules' distributions, and of all that they require."""
        present = (module for module in modules if module in sys.modules or find_spec(module))
        pending = [name for module in present for name in self.distributions(module)]
        versions: dict[str, str] = {}
        while pending:
            name = re.sub(r"[-_.]+", "-", pending.pop()).lower()
            if name not in versions:
                versions[name] = self.version(name)
                pending += self.requirements(name)
        return versions

    def _field(self, distribution: str, field: str) -> list[str]:
        """`metadata.version` would parse the whole description, and slow every resumed sweep."""
        if distribution not in self._headers:
            found = next(iter(metadata.distributions(name=distribution)), None)
            text = found and (found.read_text("METADATA") or found.read_text("PKG-INFO"))
            self._headers[distribution] = (text or "").partition("\n\n")[0].splitlines()
        lines = self._headers[distribution]
        return [line.partition(":")[2].strip() for line in lines if line.startswith(f"{field}:")]

    @cached_property
    def _providers(self) -> dict[str, list[str]]:
        return dict(metadata.packages_distributions())


def declared_versions(owner: str, names: str | Iterable[str]) -> dict[str, str]:
    """The version of each of a solver's `libraries`, named as for pip or as for `import`.

    One that is absent is refused, unless it belongs to one of hcbench's optional extras.
    """
    libraries, versions = Libraries(), {}
    for name in map(str, [names] if isinstance(names, str) else names):
        is_known = name in libraries.requirements("hcbench", with_extras=True)
        if not (found := [name] if is_known else libraries.distributions(name)):
            raise UsageError(
                f"{owner} lists {name} under libraries, but no installed library has that name "
                "or provides such a module"
            )
        versions[name] = " ".join(map(libraries.version, sorted(set(found))))
    return versions
