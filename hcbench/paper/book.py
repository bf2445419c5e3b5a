"""Gathers the papers' items into a table of verdicts, and a page for each paper."""

import json
import time
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from hcbench.common.errors import Unavailable, unknown
from hcbench.paper import course_report, hager, henderson, ng, wen_yin
from hcbench.paper.lab import Lab
from hcbench.paper.needs import Lack
from hcbench.paper.verdicts import (
    MEANINGS,
    Cause,
    Finding,
    Item,
    Judgement,
    Outcome,
    failed,
    not_run,
)
from hcbench.report.provenance import describe_runs
from hcbench.report.render.page import Link, Page, Plot, Section, Table, write_pages
from hcbench.store.files import replace_file
from hcbench.store.links import refuse_links


class Paper(NamedTuple):
    """A paper's authors and title, as the pages show them."""

    authors: str
    title: str


class Entry(NamedTuple):
    """An item that has been run, with its finding and its section of the paper's page."""

    item: Item
    finding: Finding
    section: Section
    seconds: float  # by the clock; a sweep that items share counts for the first of them


ITEMS = [*course_report.ITEMS, *henderson.ITEMS, *hager.ITEMS, *ng.ITEMS, *wen_yin.ITEMS]
PAPERS = {
    "report": Paper("Course report", "an unsigned course report on the Hamiltonian cycle problem"),
    "henderson": Paper(
        "Henderson", "Arc Search Methods for Linearly Constrained Optimization, 2012"
    ),
    "hager": Paper(
        "Hager and Tarzanagh",
        "A Newton-type Active Set Method for Nonlinear Optimization with Polyhedral Constraints",
    ),
    "ng": Paper(
        "Ng",
        "A Continuation Approach for Solving Nonlinear Optimization Problems "
        "with Discrete Variables, 2002",
    ),
    "wen-yin": Paper(
        "Wen and Yin", "A Feasible Method for Optimization with Orthogonality Constraints"
    ),
}
CONTENTS = "contents.json"
REDUCED = " (reduced)"
WHOSE = (
    "Columns and lines marked as published give the paper's values, and all others give ours. A "
    "comparison of the form 'a against b' states our value first. A control is a further run "
    "with one of the conditions changed, to show its effect."
)


def choose(names: Sequence[str]) -> list[Item]:
    """Returns the named items, or all of them if no name is given.

    A name may be whole, or only its first parts: `ng`, `ng-table` or `ng-table-6.2`.
    """

    def matches(name: str, item: Item) -> bool:
        return f"{item.name}-".startswith(name.lower().replace("_", "-") + "-")

    for name in names:
        if not any(matches(name, item) for item in ITEMS):
            raise unknown("paper or item", name, [*PAPERS, *(item.name for item in ITEMS)])
    return [item for item in ITEMS if not names or any(matches(name, item) for name in names)]


def tally(outcomes: Iterable[str]) -> str:
    """Returns a phrase that counts each outcome. It leaves out "not run" if every item ran."""
    counts = Counter(outcomes)
    shown = [outcome for outcome in Outcome if counts[outcome] or outcome is not Outcome.NOT_RUN]
    return ", ".join(f"{counts[outcome]} {outcome}" for outcome in shown)


def _paper_of(item: Item) -> str:
    return next(paper for paper in PAPERS if item.name.startswith(f"{paper}-"))


def _number(item: Item) -> str:
    return item.name.removeprefix(f"{_paper_of(item)}-").replace("-", " ").title()


def _cause(lab: Lab, item: Item) -> Cause:
    if lab.scale == "quick":
        return Cause("not investigated at the quick scale")
    try:
        return item.explain(lab) if item.explain else Cause("not known")
    except Unavailable as error:
        return Cause(f"not investigated, because {error}")


def _find(lab: Lab, item: Item, lacks: Sequence[Lack]) -> Finding:
    """Runs an item, marks it if it was reduced, and seeks the cause if it differs."""
    if barring := [lack for lack in lacks if lack.is_total and item.name in lack.items]:
        return not_run("; ".join(f"it needs {own.what}: run `{own.command}`" for own in barring))
    try:
        finding = item.find(lab)
    except Unavailable as error:
        lab.begin_item()  # forget the sweeps of an item that could not be finished
        return not_run(str(error))
    finding = replace(finding, coverage=lab.coverage)
    if lab.reduced:
        detail = finding.verdict.detail + REDUCED
        finding = replace(finding, verdict=Judgement(finding.outcome, detail))
    if finding.outcome is Outcome.DIFFERS:
        finding = replace(finding, cause=_cause(lab, item))
    return finding


def _supporting_tables(lab: Lab, finding: Finding) -> list[Table]:
    """What a reader needs to check the verdict, or to run the item's sweeps alone."""
    checks = pd.DataFrame(
        [(check.text, "yes" if check.holds else "no") for check in finding.checks],
        columns=["ours against published", "holds"],
    )
    commands = pd.DataFrame(
        [(name, f"hcbench {words}") for name, words in lab.used.items()],
        columns=["stored as", "command"],
    )
    tables = [
        Table("comparisons", "Every comparison behind the verdict.", checks, folded=True),
        Table(
            "sweeps", "The sweeps behind this item.", commands, commands=["command"], folded=True
        ),
    ]
    return [table for table in tables if len(table.content)]


