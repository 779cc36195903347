"""A path on any fsspec filesystem, with bounded retries and errors that are safe to show."""

import errno
import os
import random
import re
import time
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar
from urllib.parse import unquote

from graphlets.errors import GraphletsError, InputError, missing_extra
from graphlets.storage.stores import secrets
from graphlets.storage.stores.disk import Disk
from graphlets.storage.stores.transfers import whole_file

T = TypeVar("T")

RETRY_PAUSES = (0.5, 1.0, 2.0, 4.0)
_REQUESTS_AT_ONCE = 16
_EXTRAS = {"s3": "s3", "s3a": "s3", "gs": "gcs", "gcs": "gcs"} | dict.fromkeys(
    ("az", "abfs", "abfss"), "azure"
)
_S3_KEYS = re.compile(r"(s3a?://)([^/:@]+):([^@]+)@(.*)", re.DOTALL)
_DENIED = re.compile(r"Credential|Authentication|Forbidden|Unauthorized")
# Clients wrap a failure to reach the source of credentials in the error for wrong ones.
_UNREACHED = re.compile(
    r"(?i)timed out|(read|connect|connection) timeout|(not|to) connect|disconnected"
    r"|connection (was|reset|refused|abort)|response (429|5\d\d)"
)
_NETWORK_LIBRARIES = {"aiohttp", "aiobotocore", "botocore", "azure", "gcsfs", "google", "urllib3"}


class StorageError(GraphletsError):
    """A store failed, also after retries where they could help."""


class NotFoundError(InputError):
    """A path does not exist."""


