"""`hcbench client LANGUAGE`: copies a client and its example solvers into the user's folder."""

import shutil
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import NamedTuple

from hcbench.common.errors import UsageError
from hcbench.common.resources import PACKAGE

CLIENTS = PACKAGE / "running" / "programs" / "clients"
SWEEP = "hcbench +sweep=smoke 'solvers=[mine,npasa]' 'solver.mine.command=[{}]'"


class Client(NamedTuple):
    """The files for one language, and how to try them."""

    folder: str  # within CLIENTS
    commands: list[str]  # they run its example


LANGUAGES = {
    "c": Client(
        "c",
        [
            "cc -O2 -o projected_gradient projected_gradient.c -lm",
            SWEEP.format("./projected_gradient"),
        ],
    ),
    "julia": Client("julia", [SWEEP.format("julia,projected_gradient.jl")]),
    "matlab": Client(
        "octave",
        [
            SWEEP.format("matlab,-singleCompThread,-batch,projected_gradient")
            + " 'solver.mine.depends_on=[projected_gradient.m]'"
        ],
    ),
    "octave": Client("octave", [SWEEP.format("octave-cli,projected_gradient.m")]),
}


def add_arguments(parser: ArgumentParser) -> None:
    """Adds the arguments of `hcbench client`."""
    parser.add_argument(
        "language",
        choices=LANGUAGES,
        help="matlab copies Octave's client, which is untested in MATLAB",
    )
    parser.add_argument(
        "folder",
        nargs="?",
        type=Path,
        default=Path(),
        help="where to copy; default: the current folder",
    )


def run(options: Namespace) -> int:
    """Copies the files, unless that would overwrite one whose content differs."""
    client = LANGUAGES[options.language]
    sources = {
        options.folder / file.name: file for file in sorted((CLIENTS / client.folder).iterdir())
    }
    present = [copy for copy in sources if copy.exists() or copy.is_symlink()]
    changed = [copy for copy in present if not _is_same(copy, sources[copy])]
    if changed:
        raise UsageError(
            f"nothing was copied, since that would overwrite {', '.join(map(str, changed))}; "
            f"name another folder, as in `hcbench client {options.language} FOLDER`"
        )
    options.folder.mkdir(parents=True, exist_ok=True)
    for copy, source in sources.items():
        if copy in present:
            print(f"kept {copy}")
        else:
            shutil.copyfile(source, copy)
            print(f"wrote {copy}")
    print("To try the example, run in that folder:", *client.commands, sep="\n  ")
    return 0


def _is_same(copy: Path, source: Path) -> bool:
    return copy.is_file() and copy.read_bytes() == source.read_bytes()
