"""Downloads files with pinned checksums in few requests, since GitHub limits anonymous clients."""

import hashlib
import tarfile
from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote
from uuid import uuid4

import requests
from requests.adapters import HTTPAdapter
from tqdm import tqdm
from urllib3 import Retry
from urllib3.exceptions import HTTPError

from hcbench.common.errors import UsageError
from hcbench.common.log import note

FILE_HOST = "https://raw.githubusercontent.com/"  # followed by OWNER/REPOSITORY/COMMIT/PATH
ARCHIVE_HOST = "https://github.com/"
# An archive holds a whole repository, which may be far larger than what we need of it. So it is
# used only in place of many requests, and is given up beyond a size.
MANY_FILES = 20
LARGEST_ARCHIVE = 500_000_000  # in bytes, unpacked
TIMEOUT = 60  # seconds of silence from a server


class Pin(NamedTuple):
    """A file to download: its address, where it goes, and the checksum that it must have."""

    url: str
    path: Path
    sha256: str

    def matches(self, content: bytes) -> bool:
        """Whether this is the pinned content."""
        return hashlib.sha256(content).hexdigest() == self.sha256

    def is_intact(self) -> bool:
        """Whether the file is in its place, readable and unaltered."""
        try:
            return self.matches(self.path.read_bytes())
        except OSError:
            return False


class _AnnouncedRetry(Retry):
    """Says why nothing happens, since a server may ask for a wait of many minutes."""

    def sleep(self, response: Any = None) -> None:
        if response is not None:
            seconds = self.get_retry_after(response) or self.get_backoff_time()
            note(f"the server answered {response.status}; trying again in {seconds:.0f} s")
        super().sleep(response)


# Unless the server names a wait in Retry-After, the waits are 0, 4, 8, 16, 32 and 64 seconds.
# A computer that is offline should say so at once, so a connection is retried only once.
RETRY = _AnnouncedRetry(
    total=6, connect=1, backoff_factor=2, status_forcelist=[429, *range(500, 600)]
)


def download(pins: Iterable[Pin]) -> None:
    """Downloads the files that are absent or altered, so that a second call resumes the first."""
    missing = [pin for pin in pins if not pin.is_intact()]
    progress = tqdm(total=len(missing), unit="file", disable=None)
    with requests.Session() as session, progress:
        for scheme in ("http://", "https://"):
            session.mount(scheme, HTTPAdapter(max_retries=RETRY))

        def keep(pin: Pin, content: bytes) -> None:
            _write(pin.path, content)
            missing.remove(pin)
            progress.update()

        for url, members in _by_archive(missing).items():
            while len(members) >= MANY_FILES:
                before = len(members)
                _extract(session, url, members, keep)
                if len(members) == before:  # else the transfer broke off, and is worth repeating
                    break
        for pin in list(missing):
            keep(pin, _content(session, pin))


def _by_archive(pins: Iterable[Pin]) -> dict[str, dict[str, Pin]]:
    """The files that are on GitHub, by the address of their archive and their path in it."""
    archives: dict[str, dict[str, Pin]] = defaultdict(dict)
    for pin in pins:
        if pin.url.startswith(FILE_HOST):
            owner, repository, commit, path = pin.url.removeprefix(FILE_HOST).split("/", 3)
            url = f"{ARCHIVE_HOST}{owner}/{repository}/archive/{commit}.tar.gz"
            archives[url][unquote(path)] = pin
    return archives


def _extract(
    session: requests.Session, url: str, wanted: dict[str, Pin], keep: Callable[[Pin, bytes], None]
) -> None:
    """Keeps the members that have their pinned checksums, and removes them from `wanted`.

    The archive itself has no checksum, since a host may compress it anew. It is read as a stream,
    and only as far as the last wanted member. No name in it decides where a file is written.
    """
    try:
        with session.get(url, stream=True, timeout=TIMEOUT) as response:
            response.raise_for_status()
            with tarfile.open(fileobj=response.raw, mode="r|*") as archive:
                for member in archive:
                    if member.offset_data + member.size > LARGEST_ARCHIVE:
                        return
                    name = member.name.partition("/")[2]  # all are in one top folder
                    if name in wanted and member.isfile() and (file := archive.extractfile(member)):
                        content = file.read()
                        if wanted[name].matches(content):
                            keep(wanted.pop(name), content)
                    if not wanted:
                        return
    except (requests.RequestException, HTTPError, tarfile.TarError) as error:
        note(f"cannot read {url} ({str(error)[:200]}); {len(wanted)} of its files remain to fetch")


def _content(session: requests.Session, pin: Pin) -> bytes:
    try:
        response = session.get(pin.url, timeout=TIMEOUT)
        response.raise_for_status()
    except requests.RequestException as error:
        raise UsageError(
            f"cannot fetch {pin.url}: {str(error)[:400]}. The same command goes on from here."
        ) from error
    if not pin.matches(response.content):
        raise UsageError(f"{pin.url} does not have the pinned SHA256 checksum, so it was not kept")
    return response.content


def _write(path: Path, content: bytes) -> None:
    """Writes a file whole or not at all. Unlike `tempfile`, it leaves the mode to the umask."""
    partial = path.with_name(f".{path.name}.{uuid4().hex}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise UsageError(f"cannot write {path}: {error.strerror}") from error
