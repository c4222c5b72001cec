"""Flags that several commands share, and what they ask for."""

import argparse
import secrets
from typing import Any

from cowi._algorithms.race.learner import Race
from cowi._files.cells import checked_name, tidy
from cowi._model.arms import listed, names_of
from cowi._model.checks import whole
from cowi._model.judgments import Judgments
from cowi._model.tally import case_notes
from cowi._report.console import note


def add_guarantee(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the guarantee")
    group.add_argument(
        "--delta", type=float, default=0.05, help="largest chance of a wrong winner (default 0.05)"
    )
    group.add_argument(
        "--tolerance",
        type=float,
        default=0.0,
        help="let pairs this close to even count either way, so that a race ends; try 0.05",
    )
    group.add_argument(
        "--ties",
        choices=("count", "ignore"),
        default="count",
        help="whether a tie can be a pair's result (default count)",
    )


def add_arms(parser: argparse.ArgumentParser) -> None:
    names: dict[str, Any] = {"nargs": "+", "action": "extend", "metavar": "NAME"}
    parser.add_argument("--arms", **names, help="candidates to add to those in the votes")
    parser.add_argument("--only", **names, help="consider only these candidates")


def add_seed(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, help="make the random choices repeatable")


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def chosen_seed(arguments: argparse.Namespace) -> int:
    if arguments.seed is None:
        return secrets.randbits(32)
    return whole("--seed", arguments.seed, 0)


def _given_names(flag: str, words: list[str] | None) -> tuple[str, ...]:
    return names_of([checked_name(tidy(word)) for word in words], flag) if words else ()


def race_on(votes: Judgments, arguments: argparse.Namespace, rng: int) -> Race:
    """A race from these votes, on the arms and terms that the flags ask for."""
    added = [name for name in _given_names("--arms", arguments.arms) if name not in votes.names]
    names = (*votes.names, *added)
    if votes.names and added:
        note(f"no votes yet for {listed(added)}")
    for text in set(case_notes(names)).difference(case_notes(votes.names)):
        note(text)
    if only := _given_names("--only", arguments.only):
        if unknown := [name for name in only if name not in names]:
            raise ValueError(f"--only names {listed(unknown)}, but the arms are {listed(names)}")
        names = only
    if not names:
        raise ValueError("there are no votes yet, so no arms: name the candidates with --arms")
    if len(names) == 1 and "," in names[0]:
        raise ValueError(f"{names[0]!r} is the only arm: set names apart with spaces, not commas")
    return Race(
        delta=arguments.delta,
        tolerance=arguments.tolerance,
        ties=arguments.ties,
        judgments=votes._among(names),
        rng=rng,
    )
