"""The compiled loops of `normal`.

A is in compressed sparse row form: row r has the entries `values[p]` in the columns `columns[p]`,
for p from `starts[r]` up to `starts[r + 1]`.
"""

import numpy as np

from hcsolvers.core.arrays import Array
from hcsolvers.parts.compiling import compiled


@compiled
def dot(u: Array, v: Array) -> float:
    """u·v, without a call of BLAS."""
    total = 0.0
    for k in range(u.size):
        total += u[k] * v[k]
    return total


@compiled
def normal_terms(starts: Array, columns: Array, values: Array, size: int) -> tuple[Array, ...]:
    """Lists the terms of one triangle of A diag(w) Aᵀ, where A has `size` columns.

    Entry (i, j) is Σ_c a_ic a_jc w_c. The four arrays hold i, j, c and a_ic a_jc for each term.
    """
    counts, terms = np.zeros(size, np.int64), 0
    for p in range(columns.size):
        counts[columns[p]] += 1
        terms += counts[columns[p]]
    these, those = np.empty(terms, np.int64), np.empty(terms, np.int64)
    shared, products = np.empty(terms, np.int64), np.empty(terms)
    # Each column is a linked list: `above[p]` is the entry above p, or −1 if there is none, and
    # `lowest[c]` is one more than the latest entry of column c.
    lowest, above = np.zeros(size, np.int64), np.empty(columns.size, np.int64)
    row_of, term = np.empty(columns.size, np.int64), 0
    for row in range(starts.size - 1):
        for p in range(starts[row], starts[row + 1]):
            row_of[p], above[p], lowest[columns[p]] = row, lowest[columns[p]] - 1, p + 1
            q = p
            while q >= 0:
                these[term], those[term], shared[term] = row, row_of[q], columns[p]
                products[term] = values[p] * values[q]
                term, q = term + 1, above[q]
    return these, those, shared, products
