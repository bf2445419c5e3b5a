"""Ng's families: quadratic assignment, binary quadratic programs, frequencies and biopsies."""

import itertools
import json
import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from hcbench.common.errors import UsageError, unknown
from hcbench.common.identity import stream
from hcbench.common.resources import published_values
from hcbench.config.checks import listed
from hcbench.config.numbers import whole_number
from hcbench.families.files import expand, numbered
from hcbench.families.public_data import files_of, public_file
from hcbench.files.instances.qaplib import read_best, read_qap
from hcbench.files.instances.triplets import read_orlib
from hcbench.files.source import Source, plain_name
from hcbench.problems.task import Instance
from hcsolvers.core.arrays import Array

BRUTE_FORCE = 150_000  # candidates
BQP_FILES = {50: "txt", 100: "txt", 250: "txt", 500: "gz", 1000: "gz"}
BQP_RECORDS = {"bqp500#2": 128339.0}  # the mirror's metadata has an older value
DIAGONALS = {"accepted": 1.0, "ng": 2.0}


def qap(
    data_dir: Path | None, instances: Sequence[str] | str, files: Sequence[str] | None = None
) -> Iterator[Instance]:
    """Quadratic assignment problems. A .sln file beside one gives its best value.

    Args:
        instances: Names of QAPLIB problems, or `all`.
    """
    known = [file.removesuffix(".dat") for file in files_of("qaplib") if file.endswith(".dat")]
    if files is None:
        names = known if instances == "all" else listed("instances", instances)
        for name in set(names) - set(known):
            raise unknown("QAPLIB problem", name, known)
        paths = {name: public_file("qaplib", f"{name}.dat", data_dir) for name in names}
    else:
        paths = expand(files, lambda path: plain_name(path).suffix.lower() == ".dat")
    for name, path in paths.items():
        a, b = read_qap(Source(path))
        solution = path.with_name(f"{plain_name(path).stem}.sln")
        if solution.is_file():
            best: float | None = read_best(Source(solution), a, b)
        else:
            best = None if files else published_values("qap", "best").get(name)
        data = {"a": a.ravel().tolist(), "b": b.ravel().tolist(), "target": best}
        yield Instance(name, len(a), "qap", data, best=best)


def bqp(
    data_dir: Path | None,
    convention: str = "accepted",
    sizes: Sequence[int] | None = None,
    count: int | None = None,
    files: Sequence[str] | None = None,
) -> Iterator[Instance]:
    """Binary quadratic programs, to be maximized.

    Args:
        convention: `accepted`, or `ng` to count the diagonal twice, as the values in his tables do.
    """
    if convention not in DIAGONALS:
        raise unknown("convention", convention, DIAGONALS)
    if files is None:
        for size in set(sizes or ()) - set(BQP_FILES):
            raise unknown("size of the OR-Library's problems", size, map(str, BQP_FILES))
        paths = {
            f"bqp{n}": public_file("bqp", f"bqp{n}.{BQP_FILES[n]}", data_dir)
            for n in sizes or BQP_FILES
        }
    else:
        paths = expand(files, lambda path: plain_name(path).suffix.lower() in ("", ".txt", ".bqp"))
    for name, path in paths.items():
        problems = read_orlib(Source(path))
        records = _bqp_records(path)
        if convention == "ng":  # only for the public files, which their metadata identifies
            records = published_values("bqp_ng", "best") if records else {}
        for k, (size, entries) in enumerate(problems[:count], 1):
            if sizes is None or size in sizes:
                title = numbered(name, k, len(problems))
                data = {"entries": entries, "diagonal": DIAGONALS[convention]}
                yield Instance(title, size, "bqp", data, best=records.get(title), maximize=True)


def _bqp_records(path: Path) -> dict[str, float]:
    """From a metadata.json beside the file, which holds them negated."""
    metadata = path.with_name("metadata.json")
    if not metadata.is_file():
        return {}
    entries = json.loads(Source(metadata).text)
    records = {name.replace(".", "#"): -float(entry["best"]) for name, entry in entries.items()}
    return records | {name: best for name, best in BQP_RECORDS.items() if name in records}


