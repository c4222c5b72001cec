"""The calls that `cowi judge` takes on real answers, with real verdicts replayed on loopback."""

import json
import statistics

import pytest

from cowi.cli import main
from helpers import ROOT, real_data
from measuring import report

ROUND_ROBIN = 10 * 60


@pytest.fixture
def replaying(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "tests" / "llm")
    monkeypatch.delenv("OPENAI_API_KEY", raising=False)
    monkeypatch.setenv("no_proxy", "*")
    from chat_server import Replay, chat_server

    with chat_server() as server:
        server.judge = Replay(real_data() / "lists")
        yield server


@pytest.mark.parametrize(("orders", "runs"), [(1, 40), (2, 20)])
def test_calls(orders, runs, replaying, benchmark, capsys, tmp_path):
    replay, shares, winners = replaying.judge, [], []
    command = ["judge", replay.answers, "--model", "gpt-4", "--base-url", replaying.url, "--json"]
    command += ["--both-orders"] * (orders - 1)

    def run_all():
        for seed in range(runs):
            replaying.asked.clear()
            main([*map(str, command), "--seed", str(seed), "--votes", f"{tmp_path}/{seed}.csv"])
            winners.append(json.loads(capsys.readouterr().out)["winner"])
            calls = [replay.calls[asked.texts] for asked in replaying.asked]
            assert len(set(calls)) == len(calls)
            shares.append(100 * len(calls) / (orders * ROUND_ROBIN))

    benchmark.pedantic(run_all, rounds=1)
    what = f"judge, {'one order' if orders == 1 else 'both orders'}, {runs} runs"
    report(f"{what}: found gpt4", winners.count("gpt4"), least=0.95 * runs)
    report(f"{what}: percent of the round robin, mean", statistics.mean(shares), most=20)
    report(f"{what}: percent of the round robin, most", max(shares))
    report(f"{what}: took a fifth or more", sum(share >= 20 for share in shares))
