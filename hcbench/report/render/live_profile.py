"""The costs behind the profile that the reader's browser draws, in templates/profile.js."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from hcbench.report.render import formulas
from hcbench.report.render.style import Look, Looks, styles


@dataclass(frozen=True)
class LiveProfile:
    """The data of the interactive performance profile on a report's first screen."""

    costs: Mapping[str, pd.DataFrame]  # for each measure, problems by solvers
    log: bool = True
    tolerance: float = 0.0
    looks: Looks | None = None  # their order is the legend's
    baselines: Collection[str] = ()  # they are drawn, but do not set the least cost

    def as_json(self) -> dict[str, Any]:
        """The object that templates/profile.js reads."""
        names = dict.fromkeys(name for costs in self.costs.values() for name in costs)
        looks = self.looks or styles(names)
        order = [name for name in self.looks or names if name in names]
        solvers = [
            {"name": formulas.as_typed(name), "html": formulas.as_html(name)}
            | {"colour": looks[name]["color"], "dashes": _dashes(looks[name])}
            | {"baseline": name in self.baselines}
            for name in order
        ]
        measures = [
            {"name": measure, "costs": [_numbers(costs[n]) if n in costs else None for n in order]}
            for measure, costs in self.costs.items()
        ]
        return {"solvers": solvers, "measures": measures, "log": self.log, "tie": self.tolerance}


def _dashes(look: Look) -> str:
    dashes = () if look["linestyle"] == "solid" else look["linestyle"][1]
    return " ".join(f"{2 * length:g}" for length in dashes)


def _numbers(costs: "pd.Series[float]") -> list[float | None]:
    """JSON has no infinity, so a failure is null."""
    return [cost if math.isfinite(cost) else None for cost in costs.astype(float).tolist()]
