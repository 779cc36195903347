"""A read that ends early is never the end of a file, and an encoded object is read whole."""

import base64
import gzip
import io
import json
import re
from contextlib import contextmanager
from urllib.parse import parse_qs, unquote, urlsplit

import fsspec
import numpy as np
import pytest
from fsspec.implementations.memory import MemoryFileSystem
from fsspec.spec import AbstractBufferedFile

import graphlets
from graphlets.storage.stores import location, pinned
from graphlets.storage.stores.location import Location, StorageError
from tests.storage.sources.support import read, refusal
from tests.storage.test_web import serving
from tests.support import write_edges

ENDS = np.random.default_rng(0).integers(0, 10**5, (2, 20_000))  # In gzip, over one block.
ROWS = list(zip(*ENDS.tolist(), strict=True))
CSV = "".join(["src,dst\n", *(f"{src},{dst}\n" for src, dst in ROWS)]).encode()
CUT = CSV.index(b"\n", 100_000) + 1  # What comes before it is a valid file.
GZIP = {"Content-Encoding": "gzip"}
WHEN = "Thu, 01 Jan 2026 00:00:00 GMT"


@pytest.fixture(autouse=True)
def short_pauses(monkeypatch):
    monkeypatch.setattr(location, "RETRY_PAUSES", [0.001] * 2)


@pytest.fixture(params=["csv", "parquet"])
def data(request, tmp_path):
    return CSV if request.param == "csv" else write_edges(tmp_path / "g", *ENDS).read_bytes()


def in_range(request, stored, headers):
    asked = request.headers.get("x-ms-range") or request.headers.get("Range", "")
    if not (ends := re.fullmatch(r"bytes=(\d+)-(\d*)", asked)):
        return 200, headers, stored
    start, last = int(ends[1]), min(int(ends[2] or len(stored)), len(stored) - 1)
    span = {"Content-Range": f"bytes {start}-{last}/{len(stored)}"}
    return 206, headers | span, stored[start : last + 1]


@contextmanager
def gcs(stored, media=None):
    """The bucket `lake` with the gzip-encoded object `in/g`. Gives the URL and the options."""
    item = {"name": "in/g", "size": str(len(stored)), "generation": "1", "contentEncoding": "gzip"}

    def answer(request):
        url = urlsplit(request.path)
        query = parse_qs(url.query)
        if query.get("alt") == ["media"]:
            return media(request) if media else in_range(request, stored, GZIP)
        if url.path.endswith("/o"):
            is_below = item["name"].startswith(query.get("prefix", [""])[0])
            return 200, {}, json.dumps({"items": [item] if is_below else []}).encode()
        if unquote(url.path).endswith("/o/in/g"):
            return 200, {}, json.dumps(item).encode()
        return 404, {}, b"{}"

    with serving(answer) as url:
        endpoint = url.removesuffix("/g")
        yield "gs://lake/in/g", {"endpoint_url": endpoint, "token": "anon", "project": "test"}


@contextmanager
def azure(stored):
    headers = GZIP | {"x-ms-blob-type": "BlockBlob", "ETag": '"1"', "Last-Modified": WHEN}
    with serving(lambda request: in_range(request, stored, headers)) as url:
        key = base64.b64encode(b"dummy" * 8).decode()
        connection = f"AccountName=dummy;AccountKey={key};BlobEndpoint={url};"
        yield "az://lake/in/g", {"connection_string": f"DefaultEndpointsProtocol=http;{connection}"}


@contextmanager
def web(stored):
    with serving(lambda request: in_range(request, stored, GZIP)) as url:
        yield url, {}


@pytest.mark.parametrize("store", [gcs, azure, web])
def test_an_object_with_a_content_encoding(store, data):
    with store(gzip.compress(data, 1)) as (url, options):
        assert read(url, storage_options=options).rows == ROWS
        assert Location(url, options).read_bytes() == data


def test_an_encoded_object_in_a_folder_and_behind_a_cache(tmp_path):
    with gcs(gzip.compress(CSV, 1)) as (url, options):
        assert read("gs://lake/in", storage_options=options).rows == ROWS
        chained = {"gs": options, "simplecache": {"cache_storage": str(tmp_path)}}
        assert read(f"simplecache::{url}", storage_options=chained).rows == ROWS


