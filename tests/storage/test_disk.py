"""The local disk answers as fsspec would, whose spellings and times are in fingerprints."""

import fsspec
import pytest

from graphlets.storage.stores.disk import Disk
from graphlets.storage.stores.location import version_of

THEIRS = fsspec.filesystem("file")


@pytest.mark.parametrize(
    "path", [".", "./", "./a", "a/", "../a", "a/./b", "/", "//a//", "~/a", "file:///a", "a::b"]
)
def test_paths_are_spelled_alike(path):
    assert Disk().absolute(path) == THEIRS._strip_protocol(path)


def test_listings_and_versions_are_alike(tmp_path):
    (tmp_path / "a/b").mkdir(parents=True)
    (tmp_path / "a/b/file").write_text("1 2")
    (tmp_path / "to file").symlink_to(tmp_path / "a/b/file")
    (tmp_path / "to folder").symlink_to(tmp_path / "a")

    def facts(info):
        return info["type"], info["size"], version_of(info)

    ours, theirs = (fs.find(str(tmp_path), detail=True) for fs in (Disk(), THEIRS))
    assert {path for path in ours if ours[path]["type"] != "directory"} == set(theirs)
    for path, info in theirs.items():
        assert (*facts(ours[path]), ours[path]["islink"]) == (*facts(info), info["islink"])
        assert facts(Disk().info(path)) == facts(THEIRS.info(path))
    for path in (str(tmp_path), str(tmp_path / "to file")):
        assert sorted(Disk().ls(path, detail=False)) == sorted(THEIRS.ls(path, detail=False))
