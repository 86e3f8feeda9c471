import hashlib
import os
import threading
import time
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import numpy as np
import pytest

from qibench.images import downloads
from qibench.images.picture import Picture
from qibench.images.write import encode

PNG = encode(Picture(np.random.default_rng(0).integers(0, 256, (32, 32), np.uint8)), ".png")
REPLIES = {
    "good": (200, PNG),
    "wrong": (200, PNG[::-1]),
    "cut": (200, PNG[:100]),
    "absent": (404, b""),
    "busy": (503, b""),
    "limited": (429, b""),
}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        self.server.times.append(time.time())
        # An address such as /busy,good gives one reply after the other.
        replies = self.path.split("/")[1].split(",")
        reply = replies[min(self.server.requests.count(self.path), len(replies)) - 1]
        if reply == "dropped":
            return
        status, body = REPLIES[reply]
        self.send_response(status)
        self.send_header("Content-Length", str(len(body) and len(PNG)))
        if status != 200 and self.server.retry_after:
            self.send_header("Retry-After", self.server.retry_after)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def serve(tmp_path, monkeypatch):
    """Makes `classic` one image on a loopback server, with an address for each reply named."""
    server = HTTPServer(("127.0.0.1", 0), Handler)
    server.requests, server.url = [], f"http://127.0.0.1:{server.server_port}"
    server.times, server.retry_after = [], None
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()

    def set_up(*replies):
        urls = tuple(f"{server.url}/{reply}" for reply in replies)
        entry = downloads.Entry("classic/one", hashlib.sha256(PNG).hexdigest(), urls, None, "")
        monkeypatch.setattr(downloads, "manifest", lambda: {"classic": [entry]})
        monkeypatch.setenv("QIBENCH_DATA", str(tmp_path / "data"))
        monkeypatch.setattr(downloads, "_RETRY_SECONDS", (0, 0, 0))
        monkeypatch.setattr(downloads, "_not_before", {})
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("QIBENCH_MIRROR", raising=False)
        monkeypatch.delenv("QIBENCH_OFFLINE")
        return server

    yield set_up
    server.shutdown()
    server.server_close()


def test_a_file_is_downloaded_on_first_use_and_only_then(cli, serve):
    server = serve("absent", "good")
    cli("data verify", status=1)
    assert cli("rotate --n 2 --kernel linear --format csv").rows[0]["image"] == "one"
    cli("data fetch")
    cli("data verify")
    assert server.requests == ["/absent", "/good"]


@pytest.mark.parametrize(
    ("reply", "cause"), [("wrong", "SHA-256"), ("cut", "cut off"), ("absent", "404")]
)
def test_a_failed_download_leaves_no_file(cli, serve, reply, cause):
    serve(reply)
    assert cause in cli("data fetch", status=1).err
    assert not [path for path in Path("data").rglob("*") if path.is_file()]


def test_a_damaged_file_is_replaced_only_on_request_and_is_kept(cli, serve):
    serve("good")
    Path("data/classic").mkdir(parents=True)
    Path("data/classic/one.png").write_bytes(b"mine")
    assert "SHA-256" in cli("rotate --images classic", status=2).err
    cli("data fetch classic")
    assert Path("data/classic/one.png").read_bytes() == PNG
    assert Path("data/classic/one.damaged").read_bytes() == b"mine"


def test_a_mirror_replaces_the_manifests_addresses(cli, serve, monkeypatch):
    server = serve("absent")
    monkeypatch.setenv("QIBENCH_MIRROR", f"{server.url}/good")
    cli("data fetch")
    assert server.requests == ["/good/classic/one.png"]


def test_offline_the_default_falls_back_and_a_named_set_does_not(cli, serve, monkeypatch):
    server = serve("good")
    monkeypatch.setenv("QIBENCH_OFFLINE", "1")
    result = cli("half-pixel --kernel linear --format csv")
    assert "samples is used" in result.err
    assert result.rows[0]["image"] == "astronaut"
    message = cli("half-pixel --images classic", status=2).err
    assert all(way in message for way in ("qibench data fetch", "QIBENCH_DATA", "--images samples"))
    assert not server.requests


@pytest.mark.parametrize("fault", ["busy", "limited", "dropped", "cut"])
def test_a_passing_fault_is_retried_a_few_times(cli, serve, fault):
    server = serve(fault, f"{fault},{fault},good")
    cli("data fetch")
    assert server.requests == [f"/{fault}"] * 4 + [f"/{fault},{fault},good"] * 3


@pytest.mark.parametrize("as_date", [False, True])
def test_a_retry_waits_as_long_as_the_server_asks(cli, serve, as_date):
    server, due = serve("limited,good"), int(time.time()) + 2
    server.retry_after = formatdate(due, usegmt=True) if as_date else "1"
    assert "Waiting" in cli("data fetch").err
    refused, served = server.times
    assert served >= (due if as_date else refused + 1)


def test_a_server_that_asks_for_an_hour_is_left_alone(cli, serve):
    server = serve("busy,good", "good")
    server.retry_after = "3600"
    assert "asks for a pause of 60 minutes" in cli("data fetch", status=1).err
    assert server.requests == ["/busy,good"]


@pytest.mark.parametrize("header", ["soon", "-5", "nan", "Sun, 06 Nov 1994 08:49:37 GMT"])
def test_a_senseless_or_past_retry_after_is_an_ordinary_retry(cli, serve, header):
    server = serve("busy,good")
    server.retry_after = header
    assert "Waiting" not in cli("data fetch").err


@pytest.mark.skipif(os.name != "posix", reason="it needs a umask")
def test_a_download_honours_the_umask(cli, serve):
    serve("good")
    before = os.umask(0o027)
    try:
        cli("data fetch")
    finally:
        os.umask(before)
    assert Path("data/classic/one.png").stat().st_mode & 0o777 == 0o640
