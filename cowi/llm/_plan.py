"""What a run could cost, worked out without a call."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations
from math import comb

from cowi._model.answers import Answers, essence, keys_of
from cowi._model.item_votes import OPEN, SKIPPED
from cowi._model.votes import Votes


def duels_left(answers: Answers, names: Sequence[str], votes: Votes) -> int:
    """Those that need the model, and that `votes` have neither answered nor skipped."""
    duels = 0
    for item in answers.items:
        texts = [text for name in names if (text := answers.answer(name, item))]
        alike = Counter(map(essence, texts)).values()
        duels += comb(len(texts), 2) - sum(comb(count, 2) for count in alike)
    return duels - len(duels_asked(answers, votes.among(tuple(names))))


def duels_asked(answers: Answers, votes: Votes) -> list[tuple[str, str, bool]]:
    """The duels in `votes` that needed the model, each with whether it was skipped."""
    asked = []
    if by_item := votes.by_item():
        names, items = set(answers.names), keys_of(answers)
        for i, j, place, code in by_item.rows.tolist():
            a, b, item = votes.names[i], votes.names[j], str(by_item.labels[place])
            is_known = {a, b} <= names and item in items
            if code < OPEN and is_known and answers.settled(a, b, item) is None:
                asked.append((a, b, code == SKIPPED))
    return asked


def duels_to_judge(answers: Answers, names: Sequence[str]) -> Iterator[tuple[str, str, str]]:
    for item in answers.items:
        for a, b in combinations(names, 2):
            if answers.settled(a, b, item) is None:
                yield a, b, item
