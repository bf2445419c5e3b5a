"""`hcbench data fetch NAME`."""

import os
from argparse import Namespace
from pathlib import Path

from hcbench.public_data import SETS, fetch


def run(options: Namespace) -> int:
    folder = options.data_dir or os.environ.get("HCBENCH_DATA_DIR")
    for name in SETS if options.name == "all" else [options.name]:
        print(fetch(name, Path(folder).expanduser() if folder else None, options.mirror))
    return 0
