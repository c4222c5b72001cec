"""Watching whether a judge goes by place or by length, call by call."""

from collections import Counter

from cowi._model.answers import Answers, known_answer
from cowi._model.diagnostics import Diagnostic
from cowi._model.outcome import Outcome
from cowi._report.leanings import on_length, on_place
from cowi._study.calls import Calls, Row


class Leanings:
    def __init__(self, answers: Answers | None) -> None:
        self._answers, self._wins = answers, Counter[str]()

    def see_all(self, calls: Calls) -> None:
        for k in range(len(calls)):
            self.see(calls.row(k))

    def see(self, row: Row) -> None:
        if row.code not in (Outcome.WIN, Outcome.LOSS):
            return
        has_first_won = row.code == Outcome.WIN
        if self._answers:
            first, second = (known_answer(self._answers, name, row.item) for name in row[:2])
            if first is None or second is None:
                return  # No judge saw this duel.
            if isinstance(first, str) and isinstance(second, str) and len(first) != len(second):
                self._wins[
                    "longer" if (len(first) > len(second)) == has_first_won else "shorter"
                ] += 1
        self._wins["first" if has_first_won else "second"] += 1

    @property
    def longer(self) -> tuple[int, int]:
        return self._wins["longer"], self._wins["shorter"]

    def diagnostics(self) -> list[Diagnostic]:
        return on_place(self._wins["first"], self._wins["second"]) + on_length(*self.longer)
