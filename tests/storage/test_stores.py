"""Object stores: what is retried, what fails at once, and what is never shown."""

import base64
import errno
import http.server
import pickle
import shutil
import sys
import threading
from functools import partial

import fsspec
import pytest

import graphlets
from graphlets.storage.stores import location, secrets
from graphlets.storage.stores.location import Location
from tests.servers import Bucket, running
from tests.support import (
    ALL,
    BIN,
    assert_finished,
    assert_same_tables,
    free_port,
    snapshot,
    write_edges,
)

PAW = [1, 2, 3, 3], [2, 3, 1, 4]


@pytest.fixture
def pauses(monkeypatch):
    """Each pause before a retry, recorded and made short."""
    taken = []

    class Pauses:
        def __iter__(self):
            for pause in range(4):
                taken.append(pause)
                yield 0.001

    monkeypatch.setattr(location, "RETRY_PAUSES", Pauses())
    return taken


@pytest.fixture
def gcs(tmp_path):
    port = free_port()
    serve = ["start", "--host=127.0.0.1", f"--port={port}", "--default-bucket=lake", "--in-memory"]
    with running([BIN / "gcp-storage-emulator", *serve], tmp_path / "gcs", port):
        endpoint = f"http://127.0.0.1:{port}"
        yield Bucket("gs://lake", {"endpoint_url": endpoint, "token": "anon", "project": "test"})


@pytest.fixture
def azure(tmp_path):
    if not shutil.which("azurite-blob"):
        pytest.skip("Azure's emulator is not on PATH: npm install -g azurite")
    port, key = free_port(), base64.b64encode(b"dummy" * 8).decode()
    flags = ["--inMemoryPersistence", "--disableTelemetry", "--skipApiVersionCheck"]
    serve = ["azurite-blob", "--blobHost", "127.0.0.1", "--blobPort", port, *flags]
    with running(serve, tmp_path / "azure", port, env={"AZURITE_ACCOUNTS": f"dummy:{key}"}):
        connection = (
            f"DefaultEndpointsProtocol=http;AccountName=dummy;AccountKey={key};"
            f"BlobEndpoint=http://127.0.0.1:{port}/dummy;"
        )
        made = Bucket("az://lake", {"connection_string": connection})
        made.fs.mkdir("lake")
        yield made


@pytest.mark.parametrize("name", ["bucket", "gcs", "azure"])
def test_count_repeat_and_overwrite_in_each_store(request, tmp_path, name):
    store = request.getfixturevalue(name)
    source, out = f"{store.url}/in", f"{store.url}/results/out"
    job = {"output": out, "tables": ALL, "storage_options": store.options}
    for edges in (([1], [2]), PAW):
        store.fs.pipe_file(f"{source}/a.parquet", write_edges(tmp_path / "a", *edges).read_bytes())
        graphlets.count(source, overwrite=True, **job)
    files = snapshot(out, **store.options)
    assert_finished(files)
    assert_same_tables(graphlets.count(source, **job), graphlets.count(PAW, tables=ALL))
    assert snapshot(out, **store.options) == files


def test_a_denied_or_missing_path_fails_at_once(bucket, pauses):
    wrong = bucket.options | {"secret": "wrong-" * 6}
    with pytest.raises(graphlets.InputError, match="denied"):
        graphlets.count(f"{bucket.url}/g.parquet", storage_options=wrong)
    with pytest.raises(graphlets.InputError, match="denied"):
        graphlets.count(PAW, output=f"{bucket.url}/out", storage_options=wrong)
    with pytest.raises(graphlets.InputError, match=r"absent\.parquet"):
        graphlets.count(f"{bucket.url}/absent.parquet", storage_options=bucket.options)
    assert pauses == []


def test_every_operation_survives_a_dropped_connection(bucket, tmp_path, monkeypatch, pauses):
    bucket.fs.pipe_file(f"{bucket.url}/g", write_edges(tmp_path / "g", *PAW).read_bytes())
    real, failed = type(bucket.fs)._call_s3, set()

    async def flaky(self, method, *args, **options):
        answer = await real(self, method, *args, **options)
        request = (method, options.get("Key") or options.get("Prefix"))
        if request not in failed:
            failed.add(request)
            raise ConnectionResetError(errno.ECONNRESET, "Connection reset by peer")
        return answer

    with monkeypatch.context() as patch:
        patch.setattr(type(bucket.fs), "_call_s3", flaky)
        job = {"output": f"{bucket.url}/out", "storage_options": bucket.options}
        assert graphlets.count(f"{bucket.url}/g", **job).edges.num_rows == 4
    assert {"get_object", "put_object", "copy_object"} <= {method for method, _ in failed}
    assert len(pauses) >= 10
    assert_finished(snapshot(f"{bucket.url}/out", **bucket.options))


def test_retries_have_a_bound(pauses):
    with pytest.raises(location.StorageError, match="cannot read"):
        Location(f"http://127.0.0.1:{free_port()}/g.parquet").read_bytes()
    assert len(pauses) == 4


def test_a_signed_url(tmp_path):
    write_edges(tmp_path / "g.parquet", *PAW)
    handler = partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://me:hunter2@127.0.0.1:{server.server_port}/g.parquet?sig=hunter3"
        try:
            assert graphlets.count(url, output=tmp_path / "out").num_edges == 4
            with pytest.raises(graphlets.InputError) as refusal:
                graphlets.count(url.replace("g.parquet", "absent"))
        finally:
            server.shutdown()
    assert "hunter" not in (tmp_path / "out/_manifest.json").read_text() + str(refusal.value)


@pytest.mark.parametrize(
    ("url", "shown"),
    [
        ("ftp://me:p@ss@host/a", "ftp://***@host/a"),
        ("https://token@host/a?x=1&y=2", "https://***@host/a?***"),
        ("http://host:8000/a@b", "http://host:8000/a@b"),
        ("abfs://box@account.dfs.core.windows.net/a", "abfs://box@account.dfs.core.windows.net/a"),
        ("s3://lake/day=1/a?.parquet", "s3://lake/day=1/a?.parquet"),
    ],
)
def test_what_counts_as_a_credential(url, shown):
    assert secrets.without_credentials(url) == shown


def test_a_location_hides_its_options_after_pickling():
    path = pickle.loads(pickle.dumps(Location("memory://a", {"nested": {"token": "hunter4"}})))

    def fail():
        raise OSError(errno.EINVAL, "bad token hunter4")

    with pytest.raises(graphlets.GraphletsError, match=r"bad token \*\*\*") as failure:
        path.attempt("read", fail)
    assert failure.value.__context__ is None
    assert "hunter4" not in repr(path)


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.delitem(sys.modules["fsspec.registry"]._registry, "s3", raising=False)
    monkeypatch.setitem(sys.modules, "s3fs", None)
    assert "s3" not in fsspec.registry
    with pytest.raises(graphlets.InputError, match=r"graphlets\[s3\]"):
        Location("s3://lake/a", {"endpoint_url": "http://127.0.0.1:1", "key": "k", "secret": "s"})
