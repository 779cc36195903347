"""Which of a folder's files are read, and what is said of the others."""

import json
import zipfile

import pytest

import graphlets
from graphlets.storage.stores.location import Location
from tests.storage.sources.support import read, refusal
from tests.support import ALL, snapshot, write_edges


def part(path, *edge):
    path.parent.mkdir(parents=True, exist_ok=True)
    return write_edges(path, edge[:1], edge[1:])


@pytest.mark.parametrize("name", ["dbx_overwritten", "spark_stream"])
def test_the_awkward_folders_with_logs(shared_data, name):
    expected = json.loads((shared_data / "awkward/expected.json").read_text())[name]
    for pattern in ("", "/*.parquet"):
        census = graphlets.count(f"{shared_data}/awkward/{name}{pattern}")
        found = census.num_nodes, census.num_edges, census.counts["triangle"]
        assert found == (expected["nodes"], expected["edges"], expected["triangle"])
        assert "skipped 'part-00000-" in " ".join(census.notes)


def test_the_awkward_folders_that_mix_things(shared_data):
    assert "mixes Parquet and text" in refusal(shared_data / "awkward/athena_mixed")
    assert "toy_labels.txt looks like labels" in refusal(shared_data / "awkward/edges_and_labels")


def test_a_stream_is_read_by_its_log_from_any_depth(tmp_path, file):
    def batch(name, *paths):
        lines = [json.dumps({"path": f"s3://moved/t/{path}", "action": "add"}) for path in paths]
        file("\n".join(["v1", *lines]), f"t/_spark_metadata/{name}")

    for number, name in enumerate(["k=a b/expired", "k=a b/old", "k=a b/orphan", "k=c/orphan"]):
        part(tmp_path / f"t/{name}.parquet", number, 9)
    batch("8", "k=a%20b/expired.parquet")
    batch("9.compact", "k=a%20b/old.parquet")
    batch("10", "k=c/orphan.parquet")
    assert read(tmp_path / "t").rows == read(f"{tmp_path}/*/*/*.parquet").rows == [(1, 9), (3, 9)]
    assert read(tmp_path / "t/k=a b").rows == [(1, 9)]
    assert read([tmp_path / "t/k=a b/orphan.parquet"]).rows == [(2, 9)]
    file("v1\n{", "t/_spark_metadata/11")
    assert "damaged" in refusal(tmp_path / "t")


def test_databricks_markers_hide_removed_and_unfinished_files(tmp_path, file):
    for tid in (1, 2, 3):
        part(tmp_path / f"day=1/part-0-tid-{tid}-x.parquet", tid, 9)
        file("", f"day=1/_started_{tid}")
    file('{"added": ["part-0-tid-1-x.parquet"], "removed": []}', "day=1/_committed_1")
    file('{"removed": ["part-0-tid-1-x.parquet"]}', "day=1/_committed_2")
    assert read(tmp_path).rows == read(f"{tmp_path}/*/part*").rows == [(2, 9)]


@pytest.mark.parametrize("inside", ["", "/2026/01", "/*/*/*.parquet"])
def test_no_part_of_a_hudi_table_is_read(tmp_path, file, inside):
    part(tmp_path / "t/2026/01/a.parquet", 1, 2)
    file("", "t/.hoodie/hoodie.properties")
    assert "Hudi" in refusal(f"{tmp_path}/t{inside}")


@pytest.mark.parametrize("partition", [None, "day=1"])
def test_an_earlier_result_is_not_input(tmp_path, partition):
    part(tmp_path / "a.parquet", 1, 2)
    graphlets.count(([7], [8]), output=tmp_path / "old", output_partition=partition)
    job = {"output": tmp_path / "out", "tables": ALL, "output_partition": partition}
    first = graphlets.count(tmp_path, **job)
    assert first.num_edges == 1
    assert "old is an earlier result" in " ".join(first.notes)
    files = snapshot(tmp_path / "out")
    assert graphlets.count(tmp_path, **job).num_edges == 1
    assert snapshot(tmp_path / "out") == files
    assert read(f"{tmp_path}/**/*.parquet").rows == [(1, 2)]
    assert read(tmp_path / "old/edges").rows == read(f"{tmp_path}/ol*/edges").rows == [(7, 8)]


def test_labels_are_told_from_edges_by_their_values(tmp_path, file):
    ring = "".join(f"{n} {(n + step) % 30}\n" for n in range(30) for step in (1, 2))
    file(ring, "g/january.txt")
    file("".join(f"{n} {n * 7 % 30}\n" for n in range(30)), "g/february.txt")
    file("".join(f"{n} 0\n" for n in range(1, 12)), "g/march.txt")
    assert len(read(tmp_path / "g").rows) == 101
    labels = file("".join(f"{n} {n % 3}\n" for n in range(30)), "g/y.txt")
    assert "y.txt looks like labels" in refusal(tmp_path / "g")
    assert len(read([tmp_path / "g/january.txt", labels]).rows) == 90


def test_what_may_be_data_is_not_skipped_in_silence(tmp_path, file):
    file("1,2\n", "edges.csv")
    noted, silent = ["rel.follows.csv", "edges-2.log", "_more.csv"], ["README", ".a.crc", "_DONE"]
    for name in noted + silent:
        file("3,4\n", name)
    for source in (tmp_path, f"{tmp_path}/*"):
        graph = read(source)
        assert graph.rows == [(1, 2)]
        assert [name for name in noted + silent if name in graph.notes] == noted
    graphlets.features(tmp_path, output=tmp_path.with_name("features"))
    assert "rel.follows.csv" in (tmp_path.with_name("features") / "_manifest.json").read_text()


def test_one_name_in_two_archives_is_two_inputs(tmp_path):
    for number, month in enumerate(["jan", "feb"]):
        with zipfile.ZipFile(tmp_path / f"{month}.zip", "w") as archive:
            archive.writestr("edges.csv", f"src,dst\n{number},9\n")
    urls = [f"zip://edges.csv::{tmp_path}/{month}.zip" for month in ("jan", "feb", "jan")]
    assert read(urls).rows == [(0, 9), (1, 9)]
    assert graphlets.features(urls).num_rows == 2


@pytest.mark.parametrize(
    ("protocol", "url"),
    [
        ("ftp", "ftp://me:hunter5@{}/data/g.csv"),
        ("abfs", "abfs://box@{}.dfs.core.windows.net/data/g.csv"),
    ],
)
def test_one_path_on_two_hosts_is_two_inputs(monkeypatch, protocol, url):
    import fsspec

    # Only the spelling is under test: nothing connects.
    kind = fsspec.get_filesystem_class(protocol)
    monkeypatch.setattr(
        fsspec.core, "url_to_fs", lambda url, **_: (Bare(), kind._strip_protocol(url))
    )

    class Bare(fsspec.AbstractFileSystem):
        _strip_protocol = kind._strip_protocol

    Bare.protocol = protocol
    one, other = (Location(url.format(host)) for host in ("one", "other"))
    assert one.path == other.path
    assert (one.url, other.url) == (url.format("one"), url.format("other"))
    assert str(one) == url.format("one").replace("me:hunter5", "***")
