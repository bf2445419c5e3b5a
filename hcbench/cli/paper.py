"""`hcbench paper`."""

import shlex
import sys
from argparse import Namespace

from hcbench.config.settings import data_folder
from hcbench.paper.book import ITEMS, choose, tally, write_book
from hcbench.paper.lab import Lab, Scale


def run(options: Namespace) -> int:
    if options.list:
        print(*(f"{item.name:24}{item.title}" for item in ITEMS), sep="\n")
        return 0
    items = choose([name for names in options.only or () for name in names.split(",")])
    scale: Scale = "quick" if options.quick else "full" if options.full else "default"
    command = shlex.join(["hcbench", *sys.argv[1:]])
    lab = Lab(scale, options.results_dir, data_folder(options.data_dir), options.workers, command)
    path, findings = write_book(lab, items)
    for item, finding in zip(items, findings, strict=True):
        print(f"{item.name:24}{finding.verdict}")
    print(f"\n{tally(findings)}\nReport: {path}")
    return int(lab.had_errors)
