"""The file that `cowi run` appends to."""

import errno
import os
import warnings

import pytest

import cowi
from cowi import Outcome
from cowi._files.journal.layout import Layout
from cowi._files.journal.writing import open_journal
from helpers import ROOT, votes_of


def append_one(path, with_items=False):
    with open_journal(path, Layout(items=with_items)) as journal:
        journal.begin()
        journal.append("x", "y", "item", Outcome.TIE)
        return journal.votes


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_a_cut_at_any_byte_keeps_exactly_the_whole_votes(line_end, saved):
    lines = ["a,b,item,outcome", 'é,"q,win","say ""win""",win', "win,loss,tie,loss"]
    whole = "".join(line + line_end for line in lines).encode()
    for size in range(len(whole) + 1):
        path = saved(whole[:size])
        complete = sum(line.encode() in whole[:size] for line in lines[1:])
        assert append_one(path, True).counts.sum() // 2 == complete, size
        assert cowi.read_judgments(path).counts.sum() // 2 == complete + 1, size


def test_readers_leave_out_a_torn_line_and_say_so(saved):
    with pytest.warns(UserWarning, match="torn last line: 'x,y,lo'"):
        votes = cowi.read_judgments(saved("a,b,outcome\nx,y,win\nx,y,lo"))
    assert votes_of(votes) == {("x", "y"): (1, 0, 0)}


def test_a_second_writer_is_refused_while_the_first_lives(saved):
    path = saved("a,b,outcome\nx,y,win\n")
    with open_journal(path, Layout()):
        with pytest.raises(BlockingIOError, match="in use"):
            append_one(path)
        assert cowi.read_judgments(path).names == ("x", "y")
    append_one(path)
    assert path.read_bytes() == b"a,b,outcome\nx,y,win\nx,y,tie\n"


@pytest.mark.parametrize(
    "text", ["left,right,winner\nx,y,left", "a;b;outcome\nx;y;win", "a,b,outcome\nx,y,what\nx,y"]
)
def test_a_file_that_it_cannot_continue_is_not_altered(text, saved):
    with pytest.raises(ValueError, match=r"--prior|line 2"):
        append_one(path := saved(text))
    assert path.read_bytes() == text.encode()


def test_a_failed_write_leaves_no_part_and_shows_the_vote(saved, monkeypatch):
    def fail(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = saved("a,b,outcome\n")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(OSError, match=r"No space left.*not recorded: x,y,tie"):
        append_one(path)
    assert path.read_bytes() == b"a,b,outcome\n"


def test_a_file_of_format_1_opens_and_resumes(saved):
    """Made-up votes, as `cowi run` wrote them. Never regenerate the file."""
    path = saved((ROOT / "tests/fixtures/format_1/votes.csv").read_bytes())
    with warnings.catch_warnings(action="error"):
        assert votes_of(append_one(path, True)) == {
            ("=sum", "é, b"): (2, 1, 0),
            ("007", "=sum"): (0, 0, 1),
        }
