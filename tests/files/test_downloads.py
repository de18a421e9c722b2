"""A download is tried again after a failure that may pass, and only then."""

import hashlib
import http.server
import threading
import time

import pytest

from afs.errors import AfsWarning, InputError
from afs.files import sources

SHA256 = hashlib.sha256(b"data").hexdigest()


def reply(status, body=b"", headers="Content-Length: 4"):
    return f"HTTP/1.1 {status} Because\r\n{headers}\r\n\r\n".encode() + body


WHOLE = reply(200, b"data")


@pytest.fixture
def pauses(monkeypatch):
    taken = []
    monkeypatch.setattr(time, "sleep", taken.append)
    return taken


@pytest.fixture
def download(tmp_path, monkeypatch, pauses):
    """Download from a loopback server that gives these replies in turn."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    waiting = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.wfile.write(waiting.pop(0))

    def run(*replies):
        waiting.extend(replies)
        sources.download(f"http://127.0.0.1:{server.server_port}/a.fs", SHA256, tmp_path / "a.fs")
        return tmp_path / "a.fs"

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield run
        server.shutdown()


@pytest.mark.parametrize(
    "failure",
    [
        b"",
        reply(200, b"da"),
        reply(200, b"4\r\nda", "Transfer-Encoding: chunked"),
        *map(reply, (429, 500, 503)),
    ],
)
def test_a_passing_failure_is_waited_out(download, pauses, failure):
    with pytest.warns(AfsWarning, match="Trying again"):
        assert download(failure, failure, WHOLE).read_text() == "data"
    assert pauses == [1, 2]


@pytest.mark.parametrize(("asked", "pause"), [("30", 30), ("86400", 120), ("soon", 1)])
def test_a_server_may_ask_for_a_longer_pause(download, pauses, asked, pause):
    with pytest.warns(AfsWarning):
        download(reply(429, headers=f"Retry-After: {asked}"), WHOLE)
    assert pauses == [pause]


@pytest.mark.parametrize(
    ("failure", "message"),
    [(reply(404), "save it as"), (reply(403), "save it as"), (reply(200, b"date"), "sha256")],
)
def test_a_final_failure_is_not_tried_again(download, pauses, tmp_path, failure, message):
    with pytest.raises(InputError, match=message):
        download(failure, WHOLE)
    assert pauses == list(tmp_path.iterdir()) == []


def test_the_tries_come_to_an_end(download, pauses, tmp_path):
    with pytest.warns(AfsWarning), pytest.raises(InputError, match="ended after 2 of 4 bytes"):
        download(*[reply(200, b"da")] * 4, WHOLE)
    assert pauses == [1, 2, 4]
    assert not list(tmp_path.iterdir())
