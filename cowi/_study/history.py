"""What a study's list and answers are and were, and so which stored verdicts still apply.

A verdict belongs to its prompt and its two answers. Texts are kept as 64-bit marks.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from hashlib import blake2b
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cowi._algorithms.race.orders import Orders
from cowi._model.arms import Names
from cowi._study.calls import ITEM, A, B, Calls, Row

Marks: TypeAlias = NDArray[np.int64]


def marks_of(texts: Iterable[str]) -> Marks:
    digests = bytearray()
    for text in texts:
        digests += blake2b(text.encode("utf-8", "surrogatepass"), digest_size=8).digest()
    return np.frombuffer(digests, "<i8").astype(np.int64)


def find(wanted: Marks, among: Marks) -> Marks:
    """Where each wanted mark is, or -1."""
    if not len(among):
        return np.full(len(wanted), -1)
    order, asked, found = np.argsort(among), np.argsort(wanted), np.empty(len(wanted), np.int64)
    # Searching in sorted order is several times as fast.
    found[asked] = order[np.minimum(np.searchsorted(among[order], wanted[asked]), len(among) - 1)]
    return np.where(among[found] == wanted, found, -1)


class Earlier(NamedTuple):
    """A row that was written when its names, its item or their texts meant something else.

    It is known by its cells and not by its line, so the file may be sorted or tidied.
    """

    row: Row
    origin: tuple[int, ...]  # as in `History.origins`


@dataclass(frozen=True, eq=False)
class History:
    """An item keeps its slot, and a candidate its lane, whatever they are called later."""

    items: Marks  # by slot, that of the item's key
    listed: NDArray[np.bool_]  # by slot, whether it is on today's list
    batches: list[int]  # how many slots each change has added
    lanes: list[str]  # the first name of each, which fixes its orders
    names: dict[str, int]  # the lane that each name stands for now
    prompts: Marks | None = None  # by slot, if the study has texts
    answers: Marks | None = None  # by lane and slot
    earlier: list[Earlier] = field(default_factory=list)
    new_keys: dict[int, str] = field(default_factory=dict)  # by slot, if its rows have another
    has_grown: bool = False
    # Whether some votes came from elsewhere, and are taken to be random. Growing ends that.
    is_trusting: bool = False

    @property
    def size(self) -> int:
        return int(self.listed.sum())

    @cached_property
    def places(self) -> Marks:
        """By slot, the place on today's list, or -1."""
        return np.where(self.listed, np.cumsum(self.listed) - 1, -1)

    def orders(self, seed: int, names: Names) -> Orders:
        arms = tuple(self.lanes[self.names[name]] if name in self.names else name for name in names)
        places = None if self.listed.all() else self.places.tolist()
        return Orders(seed, arms, self.batches, places)

    def knowing(self, names: Iterable[str]) -> "History":
        """With a lane for any name that someone has added to a study without texts."""
        new = [name for name in names if name not in self.names and self.answers is None]
        lanes = {name: lane for lane, name in enumerate(new, len(self.lanes))}
        return replace(self, lanes=self.lanes + new, names=self.names | lanes) if new else self

    def slots_of(self, keys: Sequence[str]) -> Marks:
        return find(marks_of(keys), self.items)

    def origins(self, calls: Calls) -> Marks:
        """For each row: the two lanes, the slot, and the marks of the prompt and the answers."""
        origins = self.as_if_new(calls)
        if self.earlier:
            pending = defaultdict(list)
            for row, origin in reversed(self.earlier):
                pending[row].append(origin)
            items = {row.item for row in pending}
            suspects = np.array([item in items for item in calls.items], bool)
            for k in np.flatnonzero(suspects[calls.cells[:, ITEM]]).tolist():
                if found := pending.get(calls.row(k)):
                    origins[k] = found.pop()
        return origins

    def as_if_new(self, calls: Calls) -> Marks:
        """The origins that the rows would have if they were written today."""
        lanes = np.array([self.names.get(name, -1) for name in calls.names], np.int64)
        cells = calls.cells
        slots = self.slots_of(calls.items)[cells[:, ITEM]]
        return self._with_marks(lanes[cells[:, A]], lanes[cells[:, B]], slots)

    def _with_marks(self, first: Marks, second: Marks, slots: Marks) -> Marks:
        marks = [np.zeros_like(slots)] * 3
        if self.prompts is not None and self.answers is not None:
            marks = [self.prompts[slots], self.answers[first, slots], self.answers[second, slots]]
        return np.column_stack([first, second, slots, *marks])

    def applying(self, calls: Calls, labels: Sequence[Any] | None = None) -> Calls:
        """The rows whose verdicts hold today, under today's names, with places for items.

        Without the `labels` of today's list, an item that no row names is known by its place.
        """
        origins = self.origins(calls)
        if (lost := np.flatnonzero((origins[:, :3] < 0).any(axis=1))).size:
            a, b, item, *_ = calls.row(lost[0])
            raise ValueError(
                f"the vote on ({a!r}, {b!r}) and the item {item!r:.80} is not on the list, or "
                "not of its candidates. If a spreadsheet has changed that row, mend or remove it"
            )
        name_of = {lane: name for name, lane in self.names.items()}
        arms = np.full(len(self.lanes), -1, np.int32)
        arms[list(name_of)] = np.arange(len(name_of))
        cells = calls.cells.copy()
        cells[:, :2], cells[:, ITEM] = arms[origins[:, :2]], self.places[origins[:, 2]]
        holds = (cells[:, :3] >= 0).all(axis=1)
        if self.earlier:
            holds &= (origins == self._with_marks(*origins[:, :3].T)).all(axis=1)
        labels = self.by_place(calls.items) if labels is None else labels
        return replace(calls, names=tuple(name_of.values()), items=labels, cells=cells[holds])

    def by_place(self, keys: Sequence[str]) -> list[str | int]:
        labels: list[str | int] = list(range(self.size))
        keys = [*keys, *self.new_keys.values()]
        slots = self.slots_of(keys)
        for key, place in zip(
            keys, np.where(slots < 0, -1, self.places[slots]).tolist(), strict=True
        ):
            if place >= 0:
                labels[place] = key
        return labels