def _run(lab: Lab, item: Item, lacks: Sequence[Lack]) -> Entry:
    began = time.perf_counter()
    lab.begin_item()
    finding = _find(lab, item, lacks)
    paragraphs = [
        f"We {finding.coverage}." if finding.coverage else "",
        f"This item counts as reproduced if {finding.rule}." if finding.rule else "",
        finding.remark,
    ]
    if lab.reduced:
        paragraphs.append(
            f"This run is smaller than the paper's, because it sets {'; '.join(lab.reduced)}. The "
            "flag --full uses the paper's sizes."
        )
    for name, count in lab.cut_short.items():
        paragraphs.append(
            f"In the sweep {name}, {count} runs ended in an error or at the time limit. They "
            "count as failures, so this verdict may depend on the machine."
        )
    parts: list[Table | Plot] = list(finding.parts)
    if finding.cause is not None:
        paragraphs += [f"Cause: {finding.cause.summary}.", *finding.cause.paragraphs]
        parts += finding.cause.evidence
    parts += _supporting_tables(lab, finding)
    section = Section(
        item.name,
        f"{_number(item)}: {item.title}",
        [paragraph for paragraph in paragraphs if paragraph],
        [replace(part, name=f"{item.name}-{part.name}") for part in parts],
        str(finding.verdict),
    )
    return Entry(item, finding, section, time.perf_counter() - began)


def _in_brief(finding: Finding) -> str:
    coverage = f"; {finding.coverage}" if finding.coverage else ""
    if finding.cause is None:
        return finding.verdict.detail + coverage
    reduced = REDUCED if finding.verdict.detail.endswith(REDUCED) else ""
    return f"in {failed(finding.checks)}{reduced}{coverage}. Cause: {finding.cause.summary}"


def _verdict_table(entries: Sequence[Entry]) -> Table:
    rows = [
        (
            f"{PAPERS[_paper_of(item)].authors}, {_number(item)}",
            str(finding.outcome),
            item.title,
            _in_brief(finding),
        )
        for item, finding, *_ in entries
    ]
    return Table(
        "verdicts",
        "Each row is one table or figure. The note (reduced) marks an item that ran on smaller "
        "problems than the paper's.",
        pd.DataFrame(rows, columns=["item", "verdict", "subject", "detail"]),
        links={"item": [f"{_paper_of(item)}.html#{item.name}" for item, *_ in entries]},
    )


def _outline(entry: Entry) -> dict[str, Any]:
    """Describes an item as `contents.json` holds it."""
    item, finding, section, seconds = entry
    parts = [
        {
            "kind": "table" if isinstance(part, Table) else "figure",
            "name": part.name,
            "caption": part.caption,
            "folded": part.folded,
        }
        for part in section.items
    ]
    return {
        "name": item.name,
        "paper": _paper_of(item),
        "title": section.title,
        "outcome": finding.outcome,
        "detail": finding.verdict.detail,
        "coverage": finding.coverage._asdict() if finding.coverage else None,
        "seconds": round(seconds, 1),
        "in_brief": _in_brief(finding),
        "paragraphs": list(section.paragraphs),
        "parts": parts,
    }


def _write_contents(path: Path, lab: Lab, entries: Sequence[Entry]) -> None:
    """Writes the pages' text and the names of their tables and figures, for programs to read."""
    contents = {
        "scale": lab.scale,
        "seed": lab.seed,
        "items": [_outline(entry) for entry in entries],
    }
    replace_file(path, json.dumps(contents, indent=1))


def write_book(
    lab: Lab,
    items: Sequence[Item],
    lacks: Sequence[Lack] = (),
    announce: Callable[[Entry], None] = lambda entry: None,
) -> tuple[Path, list[Finding]]:
    """Runs the items, and writes `paper/index.html` with a page beside it for each paper.

    An item that `lacks` rules out is not begun. `announce` is called as each item ends.
    """
    refuse_links(folder := lab.results_dir / "paper")
    entries = []
    for item in items:
        entries.append(_run(lab, item, lacks))
        announce(entries[-1])
    findings = [entry.finding for entry in entries]
    papers = {key: paper for key, paper in PAPERS.items() if key in map(_paper_of, items)}
    links = [Link("Verdicts", "index.html")]
    links += [Link(paper.authors, f"{key}.html") for key, paper in papers.items()]
    provenance = {
        "Command": lab.command,
        "Versions and machines": describe_runs(lab.stores),
        "Sources": "\n".join(": ".join(paper) for paper in papers.values()),
    }
    counts = tally(finding.outcome for finding in findings)
    paragraphs = [
        f"{counts}, at the {lab.scale} scale and with the seed {lab.seed}.",
        " ".join(f"{outcome.capitalize()}: {meaning}." for outcome, meaning in MEANINGS.items()),
    ]
    overview = Section("verdicts", "Verdicts", items=[_verdict_table(entries)])
    title = "hcbench: the papers, rerun"
    pages = {"index.html": Page(title, paragraphs, [overview], provenance, links=links)}
    for key, paper in papers.items():
        own = [entry for entry in entries if _paper_of(entry.item) == key]
        paragraphs = [
            f"{paper.title[0].upper()}{paper.title[1:]}.",
            f"{tally(entry.finding.outcome for entry in own)}. {WHOSE}",
        ]
        sections = [entry.section for entry in own]
        pages[f"{key}.html"] = Page(f"{paper.authors}, rerun", paragraphs, sections, links=links)
    index = write_pages(folder, pages)
    _write_contents(folder / CONTENTS, lab, entries)
    return index, findings
