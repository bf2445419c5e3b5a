"""Wen and Yin's families, on spheres and Stiefel manifolds."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse

from hcbench.common.errors import UsageError, unknown
from hcbench.common.identity import stream
from hcbench.common.resources import published_values
from hcbench.config.checks import listed
from hcbench.config.numbers import whole_number
from hcbench.families.files import expand
from hcbench.families.public_data import files_of, public_file
from hcbench.files.graphs.matrix_market import matrix_market
from hcbench.files.instances.triplets import read_gset
from hcbench.files.source import Source, plain_name
from hcbench.problems.kohn_sham import KohnSham
from hcbench.problems.orthogonal import eigen_matrix, largest_eigenpairs
from hcbench.problems.task import Instance

WITHIN = 1e-4  # of the best value is a success
TORUS_SCALE = 1e-5  # DIMACS's Gaussian torus weights are written times 100000
LARGEST_EXACT_STABILITY = 150  # nodes, up to which the stability number is computed
POLYNOMIAL_SIZES = {1: 50, 2: 49, 3: 20, 4: 20}  # by row of Table 5.2


def _instance(name: str, n: int, kind: str, data: dict[str, Any], **goal: Any) -> Instance:
    goal.setdefault("best", published_values(kind, "best").get(name))
    return Instance(name, n, kind, data, tolerance=WITHIN, **goal)


def thomson(size: int) -> Iterator[Instance]:
    """Thomson's problem: `size` charges on the unit sphere, placed for the least energy."""
    yield _instance(f"points{whole_number('the number of points', size, 2)}", size, "thomson", {})


def polynomial(
    sizes: Sequence[int],
    seed: int,
    tables: Sequence[float],
    largest_tensor: int = 30,
    rows: Sequence[int] | None = None,
) -> Iterator[Instance]:
    """Polynomials on spheres. Table 5.2 has its own sizes, and `sizes` is for the others.

    Args:
        tables: Any of Wen and Yin's 5.2 (four polynomials), 5.3 (stability numbers) and 5.4
            (tensors).
        largest_tensor: Sizes above this have no tensor.
        rows: Which of Table 5.2's polynomials, from 1 to 4; None takes them all.
    """
    chosen = [str(table) for table in listed("tables", tables)]
    for table in set(chosen) - {"5.2", "5.3", "5.4"}:
        raise unknown("table", table, ["5.2", "5.3", "5.4"])
    known = [str(row) for row in POLYNOMIAL_SIZES]
    wanted = set(known if rows is None else map(str, listed("rows", rows)))
    for name in wanted - set(known):
        raise unknown("row", name, known)
    if "5.2" in chosen:
        for row, n in POLYNOMIAL_SIZES.items():
            if str(row) in wanted:
                yield _instance(f"polynomial{row}", n, "polynomial", {"row": row})
    if "5.3" in chosen:
        for n in sizes:
            yield _stability_instance(n, seed)
    if "5.4" in chosen:
        for n in sizes:
            if 2 <= n <= largest_tensor:
                yield _instance(f"tensor{n}", n, "tensor", {"seed": seed}, best=None, maximize=True)


def _stability_instance(n: int, seed: int) -> Instance:
    """A random graph in which half the nodes are stable, and other pairs join with chance 1/2."""
    rng = stream("stability", seed, n)
    planted = rng.permutation(n) < n // 2
    drawn = np.triu((rng.random((n, n)) < 0.5) & ~np.outer(planted, planted), 1)
    exact = None
    if n <= LARGEST_EXACT_STABILITY:  # a stable set is a clique of the complement
        _, exact = nx.max_weight_clique(nx.complement(nx.from_numpy_array(drawn)), None)
    data = {"edges": np.argwhere(drawn).tolist()}
    return _instance(f"stability{n}", n, "stability", data, best=exact, maximize=True)


