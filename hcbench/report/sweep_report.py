"""The report of one sweep: its sections in order, and what it says of itself."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from hcbench.analysis.contest import Contest
from hcbench.analysis.leaderboard import stored_board
from hcbench.analysis.ranking import Duels
from hcbench.analysis.rivals import nearest_formulations, with_rivals_labelled
from hcbench.analysis.selection import Choice, bases_of, chosen_rows, labels_of, listed, relabelled
from hcbench.analysis.summary import CHANCE, GRAPH, graph_numbers, is_impossible
from hcbench.plan import NATIVE, Plan
from hcbench.report.provenance import Citation, describe_runs, requirements
from hcbench.report.render.page import Page, Section, Table, write_pages
from hcbench.report.render.presentation import presented
from hcbench.report.render.style import ProfileStyle
from hcbench.report.render.tables import counting
from hcbench.report.sections import (
    convergence,
    failures,
    fhcp,
    formulations,
    options,
    par2,
    profile_plots,
    sizes,
)
from hcbench.report.sections.failed_graphs import FailedGraphs
from hcbench.report.sections.failures import Replays
from hcbench.report.sections.leaderboard.screen import with_leaderboard
from hcbench.report.sections.ranking import overview, tests_section
from hcbench.report.sections.sweep_tables import instance_table, summary_listings
from hcbench.store.store import Store
from hcbench.store.traces import read_traces

SUMMARY = (
    "Rates leave out {left_out}, and count errors and timeouts as failures. A cost per {goal} is "
    "the total cost divided by the number of successes. Intervals take {unit} as one "
    "observation. Rates have Wilson intervals, and evaluations have bootstrap intervals."
)
GAPS = (
    "The gap is the distance from the best known value, divided by the larger of 1 and that "
    "value's magnitude. Where no value is known, the best in this sweep is used. A trial succeeds "
    "on a 0/1 problem if it reaches the best value, and on others if its gap is at most 0.01%."
)
NAMED_FAMILIES = 4


def write_report(
    store: Store,
    plan: Plan,
    table: pd.DataFrame,
    missing: pd.DataFrame,
    style: ProfileStyle,
    solvers: Choice = None,
    folder: Path | None = None,
    *,
    families: Choice = None,
    formulations: Choice = None,
    data_dir: Path | None = None,
    rivals: pd.DataFrame | None = None,
) -> Path:
    """Writes a sweep's report to `folder`, or else to its `report/`, and returns the page's path.

    Published times are looked for in the sweep's own data folder, and then in `data_dir`.
    `rivals` holds the trials of the reference solvers that `solvers` names.
    """
    replays = Replays(store.label, store.folder.parent)
    traces, graphs = read_traces(store, plan, notes=False), FailedGraphs(store, plan)
    joined = table
    if rivals is not None:
        if formulations is None:
            rivals = nearest_formulations(rivals, table["constraints"].unique())
        joined = pd.concat([table, rivals], ignore_index=True)
    labels = labels_of(solvers, bases_of(joined, "solver")) if solvers else None
    shown = relabelled(joined, families, formulations)
    page = report_page(shown, style, solvers, replays, traces, plan.config, data_dir, graphs)
    paragraphs = [" ".join([*page.paragraphs, _protocol(plan.config)])]
    # The description is of the whole sweep, under the names that it was run with.
    if (text := plan.config["description"]) and not (solvers or families or formulations):
        paragraphs.insert(0, f"{text[:1].upper()}{text[1:].rstrip('.')}.")
    if labels and rivals is not None:
        names = [labels[name] for name in rivals["solver"].unique()]
        paragraphs.append(f"From the benchmark's reference results: {listed(names, len(names))}.")
    sections = list(page.sections)
    if len(missing):
        planned = len(table) + len(missing)
        paragraphs.append(f"Unfinished: {len(table):,} of {planned:,} planned trials have ended.")
        caption = "Solvers are ranked on the problems that all of them have finished."
        listing = Table("missing", caption, missing, folded=True)
        sections.append(Section("missing", "Missing runs", items=[listing]))
    environment = store.revision().environment
    page = replace(
        page,
        title=f"hcbench: {store.label}",
        paragraphs=paragraphs,
        sections=sections,
        provenance={
            "Command": plan.command,
            "Versions and machines": describe_runs([store]),
            "The same versions, for pip install -c": requirements(environment),
            "Config": yaml.safe_dump(plan.config, allow_unicode=True, sort_keys=False),
        },
        downloads=[store.outputs / "trials.csv"],
        citation=Citation(environment.get("hcbench", page.citation.version)),
    )
    if (board := stored_board(store, plan, table, labels)) is not None:
        board = with_rivals_labelled(board, plan, labels or {})
        drawn = shown if labels is None else chosen_rows(shown, "solver", labels)
        page = with_leaderboard(page, board.relabelled(families, formulations), drawn)
    page = presented(page, style)
    destination = folder or store.outputs / "report"
    return write_pages(destination, {"index.html": page}, clear=folder is None)


def report_page(
    table: pd.DataFrame,
    style: ProfileStyle,
    solvers: Choice = None,
    replays: Replays | None = None,
    traces: pd.DataFrame | None = None,
    config: Mapping[str, Any] | None = None,
    data_dir: Path | None = None,
    graphs: FailedGraphs | None = None,
) -> Page:
    """The page with every section that can be made from a table of trials."""
    if not len(table):
        return Page("hcbench", [], [])
    contest = Contest.of(table, solvers)
    paragraphs = [_scope(contest, table.loc[table["kind"] != CHANCE, "solver"].nunique())]
    if not len(contest.trials):
        or_impossible = ", or its graph has no cycle" if contest.is_of_cycles else ""
        paragraphs.append(f"No trial counts: each was skipped{or_impossible}.")
        sections = [*_summary(contest), *failures.sections(contest, replays)]
        return Page("hcbench", paragraphs, sections)
    ranked = contest.on_shared_problems()
    duels = Duels.of(ranked)
    sections = [
        *fhcp.section(contest, config or {}, data_dir),
        *formulations.section(contest, style.width),
        *options.section(contest),
        *sizes.section(contest, style.width),
        *profile_plots.sections(ranked, style),
        *convergence.section(contest, traces),
        *_summary(contest),
        *par2.section(contest, (config or {}).get("time_limit")),
        *tests_section(ranked, duels),
        *failures.sections(contest, replays, graphs),
    ]
    first_screen = overview(ranked, duels, style, whole=contest)
    return Page("hcbench", paragraphs, sections, overview=first_screen)


def _scope(contest: Contest, all_solvers: int) -> str:
    """The sentence that says what was run.

    It is made from the rows, so it is true whatever was overridden.
    """
    table, is_graphs = contest.table, contest.is_of_cycles
    instances = table.drop_duplicates(GRAPH)
    possible = instances[~is_impossible(instances)]
    solvers = counting(all_solvers, "solver")
    is_chance = table["kind"] == CHANCE
    if (shown := table.loc[~is_chance, "solver"].nunique()) < all_solvers:
        solvers = f"{shown} of {solvers}"
    if is_chance.any():
        solvers += " and the chance level"
    if len(contest.formulations) > 1:
        solvers += f" under {len(contest.formulations)} formulations"
    families = []
    for family, own in instances.groupby("family", sort=False)["n"]:
        values = list(map(str, sorted(own.unique())))
        span = listed(values) if len(values) <= 2 else f"{values[0]} to {values[-1]}"
        size = f"{span} nodes" if is_graphs else f"size {span}"
        families.append(f"{family} ({size})" if own.any() else str(family))
    text = f"{solvers} on {counting(len(possible), 'graph' if is_graphs else 'instance')}"
    if (different := len(set(graph_numbers(possible)))) < len(possible):
        text += f" ({different:,} up to isomorphism)"
    if (starts := table["start"].nunique()) > 1:
        text += f", from {starts} starts each"
    text += f": {listed(families, NAMED_FAMILIES)}."
    if without := len(instances) - len(possible):
        text += f" Left out: {without:,} with no cycle."
    return text


def _protocol(config: Mapping[str, Any]) -> str:
    units = {"max_evals": "evaluations", "max_iterations": "iterations", "time_limit": "s"}
    limits = [f"{config[key]:,.9g} {unit}" for key, unit in units.items() if config.get(key)]
    start = f"Start: {config['start']}. " if config.get("start") else ""
    budget = f"Budget: {', '.join(limits)}." if limits else ""
    setup = " Times include the formulation's set-up." if config.get("count_setup") else ""
    return start + budget + setup


def _summary_text(contest: Contest) -> str:
    left_out = "skipped trials"
    if contest.is_of_cycles:
        left_out = f"graphs proved non-Hamiltonian and {left_out}"
    return SUMMARY.format(left_out=left_out, goal=contest.goal, unit=contest.unit)


def _summary(contest: Contest) -> Iterator[Section]:
    tables = list(summary_listings(contest, by_size=False))
    if contest.table["n"].nunique() > 1:
        tables += summary_listings(contest, by_size=True)
    yield Section("summary", "By family", [_summary_text(contest)], tables)
    if len(native := contest.trials[contest.trials["constraints"] == NATIVE]):
        caption = "Each row shows a solver's best start. Costs are means over all its starts."
        listing = Table("instances", caption, instance_table(native))
        yield Section("instances", "Gaps by instance", [GAPS], [listing])
