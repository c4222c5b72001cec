"""How busy the judging loop keeps its judges, whose calls take 10 to 200 ms."""

import asyncio
import random
import time
from pathlib import Path

import pytest

import cowi
from cowi.cli import main
from helpers import noisy_judge
from measuring import report

JOBS = 8
INSTANCE = cowi.instances.p1(8, rng=0)


def delays():
    draw, spent = random.Random(0), []

    def next_delay():
        spent.append(draw.uniform(0.01, 0.2))
        return spent[-1]

    return next_delay, spent


def report_share(benchmark, what, work, spent):
    """The whole run counts, with its start and the wait for its last calls."""
    start = time.perf_counter()
    benchmark.pedantic(work, rounds=1)
    share = sum(spent()) / JOBS / (time.perf_counter() - start)
    report(f"{what}, {JOBS} jobs: percent busy", 100 * share, least=85)


@pytest.mark.parametrize("items", [None, 500])
def test_threads(items, benchmark):
    (next_delay, spent), verdict = delays(), noisy_judge(INSTANCE, 0)

    def judge(a, b, *_):
        time.sleep(next_delay())
        return verdict(a, b)

    report_share(
        benchmark,
        "race" + " on a list" * bool(items),
        lambda: cowi.race(judge, 8, items=items, jobs=JOBS, rng=0),
        lambda: spent,
    )


def test_tasks(benchmark):
    (next_delay, spent), verdict = delays(), noisy_judge(INSTANCE, 0)

    async def judge(a, b):
        await asyncio.sleep(next_delay())
        return verdict(a, b)

    report_share(
        benchmark,
        "race_async",
        lambda: asyncio.run(cowi.race_async(judge, 8, jobs=JOBS, rng=0)),
        lambda: spent,
    )


def test_command(benchmark, tmp_path, monkeypatch):
    """Each item is the time that its call sleeps, so starting a process counts as idle."""
    monkeypatch.chdir(tmp_path)
    Path("items").write_text("\n".join(f"{ms / 1000}" for ms in range(10, 201)))
    Path("judge").write_text('sleep "$3"; [ "$1" -gt "$2" ] && echo win || echo loss')
    words = ["run", "votes.csv", "--arms", *map(str, range(40)), "--items", "items", "--once"]
    words += ["--judge", "sh judge {a} {b} {item}", "--jobs", str(JOBS), "--seed", "0"]

    def spent():
        return [float(row.split(",")[0]) for row in Path("votes.csv").read_text().split()[1:]]

    start = time.time()
    report_share(benchmark, "cowi run --once", lambda: main(words), spent)
    share = sum(spent()) / JOBS / (Path("votes.csv").stat().st_mtime - start)
    report("  the same until the last vote, without the closing report", 100 * share, least=85)
