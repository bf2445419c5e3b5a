"""Two ways to write that a crash or a full disk cannot spoil."""

import json
import math
import os
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

SYNC_SECONDS = 0.1  # the least time between two calls of fsync while records are added
BLOCK_BYTES = 2**20
KEY_FIRST = b'{"key":"'  # how a line begins if its key can be read without parsing it


def replace_file(path: Path, content: str | bytes) -> None:
    """Writes a file atomically: readers see the old content or the new, but never a part."""
    path.parent.mkdir(parents=True, exist_ok=True)
    # The name is new, so that no other writer shares it and no link can lie in wait under it.
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        with partial.open("xb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


class Journal:
    """An append-only file with one JSON record per line, each of which has a `key`.

    A damaged line loses that record alone. `defaults` supplies the fields that a record lacks.
    """

    def __init__(self, path: Path, defaults: Mapping[str, Any] | None = None) -> None:
        self.path, self._defaults = path, dict(defaults or {})
        self._descriptor: int | None = None
        self._synced = 0.0

    def __iter__(self) -> Iterator[dict[str, Any]]:
        if not self.path.exists():
            return
        with self.path.open("rb") as file:
            for line in file:
                if record := self._record(line):
                    yield record

    def latest(self) -> dict[str, dict[str, Any]]:
        """The last record with each key, by key."""
        return {record["key"]: record for record in self}

    def newest(
        self,
        keys: Iterable[str],
        revision: float = math.inf,
        counts: Callable[[dict[str, Any]], bool] = lambda _: True,
    ) -> Iterator[dict[str, Any]]:
        """Yields, the newest first, each key's last record that `counts`, as of a revision.

        It reads from the end and parses only what is wanted, so a long history costs little.
        """
        wanted = {key.encode() for key in keys}
        for line in self._lines_backwards():
            if not wanted:
                return
            if line.startswith(KEY_FIRST) and _leading_key(line) not in wanted:
                continue
            record = self._record(line) or {"key": ""}
            key = str(record["key"]).encode()
            is_in_time = key in wanted and (revision == math.inf or record["revision"] <= revision)
            if is_in_time and counts(record):
                wanted.remove(key)
                yield record

    def _record(self, line: bytes) -> dict[str, Any] | None:
        """The record on a line, or None if the line is damaged."""
        try:
            record = json.loads(line)
        except ValueError:
            return None
        if not isinstance(record, dict) or "key" not in record:
            return None
        for name, value in self._defaults.items():
            record.setdefault(name, value)
        return record

    def _lines_backwards(self) -> Iterator[bytes]:
        if not self.path.exists():
            return
        with self.path.open("rb") as file:
            end, tail = file.seek(0, os.SEEK_END), b""
            while end:
                # A long line makes the blocks grow, so that it is not copied again and again.
                start = file.seek(max(0, end - max(BLOCK_BYTES, len(tail))))
                tail, *lines = (file.read(end - start) + tail).split(b"\n")
                yield from reversed(lines)
                end = start
            yield tail

    def append(self, record: Mapping[str, Any]) -> None:
        """Adds a record. It survives a crash of this process as soon as the call returns."""
        line = json.dumps(record, separators=(",", ":")).encode() + b"\n"
        if self._descriptor is None:
            self._descriptor = os.open(self.path, os.O_RDWR | os.O_APPEND | os.O_CREAT, 0o666)
            size = os.fstat(self._descriptor).st_size
            if size and os.pread(self._descriptor, 1, size - 1) != b"\n":
                line = b"\n" + line  # a torn write must not swallow this record
        while line:
            line = line[os.write(self._descriptor, line) :]
        # The system has the record now. Forcing each to the disk would cost more than a fast trial.
        if time.monotonic() - self._synced > SYNC_SECONDS:
            os.fsync(self._descriptor)
            self._synced = time.monotonic()

    def close(self) -> None:
        """Forces the records to the disk. A later `append` opens the file again."""
        if self._descriptor is not None:
            descriptor, self._descriptor = self._descriptor, None
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)


def _leading_key(line: bytes) -> bytes:
    """The key of a line that begins with `KEY_FIRST`."""
    return line.split(b'"', 4)[3]  # after `{`, `key` and `:`
