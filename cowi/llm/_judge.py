"""The judge for Python."""

from typing import Literal

from cowi._files.containers.text import PathLike
from cowi._judges.base import PublicJudge
from cowi._judging.backoff import Backoff
from cowi._model.answers import Answers
from cowi._model.outcome import Outcome
from cowi.llm._duels import RETRY_SECONDS, TIMEOUT_SECONDS, ChatJudge
from cowi.llm._log import Log
from cowi.llm._request import Questions
from cowi.llm._server import Address, Server


class Judge(PublicJudge):
    """A judge ``(a, b, item)`` that asks a chat model, for a race on ``answers.items``.

    It returns an `Outcome`, or "skip" if an answer is missing or the model gives no verdict.
    It raises `RuntimeError` on a bad key, a wrong model, no credit, a long outage or many
    skips. Several threads may call it at once.

    Parameters
    ----------
    answers
        From `cowi.read_answers`.
    model
        The server's name for the model.
    base_url
        Any server with OpenAI's chat API. By default it is ``OPENAI_BASE_URL``, or else
        OpenAI. The key, if the server needs one, is taken from ``OPENAI_API_KEY``.
    rubric
        What makes an answer better.
    log
        A file to which every reply is added, as a line of JSON.
    retry_for
        For how many seconds a rate limit or an outage is waited out.
    """

    __module__ = "cowi.llm"

    _judge: ChatJudge

    def __init__(
        self,
        answers: Answers,
        model: str,
        base_url: str | None = None,
        rubric: str | None = None,
        *,
        log: PathLike | None = None,
        retry_for: float = RETRY_SECONDS,
    ) -> None:
        questions, backoff = Questions(answers, model, rubric), Backoff(retry_for)
        server, replies = Server(Address(base_url), TIMEOUT_SECONDS), Log(log)
        replies.check()
        self._judge = ChatJudge(questions, server, backoff, replies)

    def __call__(self, a: str, b: str, item: str) -> Outcome | Literal["skip"]:
        return self._judge(a, b, item)
