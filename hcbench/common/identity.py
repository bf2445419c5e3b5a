"""Digests and random streams that depend on what a thing is, never on when or where it runs."""

import hashlib
import json
from typing import Any

import numpy as np


def digest(*parts: Any) -> str:
    """A hash of JSON values, as 16 hexadecimal digits.

    Keys, instance ids and seeds all come from it, so any change here changes every result.
    """
    text = json.dumps(parts, sort_keys=True, separators=(",", ":"))
    return hashlib.blake2b(text.encode(), digest_size=8).hexdigest()


def stream(*parts: Any) -> np.random.Generator:
    """A random generator whose seed is the digest of `parts`."""
    return np.random.default_rng(int(digest(*parts), 16))
