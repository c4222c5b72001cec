"""One rating under way: the room, kept on disk and recorded as time passes."""

import asyncio
from collections.abc import Callable
from dataclasses import replace

from cowi._model.answers import Answers
from cowi._model.item_votes import OPEN
from cowi._study.run import Run
from cowi._web.memory import Memory, damaged, memory_path, save_memory
from cowi._web.room import Room

TICK = 0.2

_CHOICE_OF = ("skip", "left", "tie", "right")  # by the code of a vote


class Panel:
    """After any failure to write, `failure` is set, and nothing more is confirmed."""

    def __init__(self, answers: Answers, rubric: str | None, run: Run, memory: Memory) -> None:
        self.answers, self.rubric, self.run, self.memory = answers, rubric, run, memory
        self.desk, self.room = run.desk, Room(run.desk)
        self.failure: Exception | None = None
        self._path, self._saving = memory_path(run.path), asyncio.Lock()

        calls = run.calls()
        for row in map(calls.row, range(len(calls))):
            if row.rater and row.code < OPEN:
                self.room.tallies[row.rater][_CHOICE_OF[row.code]] += 1
        try:
            self.room.restore(memory.seats)
        except (AttributeError, LookupError, TypeError):
            raise damaged(self._path) from None
        save_memory(self._path, self._snapshot())
        self._saved = self.room.changes

    async def saved(self) -> None:
        """Wait until all so far is on disk. Raters who wait together share one write."""
        wanted = self.room.changes
        if self._saved < wanted:
            async with self._saving:
                if self._saved < wanted:
                    changes = self.room.changes
                    await asyncio.to_thread(save_memory, self._path, self._snapshot())
                    self._saved = changes

    async def keep_time(self, on_finish: Callable[[], None]) -> None:
        """Record each vote as its undo time ends, until something fails."""
        was_finished = False
        while not self.failure:
            self.run.journal.check()
            self.room.record_due()
            if self.desk.finished and not was_finished:
                was_finished = True
                on_finish()
            await asyncio.sleep(TICK)
        raise self.failure

    def close(self) -> None:
        self.room.close()
        save_memory(self._path, self._snapshot())

    def _snapshot(self) -> Memory:
        return replace(self.memory, seats=self.room.state())
