"""The terms of a run, kept beside its votes so that every command agrees with it."""

import json
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from cowi._files.journal.layout import LONGEST_HEADER, is_unused, own_layout
from cowi._files.journal.system import replace_file

FORMAT = 1
SUFFIX = ".terms.json"


@dataclass(frozen=True, kw_only=True)
class Terms:
    """These never hold a key or a command line."""

    arms: list[str]
    delta: float
    tolerance: float
    ties: str
    top: int
    both_orders: bool = False
    left_out: list[str] = field(default_factory=list)  # arms with votes that --only excluded
    items: int | None = None  # the length of the list, in a race on one
    items_digest: str | None = None
    order_seed: int | None = None  # none if the first votes were not asked in this seed's orders
    judged_by: dict[str, str] = field(default_factory=dict)
    prior_votes: int = 0  # from other files
    calls_out: bool = False  # true during a run, and after one that left calls unanswered


_KINDS: dict[str, Any] = {
    **dict.fromkeys(("arms", "left_out"), list),
    **dict.fromkeys(("delta", "tolerance"), int | float),
    **dict.fromkeys(("top", "prior_votes"), int),
    **dict.fromkeys(("both_orders", "calls_out"), bool),
    **dict.fromkeys(("items", "order_seed"), int | None),
    "ties": str,
    "items_digest": str | None,
    "judged_by": dict,
}


def terms_path(votes: Path) -> Path:
    real = votes.resolve() if votes.is_symlink() else votes
    return real.with_name(real.name + SUFFIX)


def load_terms(votes: Path) -> Terms | None:
    """The terms of the run that wrote these votes. Those of a file that is gone do not count."""
    if not votes.is_file() or not (path := terms_path(votes)).exists():
        return None
    with votes.open("rb") as file:
        if len(start := file.read(LONGEST_HEADER)) < LONGEST_HEADER and b"\n" not in start:
            return None
    try:
        terms = _parsed(json.loads(path.read_bytes()))
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path}: {error}. Mend it, or delete it and give the flags") from None
    own = own_layout(start)
    if own and own[0].once != (terms.items is not None):
        raise ValueError(f"{path} is of another run than {votes}: delete it")
    # Without a vote, another judge or list spoils nothing.
    return replace(terms, judged_by={}, items_digest=None) if is_unused(start) else terms


def _parsed(stored: object) -> Terms:
    if not isinstance(stored, dict) or "format" not in stored:
        raise ValueError("this is not a file of terms")
    if stored["format"] != FORMAT:
        raise ValueError(f"it has format {stored['format']!r:.20}, which needs a newer cowi")
    known = {entry.name: stored[entry.name] for entry in fields(Terms) if entry.name in stored}
    for name, value in known.items():
        if not isinstance(value, _KINDS[name]) or (
            isinstance(value, list) and not all(isinstance(arm, str) for arm in value)
        ):
            raise ValueError(f"{name} cannot be {value!r:.80}")
    if missing := {"arms", "delta", "tolerance", "ties", "top"}.difference(known):
        raise ValueError(f"{min(missing)} is missing")
    return Terms(**known)


def save_terms(votes: Path, terms: Terms) -> None:
    replace_file(terms_path(votes), json.dumps({"format": FORMAT, **asdict(terms)}, indent=2))
