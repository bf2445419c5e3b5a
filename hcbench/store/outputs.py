"""Writes into a folder that may also hold the user's files, and harms none of them.

A hidden record in the folder lists the files that hcbench wrote, with digests of their content. A
file may be replaced or deleted only while it still has such a digest.

Outdated tables and figures are deleted from a sweep's own report, but never from a folder that the
user names.
"""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from hcbench.common.errors import UsageError
from hcbench.store.files import replace_file

RECORD = ".hcbench-files"


class OutputFolder:
    """A folder to write to. Files are named by their paths within it, such as `tables/a.csv`."""

    def __init__(self, folder: Path) -> None:
        """Reads the record. It writes nothing."""
        self._folder = folder
        self._written = self._read_record()  # pairs of a name and a digest

    def has_record_of(self, name: str) -> bool:
        """Whether hcbench ever wrote this file, though it may have been edited since."""
        return any(name == own for own, _ in self._written)

    def read(self, name: str) -> bytes | None:
        """The content of a plain file, or None if there is none to reach without a link."""
        path = self._folder / name
        return path.read_bytes() if not self._obstacle(name) and path.exists() else None

    def adopt(self, files: Mapping[str, bytes]) -> None:
        """Counts these files as written by hcbench, as long as they have this content."""
        self._written |= _entries(files)

    def require_replaceable(self, names: Iterable[str]) -> None:
        """Refuses if writing one of these files would destroy the user's work or follow a link."""
        for name in names:
            if obstacle := self._obstacle(name):
                kind = "a link" if obstacle.is_symlink() else "in the way"
                raise UsageError(f"{obstacle} is {kind}; move it away, or write elsewhere")
            if (self._folder / name).exists() and not self._is_ours(name):
                why = "has been edited" if self.has_record_of(name) else "is not known as hcbench's"
                raise UsageError(
                    f"{self._folder / name} {why} and would be overwritten; "
                    "move it away, or write elsewhere"
                )

    def write(self, files: Mapping[str, bytes], clear: bool = False) -> None:
        """Writes the files, or refuses before it writes any.

        With `clear`, it deletes the other files that hcbench wrote here, unless they were edited.
        """
        self.require_replaceable(name for name in files if self.read(name) != files[name])
        # Old and new content are both on record meanwhile, so an interruption disowns no file.
        self._save_record(self._written | _entries(files))
        for name, content in files.items():
            replace_file(self._folder / name, content)
        others = {(name, digest) for name, digest in self._written if name not in files}
        outdated = {name for name, _ in others if clear and self._is_ours(name)}
        for name in outdated:
            (self._folder / name).unlink(missing_ok=True)
        self._save_record({entry for entry in others if entry[0] not in outdated} | _entries(files))

    def _is_ours(self, name: str) -> bool:
        content = self.read(name)
        return content is not None and (name, _digest(content)) in self._written

    def _obstacle(self, name: str) -> Path | None:
        """The first thing on the way to a file that is a link, or is of the wrong kind."""
        path = self._folder
        for part in PurePosixPath(name).parts:
            path /= part
            is_right_kind = path.is_file if path == self._folder / name else path.is_dir
            if path.is_symlink() or (path.exists() and not is_right_kind()):
                return path
        return None

    def _read_record(self) -> set[tuple[str, str]]:
        """A record may come from someone else, so names that leave the folder are dropped."""
        try:
            pairs = json.loads(self.read(RECORD) or "[]")
            return {(name, str(digest)) for name, digest in pairs if _stays_inside(name)}
        except (ValueError, TypeError):
            return set()  # a damaged record vouches for nothing

    def _save_record(self, written: set[tuple[str, str]]) -> None:
        self._written = written
        replace_file(self._folder / RECORD, json.dumps(sorted(written)))


def check_output_file(path: Path) -> None:
    """Refuses, before the work begins, a file that `drafted` would not replace."""
    OutputFolder(path.parent).require_replaceable([path.name])


@contextmanager
def drafted(path: Path) -> Iterator[Path]:
    """Yields a temporary path to write to, and then copies it to `path` if that harms nothing."""
    with TemporaryDirectory() as scratch:
        yield (draft := Path(scratch, path.name))
        OutputFolder(path.parent).write({path.name: draft.read_bytes()})


def _stays_inside(name: str) -> bool:
    path = PurePosixPath(name)
    return bool(path.parts) and not path.is_absolute() and ".." not in path.parts


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _entries(files: Mapping[str, bytes]) -> set[tuple[str, str]]:
    return {(name, _digest(content)) for name, content in files.items()}
