"""cowi judge."""

import argparse
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from functools import partial
from pathlib import Path

from cowi._algorithms.race.steps import ItemRace
from cowi._files.journal.layout import LONGEST_HEADER, is_unused
from cowi._files.reading import load_votes
from cowi._files.votes.options import ReadOptions
from cowi._judging.backoff import Backoff
from cowi._model.checks import between, budget_of, whole
from cowi._model.judgments import votes_in
from cowi._model.votes import NO_VOTES
from cowi._report.console import note, say, show_json
from cowi._report.words import counted
from cowi.cli import _answers, _options, _session
from cowi.cli._exits import OK
from cowi.cli._report import add_report
from cowi.cli._run import MOST_JOBS
from cowi.llm._duels import RETRY_SECONDS, TIMEOUT_SECONDS, TRIES, ChatJudge
from cowi.llm._grace import Grace
from cowi.llm._log import Log, Usage, usage_in
from cowi.llm._plan import duels_asked, duels_left, duels_to_judge
from cowi.llm._request import Questions
from cowi.llm._server import Address, Server
from cowi.llm._skips import Skips, TooManySkips, doubt_about_skips, take_back_skips

SUMMARY = "Have a language model judge answers until there is a winner."

LOG_SUFFIX = ".replies.jsonl"


def configure(parser: argparse.ArgumentParser) -> None:
    _answers.add_answers(parser)
    add = parser.add_argument
    add("--model", required=True, metavar="NAME", help="the server's name for the judge")
    add("--base-url", metavar="URL", help="a server with OpenAI's chat API (default OpenAI's own)")
    add("--both-orders", action="store_true", help="two calls make a vote: a tie unless they agree")
    add("--jobs", type=int, default=4, metavar="N", help="make N calls at once (default 4)")
    add("--max-duels", type=int, metavar="N", help="stop after the model has judged N more duels")
    add("--dry-run", action="store_true", help="show a request and the most calls, and make none")
    seconds = partial(add, type=float, metavar="SECONDS")
    seconds("--timeout", default=TIMEOUT_SECONDS, help="for one call (default %(default)g)")
    seconds(
        "--retry-for",
        default=RETRY_SECONDS,
        help="wait out rate limits and outages so long (default %(default)g)",
    )
    _options.add_seed(parser)
    add_report(parser)
    _options.add_guarantee(parser, ties="ignore")


def execute(arguments: argparse.Namespace) -> int:
    jobs, backoff = whole("--jobs", arguments.jobs, 1, MOST_JOBS), Backoff(arguments.retry_for)
    timeout = between("--timeout", arguments.timeout, 0, 1e6)
    address, rubric = Address(arguments.base_url), _answers.rubric_of(arguments)
    questions = Questions(_answers.answers_of(arguments), arguments.model, rubric)
    if arguments.dry_run:
        return _dry_run(arguments, questions, address)

    votes, replies = Path(arguments.votes), arguments.votes + LOG_SUFFIX
    answers, grace, log = questions.answers, Grace(), Log(replies)
    judge = ChatJudge(questions, Server(address, timeout), backoff, log, warn=note, note=note)

    def wind_down() -> None:
        backoff.wind_down()
        grace.begin()

    with (
        _session.open_session(
            arguments,
            names=answers.names,
            items=answers.items,
            judged_by={"answers": answers.digest, "model": arguments.model, "rubric": rubric or ""},
            settled=answers.settled,
        ) as session,
        _unbound_without_a_verdict(votes, judge.skips),
    ):
        log.check()
        start = votes.stat().st_size
        try:
            session.judge(
                lambda *duel: grace.run(partial(judge, *duel)), jobs=jobs, wind_down=wind_down
            )
        except TooManySkips as error:
            if doubt := doubt_about_skips(
                duels_asked(answers, votes_in(session.result().judgments))
            ):
                note(doubt)
            take_back_skips(votes, start, answers)
            raise RuntimeError(
                f"{error}. This run's skips were not kept, and the replies are in {replies}"
            ) from None
        in_all = usage_in(replies)
        extra = {**asdict(log.usage), "logged": asdict(in_all)}
        lines = _cost(log.usage, in_all, replies, judge.skips)
        if doubt := doubt_about_skips(duels_asked(answers, votes_in(session.result().judgments))):
            note(doubt)
        return session.report(lines, extra)


@contextmanager
def _unbound_without_a_verdict(votes: Path, skips: Skips) -> Iterator[None]:
    """Take back a failed first run's skips and free ties, which would bind to a wrong model."""
    with votes.open("rb") as file:
        start = file.read(LONGEST_HEADER)
    try:
        yield
    except BaseException:
        if is_unused(start) and not skips.verdicts:
            with suppress(OSError):  # It must not hide why the run ended.
                os.truncate(votes, len(start))
        raise


def _cost(now: Usage, in_all: Usage, replies: str, skips: Skips) -> list[str]:
    def spent(usage: Usage) -> str:
        tokens = f", with {usage.prompt_tokens:,} tokens in and {usage.completion_tokens:,} out"
        return counted(usage.calls, "call") + tokens * bool(usage.prompt_tokens)

    logged = "The replies are" if in_all == now else f"In all, {spent(in_all)} are logged"
    return [
        f"This run made {spent(now)}. {logged} in {replies}.",
        *(
            f"It skipped {counted(count, 'duel')} because {cause.value}."
            for cause, count in skips.causes.most_common()
        ),
    ]


def _dry_run(arguments: argparse.Namespace, questions: Questions, address: Address) -> int:
    answers, stored = questions.answers, _session.stored_terms(arguments)
    guarantee = {key: getattr(arguments, key) for key in _options.GUARANTEE}
    ItemRace(answers.names, answers.items, **guarantee)  # It refuses what the run would.
    votes = load_votes([arguments.votes], ReadOptions())[0] if stored else NO_VOTES
    duels = min(duels_left(answers, votes), budget_of(arguments.max_duels))
    calls = duels * (2 if arguments.both_orders else 1)
    example = next(duels_to_judge(answers), None)
    request = example and questions.request(questions.texts(*example))
    if arguments.json:
        show_json({"base_url": address.shown, "request": request, "most_calls": calls})
        return OK
    if request:
        say(f"A request for the model {arguments.model} at {address.shown}:")
        for line in ["", *request["messages"][0]["content"].splitlines(), ""]:
            say(line.expandtabs(4))
    say(
        f"The run would take at most {counted(calls, 'call')}, and stop once there is a winner. "
        f"A call that brings no verdict is made up to {TRIES} times. Nothing was sent."
    )
    return OK
