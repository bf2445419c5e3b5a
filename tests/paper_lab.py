"""A `Lab` that runs nothing: each sweep's trials are made up to equal the published figures."""

import math
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from hcbench.families.public_data import files_of
from hcbench.paper.lab import Lab
from hcbench.paper.value_tables import NG, WEN_YIN, printed
from hcbench.paper.wen_yin_qap import LARGE, OPTIMA
from hcbench.report.published import published

TRIAL = {
    "family": "f",
    "n": 1,
    "constraints": "native",
    "start": 0,
    "kind": "descent",
    "status": "converged",
    "success": True,
    "ending": "",
    "hamiltonian": True,
    "nfev": 10.0,
    "nhvp": 0.0,
    "nhev": 0.0,
    "seconds": 0.1,
    "violation": 0.0,
    "objective": 0.0,
    "best": 0.0,
    "gap": 0.0,
}


@cache
def _cycles(source, table):
    rows = published("cycles").query("source == @source and table == @table").dropna(subset="n")
    return [
        {key: row[key] for key in ("family", "n", "constraints", "solver")}
        | {"instance": f"{row['n']}#{k}", "success": k < row["successes"]}
        | ({"instance": row["instance"], "start": k} if row["family"] == "haythorpe" else {})
        | ({} if math.isnan(row["mean_evaluations"]) else {"nfev": row["mean_evaluations"]})
        for row in rows.to_dict("records")
        for k in range(row["trials"])
    ]


def _cutest(*tables):
    rows = published("cutest").query("table in @tables and solver != 'snopt'")
    return [
        {"family": f"cutest_a{row.table[-1]}", "instance": f"{row.problem}-{row.n}", "n": row.n}
        | {"solver": row.solver, "nfev": row.evaluations}
        | ({} if row.outcome == "solved" else {"status": "stalled", "success": False, "nfev": 9})
        for row in rows.itertuples()
    ]


def _values(source, table, *solvers, column=None):
    return [
        {"instance": name, "solver": solver, "objective": row[column or solver]}
        | {"nfev": row.get(f"{solver}_nfev", 10)}
        for name, row in printed(source, table).iterrows()
        for solver in solvers
    ]


def _bqp():
    work = printed(NG, "6.8")
    return [
        row
        | {"solver": solver, "n": int(size)}
        | {"reason": f"{work.at[size, f'{kind}_cg']:.0f} conjugate-gradient iterations"}
        for table in ("6.2", "6.3", "6.4", "6.5", "6.6")
        for row in _values(NG, table, "smoothing")
        for size in [row["instance"].removeprefix("bqp").partition("#")[0]]
        for solver, kind in (("smoothing", "preconditioned"), ("smoothing_plain", "plain"))
    ]


def _polynomials(*numbers):
    """Evenly spread values, with the published least and mean."""
    table = printed(WEN_YIN, "5.2")
    return [
        {"instance": name, "solver": "cayley_bb", "start": start, "objective": value}
        for name in (f"polynomial{number}" for number in numbers)
        for least, mean in [table.loc[name, ["cayley_bb", "mean"]]]
        for start, value in enumerate(np.linspace(least, 2 * mean - least, 200))
    ]


def _assignments(group):
    """Starts on each problem of a group, with gaps that agree with the paper's."""
    listed = printed(WEN_YIN, "5.11")["best"]
    if group == "recovered":
        rows = published("assignment_gaps").query("table == '5.11'").set_index("instance")
        gaps = {name: row.tolist() for name, row in rows.filter(like="gap").iterrows()}
    elif group == "large":
        rest = [name for name in LARGE if name not in listed]
        gaps = {name: [0.9 if k >= 6 else 2.0] for k, name in enumerate(rest)}
    else:
        names = [file[:-4] for file in files_of("qaplib") if file.endswith(".dat")]
        gaps = {name: [2.0] for name in names if name not in {*listed.index, *LARGE}}
    costs = dict(listed) | OPTIMA
    return [
        {"instance": name, "solver": "cayley_bb", "start": start, "best": costs.get(name, 100)}
        | {"objective": costs.get(name, 100) * (1 + gap / 100)}
        for name, own in gaps.items()
        for start, gap in enumerate(own)
    ]


def _saddles():
    return [
        {"instance": name, "solver": solver, "best": least, "objective": value}
        for name, least in (("problem-5.1", -2.25), ("problem-5.2", -4.0))
        for solver, value in (("arcopt", least), ("ipopt", 0.0))
    ]


