"""Public data sets: where a copy is, and how to download one. None is shipped."""

import hashlib
from collections.abc import Iterable
from pathlib import Path
from urllib.parse import quote

from platformdirs import user_cache_path

from hcbench.common.errors import Unavailable, unknown
from hcbench.common.resources import dataset
from hcbench.files.fhcp import CATEGORIES, NUMBERS, SAMPLE_POOL, SMALL, graph_file

SETS = {
    "bqp": "Beasley's binary quadratic programs, from the OR-Library",
    "fhcp": "Haythorpe's FHCP Challenge Set, graphs 1 to 84 and 1001",
    "fhcp-sample": "the 100 FHCP graphs whose numbers end in 5, enough for any sample of up to 36",
    "fhcp-all": "all 1,001 FHCP graphs, about 70 MB; `all` leaves this set out",
    "fhcp-times": "the times of Ohashi, Soh and others on the FHCP graphs, and the categories",
    "gset": "Helmberg and Rendl's Gset, and the DIMACS torus graphs",
    "haythorpe": "Haythorpe's four graphs, with Henderson's starts",
    "qaplib": "QAPLIB, by Burkard, Karisch and Rendl",
    "spd": "mhd4800b, from Davis and Hu's SuiteSparse collection",
    "tsplib": "the Hamiltonian cycle graphs of Reinelt's TSPLIB",
}
ONLY_BY_NAME = ("fhcp-all",)  # too large to be part of `all`
# Three sets share the folder fhcp/, and each takes these graphs of it. The smallest is first.
FHCP_GRAPHS = {"fhcp": [*SMALL, 1001], "fhcp-sample": SAMPLE_POOL, "fhcp-all": NUMBERS}
FOLDERS = {name: name for name in SETS} | {"tsplib": "tsplib-hcp"}
FOLDERS |= dict.fromkeys(FHCP_GRAPHS, "fhcp")
WITH_CATEGORIES = ("fhcp-sample", "fhcp-all", "fhcp-times")


def _pins(name: str) -> list[dict[str, str]]:
    """The rows of datasets/downloads.csv that make up a set."""
    rows = {row["file"]: row for row in dataset("downloads")}
    if name in FHCP_GRAPHS:
        files = [f"fhcp/{graph_file(number)}" for number in FHCP_GRAPHS[name]]
    else:
        files = [file for file in rows if file.startswith(f"{FOLDERS[name]}/")]
    if name in WITH_CATEGORIES:
        files.append(f"fhcp/{CATEGORIES}")
    return [rows[file] for file in sorted(files)]


def files_of(name: str) -> list[str]:
    """The names of a set's files, without their folder."""
    return [row["file"].partition("/")[2] for row in _pins(name)]


def public_file(name: str, file: str, data_dir: Path | None) -> Path:
    """The path of a set's file in `data_dir`, or else in the cache. It must be present."""
    path = (data_dir or user_cache_path("hcbench")) / FOLDERS[name] / file
    if not path.is_file():
        elsewhere = f" --data-dir {data_dir}" if data_dir else ""
        raise Unavailable(
            f"{FOLDERS[name]}/{file} is public data that has not been fetched; run "
            f"`hcbench data fetch {name}{elsewhere}`, or name a folder that holds it as data_dir="
        )
    return path


def intact_copy(file: str, data_dirs: Iterable[Path]) -> Path | None:
    """The first copy of FOLDER/FILE that has the pinned checksum, in `data_dirs` or the cache."""
    (pinned,) = (row["sha256"] for row in dataset("downloads") if row["file"] == file)
    for root in [*data_dirs, user_cache_path("hcbench")]:
        try:
            content = (root / file).read_bytes()
        except OSError:
            continue
        if hashlib.sha256(content).hexdigest() == pinned:
            return root / file
    return None


def fetch(name: str, data_dir: Path | None = None, mirror: str | None = None) -> Path:
    """Downloads the absent or altered files of a set, or of `all`, and returns their folder."""
    from hcbench.families.download import Pin, download  # workers need not import an HTTP client

    if name == FOLDERS["tsplib"]:
        name = "tsplib"
    if name not in [*SETS, "all"]:
        raise unknown("data set", name, [*SETS, "all"])
    names = [one for one in SETS if one not in ONLY_BY_NAME] if name == "all" else [name]
    # The sets are fetched together, since some share files, and some an archive.
    rows = {row["file"]: row for one in names for row in _pins(one)}
    root = data_dir or user_cache_path("hcbench")
    pins = []
    for file, row in rows.items():
        url = f"{mirror.rstrip('/')}/{quote(file)}" if mirror else row["url"]
        pins.append(Pin(url, root / file, row["sha256"]))
    download(pins)
    return root if name == "all" else root / FOLDERS[name]