def frequency(size: int, count: int, seed: int, frequencies: Sequence[int]) -> Iterator[Instance]:
    """Stations at random in a square. The nearest 53% of pairs interfere, as in Ng's data.

    Args:
        frequencies: The numbers of frequencies to choose from. Each gives an instance.
    """
    whole_number("the number of stations", size, least=2)
    for k in range(1, count + 1):
        rng = stream("frequency", seed, size, k)
        places = rng.random((size, 2))
        distances = np.linalg.norm(places[:, None] - places, axis=2)
        # w_ij = L_ij / (10 (0.01 + d_ij²)), with a lognormal factor L and the distance d.
        strengths = np.round(rng.lognormal(0, 0.5, (size, size)) / (0.01 + distances**2) / 10, 3)
        reach = np.quantile(distances[np.triu_indices(size, 1)], 0.53)
        upper = np.triu(strengths * (distances <= reach), 1)
        interference = upper + upper.T
        for choices in listed("frequencies", frequencies):
            whole_number("the number of frequencies", choices, least=2)
            data = {"interference": interference.tolist(), "frequencies": choices}
            best = _least_interference(interference, choices)
            yield Instance(f"stations{size}-f{choices}#{k}", size, "frequency", data, best=best)


def _least_interference(interference: Array, choices: int) -> float | None:
    """The least sum of w_ij over ordered pairs on one frequency; None if there are too many plans.

    The frequencies are interchangeable, so the first station always takes the first.
    """
    size = len(interference)
    if choices ** (size - 1) > BRUTE_FORCE:
        return None
    plans = np.array([(0, *plan) for plan in itertools.product(range(choices), repeat=size - 1)])
    pairs = itertools.combinations(range(size), 2)
    return float(
        np.min(sum(2 * interference[i, j] * (plans[:, i] == plans[:, j]) for i, j in pairs))
    )


def biopsy(
    size: int, count: int, seed: int, needles: Sequence[int], patients: int = 278
) -> Iterator[Instance]:
    """One tumour per patient, found less often from farther zones. Ng's data is private.

    Args:
        needles: The numbers of needles to place, all even. Each gives an instance.
        patients: How many patients are generated.
    """
    counts = [whole_number("needles", used, least=2) for used in listed("needles", needles)]
    usable = [used for used in counts if used < size]
    if size % 2 or not usable or any(used % 2 for used in counts):
        raise UsageError(
            f"zones and needles come in mirror pairs, with fewer needles than zones: "
            f"not {size} zones and {counts} needles"
        )
    for k in range(1, count + 1):
        rng = stream("biopsy", seed, size, k)
        right = rng.random((size // 2, 3))
        zones = np.vstack([right, right * [-1, 1, 1]])
        tumours = rng.beta(2, 2, (patients, 3)) * [2, 1, 1] - [1, 0, 0]
        reach = rng.lognormal(-1.0, 0.5, (patients, 1))
        distances = np.linalg.norm(tumours[:, None] - zones, axis=2)
        # A needle at distance d from a tumour of reach r finds it with chance 0.9 exp(−(d/r)²).
        detection = np.round(0.9 * np.exp(-((distances / reach) ** 2)), 4)
        for used in usable:
            data = {"detection": detection.tolist(), "needles": used}
            best = _fewest_missed(detection, used)
            yield Instance(f"zones{size}-needles{used}#{k}", size, "biopsy", data, best=best)


def _fewest_missed(detection: Array, needles: int) -> float | None:
    """The least expected number of missed tumours; None if there are too many plans.

    That number is Σ_p Π_z (1 − d_pz), over the patients p and the chosen zones z, where d is
    `detection`. Zones are chosen in mirror pairs.
    """
    misses = (1 - detection).reshape(len(detection), 2, -1).prod(axis=1).T
    if math.comb(len(misses), needles // 2) > BRUTE_FORCE:
        return None
    plans = np.array(list(itertools.combinations(range(len(misses)), needles // 2)))
    batches = np.array_split(plans, 1 + len(plans) // 2000)
    return min(float(misses[batch].prod(axis=1).sum(axis=1).min()) for batch in batches)
