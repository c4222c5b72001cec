"""The command that has people rate a model's shortlist."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from cowi._model.shell import typed
from cowi._study.store.records import answers_file
from cowi.llm._server import Address

# The flags of `judge` that say what is compared, and by what standard.
_CARRIED_OVER = ("roles", "candidates", "rubric", "missing")


def serve_command(arguments: argparse.Namespace, names: Sequence[str]) -> str:
    words = [*arguments.answers]
    for key in _CARRIED_OVER:
        given = getattr(arguments, key, None) or []
        for value in given if isinstance(given, list) else [given]:
            words += [f"--{key}", str(value)]
    if arguments.candidates and arguments.base_url:
        words += ["--base-url", Address(arguments.base_url).shown]
    return typed("cowi", "serve", *words, "--votes", str(_peoples(arguments)), "--only", *names)


def on_made_answers(arguments: argparse.Namespace) -> str:
    made, copy = (
        answers_file(votes).shown for votes in (Path(arguments.votes), _peoples(arguments))
    )
    return f"First copy {made} to {copy}, or they will rate answers that are made anew."


def _peoples(arguments: argparse.Namespace) -> Path:
    votes = Path(arguments.votes)
    return votes.with_name(f"{votes.stem}-people.csv")
