"""JSON and Python's literals, which are parsed and never run."""

import ast
import json
import re
import warnings
from typing import Any

import numpy as np

from hcbench.files.comments import plain_comments
from hcbench.files.graphs.build import Choices
from hcbench.files.graphs.direction import stated_direction
from hcbench.files.graphs.objects import graphs_of_value, is_container
from hcbench.files.source import MAX_DEPTH, Source
from hcbench.graphs.graph import Graph

MAX_LITERAL = 2 * 2**20  # Python's parser takes hundreds of bytes per byte that it reads
PREFIX = re.compile(r"\A(\w+ ?= ?)?((\w*Edge(Data)?View|(np\.)?array)(?=\())?")
START = re.compile(PREFIX.pattern + r"""[\[({]\s*([-\[\]({"'\d]|np\.|$)""")
STRING = re.compile(r"""(?<!\\)(?:"(?:[^"\\\n]|\\.)*+"|'(?:[^'\\\n]|\\.)*+')""")
NUMPY_SCALAR = re.compile(r"\bnp\.(?:u?int|float|str_)\d*\(")


def is_literal(source: Source) -> bool:
    """Whether the text starts as JSON or Python data does.

    >>> is_literal(file("[(0, 1), (1, 2)]")), is_literal(file("(0, 0) (0, 1) / (0, 1) (1, 1)"))
    (True, False)
    """
    lines = plain_comments(source.head).data
    if not lines or not START.match(first := lines[0].text.strip()):
        return False
    if len(lines) == 1 and first.count("(") > 2:
        return True
    # `(0, 0) (0, 1)` and `[1] b` are edges between names that hold brackets.
    if re.match(r"[\[({][^\[\](){}]*[\])}]([ \t;|]+[^\s#]|,[^\s(\[]|,\(.*\),[^(]*$)", first[:2000]):
        return False
    return len(first) > 2000 or not re.fullmatch(r"[\[({]\w*[\])}]", first) or len(lines) == 1


def _parsed(source: Source, line: int | None, text: str) -> Any:
    """The value of JSON or of a Python literal. A JSONDecodeError says that it is neither."""
    try:
        return json.loads(text)
    except RecursionError as error:
        raise source.too_deep() from error
    except json.JSONDecodeError as error:
        failure = error
    except ValueError as error:
        raise source.error(line, "it holds a number with thousands of digits") from error
    if len(text) > MAX_LITERAL:
        cause = f"not JSON ({failure}), and too large for a Python literal"
        raise source.error(line, f"{cause}, whose limit is {MAX_LITERAL >> 20} MB")
    plain = re.sub(r"(?<=[ (:,])-?(nan|inf)(?=[,)}\]])", "None", NUMPY_SCALAR.sub("(", text))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about escapes in strings
            return ast.literal_eval(plain.strip())
    except (SyntaxError, ValueError, TypeError, MemoryError, RecursionError) as error:
        raise failure from error


def _numbers_as_json(text: str) -> str:
    """Numbers in brackets as NumPy, MATLAB, Sage and Mathematica print them; else the same text."""
    if re.search(r"[^-+\deE\s,;.()\[\]{}]|\.\.|\{\}", text):
        return text
    plain = text.translate(str.maketrans("({})", "[[]]")).strip().removesuffix(";")
    if plain.count("[") == 1 and re.search(r"\d\s*+[;\n]\s*+[-\d]", plain):  # MATLAB's rows
        plain = "[" + re.sub(r"(?<=\d)\s*+;?\s*+(?<=[;\s])(?=[-\d])", _row_break, plain) + "]"
    plain = re.sub(r"(?<=\d)\.(?!\d)", "", plain)
    plain = re.sub(r"(?<=[\d\]])\s++(?=[-\d\[])", lambda gap: f",{gap[0]}", plain)
    plain = re.sub(r"[,;](?=\s*+(\]|\Z))", "", plain)
    is_bare_rows = re.match(r"\[[^\[\]]*+\]\s*+,", plain) is not None
    return f"[{plain}]" if is_bare_rows else plain


def _row_break(gap: re.Match[str]) -> str:
    return "],[" + "\n" * gap[0].count("\n") if ";" in gap[0] or "\n" in gap[0] else gap[0]


def _check_depth(source: Source, text: str) -> None:
    marks = np.frombuffer(STRING.sub("", text).encode(errors="replace"), np.uint8)
    steps = np.isin(marks, list(b"[({")).astype(np.int8) - np.isin(marks, list(b"])}"))
    if np.cumsum(steps[steps != 0]).max(initial=0) > MAX_DEPTH:
        raise source.too_deep()


def read_literal(source: Source, choices: Choices) -> list[Graph]:
    """Parses the text as one value, or else as one value per line, and reads its graphs."""
    lines, remarks = plain_comments(source.lines)
    text = "\n".join(line.text for line in lines)
    source.check_room(elements=sum(map(text.count, "[({")))
    _check_depth(source, text)
    if (prefix := PREFIX.match(text)) and prefix[2]:  # a call, whose brackets are not the data's
        text = re.sub(r"(, ?dtype=\w+)?\)\s*\Z", "", text[prefix.end() + 1 :])
    text = PREFIX.sub("", text)
    try:
        value = _parsed(source, None, _numbers_as_json(text))
        is_one_edge = isinstance(value, list | tuple) and not any(map(is_container, value))
        value = [value] if is_one_edge and value else value
        if re.match(r"[\[({]?\s*\(", text) and isinstance(value, list):  # JSON has no tuples
            value = [tuple(item) if isinstance(item, list) else item for item in value]
    except json.JSONDecodeError as error:
        value = _line_by_line(source, error.lineno, error.msg)
    directed = stated_direction(source, remarks, choices.directed)
    return graphs_of_value(source, value, choices._replace(directed=directed))


def _line_by_line(source: Source, failed_at: int, cause: str) -> list[Any]:
    """A value on each line, as `print(edge)` and JSON Lines write them."""
    lines, values = plain_comments(source.lines).data, list[Any]()
    for number, text in lines:
        try:
            values.append(_parsed(source, number, text.strip().removesuffix(",")))
        except json.JSONDecodeError as error:
            if not values and lines:
                number = lines[min(failed_at, len(lines)) - 1].number
            detail = "" if values else f" ({cause})"
            raise source.error(number, f"neither JSON nor a Python literal{detail}") from error
    return values
