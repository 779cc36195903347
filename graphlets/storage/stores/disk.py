"""What a plain run asks of the local disk. fsspec imports asyncio and ssl, so it is put off."""

import os
import stat
from contextlib import suppress
from typing import Any


class Disk:
    """Answers as fsspec's local filesystem does, and hands all other requests on to that."""

    protocol = ("file", "local")

    def __getattr__(self, name: str) -> Any:
        import fsspec

        return getattr(fsspec.filesystem("file"), name)

    def absolute(self, url: str) -> str:
        """The path in fsspec's spelling, which fingerprints have."""
        if os.sep != "/" or url.startswith(("~", "file:", "local:")):
            return self._strip_protocol(url)
        if not url.startswith("/"):
            url = f"{os.getcwd()}/{'' if url == '.' else url.removeprefix('./')}"
        return url.rstrip("/") or "/"

    def info(self, path: str) -> dict[str, Any]:
        path = self.absolute(path)
        return _described(path, os.stat(path))

    def find(self, path: str, detail: bool) -> dict[str, dict[str, Any]]:
        """A link is listed, and not followed."""
        entries = {}
        for folder, folders, files in os.walk(path):
            for entry in (os.path.join(folder, name) for name in (*folders, *files)):
                with suppress(FileNotFoundError):  # It was removed meanwhile.
                    entries[entry] = _described(entry, os.lstat(entry))
                    if entries[entry]["islink"]:
                        entries[entry]["size"] = os.path.getsize(entry)
        return entries

    def ls(self, path: str, detail: bool) -> list[str]:
        """Paths alone, never details."""
        try:
            return [os.path.join(path, name) for name in os.listdir(path)]
        except NotADirectoryError:
            return [self.info(path)["name"]]

    def cat_file(self, path: str) -> bytes:
        with open(path, "rb") as file:
            return file.read()


def _described(path: str, status: os.stat_result) -> dict[str, Any]:
    kind = {stat.S_IFDIR: "directory", stat.S_IFREG: "file"}.get(stat.S_IFMT(status.st_mode))
    facts = {"size": status.st_size, "mtime": status.st_mtime}
    return {"name": path, "type": kind or "other", "islink": stat.S_ISLNK(status.st_mode), **facts}
