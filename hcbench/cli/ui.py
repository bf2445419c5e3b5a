"""`hcbench ui`."""

import contextlib
from argparse import Namespace

from hcbench.tracking.dashboard import serve


def run(options: Namespace) -> int:
    with contextlib.suppress(KeyboardInterrupt):
        serve(options.results_dir, options.port)
    return 0
