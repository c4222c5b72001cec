"""Fifty raters at once, on made-up answers of about 2,000 characters."""

import asyncio
import json
import random
import signal
from time import perf_counter
from urllib.parse import urlsplit

import numpy as np
import psutil
import pytest
from web.serving import Server, client, rows_in

from measuring import report

RATERS, VOTES_EACH = 50, 20
OUTCOMES = {"left": "win", "right": "loss"}
PARAGRAPH = "- **Step {}:** " + "a few plain words, and then some more of them. " * 4 + "`code`\n"
FORMULAS_AND_CODE = r"""
So $x_0 = #$, and
$$
\frac{-b \pm \sqrt{b^2 - 4ac}}{2a}
- \sum_{i=1}^n x_i = #
$$
```python
def root(a, b, c=#):
    return (-b + math.sqrt(b**2 - 4 * a * c)) / (2 * a)
```
"""


async def rate(link, number, pause, waits):
    """A bare client, since a full one would cost more than the server, on the same cores."""
    address, draws = urlsplit(link), random.Random(number)
    reader, writer = await asyncio.open_connection(address.hostname, address.port)

    async def send(action, **details):
        body = json.dumps({"rater": str(number), "name": f"Rater {number}", **details})
        start = perf_counter()
        head = f"Host: {address.netloc}\r\nContent-Length: {len(body)}"
        writer.write(f"POST {address.path}{action} HTTP/1.1\r\n{head}\r\n\r\n{body}".encode())
        reply = await reader.readuntil(b"\r\n\r\n")
        size = int(reply.partition(b"content-length:")[2].split()[0])
        view = json.loads(await reader.readexactly(size))
        waits.append(perf_counter() - start)
        assert not view["late"]
        return view["pair"]["ticket"]

    await asyncio.sleep(draws.uniform(0, 2 * pause))
    ticket = await send("next")
    choices = draws.choices(list(OUTCOMES), k=VOTES_EACH)
    for choice in choices:
        await asyncio.sleep(draws.uniform(0, 2 * pause))
        ticket = await send("vote", ticket=ticket, choice=choice)
    writer.close()
    await writer.wait_closed()
    return [OUTCOMES[choice] for choice in choices]


async def watch(link):
    """The owner's page, which asks every three seconds."""
    with client() as http:
        while True:
            (await asyncio.to_thread(http.get, link + "progress")).raise_for_status()
            await asyncio.sleep(3)


@pytest.mark.parametrize(
    ("pause", "is_panel", "pace"),
    [(1, False, "a vote a second"), (1, True, "the same, as a panel"), (0, False, "no pause")],
)
def test_fifty_raters(tmp_path, pause, is_panel, pace):
    """A panel also has formulas and code, terms on raters, and the owner's page open."""
    flags = ["--min-raters", "10", "--per-rater", "25"] * is_panel
    with (tmp_path / "answers.jsonl").open("w") as file:
        for item in range(300):
            for model in range(6):
                text = "".join(PARAGRAPH.format(f"{item}.{model}.{k}") for k in range(10))
                text += FORMULAS_AND_CODE.replace("#", f"{item}.{model}") * is_panel
                row = {"model": f"model-{model}", "prompt": f"Task {item}", "answer": text}
                print(json.dumps(row), file=file)
    waits = []

    async def crowd(server):
        async with asyncio.TaskGroup() as tasks:
            owners = [tasks.create_task(watch(server.owner_link)) for _ in range(is_panel)]
            cast = await asyncio.gather(
                *(rate(server.link, k, pause, waits) for k in range(RATERS))
            )
            for owner in owners:
                owner.cancel()
        return cast

    with Server(tmp_path, *flags) as server:
        process = psutil.Process(server.process.pid)
        start = sum(process.cpu_times()[:2])
        cast = asyncio.run(crowd(server))
        work = sum(process.cpu_times()[:2]) - start
        server.stop(signal.SIGKILL)
    with Server(tmp_path) as again:
        again.stop()
    rows = rows_in(tmp_path)
    for number, outcomes in enumerate(cast):
        assert [row["outcome"] for row in rows if row["rater"] == f"Rater {number}"] == outcomes
    duels = {(row["item"], *sorted([row["a"], row["b"]])) for row in rows}
    assert len(duels) == len(rows) == RATERS * VOTES_EACH
    slow = 1000 * np.percentile(waits, 95)
    report(f"serve: 50 raters, {pace}: ms to the next pair, 95th percentile", slow, most=100)
    report(f"serve: 50 raters, {pace}: ms of the server's CPU for a pair", 1000 * work / len(waits))
