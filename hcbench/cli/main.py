"""Parses the command line and turns errors into exit codes. Commands load only when chosen."""

import argparse
import importlib
import os
import signal
import sys
from collections.abc import Sequence
from pathlib import Path

from hcbench.errors import UsageError, unknown
from hcbench.log import note
from hcbench.machine import ONE_THREAD, version

BAD_INPUT, INTERRUPTED = 2, 130
SWEEP_HELP = """\
sweeps:
  hcbench +sweep=NAME [key=value ...]       `hcbench list` shows the names

  solvers=[a,b] families=[a,b] constraints=[a,b] sizes=[10,20] count=20 starts=1
  files=[graph.hcp] seed=0 max_evals=5000 time_limit=60 workers=2 name=NAME
  results_dir=results data_dir=DIR force=true solver.NAME.OPTION=VALUE

  Hydra's -m, --cfg job (which shows every key) and --config-dir work.

exit codes: 0 done; 1 no cycle found, or a trial ended in error; 2 bad input or usage"""


def _parser() -> tuple[argparse.ArgumentParser, list[str]]:
    parser = argparse.ArgumentParser(
        prog="hcbench",
        usage="hcbench +sweep=NAME [key=value ...]\n       hcbench COMMAND [options]",
        description="Benchmarks continuous solvers on the Hamiltonian cycle problem.",
        epilog=SWEEP_HELP,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"hcbench {version('hcbench')}")
    commands = parser.add_subparsers(title="commands", dest="command", metavar="", prog="hcbench")

    def command(name: str, text: str, *parents: argparse.ArgumentParser) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=text, description=text, parents=parents)

    folders = argparse.ArgumentParser(add_help=False)
    folders.add_argument("--results-dir", type=Path, default=Path("results"), metavar="DIR")
    folders.add_argument("--data-dir", metavar="DIR", help="a copy of the public data")
    axes = argparse.ArgumentParser(add_help=False)
    axes.add_argument("--linear", action="store_true", help="a linear axis for profiles")
    axes.add_argument(
        "--tolerance",
        type=float,
        default=0.0,
        metavar="T",
        help="costs within 1+T of the least tie",
    )

    solve = command("solve", "find a Hamiltonian cycle in the graph of a file")
    solve.add_argument("file", help="FILE#K is the K-th graph of a file")
    solve.add_argument("--solver", metavar="NAME", help="default: logdet, and cpsat if that fails")
    solve.add_argument("--time-limit", type=float, default=60.0, metavar="S", help="default: 60")
    solve.add_argument("--seed", type=int, default=0)
    solve.add_argument("--json", action="store_true", help="print one JSON object")
    solve.add_argument("--plot", type=Path, metavar="OUT", help="draw it (.png, .svg or .pdf)")
    solve.add_argument("--tour", type=Path, metavar="OUT", help="write it as a TSPLIB tour")
    solve.add_argument("--verbose", action="store_true", help="show the iteration table")
    listing = command("list", "show the solvers, families, constraint sets and sweeps")
    listing.add_argument("--config-dir", type=Path, metavar="DIR", help="your own YAML too")
    report = command("report", "rebuild reports from the store", folders, axes)
    report.add_argument("sweep", nargs="?", help="default: all")
    paper = command("paper", "regenerate the papers' tables and figures", folders)
    paper.add_argument("--only", nargs="+", metavar="NAME", help="a paper, or one of its items")
    paper.add_argument("--list", action="store_true", help="show the names that --only takes")
    paper.add_argument("--workers", type=int, help="default: one a core")
    scale = paper.add_mutually_exclusive_group()
    scale.add_argument("--quick", action="store_true", help="a few small instances of each")
    scale.add_argument("--full", action="store_true", help="the papers' own sizes")
    profile = command("profile", "draw performance profiles of any table of costs", axes)
    profile.add_argument("costs", type=Path, help="columns problem, solver, cost; or one a solver")
    profile.add_argument("--out", type=Path, required=True, metavar="DIR")
    verify = command("verify", "recheck stored solutions against their instances", folders)
    verify.add_argument("sweep", nargs="?", help="default: all")
    data = command("data", "download public data")
    data.add_argument("action", choices=["fetch"])
    data.add_argument("name", help="a set, as `hcbench list` shows them, or all")
    data.add_argument("--data-dir", type=Path, metavar="DIR", help="default: the user's cache")
    data.add_argument("--mirror", metavar="URL", help="a server laid out like the data folder")
    ui = command("ui", "start the MLflow dashboard on 127.0.0.1", folders)
    ui.add_argument("--port", type=int, help="default: 5000, or any free port")
    return parser, list(commands.choices)


def _dispatch(arguments: Sequence[str]) -> int:
    parser, commands = _parser()
    if not arguments:
        parser.print_help(sys.stderr)
        return BAD_INPUT
    first = arguments[0]
    if first in commands or {"-h", "--help", "--version"} & set(arguments):
        asked = "--version" if "--version" in arguments else "--help"
        options = parser.parse_args(arguments if first in commands else [asked])
        return importlib.import_module(f"hcbench.cli.{options.command}").run(options)
    if "=" not in first and not first.startswith("-"):
        raise unknown("command", first, [*commands, "+sweep=NAME"])
    from hcbench.cli import sweep

    return sweep.run(arguments)


def main(arguments: Sequence[str] | None = None) -> int:
    # Set before NumPy loads, so that nothing computed here depends on the number of cores.
    os.environ.update(ONE_THREAD)
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())  # for solvers=[module:function]
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return _dispatch(sys.argv[1:] if arguments is None else arguments)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except (UsageError, OSError) as error:
        note(f"error: {error}")
        return BAD_INPUT
    except KeyboardInterrupt:
        note("interrupted")
        return INTERRUPTED
