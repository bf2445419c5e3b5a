"""Octave's text format, which its `save` writes by default: comments that head each variable."""

import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from hcbench.files.source import Line, Source
from hcsolvers.core.arrays import Array

MARK = re.compile(r"\A\s*[#%] Created by Octave|^[#%] name: \S+\s+[#%] type: ", re.MULTILINE)
FIELD = re.compile(r"[#%] (\w+): *(.*)")
DENSE = re.compile(r"(bool |float |u?int\d+ )?matrix")
SPARSE = re.compile(r"sparse (bool )?matrix")
SCALAR = re.compile(r"(float |u?int\d+ )?scalar")


def is_octave_text(source: Source) -> bool:
    """Whether the text has Octave's first comment, or its `# name:` and `# type:` lines."""
    return MARK.search(source.text, 0, 10_000) is not None


def octave_variables(source: Source) -> Iterator[tuple[str, Any]]:
    """The real numbers and matrices by name, with those inside cells and structs."""
    lines = source.lines
    starts = [k for k, line in enumerate(lines) if line.text[1:].startswith(" name: ")]
    for start, end in zip(starts, [*starts[1:], len(lines)], strict=False):
        block = lines[start:end]
        fields = {m[1]: m[2].strip() for _, text in block if (m := FIELD.match(text))}
        data = [line for line in block if not line.text.startswith(("#", "%"))]
        try:
            value = _value(source, fields, data)
        except (KeyError, ValueError, OverflowError) as error:
            cause = f"the variable {fields.get('name', '')[:40]!r} is damaged or cut short: {error}"
            raise source.error(block[0].number, cause) from error
        if value is not None:
            yield fields["name"], value


def _numbers(data: list[Line], count: int | None = None) -> Array:
    words = [word.replace("NA", "nan") for _, text in data for word in text.split()]
    if count not in (None, len(words)):
        raise ValueError(f"it has {len(words)} numbers in place of {count}")
    return np.array(words, dtype=float)


def _value(source: Source, fields: dict[str, str], data: list[Line]) -> Any:
    kind = fields["type"].removeprefix("global ")
    if SCALAR.fullmatch(kind):
        return _numbers(data, 1)[0]
    if DENSE.fullmatch(kind) and "ndims" in fields:  # the sizes, and then the entries by column
        shape = [int(size) for size in _numbers(data[:1], int(fields["ndims"]))]
        return _numbers(data[1:], math.prod(shape)).reshape(shape, order="F")
    if DENSE.fullmatch(kind):
        shape = [int(fields["rows"]), int(fields["columns"])]
        return _numbers(data, math.prod(shape)).reshape(shape)
    if SPARSE.fullmatch(kind):
        rows, columns, values = _numbers(data, 3 * int(fields["nnz"])).reshape(-1, 3).T
        places = [[int(k) - 1 for k in indices] for indices in (rows, columns)]
        return sparse.coo_array((values, places), (int(fields["rows"]), int(fields["columns"])))
    if kind == "permutation matrix":
        n = int(fields["size"])
        ones = sparse.coo_array(
            (np.ones(len(data)), ([int(k) - 1 for k in _numbers(data, n)], range(n))), (n, n)
        )
        return ones if fields["orient"] == "c" else ones.T
    if kind.endswith("matrix"):
        source.note(f"the {kind[:40]} {fields['name'][:40]!r} is skipped")
    return None
