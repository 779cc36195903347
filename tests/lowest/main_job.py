"""The main job on the lowest versions that pyproject.toml allows. Run by `make test-lowest`."""

from importlib.metadata import version
from itertools import combinations
from math import comb

import pyarrow.parquet as pq
from packaging.version import Version

import graphlets
from tests.lowest.versions import PYPROJECT, lowest_versions
from tests.support import write_edges

NODES = 7
CLIQUE = list(zip(*combinations(range(NODES), 2), strict=True))


def assert_clique(edges):
    assert edges["triangle"].to_pylist() == [NODES - 2] * comb(NODES, 2)
    assert edges["four_clique"].to_pylist() == [comb(NODES - 2, 2)] * comb(NODES, 2)


def test_these_are_the_lowest_versions():
    lowest = lowest_versions(PYPROJECT.read_text())
    for name in ("dask", "distributed", "fsspec", "numba", "numpy", "pyarrow", "s3fs"):
        assert Version(version(name)) == lowest[name]


def test_parquet_on_disk(cli):
    write_edges("g.parquet", *CLIQUE)
    job = ["count", "g.parquet", "-o", "out", "--where", "src>=0"]
    assert cli.json(*job)["counts"]["four_clique"] == str(comb(NODES, 4))
    assert_clique(pq.read_table("out/edges"))
    assert cli.json(*job)["skipped"]


def test_text_with_names_for_ids(cli, tmp_path):
    rows = (f"n{src},n{dst}\n" for src, dst in zip(*CLIQUE, strict=True))
    (tmp_path / "g.csv").write_text("src,dst\n" + "".join(rows))
    cli.json("count", "g.csv", "-o", "out")
    assert_clique(pq.read_table("out/edges"))


def test_a_bucket_and_a_cluster(cli, bucket, tmp_path):
    source, out = f"{bucket.url}/in", f"{bucket.url}/out"
    bucket.fs.pipe_file(f"{source}/g.parquet", write_edges(tmp_path / "g", *CLIQUE).read_bytes())
    cli.json("count", source, "-o", out, "--scheduler=local", "--workers=2", *bucket.flags)
    assert_clique(graphlets.read_result(out, storage_options=bucket.options).edges)
