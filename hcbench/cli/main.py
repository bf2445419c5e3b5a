"""Parses the command line and turns errors into exit codes.

Each command is the module of its name in this package, and is imported only when it is chosen. It
defines `add_arguments(parser)`, and `run(options)`, which returns the exit code.
"""

import argparse
import importlib
import io
import os
import signal
import sys
from collections.abc import Sequence

from hcbench.cli.keys import with_flags
from hcbench.common.collector import collect_less_often
from hcbench.common.errors import UsageError, unknown
from hcbench.common.log import note
from hcbench.common.machine import ONE_THREAD, version

BAD_INPUT, INTERRUPTED = 2, 130
COMMANDS = {
    "solve": "find a Hamiltonian cycle in the graph of a file",
    "list": "show the solvers, families, formulations and sweeps, or explain one",
    "client": "copy a client and an example, for a solver in C, Julia, Octave or MATLAB",
    "report": "rebuild reports from the store",
    "replay": "rerun one stored trial in this process, to see why it failed",
    "history": "list a sweep's revisions",
    "compare": "compare two revisions, sweeps or folders, trial by trial",
    "merge": "join sweeps into one",
    "tune": "search the options of a solver or a formulation",
    "paper": "regenerate the papers' tables and figures",
    "profile": "draw performance profiles of any table of costs",
    "verify": "recheck stored solutions and counts, or rerun a sample of trials",
    "data": "download public data",
    "ui": "start the MLflow dashboard on 127.0.0.1",
}
# These may be run in a folder that was received. Libraries try to import optional modules, and
# would find that folder's files if it were on the import path.
READERS = ("compare", "history", "merge", "profile", "replay", "report", "ui", "verify")
SWEEP_HELP = """\
sweeps:
  hcbench +sweep=NAME [key=value ...]       `hcbench list` shows the names

  solvers=[a,b] families=[a,b] constraints=[a,b] sizes=[10,20] count=20 starts=1
  files=[graph.hcp] seed=0 max_evals=5000 time_limit=60 workers=2 name=NAME
  results_dir=results data_dir=DIR force=true solver.NAME.OPTION=VALUE

  Hydra's -m, --cfg job (which shows every key) and --config-dir work.
  Without -m, solvers=a,b is a list too. A key may be written as a flag, and a flag as a key.

exit codes: 0 done; 1 no cycle found, or a trial ended in error; 2 bad input or usage,
  or `solve` failed or ran out of memory"""


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="hcbench",
        usage="hcbench +sweep=NAME [key=value ...]\n       hcbench COMMAND [options]",
        description="Benchmarks continuous solvers on the Hamiltonian cycle problem.",
        epilog=SWEEP_HELP,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"hcbench {version('hcbench')}")
    commands = parser.add_subparsers(title="commands", dest="command", metavar="", prog="hcbench")
    for name, text in COMMANDS.items():
        command = commands.add_parser(name, help=text, description=text)
        if name == chosen:
            module = importlib.import_module(f"hcbench.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def _with_flags(command: str, arguments: Sequence[str]) -> list[str]:
    own = argparse.ArgumentParser()
    importlib.import_module(f"hcbench.cli.{command}").add_arguments(own)
    return with_flags(own, arguments)


def _unknown_command(arguments: Sequence[str]) -> UsageError:
    """The error for a first word that is no command, with advice if a sweep was meant."""
    from hcbench.config.catalog import sweep_names

    first, sweeps = arguments[0], sweep_names()
    if name := next((word for word in arguments[:2] if word in sweeps), None):
        advice = f"to run the sweep, type hcbench +sweep={name}"
        return UsageError(f"unknown command {first!r}; {advice}")
    return unknown("command", first, [*COMMANDS, "+sweep=NAME"])


def _dispatch(arguments: Sequence[str]) -> int:
    if not arguments:
        _parser(None).print_help(sys.stderr)
        return BAD_INPUT
    first = arguments[0]
    if first in COMMANDS:
        parser = _parser(first)
        options, others = parser.parse_known_args([first, *_with_flags(first, arguments[1:])])
        options.arguments = arguments  # for the commands that record how they were called
        if hasattr(options, "keys"):  # it takes a sweep's keys among its own flags
            options.keys = others
        elif others:
            parser.error(f"unrecognized arguments: {' '.join(others)}")
        return options.run(options)
    if {"-h", "--help", "--version"} & set(arguments):
        _parser(None).parse_args(["--version" if "--version" in arguments else "--help"])
    if "=" not in first and not first.startswith("-"):
        raise _unknown_command(arguments)
    from hcbench.cli import sweep

    return sweep.run(arguments)


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs the `hcbench` command, by default on `sys.argv`, and returns its exit code."""
    # Set before NumPy loads, so that nothing computed here depends on the number of cores.
    os.environ.update(ONE_THREAD)
    collect_less_often()
    arguments = sys.argv[1:] if arguments is None else arguments
    if arguments and arguments[0] not in READERS and os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())  # for solvers=[module:function]
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for labels that the terminal lacks
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return _dispatch(arguments)
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python's last flush of stdout must not fail too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except (UsageError, OSError) as error:
        note(f"error: {error}")
        return BAD_INPUT
    except MemoryError as error:
        detail = f": {error}" if str(error) else ""
        note(f"error: out of memory{detail}")
        return BAD_INPUT
    except KeyboardInterrupt:
        note("interrupted")
        return INTERRUPTED
