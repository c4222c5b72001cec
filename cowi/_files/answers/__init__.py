"""Reading the candidates' answers, from tables, other tools' JSON and folders."""

from cowi._files.answers.reading import load_answers, read_answers

__all__ = ["load_answers", "read_answers"]
