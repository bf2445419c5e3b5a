"""`hcbench verify [SWEEP]`."""

from argparse import ArgumentParser, Namespace

from hcbench.cli.arguments import add_folders
from hcbench.store.store import find_stores, open_store
from hcbench.store.verification import verify


def add_arguments(parser: ArgumentParser) -> None:
    """Adds the arguments of `hcbench verify`."""
    add_folders(parser)
    parser.add_argument("sweep", nargs="?", help="SWEEP, SWEEP@REVISION or a folder; default: all")


def run(options: Namespace) -> int:
    """Rechecks the stored solutions. Returns 1 if any is wrong."""
    failed = False
    name, folder = options.sweep, options.results_dir
    stores = find_stores(folder) if name is None else [open_store(name, folder)]
    for store in stores:
        checked, faults = verify(store)
        print(f"{store.label}: {checked} solutions rechecked, {len(faults)} wrong")
        for fault in faults:
            print(f"  {fault}")
        failed |= bool(faults)
    return int(failed)
