"""What a module's source says, without its comments, docstrings and layout, and what it imports."""

import ast
import contextlib
from collections.abc import Iterator
from functools import lru_cache
from importlib.util import resolve_name
from typing import NamedTuple, TypeGuard

from hcbench.common.identity import digest

ANY_MODULE = "*"  # among the imports of a module that can reach others without a trace


class Syntax(NamedTuple):
    """A parsed module. `from a import b` imports `a.b`, whether or not that is a module."""

    digest: str
    imports: frozenset[str]  # dotted names, from anywhere in the module


@lru_cache(maxsize=1024)
def parse(source: bytes, package: str) -> Syntax:
    """Reads a module's source. Its relative imports refer to `package`."""
    try:
        body = list(_run_on_import(ast.parse(source).body))
    except (SyntaxError, ValueError):  # in a module that is imported only when a solver runs
        body = []
    nodes = [node for statement in body for node in ast.walk(statement)]
    imports = {name for node in nodes for name in _imported(node)}
    return Syntax(digest(_canonical(body)), frozenset(_absolute(imports, package)))


@lru_cache(maxsize=8)
def public_names(stub: bytes, package: str) -> dict[str, str]:
    """The dotted origin of each name in a package's `__init__.pyi`."""
    origins = sorted(parse(stub, package).imports)
    return {origin.rpartition(".")[2]: origin for origin in origins}


def _run_on_import(body: list[ast.stmt]) -> Iterator[ast.stmt]:
    """A worker imports a module, so it never runs the block that is meant for a script."""
    for node in body:
        if _is_script_block(node):
            yield from node.orelse
        else:
            yield node


def without_script_block(source: bytes) -> bytes:
    """The source with `...` for the body of `if __name__ == "__main__":`, which no trial runs."""
    lines = source.splitlines(keepends=True)
    with contextlib.suppress(SyntaxError, ValueError):  # it is not Python
        for block in filter(_is_script_block, reversed(ast.parse(source).body)):
            first, last = block.body[0], block.body[-1]
            lead = lines[first.lineno - 1][: first.col_offset]
            lines[first.lineno - 1 : last.end_lineno] = [lead + b"...\n"]
    return b"".join(lines)


def _is_script_block(node: ast.stmt) -> TypeGuard[ast.If]:
    return isinstance(node, ast.If) and ast.unparse(node.test) == "__name__ == '__main__'"


def _canonical(node: object) -> str:
    """A syntax tree as text, without its docstrings.

    `ast.unparse` and `ast.dump` vary with Python's version, and colleagues' digests must not.
    """
    if isinstance(node, list):
        return f"[{','.join(_canonical(item) for item in node if not _is_docstring(item))}]"
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, ast.MatchSingleton):  # None and False are no empty fields here
        return f"case {node.value}"
    if isinstance(node, ast.JoinedStr):
        return "f" + _canonical([part for part in node.values if _canonical(part) != "''"])
    if not isinstance(node, ast.AST):
        return ascii(node)
    fields = (f"{name}={_canonical(value)}" for name, value in ast.iter_fields(node) if value)
    return f"{type(node).__name__}({','.join(fields)})"


def _is_docstring(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _imported(node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.Import):
        for alias in node.names:
            yield alias.name
            if alias.asname is None:  # `import a.b` gives the use of all of `a`
                yield alias.name.partition(".")[0]
    elif isinstance(node, ast.ImportFrom):
        prefix = "." * node.level + (f"{node.module}." if node.module else "")
        yield from (prefix + alias.name for alias in node.names)
    elif getattr(node, "id", "") == "__import__" or getattr(node, "attr", "") == "modules":
        yield ANY_MODULE


def _absolute(names: set[str], package: str) -> Iterator[str]:
    for name in names:
        with contextlib.suppress(ImportError):  # Python will refuse it too
            yield resolve_name(name, package)
