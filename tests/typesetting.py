"""Compiles LaTeX tables as a paper would: `article`, with booktabs and graphicx."""

import shutil
import subprocess

import pytest

needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


def typeset(folder, sources, options=""):
    """The lines of the log that report an error, a lost character or anything past a margin."""
    for k, source in enumerate(sources):
        (folder / f"t{k}.tex").write_text(source, encoding="utf-8")
    (folder / "paper.tex").write_text(
        rf"\documentclass[{options}]{{article}}\usepackage{{booktabs,graphicx}}\begin{{document}}"
        + "".join(f"\\input{{t{k}}}\n\n" for k in range(len(sources)))
        + r"\end{document}"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", "paper"]
    subprocess.run(command, cwd=folder, capture_output=True)
    log = (folder / "paper.log").read_text(errors="replace").splitlines()
    faults = ("!", "Overfull", "Missing character", "LaTeX Warning: Float too large")
    return [line for line in log if line.startswith(faults)]
