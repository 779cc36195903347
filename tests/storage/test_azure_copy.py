"""Azure's client against a stand-in that finishes a copy late, as no emulator does."""

import base64
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from graphlets.storage.stores import files
from graphlets.storage.stores.location import Location, StorageError


class Blobs(BaseHTTPRequestHandler):
    def answer(self, status, state=None):
        self.server.seen.append((self.command, self.path.rpartition("/")[2], state))
        self.send_response(status)
        self.send_header("Content-Length", "0")
        self.send_header("x-ms-blob-type", "BlockBlob")
        if state:
            self.send_header("x-ms-copy-status", state)
        self.end_headers()

    def do_PUT(self):
        self.answer(202, "pending")

    def do_HEAD(self):
        states = self.server.states
        self.answer(200, states.pop(0) if len(states) > 1 else states[0])

    def do_DELETE(self):
        self.answer(202)

    def log_message(self, *args):
        pass


@pytest.fixture
def azure():
    with ThreadingHTTPServer(("127.0.0.1", 0), Blobs) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        connection = (
            "DefaultEndpointsProtocol=http;AccountName=dummy;"
            f"AccountKey={base64.b64encode(b'dummy' * 8).decode()};"
            f"BlobEndpoint=http://127.0.0.1:{server.server_port}/dummy;"
        )
        server.seen, server.root = [], Location("az://lake", {"connection_string": connection})
        yield server
        server.shutdown()


def test_a_copy_is_awaited(azure):
    azure.states = ["pending", "pending", "success"]
    files.place(azure.root / "draft", azure.root / "file")
    assert azure.seen[-1] == ("HEAD", "file", "success")


@pytest.mark.parametrize(("state", "word"), [("failed", "failed"), ("pending", "stalled")])
def test_a_copy_that_does_not_end_well_leaves_no_file(azure, monkeypatch, state, word):
    monkeypatch.setattr(files, "COPY_STALL_SECONDS", 0.3)
    azure.states = ["pending", state]
    with pytest.raises(StorageError, match=f"copy {word}"):
        files.place(azure.root / "draft", azure.root / "file")
    assert [name for verb, name, _ in azure.seen if verb == "DELETE"] == ["file"]
