import json
import shutil
import signal
import socket
import sys
from io import BytesIO
from urllib.parse import urlsplit
from zipfile import ZipFile

import pytest
from PIL import Image, PngImagePlugin
from web.serving import NAMES, Rater, Server, client, rows_in, write_answers

from helpers import ROOT, wait_until


@pytest.fixture(scope="module")
def http():
    with client() as http:
        yield http


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """For the tests that change little."""
    folder = tmp_path_factory.mktemp("shared")
    write_answers(folder, items=100)
    with Server(folder) as server:
        yield server


def test_nothing_is_served_without_its_own_secret(server, http):
    origin, _, secret = server.link.partition("/rate/")
    assert http.get(server.link.rstrip("/"), follow_redirects=True).status_code == 200
    assert http.get(server.owner_link + "progress").status_code == 200
    for address in (
        *(origin + path for path in ("/", "/rate/", "/owner/", "/rate/x/page.css", "/%C3%A9/%ff")),
        server.link[:-2] + "/",
        f"{origin}/owner/{secret}progress",
        *(server.link + path for path in ("progress", "owner.js", "study.zip", "media/x/left")),
        *(server.link + path for path in ("report.html", "leave-out", "drop-skipped")),
        server.link + "media/%2e%2e/answers.jsonl",
    ):
        reply = http.get(address)
        assert reply.status_code == 404, address
        assert "default-src 'none'" in reply.headers["content-security-policy"]


def test_host_and_origin_are_checked(server, http):
    def status(**headers):
        body = {"rater": "r", "name": "Ann"}
        return http.post(server.link + "next", json=body, headers=headers).status_code

    assert status(host="localhost:9", origin="http://localhost:9") == 200
    assert status(host="other.example") == 403
    for origin in ("null", "http://other.example", "http://127.0.0.1:1"):
        assert status(origin=origin) == 403


def test_bad_requests_are_refused_and_cost_no_pair(server, http):
    ann = Rater(http, server.link, "Ann")
    ticket = ann.send("next")["pair"]["ticket"]
    for body in (b"", b"[]", b"\xff", b"[" * 4000):
        assert http.post(server.link + "vote", content=body).status_code == 400
    for body in (b" " * 5000, iter([b" " * 3000] * 2)):
        assert http.post(server.link + "vote", content=body).status_code == 413
    good = {"ticket": ticket, "choice": "left"}
    names = [{"name": name} for name in ("", " \n", "\u200d", "x" * 61, 7)]
    for bad in ({"choice": "win"}, {"choice": []}, {"ticket": None}, {"rater": {}}, *names):
        assert ann.post("vote", **good | bad).status_code == 400
    assert ann.send("next", showing=[])["pair"]["ticket"] == ticket
    assert "pair" not in ann.send("next", showing=ticket)


def test_a_raters_name_stays_text_and_raters_stay_blind(tmp_path, http):
    write_answers(tmp_path, padding=" \N{SNOWMAN}")
    with Server(tmp_path, "--json", undo=0) as server:
        rater = Rater(http, server.link, '=SUM(1,"2")\r\n<i>\0\ud800')
        seen = [rater.send("next")]
        while rater.view["state"] != "done":
            seen.append(rater.vote() if "pair" in rater.view else rater.send("next"))
        assert not any(word in json.dumps(seen) for word in (*NAMES, "id-"))
        progress = http.get(server.owner_link + "progress").text
        assert "=SUM(1,&quot;2&quot;) &lt;i&gt;" in progress
        status, out, err = server.stop(signal.SIGTERM)
    assert (status, json.loads(out)["winner"]) == (0, "cheetah")
    assert "the rating is done" in err
    assert {row["rater"] for row in rows_in(tmp_path)} == {'\'=SUM(1,"2") <i>'}

    with Server(tmp_path) as again:
        assert "=SUM(1,&quot;2&quot;) &lt;i&gt;" in http.get(again.owner_link + "progress").text
        study, page = (http.get(again.owner_link + name) for name in ("study.zip", "report.html"))
        votes = ZipFile(BytesIO(study.content)).read("study-copy/votes.csv")
        assert votes == (tmp_path / "votes.csv").read_bytes()
        assert "Clear winner: cheetah" in page.text
        assert "<i>" not in page.text
        assert all("attachment" in reply.headers["content-disposition"] for reply in (study, page))
        assert Rater(http, again.link, "Bo").send("next")["state"] == "done"
        for wrong in ({"name": "Cy", "out": True}, {"name": [], "out": True}, {"name": "Bo"}):
            assert http.post(again.owner_link + "leave-out", json=wrong).status_code == 400
        http.post(again.owner_link + "leave-out", json={"name": '=SUM(1,"2") <i>', "out": True})
        assert Rater(http, again.link, "Bo").send("next")["state"] == "pair"
        assert rater.send("next")["state"] == "done"


def test_status_has_the_winner_while_a_finished_server_runs(tmp_path, http, cli):
    write_answers(tmp_path)
    with Server(tmp_path, undo=0) as server:
        rater = Rater(http, server.link, "Ann")
        rater.send("next")
        while rater.view["state"] != "done":
            rater.vote() if "pair" in rater.view else rater.send("next")
        while "the rating is done" not in (line := server.process.stderr.readline()):
            assert line
        assert "Clear winner: cheetah" in cli("status", "votes.csv").out