def maxcut(
    data_dir: Path | None,
    instances: Sequence[str] | None = None,
    files: Sequence[str] | None = None,
) -> Iterator[Instance]:
    """The low-rank relaxation of the maximum cut.

    Args:
        instances: Names of Gset and DIMACS graphs; None takes them all.
    """
    known = {file.partition(".")[0]: file for file in files_of("gset")}
    if files is None:
        names = list(known) if instances is None else listed("instances", instances)
        for name in set(names) - set(known):
            raise unknown("max-cut graph", name, known)
        paths = {name: public_file("gset", known[name], data_dir) for name in names}
    else:
        paths = expand(files, lambda path: plain_name(path).suffix.lower() in ("", ".txt", ".dat"))
    for name, path in paths.items():
        source = Source(path)
        size, edges = read_gset(source)
        # A user's file is one of the published graphs only if it has that name and size.
        is_published = published_values("maxcut", "nodes").get(name) == size
        if is_published and name.startswith("torusg"):
            edges = [[i, j, TORUS_SCALE * weight] for i, j, weight in edges]
        best = published_values("maxcut", "best").get(name) if is_published else None
        yield _instance(name, size, "maxcut", {"edges": edges}, best=best, maximize=True)


def correlation(
    size: int, seed: int, ranks: Sequence[int], weighted: Sequence[bool]
) -> Iterator[Instance]:
    """The nearest correlation matrix of low rank.

    Args:
        ranks: Each gives an instance.
        weighted: `[false]`, `[true]` or both: whether the entries are weighted.
    """
    for weights in listed("weighted", weighted):
        for rank in listed("ranks", ranks):
            if whole_number("a rank", rank, least=2) <= size:
                name = f"n{size}-rank{rank}" + "-weighted" * bool(weights)
                data = {"rank": rank, "weighted": bool(weights), "seed": seed}
                yield _instance(name, size, "correlation", data)


def _eigen_instances(name: str, n: int, data: dict[str, Any], vectors: Any) -> Iterator[Instance]:
    counts = [whole_number("vectors", count) for count in listed("vectors", vectors)]
    if max(counts) >= n:
        raise UsageError(f"{name} has order {n}, so it needs fewer than {n} vectors, not {counts}")
    values = np.sort(largest_eigenpairs(eigen_matrix(n, data), max(counts))[0])
    for count in counts:
        best = float(values[-count:].sum())
        yield _instance(
            f"{name}-p{count}", n, "eigen", data | {"vectors": count}, best=best, maximize=True
        )


def eigen(
    sizes: Sequence[int], seed: int, vectors: Sequence[int], files: Sequence[str] | None = None
) -> Iterator[Instance]:
    """Dense random matrices, or symmetric Matrix Market files. SciPy's eigsh gives the answer.

    Args:
        vectors: The numbers of leading eigenvectors to find. Each gives an instance.
    """
    if files is None:
        for n in sizes:
            yield from _eigen_instances(f"dense{n}", n, {"seed": seed}, vectors)
        return
    for name, path in expand(files, lambda path: plain_name(path).suffix.lower() == ".mtx").items():
        source = Source(path)
        matrix = sparse.csr_array(matrix_market(source))
        if matrix.dtype.kind == "c" or (matrix != matrix.T).nnz:
            raise source.error(None, "the matrix is not real and symmetric")
        upper = sparse.triu(matrix, format="coo")
        entries = np.column_stack([upper.row, upper.col, upper.data]).tolist()
        yield from _eigen_instances(name, matrix.shape[0], {"entries": entries}, vectors)


def sparse_eigen(data_dir: Path | None, vectors: Sequence[int]) -> Iterator[Instance]:
    """The leading eigenvectors of the sparse matrix mhd4800b.

    Args:
        vectors: The numbers of them to find. Each gives an instance.
    """
    return eigen([], 0, vectors, [str(public_file("spd", "mhd4800b.mtx", data_dir))])


def kohn_sham(size: int) -> Iterator[Instance]:
    """A Kohn–Sham model on `size` grid points. A self-consistent iteration gives the answer."""
    model = KohnSham(whole_number("the number of grid points", size, least=4))
    orbitals, converged = model.self_consistent()
    best = model(orbitals).value if converged else None
    yield _instance(f"grid{size}", size, "kohn_sham", {}, best=best)
