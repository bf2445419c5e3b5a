"""`hcbench +sweep=NAME`."""

import shlex
from collections.abc import Sequence

from hcbench.config.compose import settings_from_command_line


def run(arguments: Sequence[str]) -> int:
    """Runs the sweeps and prints their summaries. Returns 1 if a trial ended in error."""
    sweeps = settings_from_command_line(arguments)
    # Loaded only now, so that a bad key is refused sooner.
    from hcbench.analysis.leaderboard import stored_board
    from hcbench.experiments.sweep import run_sweeps
    from hcbench.report.sections.leaderboard.text import terminal_leaderboard
    from hcbench.report.sections.sweep_tables import terminal_summary

    command = shlex.join(["hcbench", *arguments])
    had_errors = False
    for settings, store, table in run_sweeps(sweeps, command):
        print(f"\n{terminal_summary(table)}")
        if settings.benchmark and (board := stored_board(store, store.plan(), table)):
            print(f"\n{terminal_leaderboard(board)}")
        print(f"Trials: {store.folder / 'trials.csv'}")
        if settings.report:
            print(f"Report: {store.folder / 'report' / 'index.html'}")
        had_errors |= bool((table["status"] == "error").any())
    return int(had_errors)
