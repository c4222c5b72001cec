"""What Windows leaves to each program, and other systems do for it."""

import argparse
import errno
import glob
import io
import os
import sys

_WITH_PATHS = ("answers", "votes", "prior")


def prepare_streams() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
            # A pipe or a file would get the old code page, which lacks most scripts.
            if sys.platform == "win32" and "PYTHONIOENCODING" not in os.environ:
                stream.reconfigure(encoding="utf-8", errors="backslashreplace")


def expand_wildcards(arguments: argparse.Namespace) -> None:
    for key in _WITH_PATHS if sys.platform == "win32" else ():
        if isinstance(words := getattr(arguments, key, None), list):
            setattr(arguments, key, [path for word in words for path in _matching(word)])


def _matching(word: str) -> list[str]:
    """Brackets may be part of a name, and the two wildcards cannot."""
    if "*" not in word and "?" not in word:
        return [word]
    if not (paths := sorted(glob.glob(word.replace("[", "[[]")))):  # noqa: PTH207
        raise FileNotFoundError(errno.ENOENT, "no file matches it", word)
    return paths


def is_closed_pipe(error: OSError) -> bool:
    is_unnamed = error.errno == errno.EINVAL and error.filename is None
    return isinstance(error, BrokenPipeError) or (sys.platform == "win32" and is_unnamed)