def _published_rows(name, hagers):
    """`hagers`: the Ipopt runs that two papers share follow Hager and Tarzanagh's tables."""
    census = ("Hager and Tarzanagh", "1") if hagers else ("Henderson", "5.2")
    haythorpe = ("Hager and Tarzanagh", "2") if hagers else ("Henderson", "5.3")

    def with_ipopt(rows, wanted):
        return [row for row in rows if (row["solver"] == "ipopt") == wanted]

    match name.removeprefix("paper-").split("-"):
        case ["report", "figure" | "no" | "newton" | "combined", *_]:
            rows = _cycles("Course report", "1")
            return [r for r in rows if r["n"] != 16 and r["constraints"] == "stochastic"]
        case ["report", *_]:
            rows = _cycles("Course report", "1")
            return [r for r in rows if r["constraints"] != "stochastic_centered"]
        case ["henderson", "census"]:
            return _cycles(*census)
        case ["ipopt", "near", "centre"]:
            return with_ipopt(_cycles(*census), True)
        case ["henderson", "haythorpe"] if hagers:  # their totals are of the successful runs
            rows = with_ipopt(_cycles(*haythorpe), True)
            his = with_ipopt(_cycles("Henderson", "5.3"), True)
            return [row | {"nfev": own["nfev"]} for row, own in zip(rows, his, strict=True)]
        case ["henderson", "haythorpe"]:
            return _cycles(*haythorpe)
        case ["henderson", "centres"]:
            solved = {("arcopt", "node-30_deg-4"), ("arcopt", "node-38_deg-3")}
            return [
                row | {"success": (row["solver"], row["instance"]) in solved}
                for row in _cycles(*haythorpe)
                if row["start"] < 8
            ]
        case ["henderson", *_]:
            return with_ipopt(_cycles(*haythorpe), True)
        case ["hager", "haythorpe"]:
            return with_ipopt(_cycles(*haythorpe), False)
        case ["hager", "cutest"]:
            return [{"instance": "HS9", "solver": solver} for solver in ("npasa", "ipopt")]
        case ["hager", "random"]:
            return _cycles(*census)
        case ["hager", *_]:
            return with_ipopt(_cycles(*census), False)
        case ["saddle"]:
            return _saddles()
        case ["cutest", kind, solver]:
            rows = _cutest({"unconstrained": "A.1", "bound": "A.2", "linear": "A.3"}[kind])
            return [row for row in rows if row["solver"] == solver]
        case ["quasi", "newton", table]:
            return _cutest(f"A.{table[-1]}")
        case ["ng", "bqp", *_]:
            return _bqp()
        case ["ng", "qap"]:
            return _values(NG, "6.12", "smoothing", "smoothing_2opt")
        case ["thomson"]:
            return _values(WEN_YIN, "5.1", "cayley", "cayley_bb")
        case ["polynomial", "5.2", *kind]:
            return _polynomials(*{"": (3, 4), "few": (1, 2)}["".join(kind)])
        case ["polynomial", table, *_]:
            return _values(WEN_YIN, table, "cayley_bb")
        case ["maxcut"]:
            return _values(WEN_YIN, "5.5", "cayley_bb")
        case ["correlation"]:
            return _values(WEN_YIN, "5.6", "cayley_bb")
        case ["eigen", table, *_]:
            rows = _values(WEN_YIN, table, "cayley_bb", "eigsh", column="cayley_bb")
            return [row | {"n": 1000} for row in rows]
        case ["qap", group, _]:
            return _assignments(group)
        case ["ng", "frequency" | "biopsy"] | ["kohn", "sham"]:
            return [{"instance": "generated", "solver": "smoothing"}]
    raise AssertionError(f"no made-up trials for {name}")


@cache
def _trials(name, hagers):
    rows = [TRIAL | row for row in _published_rows(name, hagers)]
    return pd.DataFrame(rows).astype({"nfev": float})


class PublishedLab(Lab):
    """`change` takes each sweep's trials, and returns them with whatever is to be wrong."""

    def __init__(self, item="", change=lambda trials: trials, folder=Path()):
        super().__init__("default", folder, None, 1, "hcbench paper", tracking=False)
        self._hagers, self._change = item.startswith("hager"), change

    def _run(self, name, words):
        return self._change(_trials(name, self._hagers).copy())