class Location:
    """A file or folder. It is small, pickles, and prints without its credentials.

    ``path`` is what ``fs`` takes. Local paths are absolute, as workers run in other folders.
    """

    def __init__(
        self, url: str | os.PathLike[str], storage_options: Mapping[str, Any] | None = None
    ) -> None:
        self._url = os.fspath(url)
        self._options = dict(storage_options or {})
        secrets.remember(self._url, self._options)
        if not self._url:
            raise InputError("the path is empty: name a file or a folder")
        if keys := _S3_KEYS.fullmatch(self._url):
            self._url = keys[1] + keys[4]
            self._options |= {"key": unquote(keys[2]), "secret": unquote(keys[3])}
        self.is_local = "://" not in self._url or self._url.startswith(("file://", "local://"))
        self._fs: Any = None
        self.path: str = self._connect()

    def _connect(self) -> str:
        if self.is_local:
            # Not url_to_fs, which reads "::" in a file name as a chain of filesystems.
            self._fs = Disk()
            return self._fs.absolute(self._url)
        import fsspec

        protocol = self._url.partition("://")[0]
        try:
            # A cached listing would hide what workers and other runs have written.
            options: dict[str, Any] = {"use_listings_cache": False} if protocol in _EXTRAS else {}
            options |= self._options
            if protocol in ("http", "https"):
                options = _unencoded(options)
            elif (last := self._url.rpartition("::")[2].partition("://")[0]) in ("http", "https"):
                options[last] = _unencoded(options.get(last, {}))
            self._fs, path = fsspec.core.url_to_fs(self._url, **options)
        except ImportError as error:
            if protocol in _EXTRAS:
                raise missing_extra(_EXTRAS[protocol], f"{protocol}://") from None
            raise InputError(f"{protocol}:// needs another package: {error}") from None
        except Exception as error:
            start = f"cannot open {secrets.without_credentials(self._url)}"
            # Archives and some stores connect at once.
            if was_unreached(error):
                detail = secrets.scrub(str(error.__cause__ or error))
                raise StorageError(f"{start}: {detail}") from None
            raise InputError(
                f"{start}: {secrets.scrub(str(error))}. Check the URL and --storage-option"
            ) from None
        return path

    @property
    def fs(self) -> Any:
        if self._fs is None:
            self._connect()
        return self._fs

    @property
    def name(self) -> str:
        """The last component, without a URL's query."""
        path = self.path.partition("?")[0] if "://" in self.path else self.path
        return path.rstrip("/").rpartition("/")[2]

    @property
    def is_web(self) -> bool:
        return self.path.startswith(("http://", "https://"))

    @property
    def url(self) -> str:
        """The whole address, with the host, account or archive that ``path`` leaves out.

        Two locations are one file if this is equal. It may hold credentials: never show it.
        """
        if self.is_local or self.is_web:
            return self.path
        first, chained, rest = self._url.partition("::")
        protocol, _, address = first.partition("://")
        host = address.partition("/")[0]
        given = self.fs._strip_protocol(first).lstrip("/")
        if chained or given.partition("/")[0] == host or not host:
            return self.fs.unstrip_protocol(self.path) + chained + rest
        path = self.path.lstrip("/")
        if "@" in host and given.partition("/")[0] == host.partition("@")[0]:
            path = path.partition("/")[2]  # Azure's container@account.
        return f"{protocol}://{host}/{path}"

    @property
    def short_url(self) -> str:
        """Without host or archive, which is how fingerprints spell a file."""
        if self.is_local:
            return self.path
        return secrets.without_credentials(self.fs.unstrip_protocol(self.path))

    def at(self, path: str) -> "Location":
        """Another path on the same filesystem, as its listings spell it."""
        other = object.__new__(Location)
        other.__dict__ = self.__dict__ | {"path": path}
        return other

    def __truediv__(self, name: str) -> "Location":
        return self.at(f"{self.path.rstrip('/')}/{name}")

    def __str__(self) -> str:
        return self.path if self.is_local else secrets.without_credentials(self.url)

    def __repr__(self) -> str:
        return f"Location({str(self)!r})"

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_fs": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__ = state
        secrets.remember(self._url, self._options)

    def attempt(self, verb: str, operation: Callable[[], T]) -> T:
        """Run a repeatable operation on this path, again after a transient storage error.

        Storage errors come out as the product's own, without credentials. Any other error
        passes through, for the caller to explain.
        """
        pauses = iter(RETRY_PAUSES)
        while True:
            try:
                return operation()
            except GraphletsError:
                raise
            except Exception as error:
                failure = self._explain(verb, error)
                if failure is None:
                    raise
                transient = isinstance(failure, StorageError) and self._may_pass(error)
            # Raised outside the handler, so that the unscrubbed error is not kept as context.
            if not transient or (pause := next(pauses, None)) is None:
                raise failure
            time.sleep(pause * random.uniform(0.75, 1.25))

    def _explain(self, verb: str, error: Exception) -> GraphletsError | None:
        kind, status = type(error), _http_status(error)
        detail = secrets.scrub(str(getattr(error, "strerror", None) or error)) or kind.__name__
        start = f"cannot {verb} {self}"
        by_name = _DENIED.search(kind.__name__)
        if by_name and status not in (401, 403) and was_unreached(error):
            return StorageError(f"{start}: {detail}")
        denied = by_name or isinstance(error, PermissionError)
        if denied or status in (401, 403) or detail.startswith("Forbidden"):
            return InputError(
                f"{start}: access denied ({detail}). Check the permissions"
                + ("" if self.is_local else ", the credentials and --storage-option")
            )
        if isinstance(error, FileNotFoundError) or (self.is_web and status in (404, 410)):
            # HTTP's filesystem says "not found" whatever went wrong. Only a server's answer counts.
            cause = error.__cause__
            is_unanswered = isinstance(cause, TimeoutError | ConnectionError) or (
                self.is_web and cause is not None and not _is_bad_url(cause)
            )
            if status in (404, 410) or not is_unanswered:
                return NotFoundError(f"{start}: no such file or folder. Check the path")
            return StorageError(f"{start}: {secrets.scrub(str(cause)) or type(cause).__name__}")
        if isinstance(error, IsADirectoryError | NotADirectoryError | FileExistsError):
            return InputError(f"{start}: {detail}. Check the path")
        if kind.__name__ == "ParamValidationError":
            return InputError(f"{start}: {detail}. Check the URL")
        if isinstance(error, TypeError) and "keyword" in detail and self._options:
            return InputError(f"{start}: {detail}. Check --storage-option")
        # Arrow and the decompressors report damaged data as an OSError with no errno.
        system = isinstance(error, OSError) and error.errno is not None
        if system or isinstance(error, ConnectionError | TimeoutError) or _is_from_network(error):
            return StorageError(f"{start}: {detail}")
        return None

    def _may_pass(self, error: Exception) -> bool:
        hopeless = (errno.ENOSPC, errno.EDQUOT, errno.EROFS, errno.EINVAL, errno.EFBIG)
        return not self.is_local and getattr(error, "errno", None) not in hopeless

    def info(self) -> dict[str, Any] | None:
        """What the filesystem knows of this path, or None if there is nothing."""
        try:
            return self.attempt("read", lambda: self.fs.info(self.path))
        except NotFoundError:
            return None

    def files(self) -> dict[str, dict[str, Any]]:
        """Every file below this folder, by its relative path."""
        try:
            found = self.attempt("list", lambda: self.fs.find(self.path, detail=True))
        except NotFoundError:
            return {}
        prefix = self.path.rstrip("/") + "/"
        return {
            path.removeprefix(prefix): info
            for path, info in sorted(found.items())
            if path.startswith(prefix) and not path.endswith("/") and info["type"] != "directory"
        }

    def names(self) -> set[str]:
        """The files and folders directly in this folder."""
        try:
            found = self.attempt("list", lambda: self.fs.ls(self.path, detail=False))
        except NotFoundError:
            return set()
        paths = {path.rstrip("/") for path in found} - {self.path.rstrip("/")}
        return {path.rpartition("/")[2] for path in paths}

    def map(self, request: Callable[[Any], T], items: Iterable[Any]) -> list[T]:
        """Make a request of this store for each item: several at a time, unless it is a disk."""
        with ThreadPoolExecutor(1 if self.is_local else _REQUESTS_AT_ONCE) as pool:
            return list(pool.map(request, items))

    def read_bytes(self) -> bytes:
        if self.is_local:
            return self.attempt("read", lambda: self.fs.cat_file(self.path))
        return self.attempt("read", lambda: whole_file(self.fs, self.path))


