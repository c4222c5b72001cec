"""`cowi run`, with small shell scripts as judges."""

import io
import random
import signal
import sys
import time
from pathlib import Path

import psutil
import pytest

from helpers import recorded, wait_until

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the judges are shell scripts")

LONGER_WINS = "if [ ${#1} -gt ${#2} ]; then echo win; else echo loss; fi"
# Two arms that win by position are even, so this race does not end.
FIRST_WINS = "echo win"
ARMS = ("--arms", "x", "yy", "zzz")


@pytest.mark.parametrize("jobs", [1, 4])
def test_it_judges_until_there_is_a_winner_and_then_no_more(jobs, cli, judge):
    words = ("run", "votes.csv", *ARMS, *judge(LONGER_WINS), "--jobs", jobs, "--json")
    first, again = cli(*words), cli(*words)
    assert (first.status, first.json["winner"], first.json["duels"]) == (0, "zzz", len(recorded()))
    assert (again.status, again.json["duels"]) == (0, 0)
    assert cli("status", "votes.csv", "--json").json["winner"] == "zzz"


def test_the_budget_is_exact_and_the_run_resumes(cli, judge):
    for arms, total in ((ARMS, 7), ((), 14)):
        ran = cli("run", "votes.csv", *arms, *judge(FIRST_WINS), "--max-duels", 7, "--jobs", 3)
        assert (ran.status, len(recorded())) == (3, total)


def test_names_and_items_arrive_as_arguments(cli, judge, saved):
    names, item = ["$(touch made); {b}", 'it\'s "x" *'], "`touch made` {a}, --flag"
    flags = judge('printf "%s\\n" "$@" > seen; echo tie', "{item}")
    cli("run", "votes.csv", "--arms", *names, *flags, "--items", saved(item, "i"), "--max-duels", 1)
    (vote,) = recorded()
    assert Path("seen").read_text().splitlines() == [vote["a"], vote["b"], item]
    assert ({vote["a"], vote["b"]}, vote["item"]) == (set(names), item)
    assert not Path("made").exists()


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("echo win; echo no credit >&2; exit 4", "exit status 4: no credit"),
        ("echo perhaps", "unknown outcome 'perhaps'"),
        ("true", "printed ''"),
        ("echo win; sleep 60", "timeout"),
    ],
)
def test_a_failure_is_retried_and_never_counted(script, cause, cli, judge):
    flags = judge(f"echo >> calls; {script}")
    ran = cli("run", "votes.csv", *ARMS, *flags, "--retries", 1, "--timeout", 0.5)
    assert (ran.status, recorded(), Path("calls").read_text()) == (1, [], "\n\n")
    assert cause in ran.err


def test_a_retry_can_succeed(cli, judge):
    flags = judge("[ -e failed ] || { touch failed; exit 1; }; echo Thinking; echo ' TIE'")
    cli("run", "votes.csv", *ARMS, *flags, "--max-duels", 1)
    assert [vote["outcome"] for vote in recorded()] == ["tie"]


@pytest.mark.parametrize("ending", ["q\nf\n", ""])
def test_a_person_at_the_terminal(ending, cli, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO("f\nwhat\nTie\n2\n" + ending))
    ran = cli("run", "votes.csv", *ARMS)
    votes = recorded()
    assert (ran.status, [vote["outcome"] for vote in votes]) == (3, ["win", "tie", "loss"])
    assert f"first:  {votes[0]['a']}\n  second: {votes[0]['b']}\n" in ran.err


def test_another_layout_is_left_alone_and_serves_as_a_prior(cli, judge, saved):
    text = "left,right,winner\n" + "yy,x,left\n" * 5
    path = saved(text, "old.csv")
    cli("run", path, *judge(LONGER_WINS)).assert_refused("--prior")
    found = cli("run", "votes.csv", "--prior", path, *judge(LONGER_WINS), "--json").json
    assert (found["winner"], found["votes"], path.read_text()) == ("yy", len(recorded()) + 5, text)


@pytest.mark.parametrize(
    ("words", "named"),
    [
        (["--judge", "echo {a}"], "{b}"),
        (["--judge", "no-such-program {a} {b}"], "no-such-program"),
        (["--judge", "sh -c 'echo {a} {b}'"], "shell"),
        (["--judge", "echo {a} {b} {item}"], "--items"),
        (["--judge", "echo '{a} {b}"], "quotation"),
        (["--jobs", 2], "--judge"),
        (["--delta", 1], "delta"),
        (["--prior", "votes.csv"], "--prior"),
    ],
)
def test_bad_flags_leave_no_file(words, named, cli):
    cli("run", "votes.csv", *ARMS, *words).assert_refused(named)
    assert not Path("votes.csv").exists()


