"""`hcbench verify [SWEEP] [--rerun K]`."""

import secrets
from argparse import ArgumentParser, Namespace

from hcbench.cli.arguments import add_folders
from hcbench.common.errors import UsageError
from hcbench.store.contradictions import contradictions
from hcbench.store.store import Store, find_stores, open_store
from hcbench.store.verification import verify

WRONG, NOT_CHECKED = 1, 2
SHOWN = 10  # contradictions; a forged column gives one for every row


def add_arguments(parser: ArgumentParser) -> None:
    """Adds the arguments of `hcbench verify`."""
    add_folders(parser)
    parser.add_argument("sweep", nargs="?", help="SWEEP, SWEEP@REVISION or a folder; default: all")
    parser.add_argument(
        "--rerun",
        type=int,
        metavar="K",
        help="also rerun K random trials from the stored source, and compare their costs",
    )
    parser.add_argument(
        "--seed", type=int, metavar="S", help="repeat an earlier sample; default: a new one"
    )
    parser.add_argument(
        "--trust", action="store_true", help="rerun the stored code, even if somebody else wrote it"
    )


def run(options: Namespace) -> int:
    """Returns 1 if anything stored is wrong, and else 2 if a trial could not be rerun."""
    if options.rerun is not None and options.rerun < 1:
        raise UsageError(f"--rerun takes a number of trials from 1 up, not {options.rerun}")
    if options.rerun is None and options.seed is not None:
        raise UsageError("--seed chooses the sample of --rerun K, which is missing")
    name, folder = options.sweep, options.results_dir
    stores = find_stores(folder) if name is None else [open_store(name, folder)]
    codes = [_recheck(store) for store in stores]
    if options.rerun:
        codes += [_rerun(store, options) for store in stores]
    return WRONG if WRONG in codes else max(codes)


def _recheck(store: Store) -> int:
    checked, faults = verify(store)
    print(f"{store.label}: {checked} solutions rechecked, {len(faults)} wrong")
    for fault in faults:
        print(f"  {fault}")
    if impossible := list(contradictions(store)):
        print(f"{store.label}: {len(impossible)} rows are impossible, such as")
        print(*(f"  {fault}" for fault in impossible[:SHOWN]), sep="\n")
    return WRONG if faults or impossible else 0


def _rerun(store: Store, options: Namespace) -> int:
    from hcbench.experiments.rerun import rerun_sample

    # The store's author must not be able to foresee the sample.
    seed = secrets.randbits(32) if options.seed is None else options.seed
    print(f"{store.label}: rerunning up to {options.rerun} trials, with --seed {seed}", flush=True)
    verdict = rerun_sample(store, options.rerun, seed, options.trust)
    print(*(f"  {line}" for line in verdict.lines), sep="\n")
    return WRONG if verdict.is_false else 0 if verdict.is_complete else NOT_CHECKED
