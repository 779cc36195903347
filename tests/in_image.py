"""Builds the image with buildah, and runs the job in it. `make test-image` runs this file."""

import os
import subprocess
import uuid

import pytest

import graphlets
from graphlets.analysis import generators
from tests.support import ALL, ROOT, assert_same_tables, write_edges


def buildah(*args):
    done = subprocess.run(["buildah", *map(str, args)], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


@pytest.fixture(scope="module")
def container():
    name = f"graphlets-test-{uuid.uuid4().hex[:8]}"
    base = ["--build-arg", f"BASE={os.environ['BASE']}"] if os.environ.get("BASE") else []
    buildah("build", *base, "--file", ROOT / "deploy/Dockerfile", "--tag", name, ROOT)
    buildah("from", "--name", name, name)
    yield name
    buildah("rm", name)
    buildah("rmi", name)


def test_its_user_is_not_root_and_cannot_change_the_kernels(container):
    script = 'id -u; find "$NUMBA_CACHE_DIR" -writable'
    assert buildah("run", container, "--", "sh", "-c", script).stdout.split() == ["10001"]


@pytest.mark.parametrize("without", ["", "-avx512f", "-avx512f,-avx2,-bmi2"])
@pytest.mark.parametrize("options", [{}, {"size": 5}, {"directed": True}], ids=str)
def test_the_job_compiles_nothing(container, tmp_path, without, options):
    src, dst = generators.collected(generators.chung_lu(2000, 20_000))
    file = write_edges(tmp_path / "edges.parquet", src.astype(str), dst.astype(str))
    tmp_path.chmod(0o777)
    flags = [
        f"--{name}" if value is True else f"--{name}={value}" for name, value in options.items()
    ]
    job = [
        "count",
        "/data/edges.parquet",
        "-o/data/out",
        "--tables=global,edges,nodes",
        "--verify=5",
    ]
    setting = ["--volume", f"{tmp_path}:/data", "--env", f"NUMBA_CPU_FEATURES={without}"]
    log = buildah("run", *setting, container, "--", "graphlets", *job, *flags).stderr
    assert "wrote global, edges, nodes" in log
    assert "compiling" not in log
    expected = graphlets.count(file, tables=ALL, **options)
    assert_same_tables(graphlets.read_result(tmp_path / "out"), expected)
