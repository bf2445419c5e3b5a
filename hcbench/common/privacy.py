"""Keeps home folders' paths and host names out of results, which people exchange and publish."""

import os
import re
import socket
from collections.abc import Callable
from typing import Any

HOST = "<host>"
USER = "<user>"
HOME = "<home>"  # unlike `~`, users do not type it, so it can be turned back into a path
STARTS_PATH = r"(?:(?<![\w.~/-])|(?<=://)|(?<=\s-[A-Z]))"  # also after `file://`, or a flag like -I
ENDS_NAME = r"(?![\w-]|\.\w)"
ANYONES_HOME = r"/(?:home|Users)/[\w-]+(?:\.[\w-]+)*"
URL_HOST = re.compile(r"(?<=\w://)[^/\s'\"()]+")


def without_private_names(text: str) -> str:
    """Text for people to read, with `~` for each home folder and `<host>` for each host."""
    text = URL_HOST.sub(HOST, without_login(text))
    host = socket.gethostname()
    for name in filter(None, (host, host.partition(".")[0])):
        text = re.sub(rf"(?<![\w<.-]){re.escape(name)}{ENDS_NAME}", HOST, text)
    return text


def login_name() -> str:
    """This user's login name, or an empty text if it is unknown."""
    return os.environ.get("LOGNAME") or os.environ.get("USER") or ""


def without_login(value: Any) -> Any:
    """As `without_homes`, and with `<user>` for the login name in paths such as /scratch/LOGIN."""
    login = re.escape(login_name()) or "(?!)"
    own = re.compile(rf"(?<=[\w~]/){login}{ENDS_NAME}")
    return _map_texts(lambda text: own.sub(USER, text), without_homes(value))


def without_homes(value: Any) -> Any:
    """A JSON value for people to read, with `~` for each home folder."""
    homes = re.compile(rf"{STARTS_PATH}(?:{_own_home()}|{ANYONES_HOME}){ENDS_NAME}")
    return _map_texts(lambda text: homes.sub("~", text), value)


def abbreviated(value: Any) -> Any:
    """A JSON value with `~` for this user's home folder alone, so that two names stay distinct."""
    return _map_texts(lambda text: text.replace(HOME, "~"), portable(value))


def portable(value: Any) -> Any:
    """A JSON value that code will use again, with a mark in place of this user's home folder."""
    home = re.compile(rf"{STARTS_PATH}(?:{_own_home()}){ENDS_NAME}")
    return _map_texts(lambda text: home.sub(HOME, text), value)


def localized(value: Any) -> Any:
    """The inverse of `portable`, for the user who runs this process."""
    return _map_texts(lambda text: text.replace(HOME, os.path.expanduser("~")), value)


def _own_home() -> str:
    """A pattern for the home folder, by its name or its real path. In a container it may be `/`."""
    home = os.path.expanduser("~")
    paths = {path for path in (home, os.path.realpath(home)) if path.startswith("/")} - {"/"}
    return "|".join(map(re.escape, sorted(paths, key=len, reverse=True))) or "(?!)"


def _map_texts(change: Callable[[str], str], value: Any) -> Any:
    if isinstance(value, str):
        return change(value)
    if isinstance(value, dict):
        return {_map_texts(change, key): _map_texts(change, own) for key, own in value.items()}
    if isinstance(value, list | tuple):
        return type(value)(_map_texts(change, item) for item in value)
    return value
