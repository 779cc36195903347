"""Fetches a remote file's bytes, and makes sure that they are all there.

A file that is stored with `Content-Encoding: gzip` needs care. Its size and its ranges count the
stored bytes, but aiohttp decodes each reply, and takes a gzip stream that breaks off for a whole
one. So replies are fetched undecoded.
"""

import gzip
import zlib
from collections.abc import Mapping
from typing import Any

GZIP_MAGIC = b"\x1f\x8b"
_GZIP_NAMES = ("gzip", "x-gzip")


class IncompleteError(ConnectionError):
    """A reply lacks bytes. Another try may bring them."""


def is_gzip_encoded(info: Mapping[str, Any]) -> bool:
    """By what GCS or Azure says of an object. S3's client never decodes."""
    on_azure = (info.get("content_settings") or {}).get("content_encoding")
    return (info.get("contentEncoding") or on_azure or "").lower() in _GZIP_NAMES


def undecoded(fs: Any, path: str, start: int | None = None, stop: int | None = None) -> bytes:
    """Bytes of an encoded object. A store may still decode it, and then ignores the range."""
    if "abfs" in fs.protocol:
        from fsspec.asyn import sync

        length = None if start is None or stop is None else stop - start
        return sync(fs.loop, _from_azure, fs, path, start, length)
    if "gs" in fs.protocol:
        session = fs.storage_options.get("session_kwargs") or {}
        options = fs.storage_options | {"session_kwargs": session | {"auto_decompress": False}}
        fs = type(fs)(**options)  # fsspec keeps one instance for each set of options.
    return fs.cat_file(path, start=start, end=stop)


async def _from_azure(fs: Any, path: str, start: int | None, length: int | None) -> bytes:
    blob = fs.service_client.get_blob_client(*fs.split_path(path)[:2])
    return await (await blob.download_blob(start, length, decompress=False)).readall()


def whole_object(fs: Any, path: str, stored_size: int) -> bytes:
    """An encoded object as the store sends it: in gzip, or decoded."""
    data = undecoded(fs, path)
    # A reply that breaks off within the first two bytes is no decoded one.
    is_as_stored = GZIP_MAGIC.startswith(data[:2])
    return of_size(data, stored_size if is_as_stored else len(undecoded(fs, path)))


def whole_file(fs: Any, path: str) -> bytes:
    """The contents, with any content encoding taken off.

    Where nothing states a size, a dropped connection shows only against a second reply.
    """
    info = fs.info(path)
    if is_gzip_encoded(info):
        data = whole_object(fs, path, info["size"])
        return _gunzip(data) if data.startswith(GZIP_MAGIC) else data
    data, has_marked_end = _download(fs, path)
    if info.get("size") is not None:
        return of_size(data, info["size"])
    return data if has_marked_end else of_size(data, len(_download(fs, path)[0]))


def _download(fs: Any, path: str) -> tuple[bytes, bool]:
    """The contents, and whether the reply itself showed where they end."""
    if type(fs).__name__ != "HTTPFileSystem":
        return fs.cat_file(path), False
    from fsspec.asyn import sync

    return sync(fs.loop, _from_web, fs, path)


async def _from_web(fs: Any, url: str) -> tuple[bytes, bool]:
    session = await fs.set_session()
    async with session.get(fs.encode_url(url), auto_decompress=False, **fs.kwargs) as reply:
        reply.raise_for_status()
        encoding = reply.headers.get("Content-Encoding", "").lower()
        has_marked_end = "Content-Length" in reply.headers or "Transfer-Encoding" in reply.headers
        if encoding in _GZIP_NAMES:
            return _gunzip(await reply.read()), has_marked_end
        if encoding in ("", "identity"):
            return await reply.read(), has_marked_end
    return await fs._cat_file(url), has_marked_end  # The rarer encodings are left to aiohttp.


def _gunzip(data: bytes) -> bytes:
    try:
        return gzip.decompress(data)
    except (EOFError, gzip.BadGzipFile, zlib.error):
        raise IncompleteError("its gzip encoding is cut short or damaged") from None


def of_size(data: bytes, size: int) -> bytes:
    if len(data) != size:
        raise IncompleteError(f"the store sent {len(data):,} bytes where {size:,} were due")
    return data
