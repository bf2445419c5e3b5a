"""What the dashboard shows of an experiment, as MLflow's saved views."""

import json
from typing import Any

import pandas as pd

from hcbench.tracking.benchmark import CURVE, EARNED, SCORE, TIME_SCORE
from hcbench.tracking.content import ENTRANT, METRICS, OVERALL, ROUNDED, Level

VIEW, TOTALS_VIEW = "hcbench", "hcbench-totals"
VIEW_PREFIX = "mlflow.sharedViewState."
VIEW_TAG = VIEW_PREFIX + VIEW
LEVEL_TAG, SUPERSEDED_TAG = "hcbench.level", "hcbench.superseded"
CURRENT = f"tags.`{SUPERSEDED_TAG}` = 'false'"
SHOWN_PARAMS = ["solver", "family", "size", "constraints"]
SHOWN_METRICS = ["solved_percent", "mean_evals", "evals_per_cycle", "ms_per_cycle"]
SECTION = "Share solved (profiles: ratio in %)"
CHARTS = ["profile_evaluations", "profile_time", "success_by_evaluations", "success_by_size"]
LEADERBOARD_PARAMS = ["solver", "constraints", "source", "kind", "note"]
# In pixels. MLflow prints every digit of a value, and gives each column 100 unless told otherwise.
CHARACTER_WIDTH, HEADER_PADDING, VALUE_WIDTH, ROUNDED_WIDTH = 7, 40, 180, 90
PARAM_WIDTH, SIZE_WIDTH = 135, 70


def view_address(experiment_id: str) -> str:
    """Returns the part of the dashboard's address that opens an experiment in our view."""
    query = f"workflowType=machine_learning&viewStateShareKey={VIEW}"
    return f"#/experiments/{experiment_id}/runs?{query}"


def experiment_tags(table: pd.DataFrame, is_scored: bool = False) -> dict[str, str]:
    """The saved views. Those of a sweep that `is_scored` on a benchmark are leaderboards."""
    totals = table.groupby(ENTRANT).ngroups
    options = [str(column) for column in table.columns if column.startswith("option.")]
    metrics = list(SHOWN_METRICS)
    if table["gap"].notna().any():
        metrics.append("gap")
    state = _columns(metrics, SHOWN_PARAMS + options) | {
        # The totals come first, so the charts show them. By date, MLflow would fold the children.
        "orderByKey": f"metrics.`{OVERALL}`",
        "orderByAsc": False,
        "runsHiddenMode": next((f"FIRST_{n}_RUNS" for n in (10, 20) if totals <= n), "SHOW_ALL"),
        "isAccordionReordered": True,
        "compareRunSections": [{"uuid": VIEW, "name": SECTION, "display": True, "columns": 2}],
        "compareRunCharts": list(map(_line_chart, CHARTS)),
    }
    only_totals = f"{CURRENT} and tags.`{LEVEL_TAG}` = '{Level.TOTAL}'"
    by_time = {}
    if is_scored:
        state |= _columns([EARNED, SCORE, TIME_SCORE, "successes"], LEADERBOARD_PARAMS)
        state |= {
            "orderByKey": f"metrics.`{EARNED}`",
            "runsHiddenMode": "SHOW_ALL",  # or a solver that ranks low would not be drawn
            "compareRunCharts": list(map(_line_chart, [CURVE, *CHARTS])),
        }
        timed = {"searchFilter": only_totals, "orderByKey": f"metrics.`{TIME_SCORE}`"}
        by_time[f"{VIEW_TAG}-time"] = _saved("By time score", state | timed)
    return by_time | {
        "mlflow.experimentKind": "custom_model_development",
        VIEW_TAG: _saved("Current runs", state | {"searchFilter": CURRENT}),
        VIEW_PREFIX + TOTALS_VIEW: _saved("Totals", state | {"searchFilter": only_totals}),
    }


def _columns(metrics: list[str], params: list[str]) -> dict[str, Any]:
    """Shows these, each wide enough for its name and values, and ahead of MLflow's own columns."""

    narrow = dict.fromkeys(ROUNDED, ROUNDED_WIDTH) | {"size": SIZE_WIDTH}

    def widths(kind: str, names: list[str], usual: int) -> dict[str, int]:
        found = {}
        for name in names:
            for_name = CHARACTER_WIDTH * len(name) + HEADER_PADDING
            found[f"{kind}.`{name}`"] = max(narrow.get(name, usual), for_name)
        return found

    # The parameters come first, since they tell apart runs whose names MLflow cuts short.
    shown = widths("params", params, PARAM_WIDTH) | widths("metrics", metrics, VALUE_WIDTH)
    # The other metrics get their widths too, for when a user adds them. MLflow applies a width
    # only to a column that is in the order.
    every = shown | widths("metrics", [OVERALL, *METRICS], VALUE_WIDTH)
    return {"selectedColumns": list(shown), "columnOrder": list(every), "columnWidths": every}


def _saved(name: str, state: dict[str, Any]) -> str:
    return json.dumps({"name": name, "createdAt": 0, "state": json.dumps(state)})


def _line_chart(metric: str) -> dict[str, Any]:
    return {
        "type": "LINE",
        "uuid": metric,
        "metricSectionId": VIEW,
        "metricKey": metric,
        "runsCountToCompare": 100,
        "xAxisKey": "step",
        "xAxisScaleType": "linear" if metric == "success_by_size" else "log",
        "scaleType": "linear",
        "lineSmoothness": 0,
    }
