"""`hcbench history SWEEP[@REVISION]`."""

from argparse import ArgumentParser, Namespace

import pandas as pd

from hcbench.cli.arguments import add_folders
from hcbench.report.render.tables import to_terminal
from hcbench.store.machines import trials_environment
from hcbench.store.store import Store, open_store
from hcbench.store.table import read_table


def add_arguments(parser: ArgumentParser) -> None:
    """Adds the arguments of `hcbench history`."""
    add_folders(parser)
    parser.add_argument("sweep", help="SWEEP lists its revisions; SWEEP@N shows one in full")


def run(options: Namespace) -> int:
    """Lists the revisions of a sweep, or prints one in full."""
    store = open_store(options.sweep, options.results_dir)
    print(_listing(store) if store.pinned is None else _details(store))
    return 0


def _listing(store: Store) -> str:
    rows, remarks = [], []
    for number in store.revision_numbers():
        past = Store(store.folder, number)
        revision, (table, missing) = past.revision(), read_table(past, past.outline())
        rows.append(
            {
                "revision": past.label,
                "started (UTC)": revision.started[: len("YYYY-MM-DDThh:mm:ss")].replace("T", " "),
                "trials": len(table),
                "successes": int(table["success"].sum()),
                "missing": len(missing),
                "hcbench": revision.environment.get("hcbench", ""),
            }
        )
        remarks.append([f"$ {revision.command}", *revision.changes])
    heading, *lines = to_terminal(pd.DataFrame(rows)).splitlines()
    entries = ("\n    ".join([line, *own]) for line, own in zip(lines, remarks, strict=True))
    return "\n".join([heading, *entries])


def _details(store: Store) -> str:
    revision = store.revision()
    versions = ", ".join(f"{name} {value}" for name, value in trials_environment(store).items())
    lines = [f"{store.label}, started {revision.started}", f"$ {revision.command}"]
    lines += [*revision.changes, f"Made with: {versions}"]
    for module, source in store.sources(store.outline()).items():
        lines += ["", f"# ---- {module} ----", source.decode(errors="replace").rstrip()]
    return "\n".join(lines)
