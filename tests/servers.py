"""Real servers, as processes on loopback."""

import os
import subprocess
import uuid
from contextlib import contextmanager

import fsspec
import pytest

from tests.support import BIN, eventually, free_port, is_listening

S3_KEY, S3_SECRET = "DUMMYACCESSKEY000001", "dummy/secret+key00000000000000000000beef"


@contextmanager
def running(args, folder, port=None, env=None):
    """A process with a working folder of its own, where its output goes to `log`."""
    folder.mkdir(parents=True, exist_ok=True)
    with open(folder / "log", "w") as log:
        process = subprocess.Popen(
            list(map(str, args)), cwd=folder, stdout=log, stderr=log, env=os.environ | (env or {})
        )
    try:
        if port is not None:
            eventually(lambda: is_listening(port) or process.poll() is not None)
            assert process.poll() is None, (folder / "log").read_text()
        yield process
    finally:
        process.kill()
        process.wait()


class Bucket:
    def __init__(self, url, options):
        self.url, self.options = url, options
        self.fs = fsspec.core.url_to_fs(url, use_listings_cache=False, **options)[0]

    @property
    def flags(self):
        return [f"--storage-option={key}={value}" for key, value in self.options.items()]


@pytest.fixture(scope="session")
def s3_server(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("s3"), free_port()
    (folder / "data").mkdir()
    serve = ["serve", "s3", "data", f"--addr=127.0.0.1:{port}", f"--auth-key={S3_KEY},{S3_SECRET}"]
    with running([BIN / "rclone", *serve, "--config=none.conf"], folder, port):
        yield f"http://127.0.0.1:{port}"


@pytest.fixture
def bucket(s3_server):
    options = {"endpoint_url": s3_server, "key": S3_KEY, "secret": S3_SECRET}
    made = Bucket(f"s3://b{uuid.uuid4().hex[:12]}", options)
    made.fs.mkdir(made.url)
    return made
