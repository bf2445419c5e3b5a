"""Graphs held in lists and dictionaries: node-link data, edges, or each node's neighbours.

networkx's readers make a new node of an end that they do not know, as in D3's links by position.
They also need a `value` in each node of Cytoscape's, and cannot take a list as an adjacency's id.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import compress
from math import inf
from typing import Any

import numpy as np

from hcbench.files.cells import is_integer
from hcbench.files.graphs.arrays import graphs_of_array, lists_by_position, no_graph
from hcbench.files.graphs.build import Choices, Pair, declared_graph, whole
from hcbench.files.graphs.declared import check_node_count, refuse_matrix_rows
from hcbench.files.graphs.direction import ASSUMED, graph_of_lists, redirected
from hcbench.files.graphs.end_names import end_columns
from hcbench.files.graphs.weights import are_edges, weight_column, weighted_graph
from hcbench.files.source import Source
from hcbench.graphs.graph import Graph

EDGE_KEYS, NODE_KEYS = ("edges", "links", "arcs"), ("nodes", "vertices")
MAX_FIELDS = 200
NO_GRAPH = (
    "it holds no graph: expected `nodes` with `edges` or `links`, a list of edges, a square "
    "matrix, or each node's list of neighbours"
)


def is_container(value: Any) -> bool:
    """Whether a parsed value holds other values."""
    return isinstance(value, list | tuple | set | dict)


def _in_order(value: Any) -> Any:
    """A set's order changes from run to run, and would renumber the nodes."""
    return sorted(value, key=str) if isinstance(value, set) else value


def _name(source: Source, value: Any) -> str:
    if isinstance(value, list | tuple):
        return str(tuple(value))
    if value is None or is_container(value) or value != value or value in (inf, -inf):
        raise source.error(None, f"{str(value)[:40]} cannot name a node")
    return whole(str(value)) if isinstance(value, float) else str(value)


def graphs_of_value(source: Source, value: Any, choices: Choices) -> list[Graph]:
    """The graphs in parsed JSON or Python data. Raises NoGraphError if it describes none."""
    if isinstance(value, dict):
        return _of_mapping(source, value, choices)
    items = _in_order(value)
    if not isinstance(items, list | tuple) or not items or not all(map(is_container, items)):
        raise no_graph(source, NO_GRAPH)
    if all(isinstance(item, dict) and _key(item, EDGE_KEYS + NODE_KEYS) for item in items):
        return [graph for item in items for graph in _of_mapping(source, item, choices)]
    if all(isinstance(item, dict) and _record(item) is not item for item in items):  # Cytoscape
        elements = {
            key: [item for item in items if ("source" in item["data"]) == (key == "edges")]
            for key in ("nodes", "edges")
        }
        return [_node_link(source, elements, choices)]
    is_plain = all(isinstance(item, list | tuple) for item in items) and all(
        isinstance(entry, int | float) and abs(entry) < 2**53 for item in items for entry in item
    )
    if is_plain:
        # Two or three rows in round brackets are edges, even if they make a square.
        is_few = isinstance(items[0], tuple) and choices.format is None and len(items) <= 3
        is_square = all(len(item) == len(items) for item in items)
        if is_square and not is_few and choices.format != "adjlist":
            return graphs_of_array(source, np.array(items), choices)
        if lists := lists_by_position(source, items, choices):
            return [graph_of_lists(source, lists, choices.directed)]
    pairs = _pairs(source, items)
    names = {name for pair in pairs for name in pair}
    if pairs[0][0].startswith("(") and len(names) == 2 * len(pairs):
        raise source.error(None, "its inner tuples may be nodes or edges; write one list of edges")
    return [_listed(source, items, pairs, choices)]


def _listed(source: Source, items: Sequence[Any], pairs: list[Pair], choices: Choices) -> Graph:
    """The graph of rows or records, whose other fields may be weights."""
    fields = [_other_fields(_record(item)) for item in items]
    names = dict.fromkeys(name for own in fields for name in own)
    if len(names) > MAX_FIELDS:
        raise source.error(None, f"its edges have more than {MAX_FIELDS} different fields")
    columns = {str(name): [str(own.get(name)) for own in fields] for name in names}
    weights = weight_column(source, pairs, columns, choices)
    return weighted_graph(source, (), pairs, weights, choices)


