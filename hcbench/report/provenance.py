"""How to cite a report, and what it takes to repeat it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from hcbench.common.machine import version
from hcbench.store.store import Store

TITLE, AUTHOR = "hcbench", "The hcbench project"  # as in CITATION.cff
NOT_PACKAGES = ("cpu", "cores", "system", "python", "git_commit", "hcbench")


@dataclass(frozen=True)
class Citation:
    """The citation of one version of hcbench."""

    version: str = field(default_factory=lambda: version("hcbench"))

    @property
    def text(self) -> str:
        """The citation as plain text."""
        return f"{AUTHOR}. {TITLE}, version {self.version}."

    @property
    def bibtex(self) -> str:
        """The citation as a BibTeX entry."""
        fields = {"author": f"{{{AUTHOR}}}", "title": TITLE, "note": f"Version {self.version}"}
        lines = [f"  {key} = {{{value}}}," for key, value in fields.items()]
        return "\n".join(["@misc{hcbench,", *lines, "}"])


def describe_environment(environment: Mapping[str, str]) -> str:
    """The machine and the versions of packages, in one line."""
    return ", ".join(f"{key} {value}" for key, value in environment.items())


def describe_runs(stores: list[Store]) -> str:
    """A line for each distinct environment in which the stores' trials were run."""
    seen: dict[str, str] = {}
    for run in (run for store in stores for run in store.runs_so_far()):
        seen.setdefault(describe_environment(run["environment"]), run["started"])
    return "\n".join(f"From {started}: {text}" for text, started in seen.items())


def requirements(environment: Mapping[str, str]) -> str:
    """The text of a constraints file with which pip installs the same versions."""
    ours = (
        f"{key} {environment.get(key, 'unknown')}" for key in ("python", "hcbench", "git_commit")
    )
    pins = [
        f"{name}=={found}"
        for name, found in environment.items()
        if name not in NOT_PACKAGES and found != "not installed"
    ]
    return "\n".join([f"# {', '.join(ours)}", *pins])
