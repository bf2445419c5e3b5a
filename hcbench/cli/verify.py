"""`hcbench verify [SWEEP]`."""

from argparse import Namespace

from hcbench.store.store import find_stores
from hcbench.store.verification import verify


def run(options: Namespace) -> int:
    failed = False
    for store in find_stores(options.results_dir, options.sweep):
        checked, faults = verify(store)
        print(f"{store.folder.name}: {checked} solutions rechecked, {len(faults)} wrong")
        for fault in faults:
            print(f"  {fault}")
        failed |= bool(faults)
    return int(failed)
