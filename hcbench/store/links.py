"""Refuses a results folder whose entries could lead hcbench to a file outside it.

People exchange these folders, and archives keep links. Checking a folder once, when it is opened,
lets all other code read and write there by ordinary means.

The results folder itself may be a link. So may a sweep's folder, if the command names that sweep.
"""

import stat
from contextlib import suppress
from pathlib import Path

from hcbench.common.errors import UsageError


def refuse_links(*paths: Path) -> None:
    """Refuses any link or special file at these paths or beneath them. They need not exist."""
    pending = list(paths)
    while pending:
        path = pending.pop()
        with suppress(FileNotFoundError):  # another run's temporary files come and go
            status = path.lstat()
            if stat.S_ISDIR(status.st_mode):
                pending += path.iterdir()
            elif stat.S_ISLNK(status.st_mode):
                raise _refusal(path, f"is a link to {path.readlink()}", "remove the link")
            elif not stat.S_ISREG(status.st_mode):
                raise _refusal(path, "is a pipe, socket or device", "remove it")
            elif status.st_nlink > 1:
                fault = "is a hard link, which shares its content with another file"
                raise _refusal(path, fault, "work on a copy of the folder, made with `cp -R`")


def check_sweep_folder(folder: Path) -> None:
    """Refuses a sweep's folder that holds a link or a special file.

    The folder itself may be a link, as to a larger disk, if it leads to a sweep or to an empty
    folder. Otherwise a received `results/smoke` could send a new sweep among the user's files.
    """
    entries = list(folder.iterdir()) if folder.is_dir() else []
    if folder.is_symlink() and entries and not (folder / "store" / "format.json").exists():
        fault = f"is a link to {folder.readlink()}, which is neither a sweep nor empty"
        raise _refusal(folder, fault, "remove the link")
    refuse_links(*entries)


def refuse_linked_sweep(folder: Path) -> None:
    """Refuses a sweep's folder that is a link. It is for sweeps that the user did not name."""
    if folder.is_symlink():
        remedy = "if the link is yours, name each sweep that you want"
        raise _refusal(folder, f"is a link to {folder.readlink()}", remedy)


def _refusal(path: Path, fault: str, remedy: str) -> UsageError:
    return UsageError(
        f"{path} {fault}, and hcbench uses only plain files and folders among results; {remedy}"
    )
