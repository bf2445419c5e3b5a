"""`hcbench client LANGUAGE`: copies a client and its example solvers into the user's folder."""

import shutil
from argparse import ArgumentParser, Namespace
from pathlib import Path

from hcbench.common.errors import UsageError
from hcbench.common.resources import PACKAGE

CLIENTS = PACKAGE / "running" / "programs" / "clients"
SWEEP = "hcbench +sweep=smoke 'solvers=[mine,npasa]' 'solver.mine.command=[{}]'"
# By language: the folder of its client, and the commands that run its example.
LANGUAGES = {
    "c": (
        "c",
        "cc -O2 -o projected_gradient projected_gradient.c -lm",
        SWEEP.format("./projected_gradient"),
    ),
    "julia": ("julia", SWEEP.format("julia,projected_gradient.jl")),
    "matlab": (
        "octave",
        SWEEP.format("matlab,-batch,projected_gradient")
        + " 'solver.mine.depends_on=[projected_gradient.m]'",
    ),
    "octave": ("octave", SWEEP.format("octave-cli,projected_gradient.m")),
}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("language", choices=LANGUAGES, help="MATLAB shares Octave's, untested")
    parser.add_argument("folder", nargs="?", type=Path, default=Path(), help="default: this one")


def run(options: Namespace) -> int:
    client, *steps = LANGUAGES[options.language]
    sources = {options.folder / file.name: file for file in sorted((CLIENTS / client).iterdir())}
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
    print("To try the example, run in that folder:", *steps, sep="\n  ")
    return 0


def _is_same(copy: Path, source: Path) -> bool:
    return copy.is_file() and copy.read_bytes() == source.read_bytes()
