"""Servers that misbehave: what a scheduler should retry is status 1, and gzip is no obstacle."""

import gzip
import http.server
import re
import threading
import time
from contextlib import contextmanager

import botocore.credentials
import botocore.utils
import numpy as np
import pytest

import graphlets
from graphlets.cli.main import main
from graphlets.storage.stores import location
from tests.support import write_edges

EDGES = 30_000


@pytest.fixture(autouse=True)
def short_pauses(monkeypatch):
    monkeypatch.setattr(location, "RETRY_PAUSES", [0.001] * 2)


@contextmanager
def serving(answer):
    """``answer(request)`` gives the status, the headers and the body, or None to hang up."""

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            if reply := answer(self):
                status, headers, body = reply
                self.send_response(status)
                for name, value in ({"Content-Length": len(body)} | headers).items():
                    if value is not None:
                        self.send_header(name, value)
                self.end_headers()
                self.wfile.write(body if self.command == "GET" else b"")

        do_HEAD = do_GET

        def log_message(self, *args):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/g"
        finally:
            server.shutdown()


def ranged(request, data):
    if not (found := re.fullmatch(r"bytes=(\d+)-(\d+)", request.headers.get("Range", ""))):
        return 200, {}, data
    start, end = int(found[1]), min(int(found[2]), len(data) - 1)
    return 206, {"Content-Range": f"bytes {start}-{end}/{len(data)}"}, data[start : end + 1]


@pytest.fixture(params=["csv", "parquet"])
def data(request, tmp_path):
    if request.param == "csv":
        return "".join(f"{n},{n + 1}\n" for n in range(EDGES)).encode()
    return write_edges(tmp_path / "g", np.arange(EDGES), np.arange(EDGES) + 1).read_bytes()


@pytest.mark.parametrize("when", ["if accepted", "always", "on every GET"])
@pytest.mark.parametrize("order", ["gzip, then cut", "cut, then gzip"])
def test_a_server_that_gzips_ranged_replies(data, when, order):
    def answer(request):
        accepted = "gzip" in request.headers.get("Accept-Encoding", "")
        if not {"if accepted": accepted, "always": True}.get(when, request.command == "GET"):
            return ranged(request, data)
        if order == "gzip, then cut":
            status, headers, body = ranged(request, gzip.compress(data, 1))
        else:
            status, headers, body = ranged(request, data)
            body = gzip.compress(body, 1)
        return status, headers | {"Content-Encoding": "gzip"}, body

    with serving(answer) as url:
        assert graphlets.count(url).num_edges == EDGES


@pytest.mark.parametrize("when", ["at once", "in the body"])
@pytest.mark.parametrize(("drops", "status"), [(2, 0), (1000, 1)])
def test_a_dropped_connection_is_retried_and_then_status_1(data, when, drops, status, capsys):
    left = iter(range(drops))

    def answer(request):
        code, headers, body = ranged(request, data)
        if (when == "in the body" and request.command == "HEAD") or next(left, None) is None:
            return code, headers, body
        cut_short = code, headers | {"Content-Length": len(body)}, body[: len(body) // 2]
        return None if when == "at once" else cut_short

    with serving(answer) as url:
        assert main(["count", url, "--json", "--quiet"]) == status
    assert (f'"edges": {EDGES}' in capsys.readouterr().out) == (status == 0)


@pytest.mark.parametrize(("code", "status"), [(404, 2), (403, 2), (503, 1), (429, 1)])
def test_only_a_refusal_is_status_2(code, status):
    with serving(lambda request: (code, {}, b"")) as url:
        assert main(["count", url]) == status


@pytest.mark.parametrize(("reply", "status"), [(None, 1), ((403, {}, b""), 2)])
def test_a_timeout_while_fetching_credentials_is_status_1(bucket, monkeypatch, reply, status):
    fetcher = botocore.utils.ContainerMetadataFetcher
    monkeypatch.setattr(fetcher, "TIMEOUT_SECONDS", 0.05 if reply is None else 10)
    monkeypatch.setattr(fetcher, "RETRY_ATTEMPTS", 1)
    monkeypatch.setattr(fetcher, "SLEEP_TIME", 0)
    with serving(lambda request: reply or time.sleep(0.3)) as url:
        provider = botocore.credentials.ContainerProvider(
            {"AWS_CONTAINER_CREDENTIALS_FULL_URI": url}
        )

        async def refresh(*args, **options):
            provider.load()

        monkeypatch.setattr(type(bucket.fs), "_call_s3", refresh)
        assert main(["count", f"{bucket.url}/g.parquet", *bucket.flags]) == status
