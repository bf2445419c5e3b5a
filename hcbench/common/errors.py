"""The error that the command line shows as a message, without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches

LISTED_CHOICES = 70  # a message lists all the choices if there are no more than this
NEAREST_CHOICES = 10  # and otherwise this many of the nearest


class UsageError(ValueError):
    """Bad input or usage. The text names the cause."""


def unknown(what: str, name: object, choices: Iterable[str]) -> UsageError:
    """The error for a name that is not among the choices, with the nearest one as a hint."""
    names = sorted(choices)
    close = get_close_matches(str(name), names, n=1)
    hint = f" (did you mean {close[0]!r}?)" if close else ""
    listing = f"the choices are: {', '.join(names)}"
    if len(names) > LISTED_CHOICES:
        nearest = get_close_matches(str(name), names, n=NEAREST_CHOICES, cutoff=0)
        listing = f"the nearest of {len(names)} choices are: {', '.join(nearest)}"
    return UsageError(f"unknown {what} {name!r}{hint}; {listing}")


class Unavailable(UsageError):
    """Public data or an optional extra is missing. The text says how to get it."""


class NoSuchSize(UsageError):
    """A fixed collection lacks this size. It is passed over if another family has the size."""
