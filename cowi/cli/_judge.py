"""cowi judge."""

import argparse
import json
from functools import partial
from typing import Any

from cowi._judging.backoff import Backoff
from cowi._model.answers import keys_of
from cowi._model.checks import between, whole
from cowi._report.console import note, say, show_json
from cowi._report.words import counted
from cowi._study.run import MOST_JOBS, Run, preview
from cowi.cli import _answers, _options, _running, _wishes
from cowi.cli._exits import OK
from cowi.cli._report import add_page, add_report
from cowi.llm._duels import MOST_REPLIES, ChatJudge
from cowi.llm._log import Log
from cowi.llm._options import masked
from cowi.llm._plan import duels_left, duels_to_judge
from cowi.llm._request import Questions
from cowi.llm._server import RETRY_SECONDS, TIMEOUT_SECONDS, Address, Server

SUMMARY = "Have a language model judge answers until there is a winner."


def configure(parser: argparse.ArgumentParser) -> None:
    _answers.add_answers(parser)
    add = parser.add_argument
    add("--model", required=True, metavar="NAME", help="the server's name for the judge")
    add("--base-url", metavar="URL", help="a server with OpenAI's chat API (default OpenAI's own)")
    add(
        "--option",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="a further field of the judge's requests, such as temperature=0; JSON, or else text",
    )
    _options.add_both_orders(parser)
    _options.add_only(parser)
    _options.add_missing(parser)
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
    add_page(parser)
    _options.add_until(parser, "clear")
    _options.add_gate(parser)
    _options.add_guarantee(parser, ties="ignore")


def execute(arguments: argparse.Namespace) -> int:
    jobs, backoff = whole("--jobs", arguments.jobs, 1, MOST_JOBS), Backoff(arguments.retry_for)
    timeout = between("--timeout", arguments.timeout, 0, 1e6)
    address, rubric = Address(arguments.base_url), _answers.rubric_of(arguments)
    answers = _answers.answers_of(arguments)
    questions = Questions(answers, arguments.model, rubric, _options_of(arguments))
    wishes = _wishes.wishes_of(arguments, list(keys_of(answers)), answers.names)
    setup = _running.setup_of(arguments, wishes, answers=answers, identity=questions.identity)
    if arguments.dry_run:
        return _dry_run(arguments, preview(setup), questions, address)

    judge = ChatJudge(questions, Server(address, timeout), backoff, Log(None), note=note)
    with _running.running(setup) as run:
        _running.judge_to_the_end(run, judge, jobs)
    return _running.report(run, arguments, judge.account(run.votes()))


def _options_of(arguments: argparse.Namespace) -> dict[str, Any]:
    options = {}
    for word in arguments.option:
        key, equals, value = word.partition("=")
        if not equals:  # Not quoted: it may be a key.
            raise ValueError("--option takes KEY=VALUE, as in --option temperature=0")
        try:
            options[key.strip()] = json.loads(value, parse_constant=str)
        except (ValueError, RecursionError):
            options[key.strip()] = value
    return options


def _dry_run(
    arguments: argparse.Namespace, run: Run, questions: Questions, address: Address
) -> int:
    for diagnostic in run.opening_diagnostics:
        note(diagnostic)
    if problem := address.problem:
        note(f"the run itself would be refused: {problem}")
    answers, names = questions.answers, run.terms.arms
    duels = min(duels_left(answers, names, run.votes()), run.setup.budget)
    calls = duels * (2 if run.terms.both_orders else 1)
    example = next(duels_to_judge(answers, names), None)
    request = example and questions.request(questions.texts(*example))
    request = request and request | masked(_options_of(arguments))
    if arguments.json:
        show_json({"base_url": address.shown, "request": request, "most_calls": calls})
        return OK
    if request:
        say(f"A request for the model {arguments.model} at {address.shown}:")
        for line in ["", *request["messages"][0]["content"].splitlines(), ""]:
            say(line.expandtabs(4))
    say(
        f"The run would take at most {counted(calls, 'call')}, and stop once there is a winner. "
        f"A reply without a verdict takes up to {MOST_REPLIES - 1} more. Nothing was sent."
    )
    return OK