def _other_fields(edge: Any) -> dict[Any, Any]:
    if isinstance(edge, dict):
        ends = _end_keys(tuple(edge)) or ()
        return {key: value for key, value in edge.items() if key not in ends}
    return {"weight": edge[2]} if len(edge) == 3 else {}


def _key(mapping: Mapping[Any, Any], keys: Sequence[str]) -> str | None:
    return next((key for key in keys if key in mapping), None)


def _record(item: Any) -> Any:
    """Cytoscape wraps each node and edge in `data`."""
    is_wrapped = isinstance(item, dict) and isinstance(item.get("data"), dict)
    return item["data"] if is_wrapped and not _key(item, ("id", "source")) else item


@lru_cache(maxsize=64)
def _end_keys(keys: tuple[Any, ...]) -> tuple[str, str] | None:
    return end_columns([key for key in keys if isinstance(key, str)])


def _records(value: dict[Any, Any]) -> list[Any] | None:
    """The rows of a table of edges, in the layouts of pandas' `to_json` and `to_dict`."""
    if "schema" in value and isinstance(value.get("data"), list):
        return value["data"]
    if {"columns", "data"} <= value.keys():
        table = {"data": value["data"], "columns": value["columns"]}
    elif (ends := _end_keys(tuple(value))) and not _is_lists(value, ends):
        table = {"data": {key: cells for key, cells in value.items() if is_container(cells)}}
    else:
        rows = list(value.values())
        is_indexed = all(isinstance(row, dict) and _end_keys(tuple(row)) for row in rows)
        return rows if is_indexed and all(is_integer(str(key)) for key in value) else None
    import pandas as pd  # slow to load, and few formats need it

    try:
        return pd.DataFrame(**table, dtype=object).to_dict("records")
    except (ValueError, TypeError):
        return None


def _pairs(source: Source, items: Any) -> list[Pair]:
    if not isinstance(items, list | tuple):
        raise source.error(None, "its edges are not a list")
    pairs = []
    for k, item in enumerate(map(_record, items), 1):
        ends = None
        if isinstance(item, dict):
            names = _end_keys(tuple(item))
            ends = names and [item[name] for name in names]
        elif isinstance(item, set):
            ends = sorted(item, key=str) if len(item) == 2 else None
        elif isinstance(item, list | tuple) and len(item) >= 2:
            extra = [entry for entry in item[2:] if not isinstance(entry, dict)]
            is_weight = len(extra) < 2 and all(isinstance(e, int | float | None) for e in extra)
            ends = list(item[:2]) if is_weight else None
        if ends is None:
            raise source.error(None, f"item {k}, {str(item)[:40]}, is not an edge")
        pairs.append((_name(source, ends[0]), _name(source, ends[1])))
    return pairs


def _of_mapping(source: Source, value: dict[Any, Any], choices: Choices) -> list[Graph]:
    stated = value.get("directed")
    if isinstance(value.get("elements"), list):
        return graphs_of_value(source, value["elements"], _with_direction(choices, stated))
    if isinstance(value.get("elements"), dict):  # Cytoscape
        return [_node_link(source, {**value["elements"], "directed": stated}, choices)]
    if _key(value, (*EDGE_KEYS, "adjacency")) and not _is_lists(value, EDGE_KEYS):
        return [_node_link(source, value, choices)]
    if records := _records(value):
        graph = _listed(source, records, _pairs(source, records), _with_direction(choices, stated))
        check_node_count(source, value.items(), graph)
        return [graph]
    for wrapper in ("graph", "graphs"):  # the JSON Graph Format
        if wrapper in value and len(value) == 1 and value[wrapper]:
            return graphs_of_value(source, value[wrapper], choices)
    if not value or not all(map(is_container, value.values())):
        raise no_graph(source, NO_GRAPH)
    lists = {
        _name(source, node): [_name(source, other) for other in _in_order(own)]
        for node, own in value.items()
    }
    others = {other for own in lists.values() for other in own}
    if others and others.isdisjoint(lists):
        raise no_graph(source, NO_GRAPH)
    refuse_matrix_rows(source, lists)
    if any(w in (0, None) for own in value.values() if isinstance(own, dict) for w in own.values()):
        pairs = [(node, other) for node, own in lists.items() for other in own]
        weights = [
            str(own[other]) if isinstance(own, dict) else "1"
            for own in value.values()
            for other in own
        ]
        present = are_edges(source, pairs, weights, choices)
        lists = {node: [] for node in lists}
        for node, other in compress(pairs, present):
            lists[node].append(other)
    return [graph_of_lists(source, lists, choices.directed)]


