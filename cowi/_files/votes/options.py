"""What a user can say about how to read a file of votes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from cowi._files.containers.text import check_encoding
from cowi._files.errors import option
from cowi._model.arms import listed
from cowi._model.outcome import Outcome
from cowi._model.spellings import CANONICAL, Meaning, Special, plain

COLUMNS = option("--columns A,B,OUTCOME", "columns=")
OUTCOMES = option("--outcomes VALUE=win|tie|loss|skip|name", "outcomes=")

_MEANINGS: dict[str, Meaning] = {**CANONICAL, "skip": Special.SKIP, "name": Special.NAME}


@dataclass
class ReadOptions:
    columns: Sequence[str] | None = None
    outcomes: Mapping[str, str | Outcome] | None = None
    both_bad: str = "tie"
    encoding: str | None = None
    sheet: str | None = None
    spellings: dict[str, Meaning] = field(init=False)

    def __post_init__(self) -> None:
        if self.columns is not None and (
            isinstance(self.columns, str)
            or not isinstance(self.columns, Sequence)
            or not 3 <= len(set(map(str, self.columns))) == len(self.columns) <= 5
        ):
            raise ValueError(
                "columns must name the two arms' columns, and then one for the outcome, two "
                f"for the scores, or three for wins, ties and losses, not {self.columns!r}"
            )
        if self.both_bad not in ("tie", "drop"):
            raise ValueError(f"both_bad must be 'tie' or 'drop', not {self.both_bad!r}")
        if not isinstance(self.outcomes, Mapping | None):
            raise TypeError(f"outcomes must map spellings to outcomes, not {self.outcomes!r}")
        check_encoding(self.encoding)
        self.spellings = {}
        for spelling, meaning in (self.outcomes or {}).items():
            word = meaning.name.lower() if isinstance(meaning, Outcome) else str(meaning)
            if word not in _MEANINGS:
                raise ValueError(
                    f"outcomes maps {spelling!r} to {meaning!r}, not one of {listed(_MEANINGS)}"
                )
            self.spellings[plain(str(spelling))] = _MEANINGS[word]