def _http_status(error: BaseException) -> int | None:
    for candidate in (error, error.__cause__):
        for attribute in ("status", "status_code", "code"):
            if isinstance(status := getattr(candidate, attribute, None), int):
                return status
    return None


def _unencoded(options: Mapping[str, Any]) -> dict[str, Any]:
    """A range counts the bytes of the encoded reply, and a slice of gzip cannot be decoded."""
    return {**options, "headers": {"Accept-Encoding": "identity", **options.get("headers", {})}}


def _is_bad_url(error: BaseException) -> bool:
    return isinstance(error, ValueError) and not isinstance(error, OSError)


def was_unreached(error: BaseException | None) -> bool:
    """Whether some server gave no answer, rather than a refusal."""
    while error is not None:
        if isinstance(error, TimeoutError | ConnectionError) or _UNREACHED.search(str(error)):
            return True
        error = error.__cause__
    return False


def _is_from_network(error: BaseException | None) -> bool:
    while error is not None:
        if type(error).__module__.partition(".")[0] in _NETWORK_LIBRARIES:
            return True
        error = error.__cause__
    return False


def version_of(info: Mapping[str, Any]) -> str | None:
    """What changes when a file is rewritten: a checksum or a time. None if the store has none."""
    keys = ("ETag", "etag", "generation", "mtime", "LastModified", "last_modified", "Last-Modified")
    return " ".join(str(info[key]) for key in keys if info.get(key)) or None
