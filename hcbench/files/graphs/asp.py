"""The facts of answer set programming: `edge(1,2).`, `arc(1,2).` and `node(1..5).`."""

import itertools
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator

from hcbench.files.cells import is_integer
from hcbench.files.graphs.build import Choices, Pair, both_kinds, first_node, named_graph, quantity
from hcbench.files.graphs.declared import NODE_COUNTS
from hcbench.files.graphs.direction import stated_direction
from hcbench.files.graphs.lines import QUOTED, first_data
from hcbench.files.graphs.weights import are_edges, weighted_graph
from hcbench.files.source import MAX_NODES, Line, Source
from hcbench.graphs.graph import Graph

FACT = re.compile(r'\s*+([a-z]\w*+)\(((?:"(?:[^"\\\n]|\\.)*+"|[^".]|\.\.){1,5000}?)\)\s*\.(?!\.)')
ATOM = re.compile(r"\s*+([a-z]\w*+)()\.(?!\S)")
CONSTANT = r"#const\s+(?P<name>\w+)\s*=(?P<value>[^.\n]{1,100})\.(?:[ \t]*\[\w+\])?"
DIRECTIVE = r"#(?:show|hide|defined|program base)\b[^.\n]*\.?"
NOT_FACTS = re.compile(rf"{QUOTED.pattern}|%\*(?s:.*?)(?:\*%|\Z)|%.*|{CONSTANT}|{DIRECTIVE}")
EDGE_FACTS = {"edge", "e", "link", "arc"}
NODE_FACTS = {"node", "vertex", "vtx", "v", "n"}
# With a single number for their only fact, these and NODE_COUNTS give the size of the graph.
EDGE_COUNTS = {"e", "m", "edges", "arcs", "num_edges", "num_arcs"}

Facts = dict[str, list[tuple[str, ...]]]  # the arguments of each predicate


def has_facts(source: Source) -> bool:
    """Whether an early line starts with a fact about a node or an edge, such as `edge(1,2).`."""
    starts = (FACT.match(text) for _, text in first_data(source))
    return any(start and start[1] in EDGE_FACTS | NODE_FACTS for start in starts)


def read_facts(source: Source, choices: Choices) -> list[Graph]:
    """Reads the graph that the facts state. A program with rules is refused, and never run."""
    facts = _facts(source)
    node_counts, edge_counts = _take_counts(facts, NODE_COUNTS), _take_counts(facts, EDGE_COUNTS)
    nodes: list[str] = []
    links: list[tuple[str, ...]] = []
    are_arcs: list[bool] = []
    for name, instances in facts.items():
        is_link = name in EDGE_FACTS or (name in EDGE_COUNTS - {"m"})
        if not is_link and name not in NODE_FACTS | NODE_COUNTS:
            source.note(f"{quantity(len(instances), repr(name) + ' fact')} skipped")
            continue
        for terms in instances:
            if len(terms) not in ((2, 3) if is_link else (1,)):
                raise source.error(None, f"{name} cannot have {quantity(len(terms), 'argument')}")
            nodes += terms[:2]
        if is_link:
            links += instances
            are_arcs += [name.startswith("arc")] * len(instances)
    if not links and not (nodes and facts.keys() <= NODE_FACTS):
        raise source.error(None, "it has no `edge` or `arc` facts")
    for name, count in edge_counts.items():
        counts_both_ways = count == 2 * len(links)
        if count > len(links) and not counts_both_ways:
            raise source.error(None, f"{name}({count}) counts more than its {len(links)} edges")
    for name, count in node_counts.items():
        nodes += _unnamed_nodes(source, name, count, set(nodes))
    for name, count in (node_counts | edge_counts).items():
        source.note(f"{name}({count}) is taken for a count")
    pairs: list[Pair] = [(terms[0], terms[1]) for terms in links]
    weights = [terms[2] if terms[2:] else "1" for terms in links]
    if any(are_arcs) and not choices.directed:
        present = are_edges(source, pairs, weights, choices)
        kept = list(itertools.compress(zip(pairs, are_arcs, strict=True), present))
        edges, arcs = ([pair for pair, is_arc in kept if is_arc == side] for side in (False, True))
        return [named_graph(source, nodes, both_kinds(edges, arcs), choices.directed is None)]
    directed = stated_direction(source, _remarks(source), choices.directed)
    return [weighted_graph(source, nodes, pairs, weights, choices._replace(directed=directed))]


def _remarks(source: Source) -> Iterator[Line]:
    """What may state the direction: comments, as in `% (Directed) edges`, and a fact `directed.`"""
    for number, text in source.lines:
        code, mark, comment = QUOTED.sub("", text).partition("%")
        for atom in re.findall(r"\b(?:un)?directed\.", code):
            yield Line(number, atom)
        if mark:
            yield Line(number, re.sub(r"^\W*\((\w+)\) \w+\W*$", r"\1", comment).strip("*% "))


def _take_counts(facts: Facts, names: set[str]) -> dict[str, int]:
    """Removes the counts from the facts. `e(3).` is a count even beside `e(1,2).`."""
    counts = {}
    for name in sorted(names & facts.keys()):
        single = {terms[0] for terms in facts[name] if len(terms) == 1}
        if len(single) == 1 and is_integer(count := single.pop()):
            counts[name] = int(count)
            facts[name] = [terms for terms in facts[name] if len(terms) > 1]
            if not facts[name]:
                del facts[name]
    return counts


