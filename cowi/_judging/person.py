"""A judge who sits at the terminal."""

import sys

from cowi._model.arms import printable
from cowi._model.outcome import Outcome

_ANSWERS = {
    **dict.fromkeys(("1", "f", "first"), Outcome.WIN),
    **dict.fromkeys(("t", "tie"), Outcome.TIE),
    **dict.fromkeys(("2", "s", "second"), Outcome.LOSS),
}


class Quit(Exception):
    """The person has had enough."""


def ask_person(a: str, b: str, item: str) -> Outcome:
    lines = [f"  item:   {item}"] * bool(item) + [f"  first:  {a}", f"  second: {b}"]
    print(*map(printable, lines), sep="\n", file=sys.stderr)
    while True:
        print("Better? [f]irst, [t]ie, [s]econd or [q]uit: ", end="", file=sys.stderr, flush=True)
        line = sys.stdin.readline()
        answer = line.strip().lower()
        if answer in _ANSWERS:
            print(file=sys.stderr)
            return _ANSWERS[answer]
        if not line or answer in ("q", "quit"):
            print(file=sys.stderr)
            raise Quit
