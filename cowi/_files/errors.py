"""Errors that say where in which file."""


class FileProblem(ValueError):
    """Something wrong inside a file. The message starts with the place."""


def option(flag: str, keyword: str) -> str:
    """Name an option for users of the commands and of the library alike."""
    return f"{flag} (in Python, {keyword})"


class Remark(str):
    """A note that only says what was done. Commands print it, and the library does not warn."""

    __slots__ = ()


class Doubt(str):
    """A reason to distrust a certificate. It goes with the votes, and is said with the verdict."""

    __slots__ = ()


class QuietDoubt(Doubt, Remark):
    """One that leaves the counts right, so that reading alone does not warn."""

    __slots__ = ()


def labelled(label: str, note: str) -> str:
    return type(note)(f"{label}: {note}")