def _unnamed_nodes(source: Source, name: str, count: int, named: set[str]) -> list[str]:
    """The nodes that only the count tells of."""
    if len(named) == count:
        return []
    first = first_node(named, source.node_count(None, count))
    if first is None:
        raise source.error(None, f"{name}({count}) does not count its {len(named)} nodes")
    return [str(k) for k in range(first, first + count)]


def _facts(source: Source) -> Facts:
    constants: dict[str, str] = {}

    def blanked(match: re.Match[str]) -> str:
        if match["name"]:
            constants[match["name"]] = _evaluated(match["value"].strip(), constants)
        return match[0] if match[0].startswith('"') else "\n" * match[0].count("\n")

    text = NOT_FACTS.sub(blanked, source.text).rstrip()
    facts: Facts = defaultdict(list)
    skipped: Counter[str] = Counter()
    total = 0
    for line, name, arguments in _statements(source, text):
        if name not in EDGE_FACTS | NODE_FACTS | NODE_COUNTS | EDGE_COUNTS or not arguments:
            skipped[name] += 1
            continue
        instances = _instances(source, line, arguments, constants)
        facts[name] += instances
        total += len(instances)
        if total > len(text) + MAX_NODES:
            raise source.error(line, "too large: its ranges stand for too many facts")
    for name, count in skipped.most_common(5):
        source.note(f"{quantity(count, repr(name) + ' fact')} skipped")
    if skipped and facts.keys() <= NODE_FACTS:
        raise source.error(None, "it has no `edge` or `arc` facts")
    return facts


def _statements(source: Source, text: str) -> Iterator[tuple[int, str, str]]:
    """Each fact's line, predicate and arguments."""
    position, line = 0, 1
    while position < len(text):
        fact = FACT.match(text, position) or ATOM.match(text, position)
        if fact is None or ":-" in QUOTED.sub("", fact[2]):
            line += text[position : len(text) - len(text[position:].lstrip())].count("\n")
            raise source.error(line, "expected a fact such as `edge(1,2).`; rules are not run")
        line, position = line + fact[0].count("\n"), fact.end()
        yield line, fact[1], fact[2]


def _evaluated(term: str, constants: dict[str, str]) -> str:
    """The term with its `#const` names replaced, and sums such as `n-1` worked out."""
    if term.isdigit() or term.startswith(('"', "'")):
        return term
    term = re.sub(r"\w+\b(?![('])", lambda word: constants.get(word[0], word[0]), term)[:5000]
    return re.sub(
        r"(?<![\w*/^])-?\d{1,18}(?: ?[-+] ?\d{1,18})+(?![\w*/^])",
        lambda total: str(sum(map(int, re.findall(r"[-+]?\d+", total[0].replace(" ", ""))))),
        term,
    )


def _instances(
    source: Source, line: int, arguments: str, constants: dict[str, str]
) -> list[tuple[str, ...]]:
    """What a fact's arguments stand for, with its pools `(a;b)` and ranges `1..5` spelled out."""
    found: list[tuple[str, ...]] = []
    for alternative in _split(arguments, ";"):
        terms = _split(alternative, ",")
        if len(terms) > 3:
            raise source.error(line, f"a node or an edge cannot have {len(terms)} arguments")
        columns = [_values(source, line, term, constants) for term in terms]
        if len(found) + math.prod(map(len, columns)) > MAX_NODES:
            raise source.error(line, f"too large: it stands for more than {MAX_NODES} facts")
        found += itertools.product(*columns)
    return found


def _split(text: str, mark: str) -> list[str]:
    """At the marks outside quotes and brackets."""
    parts, depth = [""], 0
    for token in re.findall(rf'{QUOTED.pattern}|[^"(),;]+|.', text):
        depth += (token == "(") - (token == ")")
        if token == mark and not depth:
            parts.append("")
        else:
            parts[-1] += token
    return [part.strip() for part in parts]


def _values(source: Source, line: int, term: str, constants: dict[str, str]) -> list[str]:
    values: list[str] = []
    is_pool = term.startswith("(") and term.endswith(")")
    for value in _split(term[1:-1], ";") if is_pool else [term]:
        value = _evaluated(value, constants)
        if span := re.fullmatch(r"(-?\d{1,18}) ?\.\. ?(-?\d{1,18})", value):
            source.node_count(line, len(values) + int(span[2]) - int(span[1]) + 1)
            values += map(str, range(int(span[1]), int(span[2]) + 1))
        elif QUOTED.fullmatch(value) or re.fullmatch(r"'[^']+'", value):  # the latter is Prolog's
            values.append(re.sub(r"\\(.)", r"\1", value[1:-1]))
        elif re.fullmatch(r"-?\d+|_*[a-z][\w']*(\([\w, ]+\))?|\w+(, ?\w+)+", value):
            values.append(value.replace(" ", ""))
        else:
            raise source.error(line, f"{value[:40]!r} is not a constant; rules are not run")
    return values
