"""A cluster that cannot do the job is refused before work starts, with the reason."""

import datetime
import os

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from distributed import Client

import graphlets
from graphlets.cli.main import main
from graphlets.storage.stores.location import Location
from tests.pipeline.runners.conftest import scheduler, worker
from tests.support import command, free_port, write_edges


@pytest.fixture
def refusal(tmp_path, capsys):
    file = write_edges(tmp_path / "g.parquet", [1, 2], [2, 3])

    def refused(*flags, source=file):
        assert main(["count", str(source), "--quiet", f"-o{tmp_path}/out", *flags]) == 1
        assert not (tmp_path / "out").exists()
        return capsys.readouterr().err

    return refused


def test_no_scheduler(refusal, tmp_path):
    address = f"tcp://127.0.0.1:{free_port()}"
    assert f"cannot reach the scheduler {address}" in refusal("--scheduler", address, "--wait=0.5")
    assert "did not appear" in refusal(f"--scheduler={tmp_path}/scheduler.json", "--wait=0.2")


def test_no_workers_and_then_unfit_ones(refusal, tmp_path):
    (tmp_path / "old/graphlets").mkdir(parents=True)
    (tmp_path / "old/graphlets/__init__.py").write_text("__version__ = '0.0.1'")
    hide = "import sys; sys.modules['graphlets'] = None"
    unfit = [
        ([f"--preload={hide}"], {}, "cannot import graphlets"),
        ([], {"PYTHONPATH": str(tmp_path / "old")}, "has graphlets 0.0.1"),
        (["--memory-limit=300MB"], {}, "the graph needs at least 3"),
    ]
    with scheduler(tmp_path) as address, Client(address, set_as_default=False) as client:
        assert "has no workers after 1 seconds" in refusal("--scheduler", address, "--wait=1")
        for flags, env, message in unfit:
            with worker(address, tmp_path / "worker", "--no-nanny", *flags, env=env):
                client.wait_for_workers(1, timeout=120)
                assert message in refusal("--scheduler", address)
                client.retire_workers(list(client.nthreads()), close_workers=False)


def test_too_few_workers(refusal, cluster):
    assert " of 4 workers" in refusal("--scheduler", cluster.address, "--workers=4", "--wait=1")


def test_storage_that_workers_cannot_see(refusal, cluster, tmp_path):
    # Each process has its own memory:// store, as each machine has its own disk.
    Location("memory://g.parquet").fs.pipe_file("/g.parquet", (tmp_path / "g.parquet").read_bytes())
    message = refusal("--scheduler", cluster.address, source="memory://g.parquet")
    assert "cannot see the input memory:///g.parquet" in message
    assert "cannot see the output" in refusal("--scheduler", cluster.address, "-omemory://unseen")


def test_losing_the_last_worker_ends_the_run(tmp_path):
    file = write_edges(tmp_path / "g.parquet", [1, 2], [2, 3])
    (tmp_path / "cycles_round").touch()
    flags = ["--no-nanny", f"--preload={os.path.dirname(__file__)}/saboteur.py"]
    with (
        scheduler(tmp_path) as address,
        worker(address, tmp_path / "worker", *flags, env={"TRIGGERS": str(tmp_path)}),
        Client(address, set_as_default=False) as client,
    ):
        client.wait_for_workers(1, timeout=120)
        with pytest.raises(graphlets.GraphletsError, match="has no workers"):
            graphlets.count(file, client=client, wait=1)
    assert not (tmp_path / "cycles_round").exists()


def self_signed(file):
    key = ec.generate_private_key(ec.SECP256R1())
    name, now = x509.Name.from_rfc4514_string("CN=dask"), datetime.datetime.now(datetime.UTC)
    day = datetime.timedelta(days=1)
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    pem, plain = serialization.Encoding.PEM, serialization.NoEncryption()
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain)
    file.write_bytes(private + builder.sign(key, hashes.SHA256()).public_bytes(pem))
    return str(file)


def test_tls(tmp_path):
    file, pem = write_edges(tmp_path / "g.parquet", [1, 2], [2, 3]), self_signed(tmp_path / "pem")
    settings = ["CA_FILE", "SCHEDULER__CERT", "WORKER__CERT", "CLIENT__CERT"]
    env = {f"DASK_DISTRIBUTED__COMM__TLS__{setting}": pem for setting in settings}
    with (
        scheduler(tmp_path, "--protocol=tls", protocol="tls", env=env) as address,
        worker(address, tmp_path / "worker", "--no-nanny", env=env),
    ):
        trusted = command("count", file, "--scheduler", address, "--wait=90", env=env)
        stranger = command("count", file, "--scheduler", address, "--wait=2")
    assert "3 nodes, 2 edges" in trusted.stdout, trusted.stderr
    assert stranger.returncode != 0
    assert "TLS" in stranger.stderr
    assert "Traceback" not in stranger.stderr
