"""MATLAB's files. SciPy reads them once their framing, on which it can crash, has been checked."""

import io
import math
import re
import struct
import warnings
import zlib
from collections.abc import Iterator
from typing import Any

from hcbench.common.errors import UsageError
from hcbench.files.source import MAX_BYTES, MAX_DEPTH, Source

HEADER_BYTES = 128
# Types of element.
UINT32, MATRIX, COMPRESSED = 6, 14, 15
PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
# Classes of array, and how many elements hold the values of each.
SPARSE, OPAQUE = 5, 17
VALUE_ELEMENTS = dict.fromkeys(range(4, 16), 1) | {SPARSE: 3}
COMPLEX_FLAG, LOGICAL_FLAG = 0x800, 0x200


def is_level_4(source: Source) -> bool:
    """It has no mark, but starts with a type, two sizes, a flag, and the length of a name."""
    name = re.match(rb"(?s).{20}([A-Za-z_]\w*\0)", source.data[:100])
    if name is None:
        return False
    headers = (struct.unpack_from(f"{order}5I", source.data) for order in "<>")
    return any(
        kind < 2000 and flag < 2 and size == len(name[1]) for kind, _, _, flag, size in headers
    )


def is_matlab(source: Source) -> bool:
    """Whether the bytes start as a MATLAB file of any version does."""
    return (source.data.startswith(b"MATLAB ") and b"\0" in source.data) or is_level_4(source)


def matlab_variables(source: Source) -> dict[str, Any]:
    """The variables of a MATLAB file by name, with structs as dictionaries."""
    import scipy.io  # slow to load, and few formats need it

    if source.data.startswith(b"MATLAB 7.3"):
        raise source.error(None, "MATLAB's -v7.3 format is not read; save it with -v7")
    try:
        _check_framing(source)
        with warnings.catch_warnings():
            warnings.filterwarnings("error", "We do not support byte ordering")
            warnings.simplefilter("error", RuntimeWarning)  # from sizes that overflow
            return scipy.io.loadmat(io.BytesIO(source.data), simplify_cells=True)
    except UsageError:
        raise
    except Exception as error:  # SciPy's reader raises many kinds on a damaged file
        raise source.error(None, f"the MATLAB data is damaged or cut short: {error}") from error


def _check_framing(source: Source) -> None:
    """Raises a UsageError for a file past the limits, and other errors for a damaged one."""
    if is_level_4(source):  # which SciPy reads in plain Python
        return
    order = "<" if source.data[HEADER_BYTES - 2 : HEADER_BYTES] == b"IM" else ">"
    room = MAX_BYTES
    for kind, content in _elements(memoryview(source.data)[HEADER_BYTES:], order):
        variables = [(kind, content)]
        if kind == COMPRESSED:
            unpacked = zlib.decompressobj().decompress(content, room + 1)
            room -= len(unpacked)
            if room < 0:
                raise source.too_large()
            variables = list(_elements(memoryview(unpacked), order))
        for kind, content in variables:
            if kind != MATRIX:
                raise ValueError(f"a variable has the type {kind}")
            _check_array(source, content, order, 1)


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    position = 0
    while position < len(data):
        kind, length = struct.unpack_from(f"{order}II", data, position)
        if kind >> 16:  # up to four bytes are packed into the tag
            yield kind & 0xFFFF, data[position + 4 : position + 8]
            position += 8
            continue
        if position + 8 + length > len(data):
            raise ValueError("an element runs past its end")
        yield kind, data[position + 8 : position + 8 + length]
        position += 8 + length + (0 if kind == COMPRESSED else -length % 8)


def _check_array(source: Source, data: memoryview, order: str, depth: int) -> None:
    if depth > MAX_DEPTH:
        raise source.too_deep()
    source.hold(arrays=1)
    if not data:
        return
    (kind, head), *parts = _elements(data, order)
    if (kind, len(head)) != (UINT32, 8):
        raise ValueError("an array has no flags")
    flags = struct.unpack(f"{order}II", head)[0]
    array_class = flags & 0xFF
    values = VALUE_ELEMENTS.get(array_class)
    if values == 1 and flags & LOGICAL_FLAG and len(parts) == 2 + VALUE_ELEMENTS[SPARSE]:
        cause = "Octave marks a sparse logical matrix as dense here; save double(A), or use -text"
        raise source.error(None, cause)
    if array_class not in (SPARSE, OPAQUE):
        sizes = [size for (size,) in struct.iter_unpack(f"{order}i", parts[0][1])]
        if not (2 <= len(sizes) <= 32 and min(sizes) >= 0 and math.prod(sizes) <= len(data)):
            raise ValueError("an array declares more entries than it holds")
    if values and len(parts) != 2 + values + bool(flags & COMPLEX_FLAG):
        raise ValueError("an array lacks some of its parts")
    for kind, content in parts:
        if kind == MATRIX and not values:
            _check_array(source, content, order, depth + 1)
        elif kind not in PLAIN_TYPES:
            raise ValueError(f"an element has the unknown type {kind}")
