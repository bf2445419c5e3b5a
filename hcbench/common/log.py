"""Remarks for the person at the terminal. They go to stderr, so that stdout can be piped."""

import sys


def note(text: str) -> None:
    """Prints a remark on stderr."""
    print(f"hcbench: {text}", file=sys.stderr, flush=True)
