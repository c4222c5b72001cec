"""When skips are too many. A skip is for good, so a broken judge must not use up the list."""

import threading
from collections import Counter
from collections.abc import Sequence

from cowi._model.diagnostics import Code, Diagnostic
from cowi.llm._replies import Trouble

MOST_IN_A_ROW = 4
# Beyond so many, skips may be a third of the duels at most.
ALWAYS_ALLOWED = 9
FEWEST_TELLING = 3

ADVICE = {
    Trouble.REFUSED: "try another model",
    Trouble.CUT_OFF: "let the server give longer replies, or try a model that says less",
    Trouble.NO_VERDICT: "try a stronger model, or a rubric that asks for no other form of reply",
    Trouble.TOO_LONG: "give the server a longer context, or try another model",
}


class TooManySkips(RuntimeError):
    """The duel that raised this was not skipped."""


class Skips:
    def __init__(self) -> None:
        self.causes: Counter[Trouble] = Counter()
        self.verdicts = 0
        # Items, since one long prompt may fail for every pair at once.
        self._since_verdict: set[str] = set()
        self._lock = threading.Lock()

    def count_verdict(self) -> None:
        with self._lock:
            self.verdicts += 1
            self._since_verdict.clear()

    def allow(self, item: str, cause: Trouble) -> None:
        """Count a skip, or raise if it is one too many."""
        with self._lock:
            failed = self.causes.total() + 1
            self._since_verdict.add(item)
            if len(self._since_verdict) > MOST_IN_A_ROW:
                extent = f"{len(self._since_verdict)} items in a row"
            elif failed > ALWAYS_ALLOWED and 2 * failed > self.verdicts:
                extent = f"{failed:,} of {failed + self.verdicts:,} duels"
            else:
                self.causes[cause] += 1
                return
            ((commonest, _),) = (self.causes + Counter([cause])).most_common(1)
        raise TooManySkips(
            f"too many skips: {extent} got no verdict, mostly because {commonest.value}: "
            f"{ADVICE[commonest]}"
        )


def doubt_about_skips(asked: Sequence[tuple[str, str, bool]]) -> Diagnostic | None:
    """Whether skips fall on one candidate. Each duel is (a, b, whether the model skipped it)."""
    duels = Counter(name for a, b, _ in asked for name in (a, b))
    skips = Counter(name for a, b, is_skip in asked if is_skip for name in (a, b))
    total = skips.total() // 2
    if total < FEWEST_TELLING:
        return None
    name = max(skips, key=lambda name: (skips[name], -duels[name]))
    own, elsewhere = skips[name], total - skips[name]
    # A leader is in most duels, and so in most skips: its rate must be higher too.
    if own < 3 * elsewhere or own * (len(asked) - duels[name]) <= 2 * elsewhere * duels[name]:
        return None
    return Code.SKIPS_UNEVEN(
        f"{own:,} of the {total:,} duels without a verdict are those of {name!r}, which is judged "
        f"on only {duels[name] - own:,} of its {duels[name]:,}: "
        "the result may be unfair to it, or to the others"
    )
