"""The `cowi` program."""

from cowi.cli._main import main

__all__ = ["main"]