def test_a_second_run_is_refused_and_ctrl_c_keeps_the_vote_under_way(cli, judge, launch):
    flags = (*ARMS, *judge("touch begun; until [ -e go ]; do sleep 0.02; done; echo win"))
    first = launch(*flags, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    wait_until(Path("begun").exists)
    second = cli("run", "votes.csv", *flags)
    first.send_signal(signal.SIGINT)
    time.sleep(0.3)
    Path("go").touch()
    assert (second.status, "in use" in second.err) == (1, True)
    assert (first.communicate()[1], first.returncode) == ("cowi: interrupted\n", 130)
    assert len(recorded()) == 1


def test_a_full_disk(cli, judge, launch):
    import resource

    flags = ("--arms", "x", "y", *judge(FIRST_WINS))
    Path("votes.csv").write_text("a,b,outcome\n" + "x,y,tie\nx,y,win\nx,y,loss\n" * 40)
    size = Path("votes.csv").stat().st_size + 45
    full = launch(
        *flags, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
    )
    assert "was not recorded" in full.communicate()[1]
    assert (full.returncode, len(recorded())) == (1, 125)
    assert cli("run", "votes.csv", *flags, "--max-duels", 2, "--json").json["votes"] == 127


@pytest.mark.slow
def test_twenty_kills_lose_and_double_nothing(cli, judge, launch):
    jobs, draw, before = 2, random.Random(0), []
    flags = ("--arms", "x", "y", *judge("echo >> calls; echo win"), "--jobs", jobs, "--delta", 1e-9)
    for kills in range(1, 21):
        process = launch(*flags)
        wait_until(lambda before=before: len(recorded()) > len(before))
        time.sleep(draw.uniform(0, 0.05))
        process.kill()
        process.communicate()
        votes, calls = recorded(), len(Path("calls").read_text())
        assert votes[: len(before)] == before
        # Only the calls under way at a kill may be missing.
        assert calls - jobs * kills <= len(votes) <= calls
        before = votes
    ran = cli("run", "votes.csv", *flags, "--max-duels", 1, "--json")
    assert ran.json["votes"] == len(recorded()) == len(before) + 1


def test_a_rate_limit_is_waited_out(cli, judge):
    flags = judge("echo >> calls; [ $(wc -l < calls) -gt 4 ] || exit 1; echo win")
    ran = cli("run", "votes.csv", *ARMS, *flags, "--max-duels", 1)
    assert (len(recorded()), ran.err.count("trying again")) == (1, 4)


def test_retry_for_sets_how_long(cli, judge):
    start = time.monotonic()
    ran = cli("run", "votes.csv", *ARMS, *judge("exit 1"), "--retry-for", 0.3)
    assert (ran.status, ran.err.count("trying again") in (1, 2)) == (1, True)
    assert time.monotonic() - start >= 0.3


def is_gone(pid_file):
    # Not by `ps`, which hangs with the runtime that scripts/sanitize preloads.
    try:
        return psutil.Process(int(pid_file.read_text())).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


WITH_CHILD = "sleep 600 & echo $! > new; mv new child; "


@pytest.mark.parametrize("ending", ["echo win", "exit 1", "echo perhaps", "wait"])
def test_a_judges_children_end_with_its_call(ending, cli, judge):
    limits = ("--max-duels", 1, "--retries", 0, "--timeout", 1)
    cli("run", "votes.csv", *ARMS, *judge(WITH_CHILD + ending), *limits)
    wait_until(lambda: is_gone(Path("child")))


@pytest.mark.parametrize("name", ["SIGKILL", "SIGTERM"])
def test_a_judges_children_end_with_cowi(name, cli, judge, launch):
    process = launch(*ARMS, *judge("sleep 0.2; " + WITH_CHILD + "wait"))
    wait_until(Path("child").exists)
    assert not is_gone(Path("child"))
    process.send_signal(getattr(signal, name))
    wait_until(lambda: is_gone(Path("child")))


def test_a_backup_of_its_own_votes_is_no_prior(cli, judge, saved):
    draw = random.Random(0)
    rows = [f"x,y,{draw.choice(['win', 'tie', 'loss'])}\n" for _ in range(900)]
    saved("a,b,outcome\n" + "".join(rows))
    backup = saved("a,b,outcome\n" + "".join(rows[:800]), "backup.csv")
    cli("run", "votes.csv", "--prior", backup, *judge(FIRST_WINS)).assert_refused("count twice")
