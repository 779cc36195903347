"""The files in deploy/: their schemas, and their very commands as plain processes on loopback."""

import re
import shutil
import subprocess
from contextlib import ExitStack

import dask
import pytest
import yaml

import graphlets
from graphlets.pipeline.runners.connect import _UNWATCHED
from tests.servers import running
from tests.support import BIN, ROOT, command, free_port, write_edges

COMPOSE = yaml.safe_load((ROOT / "deploy/compose.yaml").read_text())["services"]


def kubernetes_commands():
    commands = {}
    for resource in yaml.safe_load_all((ROOT / "deploy/kubernetes.yaml").read_text()):
        spec = resource["spec"].get("jobTemplate", resource)["spec"]
        for container in spec["template"]["spec"]["containers"] if "template" in spec else []:
            commands[container["name"]] = container["command"]
    return commands


@pytest.mark.parametrize(
    "validator",
    [
        ["check-jsonschema", "--builtin-schema=vendor.compose-spec", "deploy/compose.yaml"],
        ["kubernetes-validate", "--strict", "deploy/kubernetes.yaml"],
    ],
)
def test_the_schemas(validator):
    done = subprocess.run([BIN / validator[0], *validator[1:]], cwd=ROOT, capture_output=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize(
    "file", ["deploy/Dockerfile", "docs/operating.md", "benchmarks/cluster.py"]
)
def test_the_advised_dask_settings_are_those_of_a_local_cluster(file):
    written = re.findall(r'(DASK_DISTRIBUTED__\w+)(?:=|": ")(\w+)', (ROOT / file).read_text())
    advised = dask.config.collect_env({name: value for name, value in written if "TLS" not in name})
    for key, value in _UNWATCHED.items():
        assert dask.config.get(key, config=advised) == value
        assert dask.config.get(key) is not None, "Dask no longer has this setting"


@pytest.mark.parametrize("deployment", ["compose", "kubernetes"])
def test_the_commands(tmp_path, deployment):
    commands = {name: [*s.get("entrypoint", []), *s["command"]] for name, s in COMPOSE.items()}
    if deployment == "kubernetes":
        commands |= kubernetes_commands()
    s3_port, dask_port = free_port(), free_port()
    (tmp_path / "data/lake").mkdir(parents=True)
    on_loopback = {
        "8333": s3_port,
        "8786": dask_port,
        "0.0.0.0": "127.0.0.1",
        "//s3:": "//127.0.0.1:",
        "//scheduler:": "//127.0.0.1:",
        "//graphlets-scheduler:": "//127.0.0.1:",
        "/data": tmp_path / "data",
    }

    def local(word):
        for name, value in on_loopback.items():
            word = word.replace(name, str(value))
        return word

    env = {name: local(value) for name, value in COMPOSE["count"]["environment"].items()}

    def service(name, folder, port=None):
        program, *args = map(local, commands[name])
        return running([BIN / program, *args], tmp_path / folder, port, env)

    with ExitStack() as stack:
        stack.enter_context(service("s3", "s3", s3_port))
        stack.enter_context(service("scheduler", "scheduler", dask_port))
        for folder in ("worker1", "worker2"):
            stack.enter_context(service("worker", folder))
        for job in ("generate", "count"):
            with service(job, job) as process:
                assert process.wait(240) == 0, (tmp_path / job / "log").read_text()
    assert "2 workers" in (tmp_path / "count/log").read_text()
    expected = graphlets.count(tmp_path / "data/lake/edges.parquet", tables=["edges"])
    assert graphlets.read_result(tmp_path / "data/lake/graphlets").edges.equals(expected.edges)


def test_a_read_only_install_with_and_without_compiled_kernels(tmp_path):
    """Root can write anywhere, so a file stands where each cache folder would be."""
    site, cache = tmp_path / "site", tmp_path / "cache"
    shutil.copytree(ROOT / "graphlets", site / "graphlets", ignore=shutil.ignore_patterns("__py*"))
    for folder in list(site.glob("**/")):
        (folder / "__pycache__").touch()
    blocked = str(site / "__pycache__")
    env = {"PYTHONPATH": str(site), "HOME": blocked, "XDG_CACHE_HOME": blocked}
    job = ["count", write_edges(tmp_path / "g.parquet", [0, 1, 2], [1, 2, 0]), "--size=3"]

    bare = command(*job, env=env | {"NUMBA_CACHE_DIR": blocked})
    assert "3 nodes, 3 edges" in bare.stdout
    assert "compiling" in bare.stderr

    env["NUMBA_CACHE_DIR"] = str(cache)
    assert command(*job, env=env).stdout == bare.stdout
    stored = " ".join(file.name for file in cache.glob("*/*.kernel"))
    assert "triangles" in stored
    assert "cycles" not in stored, "only the kernels that a run needs are compiled"
    (site / "sitecustomize.py").write_text(
        "import os\nos.access = lambda path, mode, **options: mode != os.W_OK\n"
    )
    baked = command(*job, env=env)
    assert baked.stdout == bare.stdout
    assert "compiling" not in baked.stderr
