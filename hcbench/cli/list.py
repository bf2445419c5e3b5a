"""`hcbench list`: every name that a sweep can use, or all about one of them."""

from argparse import ArgumentParser, Namespace
from collections.abc import Mapping
from pathlib import Path

from hcbench.common.errors import UsageError, unknown
from hcbench.config.catalog import load_catalog, sweep_descriptions
from hcbench.config.spelling import GROUPS, standard_key
from hcbench.families.public_data import SETS

TITLES = {
    "solver": "Solvers",
    "family": "Families",
    "constraint_set": "Formulations",
    "sweep": "Sweeps",
    "data": "Data",
}
GROUP_OF_KEY = GROUPS | {"sweep": "sweep", "data": "data", "datasets": "data"}


def add_arguments(parser: ArgumentParser) -> None:
    """Adds the arguments of `hcbench list`."""
    parser.add_argument(
        "name",
        nargs="?",
        metavar="NAME",
        help="a solver, family, formulation, sweep, data set or module:function to explain; "
        "or solvers, families, formulations, sweeps or data, to show only those",
    )
    parser.add_argument(
        "--config-dir", type=Path, metavar="DIR", help="also show the YAML files in this folder"
    )


def _print_names(summaries: Mapping[str, Mapping[str, str]]) -> None:
    for group, entries in summaries.items():
        width = max(map(len, entries))
        lines = (f"  {name:{width}}  {entries[name]}" for name in sorted(entries))
        print(TITLES[group], *lines, "", sep="\n")
    print("`hcbench list NAME` explains one of them.")


def run(options: Namespace) -> int:
    """Lists all names or those of one group, or explains one name."""
    folders = [options.config_dir] if options.config_dir else []
    if folders and not options.config_dir.is_dir():
        raise UsageError(f"the config folder {options.config_dir} does not exist")
    catalog = load_catalog(folders)
    summaries = {
        group: {
            name: entry.get("description") or entry.get("target") or entry.get("base", "")
            for name, entry in entries.items()
        }
        for group, entries in catalog.items()
    } | {"sweep": sweep_descriptions(folders), "data": SETS}
    if options.name is None:
        _print_names(summaries)
        return 0
    if chosen := GROUP_OF_KEY.get(standard_key(options.name.lower())):
        _print_names({chosen: summaries[chosen]})
        # `formulations` and `constraints` are also the names of sweeps.
        if not any(options.name in entries for entries in summaries.values()):
            return 0
        print("\n")

    from hcbench.cli.explanations import explain, group_of_target  # it loads the solvers

    name = options.name.removeprefix("+sweep=")
    groups = [group for group in summaries if name in summaries[group]]
    if not groups and ":" in name:
        groups = [group_of_target(name)]
    if not groups:
        raise unknown("name", name, {known for own in summaries.values() for known in own})
    # One name may stand for several things: `qap` is a family and a sweep.
    print(*(explain(group, name, catalog, folders) for group in groups), sep="\n\n\n")
    return 0
