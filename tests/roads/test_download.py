"""Against loopback servers that answer as the Nominatim and Overpass docs describe."""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlparse

import pytest

from dispatchdesk.roads.osm import download
from tests.reference import ROOT
from tests.sketches import Sketch

GRID = (ROOT / "sample_scenarios" / "grid.osm").read_bytes()
PLACE = [{"display_name": "Grid, Atlantic", "boundingbox": ["49.97", "50.03", "-20.04", "-19.96"]}]
TIMED_OUT = GRID.replace(
    b"</osm>", b'<remark> runtime error: Query timed out in "query" at line 1 </remark></osm>'
)


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.reply(parse_qs(urlparse(self.path).query))

    def do_POST(self):
        self.reply(parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode()))

    def reply(self, asked):
        self.server.seen.append((time.monotonic(), self.headers["User-Agent"], asked))
        status, body = self.server.replies.pop(0)
        self.send_response(status)
        if status == 429:
            self.send_header("Retry-After", "0")
        if 300 < status < 400:
            self.send_header("Location", "/elsewhere")
        self.end_headers()
        self.wfile.write(body if isinstance(body, bytes) else json.dumps(body).encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as made:
        made.seen, made.replies = [], []
        for name in ("NOMINATIM", "OVERPASS"):
            monkeypatch.setenv(
                f"DISPATCHDESK_{name}", f"http://127.0.0.1:{made.server_port}/{name}"
            )
        monkeypatch.setenv("DISPATCHDESK_HOME", str(tmp_path / "home"))
        monkeypatch.setattr(download, "RETRY_WAITS_S", (0, 0, 0))
        thread = threading.Thread(target=made.serve_forever, args=(0.01,))
        thread.start()
        yield made
        made.shutdown()
        thread.join()


def new(cli, tmp_path, *where):
    return cli("new", *where, "--junctions", "--out", tmp_path / "s.toml", "--json")


def test_a_redirect_keeps_the_query(server, cli, tmp_path):
    server.replies += [(301, b""), (302, b""), (303, b""), (200, GRID)]
    assert new(cli, tmp_path, "--box", "49.97,-20.04,50.03,-19.96")[0] == 0
    queries = [asked["data"][0] for _, _, asked in server.seen]
    assert queries == queries[:1] * 4
    assert "way[highway]" in queries[0]


def test_a_place_is_downloaded_politely_and_only_once(server, cli, tmp_path):
    server.replies += [(200, PLACE), (429, b""), (504, b""), (200, GRID)]
    for _ in range(2):
        status, out, errors = new(cli, tmp_path, "--place", "Grid")
        assert status == 0
        assert json.loads(out)["road_km"] == 40
        assert "Grid, Atlantic" in errors
    times, agents, asked = zip(*server.seen, strict=True)
    assert len(times) == 4
    assert {agent.partition("/")[0] for agent in agents} == {"DispatchDesk"}
    assert times[1] - times[0] >= 1
    assert asked[0]["q"] == ["Grid"]
    assert "[bbox:49.965" in asked[3]["data"][0]
    assert 'file = "s.osm.gz"' in (tmp_path / "s.toml").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("replies", "words"),
    [
        ([(200, [])], "No place is called"),
        ([(200, b"<html>")], "did not answer as Nominatim does"),
        ([(200, PLACE), (200, TIMED_OUT)], "Query timed out"),
        ([(200, PLACE), (200, GRID[:900])], "did not send a whole map"),
        ([(429, b"")] * 4, "status 429"),
        ([(403, b"")], "status 403"),
        ([(200, [PLACE[0] | {"boundingbox": ["40", "50", "10", "20"]}])], "past the limit"),
    ],
)
def test_a_download_that_fails_says_why_and_keeps_nothing(
    server, cli, tmp_path, monkeypatch, replies, words
):
    monkeypatch.setattr(download, "GAP_S", 0)
    server.replies += replies
    status, _, errors = new(cli, tmp_path, "--place", "Grid")
    assert status == 2
    assert words in errors
    assert server.replies == []
    assert not [*tmp_path.rglob("*.gz"), *tmp_path.glob("*.toml")]


def test_prague_downloads_on_first_use_and_else_says_what_to_fetch(server, cli, tmp_path):
    server.replies.append((500, b""))
    status, _, errors = cli("check", "prague-red")
    assert status == 2
    assert "50.0779717,14.4421,50.0913156,14.50353" in errors
    assert str(tmp_path / "home" / "data" / "maps" / "prague-red.osm.gz") in errors

    sketch = Sketch(tmp_path, 50.085, 14.47)
    sketch.road((0, 0), (500, 0))
    sketch.node((100, 20), {"building": "yes"})
    sketch.node((400, 20), {"amenity": "parking"})
    server.replies.append((200, sketch.load().path.read_bytes()))
    assert [json.loads(cli("check", "prague-red", "--json")[1])["buildings"] for _ in range(2)] == [
        1,
        1,
    ]
