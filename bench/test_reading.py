"""Reading large files, all of them made up."""

import csv
import json
import random
import sys
import warnings
from collections import deque
from functools import partial

import pytest

import cowi
from measuring import cpu_in_turns, peak_megabytes, report

if sys.version_info >= (3, 14):
    import zipfile
else:
    from backports.zstd import zipfile

MILLION = 10**6
NAMES = [f"model-{k}" for k in range(100)]


@pytest.fixture(scope="module")
def votes():
    draw, outcomes = random.Random(0), ["model_a", "model_b", "tie", "tie (bothbad)"]
    return [
        "{},{},{}".format(*draw.sample(NAMES, 2), draw.choice(outcomes)) for _ in range(MILLION)
    ]


@pytest.fixture
def written(tmp_path):
    """Write a file, and remove it afterwards, since pytest keeps its folders."""

    def write(name, start, lines):
        with (tmp_path / name).open("w") as file:
            file.write(start)
            file.writelines(lines)
        return tmp_path / name

    yield write
    for path in tmp_path.iterdir():
        path.unlink()


def read(paths, rows):
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        assert cowi.read_judgments(*paths).names
    return rows


def bare(path, rows):
    with path.open(newline="") as file:
        deque(csv.reader(file), maxlen=0)
    return rows


def megabytes(*paths):
    quiet = "import warnings; warnings.simplefilter('ignore')"
    return peak_megabytes(f"{quiet}; cowi.read_judgments(*{list(map(str, paths))!r})")


def test_without_items(benchmark, votes, written):
    header, rows = "model_a,model_b,winner\n", "\n".join(votes) + "\n"
    small, large = written("small", header, [rows]), written("large", header, [rows] * 10)
    ours, reader, tenfold = cpu_in_turns(
        benchmark,
        partial(read, [small], MILLION),
        partial(bare, small, MILLION),
        partial(read, [large], 10 * MILLION),
        rounds=3,
    )
    report("Reading a million CSV rows: times a bare csv.reader pass", ours / reader, most=2)
    report("  ten million: time a row, over that for a million", tenfold / ours, most=1.2)
    growth = megabytes(large) / megabytes(small)
    report("  ten million: peak memory, over that for a million", growth, most=1.05)


def test_with_items(benchmark, votes, written):
    def rows(size):
        return (f"q{k // 3},{votes[k // 3 % MILLION]}\n" for k in range(size))

    header = "question_id,model_a,model_b,winner\n"
    small = written("small", header, rows(MILLION))
    large = written("large", header, rows(10 * MILLION))
    ours, reader, tenfold = cpu_in_turns(
        benchmark,
        partial(read, [small], MILLION),
        partial(bare, small, MILLION),
        partial(read, [large], 10 * MILLION),
        rounds=2,
    )
    report("A million rows, 3 on each item: times a bare pass", ours / reader, most=4)
    report("  peak MB", few := megabytes(small), most=200)
    report("  ten million: time a row, over that for a million", tenfold / ours, most=1.3)
    report("  ten million: peak memory, over that for a million", megabytes(large) / few, most=10)


def test_with_raters(benchmark, votes, written):
    draw = random.Random(0)
    rows = (f"{vote},user_{draw.randrange(500)}\n" for vote in votes)
    path = written("rated", "model_a,model_b,winner,judge\n", rows)
    ours, reader = cpu_in_turns(
        benchmark, partial(read, [path], MILLION), partial(bare, path, MILLION), rounds=3
    )
    report("A million rows by 500 raters: times a bare pass", ours / reader, most=3)


def test_scores(benchmark, written, tmp_path):
    draw = random.Random(0)
    scores = [[f"{draw.random():.3f}" for _ in NAMES] for _ in range(10_000)]
    long = (
        f"q{k},{x},{s}\n" for k, row in enumerate(scores) for x, s in zip(NAMES, row, strict=True)
    )
    wide = (f"q{k},{','.join(row)}\n" for k, row in enumerate(scores))
    forms = {
        "one file": [written("long", "item,system,score\n", long)],
        "one wide file": [written("wide", f"item,{','.join(NAMES)}\n", wide)],
    }
    for kind, header, line in (
        ("csv", "id,score\n", "q{},{}\n"),
        ("jsonl", "", '{{"id": "q{}", "score": {}}}\n'),
    ):
        forms[f"100 {kind} files"] = [
            written(
                f"{name}.{kind}", header, (line.format(k, row[n]) for k, row in enumerate(scores))
            )
            for n, name in enumerate(NAMES)
        ]
    times = cpu_in_turns(
        benchmark, *(partial(read, paths, 1) for paths in forms.values()), rounds=3
    )
    for (form, paths), seconds in zip(forms.items(), times, strict=True):
        report(f"Scores of 100 systems on 10,000 items, as {form}: seconds", seconds, most=3)
        report("  peak MB", megabytes(*paths))


def inspect_sample(number, draw):
    """With as many events, and as long, as Inspect writes for one call to a model."""
    said = " ".join(draw.choices(NAMES, k=30))
    messages = [{"id": "x" * 22, "role": role, "content": said} for role in ("user", "assistant")]
    event = {"uuid": "x" * 22, "timestamp": "2030-01-01T00:00:00", "working_start": draw.random()}
    events = [
        event | {"event": "step", "changes": [{"op": "add", "value": k}] * 4} for k in range(14)
    ]
    return {
        **{"id": number, "epoch": 1, "input": said, "target": "1", "messages": messages},
        "output": {"choices": [{"message": messages[1]}], "completion": said},
        "scores": {"match": {"value": draw.choice("CI"), "answer": said, "explanation": said}},
        "events": events + [event | {"event": "model", "input": messages}] * 2,
    }


def test_inspect_logs(benchmark, written):
    draw, about = random.Random(0), {"task": "sums", "model": "oak"}
    samples = [json.dumps(inspect_sample(k, draw), indent=4) for k in range(10_000)]
    start = json.dumps({"version": 2, "status": "success", "eval": about})[:-1]
    plain = written("log.json", start + ', "samples": [', [",".join(samples), "]}"])
    packed = written("log.eval", "", [])
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_ZSTANDARD) as archive:
        archive.writestr("header.json", start + "}")
        for k, sample in enumerate(samples):
            archive.writestr(f"samples/{k}_epoch_1.json", sample)
    size = plain.stat().st_size / 1e6
    times = cpu_in_turns(benchmark, partial(read, [plain], 1), partial(read, [packed], 1), rounds=2)
    for path, seconds in zip((plain, packed), times, strict=True):
        what = f"An Inspect log of 10,000 samples and {size:.0f} MB, as {path.suffix}: seconds"
        report(what, seconds, most=5)
        report("  peak MB", megabytes(path), most=300)


def test_json_array(benchmark, votes, written):
    keys = "model_a", "model_b", "winner"
    records = [json.dumps(dict(zip(keys, vote.split(","), strict=True))) for vote in votes[:1000]]
    block = ",\n".join(records) + ",\n"
    path = written("array", "[", [block] * (2**28 // len(block)) + [records[0], "]"])
    seconds = cpu_in_turns(benchmark, partial(read, [path], 1), rounds=1)
    report("A JSON array of 2^28 characters: seconds", *seconds)
    report("  peak MB", megabytes(path), most=200)
