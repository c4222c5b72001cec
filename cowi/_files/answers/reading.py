"""From the paths that a user gives to `Answers`."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from cowi._files.answers.entries import Entry, NothingToCompare, gather
from cowi._files.answers.folders import contents, read_folders
from cowi._files.answers.tables import read_table
from cowi._files.cells import checked_name
from cowi._files.containers.text import PathLike, label_of
from cowi._files.errors import FileProblem
from cowi._model.answers import Answers, answers_from, diagnostics_in
from cowi._model.arms import listed
from cowi._model.diagnostics import Code, Diagnostic, warn_of
from cowi._model.texts import tidy

_TABLES = (".csv", ".tsv", ".json", ".jsonl", ".ndjson", ".xlsx")
_PROMPT_FILES = ("question", "questions", "prompts")


def read_answers(*paths: PathLike) -> Answers:
    """Read several candidates' answers to the same prompts.

    A path is a table in CSV, TSV, JSON, JSON Lines or xlsx, or a folder. There may be one
    for all candidates, or one for each. docs/judge.md lists the shapes.

    Missing answers are counted in a warning. Two different answers from one candidate to
    one item are a `ValueError`, as is anything unclear.
    """
    answers, _ = load_answers(paths)
    warn_of(diagnostics_in(answers))
    return answers


def load_answers(paths: Sequence[PathLike]) -> tuple[Answers, str]:
    """The answers, and a line that says how they were read."""
    if not paths:
        raise TypeError("name at least one file or folder of answers")
    labels = [label_of(path) for path in paths]
    label = ", ".join(labels) if len(labels) < 4 else f"{labels[0]} and {len(labels) - 1:,} more"
    files, folders = _sources(labels)
    notes: list[Diagnostic] = []
    entries: list[Entry] = read_folders(folders, notes)
    ways = ["a folder for each candidate, a file for each item"] if folders else []
    tables = []
    unused: dict[str, None] = {}
    for path, name in zip(files, _file_names(files), strict=True):
        found, way, left_out = read_table(path, name, _stem(path).lower() in _PROMPT_FILES, notes)
        tables.append((name, found))
        ways.append(way)
        unused |= dict.fromkeys(left_out)
    entries += _joined(tables, notes, may_rename=not folders)
    if not any(entry.prompt for entry in entries) and (questions := _questions_near(files)):
        entries += read_table(questions, "", True, notes)[0]
        ways.append(f"prompts from {questions}")
    try:
        texts, prompts = gather(entries, label, notes)
    except NothingToCompare as error:
        hints = [f"no use was made of {listed(unused)}"] * bool(unused) + list(map(str, notes))
        raise FileProblem("; ".join([str(error), *hints])) from None
    if not folders and not any(prompts.values()):
        notes.append(
            Code.NO_PROMPTS("there are no prompts, so the answers are judged without them")
        )
    answers, count = answers_from(prompts, texts, notes), len(prompts)
    size = f"{len(answers.names):,} candidates on {count:,} {'item' if count == 1 else 'items'}"
    return answers, f"{label}: read {size}, with {'; '.join(dict.fromkeys(ways))}"


def _joined(
    tables: list[tuple[str, list[Entry]]], notes: list[Diagnostic], *, may_rename: bool
) -> list[Entry]:
    """Files that all name one model, as when its prompts are compared, go by their own names."""
    named = {(file, entry.name) for file, found in tables for entry in found if entry.name}
    names = {name for _, name in named}
    if not (may_rename and len(names) == 1 < len(named)):
        return [entry for _, found in tables for entry in found]
    notes.append(
        Code.NAMED_BY_FILE(
            f"each file names only {names.pop()!r:.80}, so the files' names are the candidates"
        )
    )
    return [
        replace(entry, name=entry.name and checked_name(tidy(file)))
        for file, found in tables
        for entry in found
    ]


def _sources(labels: list[str]) -> tuple[list[str], list[Path]]:
    """The tables, and the candidates' folders."""
    folders = [Path(label) for label in labels if Path(label).is_dir()]
    files = ["-" if label == "standard input" else label for label in labels]
    files = [file for file in files if file == "-" or Path(file) not in folders]
    if len(folders) == 1:  # Not one candidate's, then, but one that holds them all.
        (top,) = folders
        inside = contents(top / "model_answer" if (top / "model_answer").is_dir() else top)
        tables = [path for path in inside if path.is_file() and _is_table(path)]
        folders = [path for path in inside if path.is_dir()]
        if len(folders) > 1:
            tables = [path for path in tables if _stem(str(path)).lower() in _PROMPT_FILES]
        else:
            folders = [] if tables else [top]
        files += map(str, tables)
    held = [contents(folder) for folder in folders]
    if all(len(paths) == 1 and paths[0].is_file() and _is_table(paths[0]) for paths in held):
        return files + [str(path) for (path,) in held], []  # Not answers to a single item.
    alpaca = [folder for folder in folders if (folder / "model_outputs.json").is_file()]
    files += [str(folder / "model_outputs.json") for folder in alpaca]
    return files, [folder for folder in folders if folder not in alpaca]


def _is_table(path: Path) -> bool:
    return path.name.lower().removesuffix(".gz").endswith(_TABLES)


def _stem(file: str) -> str:
    """Only known endings go, since names such as gpt-4.1 have dots."""
    path = Path(Path(file).name.removesuffix(".gz"))
    return path.stem if path.suffix.lower() in (*_TABLES, ".txt") else path.name


def _file_names(files: list[str]) -> list[str]:
    """Files of one name, such as oak/out.csv and ash/out.csv, go by their folders' names."""
    stems = Counter(_stem(file) for file in set(files))
    return [
        Path(file).resolve().parent.name if stems[_stem(file)] > 1 else _stem(file)
        for file in files
    ]


def _questions_near(files: list[str]) -> Path | None:
    """MT-Bench keeps its prompts beside the folder of answers."""
    folders = [folder for file in files[:1] for folder in Path(file).absolute().parents[:2]]
    nearby = [folder / "question.jsonl" for folder in folders]
    return next(filter(Path.is_file, nearby), None)
