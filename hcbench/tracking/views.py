"""What the dashboard shows of an experiment, as MLflow's saved views."""

import json
from typing import Any

import pandas as pd

from hcbench.tracking.benchmark import CURVE, EARNED, POINTS_OF, RANK, SCORE, TIME_SCORE
from hcbench.tracking.content import METRICS, OVERALL, ROUNDED, Level

VIEW, CELLS_VIEW, TIME_VIEW = "hcbench", "hcbench-cells", "hcbench-time"
VIEW_PREFIX = "mlflow.sharedViewState."
VIEW_TAG = VIEW_PREFIX + VIEW
LEVEL_TAG, SUPERSEDED_TAG = "hcbench.level", "hcbench.superseded"
CURRENT = f"tags.`{SUPERSEDED_TAG}` = 'false'"
SHOWN_METRICS = ["solved_percent", "mean_evals", "evals_per_cycle", "ms_per_cycle"]
SECTION = "Share solved (profiles: ratio in %)"
CHARTS = ["profile_evaluations", "profile_time", "success_by_evaluations", "success_by_size"]
# In pixels. MLflow prints every digit of a value, and gives each column 100 unless told otherwise.
CHARACTER_WIDTH, HEADER_PADDING, VALUE_WIDTH, PARAM_WIDTH, NAME_WIDTH = 7, 40, 180, 135, 340
NAME_COLUMN, NAME_PADDING = "attributes.`Run Name`", 150  # with room for the result


def view_address(experiment_id: str, view: str | None = None) -> str:
    """The part of an address that opens an experiment, in a saved view or the browser's own."""
    query = f"&viewStateShareKey={view}" if view else ""
    return f"#/experiments/{experiment_id}/runs?workflowType=machine_learning{query}"


def experiment_tags(table: pd.DataFrame, is_scored: bool = False) -> dict[str, str]:
    """The saved views. Those of a sweep that `is_scored` on a benchmark are leaderboards.

    No view mixes totals with cells, so that any column can be sorted and any row drawn.
    """
    params = ["solver", "constraints"]
    params += [str(column) for column in table.columns if column.startswith("option.")]
    metrics = [*SHOWN_METRICS, "gap"] if table["gap"].notna().any() else SHOWN_METRICS
    cells = _columns(metrics, ["family", "size", *params]) | {"searchFilter": _current(Level.CELL)}
    cells |= {"orderByKey": "params.`family`", "orderByAsc": True}  # by date they would be folded
    name_width = NAME_WIDTH
    if table["constraints"].nunique() == 1:  # the names then lack it
        name_width = min(
            NAME_WIDTH, NAME_PADDING + CHARACTER_WIDTH * max(map(len, table["solver"]))
        )
    totals = _columns(metrics, params, name_width) | _charts(CHARTS) | _sorted_totals(OVERALL)
    tags = {"mlflow.experimentKind": "custom_model_development"}
    if is_scored:
        totals = _columns([RANK, *POINTS_OF.values(), "successes"], ["source", "kind", "note"])
        totals |= _charts([CURVE]) | _sorted_totals(EARNED)
        tags[VIEW_PREFIX + TIME_VIEW] = _saved("By time score", totals | _sorted_totals(TIME_SCORE))
    tags[VIEW_PREFIX + CELLS_VIEW] = _saved("By family and size", cells)
    return tags | {VIEW_TAG: _saved("Results", totals)}


def _current(level: Level) -> str:
    return f"{CURRENT} and tags.`{LEVEL_TAG}` = '{level}'"


def _sorted_totals(metric: str) -> dict[str, Any]:
    order = {"orderByKey": f"metrics.`{metric}`", "orderByAsc": False}
    return order | {"searchFilter": _current(Level.TOTAL)}


def _charts(curves: list[str]) -> dict[str, Any]:
    section = {"uuid": VIEW, "name": SECTION, "display": True, "columns": 1, "cardHeight": 420}
    return {
        "runsHiddenMode": "SHOW_ALL",  # or only the first ten runs would be drawn
        "isAccordionReordered": True,
        "compareRunSections": [section],
        "compareRunCharts": list(map(_line_chart, curves)),
    }


def _columns(metrics: list[str], params: list[str], name_width: int = NAME_WIDTH) -> dict[str, Any]:
    """Shows these, each wide enough for its name and values, and ahead of MLflow's own columns."""
    short = {*ROUNDED, *POINTS_OF.values(), RANK, "successes", "size"}

    def widths(kind: str, names: list[str], usual: int) -> dict[str, int]:
        found = {}
        for name in names:
            for_name = CHARACTER_WIDTH * len(name) + HEADER_PADDING
            found[f"{kind}.`{name}`"] = for_name if name in short else max(usual, for_name)
        return found

    shown = widths("metrics", metrics, VALUE_WIDTH) | widths("params", params, PARAM_WIDTH)
    # The other metrics get their widths too, for when a user adds them. MLflow applies a width
    # only to a column that is in the order.
    exact = widths("metrics", [OVERALL, *METRICS, EARNED, SCORE, TIME_SCORE], VALUE_WIDTH)
    every = {NAME_COLUMN: name_width} | shown | exact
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
