"""Spare columns that contradict a row's outcome."""

from cowi._files.cells import is_number, number_in
from cowi._files.options import ReadOptions
from cowi._files.roles.header import roles_option
from cowi._files.roles.titles import (
    TIE_WORDS,
    Kind,
    kind_of,
    side_of,
)
from cowi._files.votes.outcomes import Verdicts
from cowi._files.votes.scheme import Rule, Scheme
from cowi._files.votes.spare.watch import Watch
from cowi._model.arms import listed
from cowi._model.diagnostics import Code, Diagnostic
from cowi._model.outcome import Outcome

_TIES = {case(word) for word in TIE_WORDS for case in (str.lower, str.title, str.upper)}


class Ties(Watch):
    """Between a winner and a loser, a cell that says "draw" must not count as a win."""

    def suspects(self, column: int) -> bool:
        return self.scheme.rule is Rule.FIRST_WINS

    def see(self, row: list[str]) -> bool:
        if _TIES.isdisjoint(row) or not _is_a_win(self, row):
            return True
        for column in self.columns:
            if row[column] in _TIES:
                raise ValueError(
                    f"{self.titles[column]!r} says {row[column]!r}, but the row would count as a "
                    "win: if that column marks ties, title it 'result', and else remove it"
                )
        return True


class Ratings(Watch):
    """A winner that was chosen by its rating must have the higher one."""

    def __init__(self, scheme: Scheme, options: ReadOptions) -> None:
        super().__init__(scheme, options)
        arms = self.header.titles_of(scheme.arms)
        sides = [[k for k in self.columns if side_of(self.titles[k], arms) == n] for n in (0, 1)]
        self.columns = [side[0] for side in sides] if all(sides) else []
        self._equal = 0

    def suspects(self, column: int) -> bool:
        return self.scheme.rule is Rule.FIRST_WINS and kind_of(self.titles[column]) is Kind.SCORE

    def see(self, row: list[str]) -> bool:
        if not all(is_number(row[k]) for k in self.columns):
            return True
        winner, loser = (float(number_in(row[k].replace(",", "."))) for k in self.columns)
        is_equal = winner == loser and _is_a_win(self, row)
        self._equal = 0 if winner < loser else self._equal + is_equal
        return winner >= loser

    def notes(self) -> list[Diagnostic]:
        named = self.header.named(score=self.columns)
        del named["outcome"]
        text = (
            f"{listed(self.header.titles_of(self.columns))} are equal in {self._equal:,} of the "
            f"rows, which count as wins. To have those tie, set {roles_option(named)}"
        )
        return [Code.RATINGS_EQUAL(text)] * bool(self._equal)


def _is_a_win(watch: Watch, row: list[str]) -> bool:
    """Whether nothing marks a row with a winner and a loser as a tie, or as one to skip."""
    marks = [row[column] for column in watch.scheme.deciding]
    return Verdicts(watch.scheme, watch.options)("", "", marks) == [Outcome.WIN]