def test_links_pairs_and_confirmed_votes_outlast_a_kill(tmp_path, http):
    write_answers(tmp_path)
    with Server(tmp_path, undo=60) as server:
        ann = Rater(http, server.link, "Ann")
        first = ann.send("next")["pair"]["ticket"]
        ann.vote("tie")
    assert rows_in(tmp_path) == []
    with Server(tmp_path) as again:
        assert [row["outcome"] for row in rows_in(tmp_path)] == ["tie"]
        assert not ann.post("vote", ticket=first, choice="tie").json()["late"]
        assert ann.vote("left")["rated"] == 2
        status, out, _ = again.stop()
    assert status == 3
    assert "No winner yet" in out
    assert [row["outcome"] for row in rows_in(tmp_path)] == ["tie", "win"]

    private = tmp_path / "votes.csv.private.json"
    secret = server.link.split("/")[-2]
    assert [path for path in tmp_path.iterdir() if secret in path.read_text()] == [private]
    if sys.platform != "win32":  # where a file has the rights of its folder
        assert private.stat().st_mode & 0o777 == 0o600
    (tmp_path / "votes.csv").unlink()
    with Server(tmp_path) as fresh:
        assert secret not in fresh.link


@pytest.mark.skipif(sys.platform != "linux", reason="limits another process")
def test_a_vote_that_cannot_be_saved_is_not_confirmed(tmp_path, http):
    write_answers(tmp_path)
    with Server(tmp_path) as server:
        ann = Rater(http, server.link, "Ann")
        ticket = ann.send("next")["pair"]["ticket"]
        resource = pytest.importorskip("resource")
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (1, 1))
        assert ann.post("vote", ticket=ticket, choice="tie").status_code == 503
        _, err = server.process.communicate(timeout=60)
        assert server.process.returncode == 1
        assert err.splitlines()[-1].endswith("File too large")
    with Server(tmp_path, undo=0):
        assert not ann.vote("tie")["late"]
        wait_until(lambda: len(rows_in(tmp_path)) == 1)


def test_nothing_about_a_file_gives_its_candidate_away(tmp_path, http):
    for name, colour in (("painter", "red"), ("sketcher", "blue")):
        (tmp_path / name).mkdir()
        tags = PngImagePlugin.PngInfo()
        tags.add_text("Software", name)
        Image.new("RGB", (4, 4), colour).save(tmp_path / name / "sea.png", pnginfo=tags)
    with Server(tmp_path, "--votes", "../media.csv", answers=".") as server:
        pair = Rater(http, server.link, "Ann").send("next")["pair"]
        replies = [http.get(server.link + pair[side]["source"]) for side in ("left", "right")]
        assert replies[0].content != replies[1].content
        for reply in replies:
            assert reply.headers["content-type"] == "image/png"
            assert not {"etag", "last-modified", "content-disposition"} & set(reply.headers)
            sent = f"{pair} {reply.headers} {reply.content}"
            assert not any(word in sent for word in ("painter", "sketcher", "sea."))
        for name in ("painter", "sketcher"):
            shutil.rmtree(tmp_path / name)
        assert http.get(server.link + pair["left"]["source"]).text == "Not Found"


def test_the_owner_is_told_of_a_new_port_and_of_answers_that_name_their_maker(tmp_path):
    write_answers(tmp_path, padding=", says Buffalo")
    with Server(tmp_path) as server:
        port = urlsplit(server.link).port
    with socket.create_server(("127.0.0.1", port)), Server(tmp_path) as again:
        err = again.stop()[2]
    assert f"the port was {port} and is now {urlsplit(again.link).port}" in err
    assert "buffalo names itself in 12 answers" in err
    assert "cheetah" not in err


def test_a_busy_or_impossible_port_leaves_no_file(cli, tmp_path):
    answers = write_answers(tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        ran = cli("serve", answers, "--port", port)
    assert ran.status == 1
    assert f"port {port} is in use: choose another with --port" in ran.err
    assert cli("serve", answers, "--port", 70000).status == 2
    assert list(tmp_path.iterdir()) == [answers]


@pytest.mark.parametrize("content", ["", "[]", '{"format": 3}'])
def test_a_damaged_private_file_is_named_and_left(cli, saved, tmp_path, content):
    saved("item,a,b,rater,outcome\n")
    private = saved(content, "votes.csv.private.json")
    ran = cli("serve", write_answers(tmp_path), "--port", 0)
    assert ran.status == 2
    assert "votes.csv.private.json is damaged" in ran.err
    assert private.read_text() == content


@pytest.mark.parametrize("folder", ["format_2", "format_3"])
def test_a_stored_private_file_opens(tmp_path, http, folder):
    stored = json.loads((ROOT / "tests/fixtures" / folder / "votes.csv.private.json").read_text())
    with socket.create_server(("127.0.0.1", 0)) as free:
        stored["port"] = free.getsockname()[1]
    (tmp_path / "votes.csv.private.json").write_text(json.dumps(stored))
    (tmp_path / "votes.csv").write_text("item,a,b,rater,outcome\n")
    write_answers(tmp_path)
    with Server(tmp_path) as server:
        assert server.link == f"http://127.0.0.1:{stored['port']}/rate/{stored['raters']}/"
        view = Rater(http, server.link, "Ann").send("next", rater="1-2-3-4")
        progress = http.get(server.owner_link + "progress").text
    assert (
        ("another rater: 1 pair" in progress) == ("<td>7.5<" in progress) == (folder == "format_3")
    )
    assert view["pair"]["ticket"] == stored["seats"]["1-2-3-4"]["shown"][0]
    assert [(row["rater"], row["outcome"]) for row in rows_in(tmp_path)] == [("Ann", "tie")]


def test_a_missing_extra_says_what_to_install(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "uvicorn", None)
    monkeypatch.delitem(sys.modules, "cowi._web.server", raising=False)
    ran = cli("serve", "answers.jsonl")
    assert ran.status == 1
    assert "`web` extra: pip install starlette uvicorn markdown-it-py" in ran.err