def test_a_store_that_decodes_an_object_and_ignores_ranges(data):
    with gcs(gzip.compress(data, 1), lambda request: (200, {}, data)) as (url, options):
        assert read(url, storage_options=options).rows == ROWS


@pytest.mark.parametrize("store", [gcs, azure, web])
def test_an_encoded_object_whose_upload_broke_off(store):
    with store(gzip.compress(CSV, 1)[:50_000]) as (url, options):
        with pytest.raises(graphlets.GraphletsError, match=r"truncated|cut short"):
            read(url, storage_options=options)
        with pytest.raises(StorageError, match="cut short"):
            Location(url, options).read_bytes()


def test_an_encoded_object_is_held_to_the_limit_on_expansion(monkeypatch):
    monkeypatch.setattr("graphlets.storage.sources.limits.FREE_EXPANSION_BYTES", 0)
    with gcs(gzip.compress(b"1,2\n" * 10**6)) as (url, options):
        assert "expands" in refusal(url, storage_options=options)


@pytest.mark.parametrize("headers", [{}, {"Accept-Ranges": "none"}])
def test_a_web_server_that_hangs_up_where_a_line_ends(headers):
    def answer(request):
        if request.command == "HEAD":
            return 200, headers, CSV
        return 200, headers | {"Content-Length": None}, CSV[:CUT]

    with serving(answer) as url, pytest.raises(StorageError, match="were due"):
        read(url)


def test_a_reply_of_no_stated_size_must_be_borne_out():
    cuts = [0, CUT]  # With no size from HEAD, fsspec's first GET only asks for one.

    def answer(request):
        stop = cuts.pop(0) if cuts and request.command == "GET" else None
        return 200, {"Content-Length": None}, CSV[:stop]

    with serving(answer) as url:
        assert Location(url).read_bytes() == CSV
    assert not cuts


class Leaky(MemoryFileSystem):
    """A store whose next `faults` long replies stop at byte `end` of the file, with no error."""

    protocol = "leaky"
    faults, end = 0, 0

    @classmethod
    def _strip_protocol(cls, path):
        return super()._strip_protocol(path.replace("leaky://", "memory://"))

    def cat_file(self, path, start=None, end=None, **options):
        whole = super().cat_file(path)
        if Leaky.faults and (end or len(whole)) > Leaky.end:
            Leaky.faults, end = Leaky.faults - 1, Leaky.end
        return whole[start:end]

    def _open(self, path, mode="rb", **options):
        if mode != "rb":
            return super()._open(path, mode, **options)
        return AbstractBufferedFile(self, path, cache_type="none")


@pytest.fixture
def leaky(tmp_path, monkeypatch):
    fsspec.register_implementation("leaky", Leaky, clobber=True)
    monkeypatch.setattr(Leaky, "faults", 0)
    monkeypatch.setattr(Leaky, "end", CUT)
    yield f"leaky://{tmp_path.name}"
    Leaky().rm(tmp_path.name, recursive=True)


def test_any_store_that_sends_too_little_is_asked_again(leaky, data):
    Leaky().pipe_file(f"{leaky}/g", data)
    for whole, expected in [(lambda url: read(url).rows, ROWS), (read_bytes, data)]:
        Leaky.faults = 2
        assert whole(f"{leaky}/g") == expected
        Leaky.faults = 1000
        with pytest.raises(StorageError, match="were due"):
            whole(f"{leaky}/g")


def read_bytes(url):
    return Location(url).read_bytes()


def test_a_log_that_ends_early_loses_no_files(leaky, tmp_path):
    lines = [b"v1"]
    for name in "ab":
        Leaky().pipe_file(f"{leaky}/{name}.csv", b"src,dst\n1,2\n")
        lines.append(json.dumps({"path": f"/{name}.csv", "note": " " * 20}).encode())
    Leaky().pipe_file(f"{leaky}/_spark_metadata/0", b"\n".join(lines))
    Leaky.faults, Leaky.end = 1, len(b"\n".join(lines[:2]))
    assert len(read(leaky).rows) == 2


def test_a_mounted_disk_that_gives_too_little(tmp_path, monkeypatch):
    class Mounted(io.FileIO):
        def read(self, size):
            return super().read(min(size, max(0, CUT - self.tell())))

    (tmp_path / "g.csv").write_bytes(CSV)
    monkeypatch.setattr(pinned, "open", Mounted, raising=False)
    with pytest.raises(StorageError, match="were due"):
        read(tmp_path / "g.csv")
