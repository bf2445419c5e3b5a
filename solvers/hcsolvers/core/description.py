"""A solver's help, put together from docstrings, so that each fact is written once.

The module's docstring gives the paper and the departures. The `Attributes:` of the options' classes
give the meanings. An `Example:` in the iteration's docstring replaces the common one, and `{name}`
in it stands for the solver.
"""

import inspect
import re
import sys
import textwrap
from collections.abc import Callable
from typing import Any

WIDTH = 96
CALL = """\
Args:
    problem: The `Problem` to minimize. It counts the evaluations and holds the budget.
    x0: The start. It need not be feasible.
    **options: Any of those below.

Returns:
    A `Result`, with the last point and the reason for stopping."""
EXAMPLE = """\
>>> import numpy as np
>>> from hcsolvers import FunctionObjective, Polyhedron, Problem, {name}
>>> bowl = FunctionObjective(lambda x: x @ x, lambda x: 2 * x, lambda x: 2 * np.eye(2))
>>> simplex = Polyhedron(2, lower=0, A=[[1, 1]], row_lower=1, row_upper=1)
>>> {name}(Problem(bowl, simplex), [0.9, 0.1]).x.round(3).tolist()
[0.5, 0.5]"""


def describe(solver: Callable[..., Any], **options: Any) -> str:
    """The help of any solver, with `options` in place of its defaults."""
    if hasattr(solver, "describe"):
        return solver.describe(**options)
    parameters = inspect.signature(solver).parameters.values()
    defaults = {p.name: p.default for p in parameters if p.default is not p.empty} | options
    docstring = inspect.getdoc(solver) or ""
    meanings = _entries(docstring, "Args")
    if not defaults:
        return docstring
    prose = _section("Args").sub("", docstring).rstrip()
    return _paragraphs(prose, _option_list(defaults, meanings))


def method_help(name: str, summary: str, iterate: Callable[..., Any], options: Any) -> str:
    """The help of a `Method`. `options` is a dataclass that holds the values to show."""
    module = inspect.cleandoc(getattr(sys.modules.get(iterate.__module__), "__doc__", None) or "")
    example = _body(inspect.getdoc(iterate) or "", "Example") or EXAMPLE
    usage = "Example:\n" + textwrap.indent(example.replace("{name}", name), "    ")
    _title, _, details = module.partition("\n")
    return _paragraphs(
        summary,
        details.strip(),
        CALL,
        _option_list(vars(options), option_meanings(type(options))),
        usage if name else "",
    )


def option_meanings(options: type) -> dict[str, str]:
    """The meaning of each option, from docstrings. A subclass's text replaces its base's."""
    classes = [cls for cls in reversed(options.__mro__) if cls is not object]
    docstrings = [inspect.cleandoc(cls.__doc__ or "") for cls in classes]
    return {k: v for text in docstrings for k, v in _entries(text, "Attributes").items()}


def _option_list(values: dict[str, Any], meanings: dict[str, str]) -> str:
    lines = [
        textwrap.fill(
            f"{name}={value!r}: {meanings[name]}" if name in meanings else f"{name}={value!r}",
            WIDTH,
            initial_indent=4 * " ",
            subsequent_indent=8 * " ",
        )
        for name, value in values.items()
    ]
    return "\n".join(["Options:", *lines])


def _section(title: str) -> re.Pattern[str]:
    """Matches a docstring's section, and captures its indented or empty lines."""
    return re.compile(rf"^{title}:\n((?:(?: +.*)?(?:\n|\Z))+)", re.MULTILINE)


def _body(docstring: str, title: str) -> str:
    found = _section(title).search(docstring)
    return textwrap.dedent(found[1]).strip() if found else ""


def _entries(docstring: str, title: str) -> dict[str, str]:
    entries = re.findall(r"^(\w+): (.*(?:\n +.*)*)", _body(docstring, title), re.MULTILINE)
    return {name: " ".join(text.split()) for name, text in entries}


def _paragraphs(*texts: str) -> str:
    return "\n\n".join(text for text in texts if text)