def _with_direction(choices: Choices, stated: Any) -> Choices:
    """The user's choices, with the file's word on the direction if the user gave none."""
    is_open = choices.directed is None and isinstance(stated, bool)
    return choices._replace(directed=stated) if is_open else choices


def _is_lists(value: dict[Any, Any], keys: Sequence[str]) -> bool:
    """Whether keys such as `edges` or `source` are only the names of nodes."""
    if not all(map(is_container, value.values())):
        return False
    named = [other for own in value.values() for other in own]
    return any(other in keys for other in named) and all(
        not is_container(other) and other in value for other in named
    )


def _node_link(source: Source, value: dict[str, Any], choices: Choices) -> Graph:
    """The graph of node-link data, such as `{"nodes": [1, 2], "edges": [[1, 2]]}`."""
    listed = value.get(_key(value, NODE_KEYS) or "", [])
    if isinstance(listed, dict):
        listed = [{**(own if isinstance(own, dict) else {}), "id": k} for k, own in listed.items()]
    if not isinstance(listed, list) or sum(key in value for key in EDGE_KEYS) > 1:
        raise no_graph(source, NO_GRAPH)
    nodes = [node if isinstance(node, dict) else {"id": node} for node in map(_record, listed)]
    key = _key(value, EDGE_KEYS)
    if key is None and "adjacency" not in value:
        raise no_graph(source, NO_GRAPH)
    pairs = _pairs(source, value[key]) if key else []
    ids = _ids(source, nodes, pairs)
    if key is None:
        pairs = _adjacent(source, ids, value.get("adjacency"), bool(value.get("directed")))
    stated = value.get("directed", True if key == "arcs" else None)
    if stated is not None and stated not in (True, False):
        raise source.error(None, f"`directed` must be true or false, not {str(stated)[:40]!r}")
    if stated is None and choices.directed is None:
        source.note(ASSUMED)
    directed = bool(choices.directed if stated is None else stated)
    namings = [
        {own: str(node[name]) for own, node in zip(ids, nodes, strict=True) if name in node}
        for name in ("label", "name")
    ]
    edges, arcs = ([], pairs) if directed else (pairs, [])
    graph = declared_graph(source, ids, namings, edges, arcs, directed)
    check_node_count(source, value.items(), graph)
    return redirected(source, graph, choices.directed)


def _ids(source: Source, nodes: list[dict[str, Any]], pairs: list[Pair]) -> list[str]:
    """What the edges call the nodes: an attribute, or as in D3 their places in the list."""
    ends = {end for pair in pairs for end in pair}
    for key in ("id", "key", "name", "label"):
        if all(key in node for node in nodes):
            ids = [_name(source, node[key]) for node in nodes]
            if len(set(ids)) < len(ids):
                raise source.error(None, f"two nodes have the same {key}")
            if not nodes or ends <= set(ids):
                return ids
            if any(map(is_integer, ids)) or not all(map(is_integer, ends)):
                missing = min(ends - set(ids))
                raise source.error(None, f"an edge names {missing[:40]!r}, which is not a node")
            for node in nodes:
                node.setdefault("name", node[key])
            break
    places = [str(k) for k in range(len(nodes))]
    if not ends <= set(places):
        raise source.error(None, "its edges name neither the ids of its nodes nor their places")
    return places


def _adjacent(source: Source, ids: list[str], lists: Any, directed: bool) -> list[Pair]:
    """The pairs of networkx's `adjacency_data`, which lists an edge at both ends."""
    is_sound = isinstance(lists, list) and len(lists) == len(ids)
    if not is_sound or not all(
        isinstance(own, list) and all(isinstance(other, dict) and "id" in other for other in own)
        for own in lists
    ):
        raise source.error(None, "`adjacency` must list, for each node, neighbours with an `id`")
    pairs = [(a, _name(source, b["id"])) for a, own in zip(ids, lists, strict=True) for b in own]
    return pairs if directed else list(dict.fromkeys((min(pair), max(pair)) for pair in pairs))
