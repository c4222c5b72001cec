"""The owner's page: how far the rating has come, who rated, and the report."""

import asyncio
from html import escape

from starlette.requests import Request
from starlette.responses import HTMLResponse, Response

from cowi._report.page.sections import html_of
from cowi._web.panel import Panel
from cowi._web.room import CHOICES

# The report is drawn up again only after this many times as long as it took.
_REST = 10


class Owner:
    def __init__(self, panel: Panel) -> None:
        self._panel, self._room = panel, panel.room
        self._report, self._drawing = "", asyncio.Lock()
        self._judged, self._was_finished, self._rest_until = -1, False, 0.0

    async def progress(self, request: Request) -> Response:
        finished = self._panel.desk.finished
        report = await self._current_report(finished)
        title = "The rating is done" if finished else "The rating is under way"
        link = f"{request.url.scheme}://{request.url.netloc}{self._panel.memory.raters_folder}/"
        return HTMLResponse(
            _card("figures", title, f"{self._figures()}<p>Raters' link: {escape(link)}</p>")
            + _card("report", "Report", report)
            + _card("raters", "Raters", self._raters())
        )

    async def _current_report(self, finished: bool) -> str:
        async with self._drawing:
            desk, run = self._panel.desk, self._panel.run
            start, judged = self._room.clock(), desk.judged
            is_due = judged != self._judged and start >= self._rest_until
            if is_due or finished != self._was_finished:
                self._report = await asyncio.to_thread(lambda: html_of(run.result()))
                self._judged, self._was_finished = judged, finished
                self._rest_until = start + _REST * (self._room.clock() - start)
        return self._report

    def _figures(self) -> str:
        tallies = self._room.tallies.values()
        figures = {
            "pairs rated": sum(tally.total() for tally in tallies),
            "of them skipped": sum(tally["skip"] for tally in tallies),
            "pairs out": self._room.out(),
            "rating now": self._room.present(),
        }
        cells = "".join(f"<div><b>{n:,}</b> {what}</div>" for what, n in figures.items())
        return f'<div class="figures">{cells}</div>'

    def _raters(self) -> str:
        tallies = sorted(self._room.tallies.items(), key=lambda entry: -entry[1].total())
        rows = [
            f"<tr><td><bdi>{escape(name)}</bdi></td><td>{tally.total():,}</td>"
            + "".join(f"<td>{tally[choice]:,}</td>" for choice in CHOICES)
            + "</tr>"
            for name, tally in tallies
            if tally.total()
        ]
        if not rows:
            return "<p>Nobody has voted yet.</p>"
        titles = "".join(f"<th>{title}</th>" for title in ("name", "rated", *CHOICES))
        return (
            f"<table><tr>{titles}</tr>{''.join(rows)}</table>"
            '<p class="aside">Sides are random, so a fair rater picks each about as often.</p>'
        )


def _card(key: str, title: str, html: str) -> str:
    return f'<section id="{key}" class="card"><h2>{title}</h2>{html}</section>'
