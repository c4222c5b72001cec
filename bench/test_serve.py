"""Fifty raters at once, on made-up answers of about 2,000 characters."""

import asyncio
import json
import random
import signal
from time import perf_counter
from urllib.parse import urlsplit

import numpy as np
import pytest
from web.serving import Server, rows_in

from measuring import report

RATERS, VOTES_EACH = 50, 20
OUTCOMES = {"left": "win", "right": "loss"}
PARAGRAPH = "- **Step {}:** " + "a few plain words, and then some more of them. " * 4 + "`code`\n"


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


@pytest.mark.parametrize(("pause", "pace"), [(1, "a vote a second"), (0, "no pause")])
def test_fifty_raters(tmp_path, pause, pace):
    with (tmp_path / "answers.jsonl").open("w") as file:
        for item in range(300):
            for model in range(6):
                text = "".join(PARAGRAPH.format(f"{item}.{model}.{k}") for k in range(10))
                row = {"model": f"model-{model}", "prompt": f"Task {item}", "answer": text}
                print(json.dumps(row), file=file)
    waits = []

    async def crowd(link):
        return await asyncio.gather(*(rate(link, k, pause, waits) for k in range(RATERS)))

    with Server(tmp_path) as server:
        cast = asyncio.run(crowd(server.link))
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
