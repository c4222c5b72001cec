"""The arguments of the commands that start from answers."""

import argparse
import os
import re

from cowi._files.answers import load_answers
from cowi._files.containers.text import LONGEST_LINE, lines_of, open_chunks
from cowi._model.answers import Answers
from cowi._report.console import note


def add_answers(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "answers", nargs="+", metavar="ANSWERS", help="files or folders of the candidates' answers"
    )
    parser.add_argument(
        "--votes",
        default="votes.csv",
        metavar="FILE",
        help="the CSV file to create or resume (default votes.csv)",
    )
    parser.add_argument(
        "--rubric", metavar="TEXT", help="what makes an answer better, or a file that says it"
    )


def answers_of(arguments: argparse.Namespace) -> Answers:
    answers, reading = load_answers(arguments.answers)
    note(reading)
    return answers


def rubric_of(arguments: argparse.Namespace) -> str | None:
    rubric: str | None = arguments.rubric
    if rubric is None:
        return None
    # A mistyped file's name must not become the rubric. Path would raise on a long text.
    if os.path.isfile(rubric) or re.fullmatch(r"\S+\.(txt|md)|/\S+", rubric):  # noqa: PTH113
        with open_chunks(rubric) as chunks:
            rubric = "".join(lines_of(chunks, rubric, None, [], LONGEST_LINE))
    if not rubric.strip():
        raise ValueError("--rubric is empty")
    return rubric.strip().replace("\r\n", "\n")
