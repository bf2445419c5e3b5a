"""Made-up tables of trials, whose right report can be worked out by hand."""

import pandas as pd

from hcbench.analysis.frames import with_all_costs
from hcbench.report.render.style import ProfileStyle
from hcbench.report.sweep_report import report_page

SWEEP = "<script>a_b%&"  # the name of the one real sweep


def runs(solver, solved, of=40, **columns):
    """A solver's trials on graphs g0, g1, ...: `solved` is how many of the first, or which."""
    wins = range(solved) if isinstance(solved, int) else solved
    rows = {"instance": [f"g{k}" for k in range(of)], "success": [k in wins for k in range(of)]}
    usual = {"family": "f", "n": 10, "constraints": "arcs", "kind": "descent", "status": "found"}
    usual |= {"nfev": 10, "nhvp": 0, "nhev": 0, "seconds": 1.0, "start": 0, "read_graph": False}
    return pd.DataFrame(rows | usual | {"solver": solver} | columns)


def page_of(*tables, **keywords):
    return report_page(with_all_costs(pd.concat(tables)), ProfileStyle(), **keywords)


def items_of(page):
    """By name; a plot's is that of its file."""
    return {
        item.name + ("" if hasattr(item, "content") else ".pdf"): item
        for section in page.sections
        for item in section.items
    }


def headline_of(*tables):
    return page_of(*tables).overview.headline
