"""A race whose every call goes to a file, and which goes on from that file."""

import random
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from cowi._algorithms.race.list_learner import ListLearner
from cowi._files.items import item_key
from cowi._files.journal.writing import Journal
from cowi._files.terms import Terms, save_terms, terms_path
from cowi._judging.desk import Call, Desk, Settled
from cowi._judging.stored import learner_on
from cowi._model.result import Result
from cowi._model.votes import Votes
from cowi._report.console import note


class RecordedRace:
    """Nothing is written until `begin`."""

    def __init__(
        self,
        journal: Journal,
        prior: Votes,
        terms: Terms,
        items: Sequence[str],
        seed: int,
    ) -> None:
        self._journal, self._prior, self._terms, self._items = journal, prior, terms, items
        votes = journal.votes + prior
        keys = None if terms.items is None else items
        self.learner = learner_on(votes, terms, keys, seed)
        # With the same seed, a resumed run would otherwise draw the same items again.
        self._draws = random.Random(f"{seed} {votes.total}")

    def begin(self, budget: int, settled: Settled | None, terms_of: Path | None) -> Desk:
        """Open the desk. `terms_of` is the file of votes, if it is to have terms."""
        self._terms_of = terms_of
        self._save(calls_out=True)
        self._journal.begin()
        halves, last_duel = self._journal.unfinished()
        if isinstance(self.learner, ListLearner) and self._terms.order_seed is not None:
            self.learner.owe_gaps(self._journal.votes)
        self.desk = Desk(
            self.learner,
            both_orders=self._terms.both_orders,
            budget=budget,
            draw_item=lambda: self._draws.choice(self._items) if self._items else "",
            settled=settled,
            write=self._write,
            last_duel=last_duel,
        )
        self.desk.resume(halves)
        return self.desk

    def _write(self, call: Call, code: int, rater: str) -> None:
        self._journal.append(call.a, call.b, call.item, code, call.duel, rater)

    def end(self) -> None:
        self.desk.close()
        try:
            self._save(calls_out=self.desk.duels_out > 0)
        except OSError as error:  # It must not hide why the run ended.
            note(f"{error.filename}: {error.strerror}, so it still says that calls are out")

    def unrecorded_arms(self) -> list[str]:
        """The arms that only the flags name."""
        if self._terms_of:
            return []
        votes = self.desk.votes()
        judged = set(votes.rows[:, :2].ravel().tolist())
        return [name for arm, name in enumerate(self._terms.arms) if arm not in judged]

    def _save(self, calls_out: bool) -> None:
        if self._terms_of:
            save_terms(self._terms_of, replace(self._terms, calls_out=calls_out))

    def result(self) -> Result:
        votes = self._journal.all_votes() + self._prior
        if votes.drawn:  # The file shows only the items that came up.
            votes = replace(votes, drawn=votes.drawn.union(map(item_key, self._items)))
        return self.learner.result(votes)


def check_storable(names: Sequence[str], keys: Sequence[str]) -> None:
    for kind, texts in (("name", names), ("item", keys)):
        for text in texts:
            if "\n" in text or "\r" in text:
                raise ValueError(
                    f"the {kind} {text!r:.80} has a line break, but each vote must be one line"
                )
            if text != item_key(text):
                raise ValueError(f"the {kind} {text!r:.80} starts or ends with a hidden character")


def drop_terms(votes: Path) -> None:
    terms_path(votes).unlink(missing_ok=True)
