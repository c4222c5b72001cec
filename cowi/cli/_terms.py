"""The terms of a race: from the flags, or else from the file beside the votes."""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from cowi._files.cells import checked_name
from cowi._files.items import digest_of, item_key, read_items
from cowi._files.terms import Terms, load_terms, terms_path
from cowi._judging.stored import has_open_duels
from cowi._model.arms import listed, names_of
from cowi._model.look_alikes import case_notes
from cowi._model.votes import Votes
from cowi._report.console import note
from cowi.cli._options import GUARANTEE
from cowi.cli._options import add_guarantee as add_guarantee


def add_list(
    parser: argparse.ArgumentParser, items_help: str = "the list, one on each line"
) -> None:
    parser.add_argument("--items", metavar="FILE", help=items_help)
    parser.add_argument(
        "--once", action="store_true", help="race on that list: each pair meets once on an item"
    )


def take_defaults(arguments: argparse.Namespace, paths: Sequence[str]) -> Terms | None:
    """Fill in the flags of the guarantee that were not given, and return the stored terms."""
    found = {path: terms for path in paths if path != "-" and (terms := load_terms(Path(path)))}
    if not found:
        return None
    (path, stored), *others = found.items()
    for other, terms in others:
        unsettled = [key for key in GUARANTEE if key not in arguments.given]
        for key in [*unsettled, "items_digest"]:
            if getattr(terms, key) != getattr(stored, key):
                what = f"--{key}: give that flag" if key in unsettled else "lists"
                raise ValueError(f"{path} and {other} were judged with different {what}")
        if terms.judged_by != stored.judged_by:
            note(f"{path} and {other} had different judges or answers, so a winner is of neither")
        stored = replace(
            stored,
            arms=list(dict.fromkeys(stored.arms + terms.arms)),
            calls_out=stored.calls_out or terms.calls_out,
        )
    for key in GUARANTEE:
        if key not in arguments.given:
            setattr(arguments, key, getattr(stored, key))
        elif getattr(arguments, key) != getattr(stored, key):
            note(
                f"--{key} {getattr(arguments, key)} overrides {getattr(stored, key)} in "
                f"{terms_path(Path(path))}. The guarantee needs terms chosen before the votes"
            )
    return stored


def listed_items(arguments: argparse.Namespace, stored: Terms | None) -> list[str] | None:
    """The lines of --items. This also settles --once, which the stored terms may imply."""
    is_implied = stored is not None and stored.items is not None
    if arguments.once and arguments.items is None and not is_implied:
        raise ValueError("--once needs the list: add --items FILE")
    arguments.once = arguments.once or is_implied
    if arguments.items is None:
        return None
    items, notes = read_items(arguments.items, arguments.encoding, arguments.once)
    for text in notes:
        note(text)
    return items


def listed_keys(arguments: argparse.Namespace, stored: Terms | None) -> list[str] | None:
    """The items as the votes know them, for a command that takes a list only with --once."""
    items = listed_items(arguments, stored)
    if items is not None and not arguments.once:
        raise ValueError(f"`cowi {arguments.command}` takes --items only with --once")
    return None if items is None else list(map(item_key, items))


def terms_for(
    arguments: argparse.Namespace,
    votes: Votes,
    stored: Terms | None,
    keys: Sequence[str] | None,
    names: Sequence[str] = (),
) -> Terms:
    """`keys` are the items of a list, and `names` arms that the command knows of."""
    known = list(dict.fromkeys([*(stored.arms if stored else ()), *votes.names, *names]))
    arms = _arms(arguments, known, stored.left_out if stored else [], bool(votes.names))
    terms = Terms(
        arms=arms,
        left_out=[name for name in known if name not in arms],
        **{key: getattr(arguments, key) for key in GUARANTEE},
    )
    if stored:
        terms = replace(stored, **{key: getattr(terms, key) for key in _FROM_FLAGS})
    if keys is not None:
        terms = replace(terms, items=len(keys), items_digest=digest_of(keys))
        if stored and stored.items_digest not in (None, terms.items_digest):
            raise ValueError(
                f"these votes were judged on another list, of {stored.items:,} items: "
                "give that list, or start a new file of votes"
            )
    elif terms.items is None and has_open_duels(votes):
        note("some items have no outcome. If these are sheets of a list, add --items FILE --once")
    return terms


_FROM_FLAGS = ("arms", "left_out", *GUARANTEE)


def _given_names(arguments: argparse.Namespace, key: str) -> tuple[str, ...]:
    words = getattr(arguments, key, None)
    return names_of([checked_name(item_key(word)) for word in words], f"--{key}") if words else ()


def _arms(
    arguments: argparse.Namespace, known: list[str], left_out: list[str], has_votes: bool
) -> list[str]:
    given = _given_names(arguments, "arms")
    added = [name for name in given if name not in known]
    names = [*known, *added]
    if has_votes and added:
        note(f"no votes yet for {listed(added)}")
    for text in set(case_notes(tuple(names))).difference(case_notes(tuple(known))):
        note(text)
    if only := _given_names(arguments, "only"):
        if unknown := [name for name in only if name not in names]:
            raise ValueError(f"--only names {listed(unknown)}, but the arms are {listed(names)}")
        names = list(only)
    elif out := [name for name in left_out if name not in given]:
        way_back = "; --arms brings an arm back" * hasattr(arguments, "arms")
        note(f"the run left out {listed(out)}{way_back}")
        names = [name for name in names if name not in out]
    if not names:
        raise ValueError("there are no votes yet, so no arms: name the candidates with --arms")
    if len(names) == 1 and "," in names[0]:
        raise ValueError(f"{names[0]!r} is the only arm: set names apart with spaces, not commas")
    return names
