"""A text file in any encoding and with any line ends, as blocks of whole UTF-8 lines."""

import codecs
import json
import re
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, suppress
from functools import cached_property
from typing import IO, NamedTuple

import numpy as np

from graphlets.errors import InputError
from graphlets.storage.sources.choice.sample import SAMPLE_ROWS, picks
from graphlets.storage.sources.files.streams import Blob
from graphlets.storage.sources.limits import MAX_LINE_BYTES
from graphlets.storage.sources.request import Request

BLOCK_BYTES = 1 << 20
_HEAD_BYTES = 1 << 15
_LONGEST_HEAD = 1 << 23
_HEAD_ROWS = 20
_UNSEEKABLE_SAMPLE_BYTES = 1 << 22
_NO_ROW = re.compile(r"\s*([#%]|c\s|c?$)")
_LONGEST_CELL = 1 << 23
# Whole records. A quote that follows a letter or a digit, as in 5", opens no cell.
_RECORDS = re.compile(rb'(?:(?:[^"\n]++|(?<=\w)"|"(?:[^"]++|"")*+")*+\n)*+')
_NOT_ASCII = bytes(range(128, 256))
# Every byte gets a letter of its own, so ids stay apart even if the code page is another.
_WINDOWS_1252 = "".join(bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(256))


class Block(NamedTuple):
    data: bytes  # Every line ends in "\n".
    line: int  # The number of the first, from 1.
    lines: int
    cut_short: bool = False  # The file's last line had no end.


class Head(NamedTuple):
    """A file's first lines. ``lines[i]`` is line ``skipped + i + 1``."""

    lines: list[str]
    skipped: int
    whole: bool
    name: str
    # Lines from all through the file, below so many, and whether they are all of them.
    spread: Callable[[int], tuple[list[str], bool]]


class Text:
    """``notes`` is complete after a pass over the file."""

    def __init__(self, blob: Blob, request: Request) -> None:
        self.blob, self.label = blob, blob.label
        self.notes: list[str] = []
        self._encoding, self._skip = request.encoding, request.skip_rows
        self._seen_utf8 = self._legacy = False

    @cached_property
    def head(self) -> Head:
        lines: list[str] = []
        size = rows = 0
        with closing(self.blocks(size=_HEAD_BYTES)) as blocks:
            for block in blocks:
                if size > _HEAD_BYTES and (rows >= _HEAD_ROWS or size >= _LONGEST_HEAD):
                    return Head(lines, self._skip, False, self.blob.name, self._spread)
                more = block.data.decode().split("\n")[:-1]
                rows += sum(not _NO_ROW.match(line) for line in more)
                lines += more
                size += len(block.data)
        return Head(lines, self._skip, True, self.blob.name, self._spread)

    def _spread(self, skip: int) -> tuple[list[str], bool]:
        size, location = self.blob.size or 0, self.blob.location
        is_wide = (self._encoding or "").startswith(("utf-16", "utf-32"))
        if size > BLOCK_BYTES and not is_wide and not self.blob.is_packed:
            places = 256 if location is None or location.is_local else 16
            return list(self._windows(size, places)), False
        lines: list[bytes] = []
        with closing(self.blocks(skip)) as blocks:
            for count, block in enumerate(blocks, 1):
                lines += block.data.split(b"\n")[:-1]
                if is_cut := count * BLOCK_BYTES > _UNSEEKABLE_SAMPLE_BYTES:
                    break
        chosen = [lines[at].decode() for at in picks(len(lines), SAMPLE_ROWS).tolist()]
        return chosen, len(chosen) == len(lines) and not (lines and is_cut)

    def _windows(self, size: int, places: int) -> Iterator[str]:
        step, wanted = size // places, SAMPLE_ROWS // places
        with self.blob.unpacked() as content:
            for place in range(places):
                content.stream.seek(place * step + step // 2)
                lines = content.stream.read(min(step // 2, 256 * wanted)).splitlines()[1:-1]
                yield from (x.decode(self._encoding or "utf-8", "replace") for x in lines[:wanted])

    def chunks(self, size: int | None = None) -> Generator[bytes, None, None]:
        """The text as UTF-8, cut anywhere between characters, so a line may be of any length."""
        if self._skip:
            yield from (block.data for block in self.blocks(size=size))
            return
        line, held = 1, b""
        with self.blob.unpacked() as content:
            for chunk in self._chunks(content.stream, content.start, size or BLOCK_BYTES):
                data = held + chunk
                cut = len(data.rstrip(_NOT_ASCII)) or max(0, len(data) - MAX_LINE_BYTES)
                yield self._checked(data[:cut], line)
                line, held = line + count_byte(chunk, "\n"), data[cut:]
        yield self._checked(held, line)

    def whole(self) -> str:
        return b"".join(self.chunks()).decode()

    def start(self) -> str:
        """Enough of the text to tell its format."""
        data = b""
        with closing(self.chunks(_HEAD_BYTES)) as chunks:
            for chunk in chunks:
                if len(data := data + chunk) > _HEAD_BYTES:
                    break
        return data.decode().replace("\r\n", "\n").replace("\r", "\n")

    def lines(self) -> Iterator[tuple[int, str]]:
        for block in self.blocks():
            yield from enumerate(block.data.decode().split("\n")[:-1], block.line)

    def blocks(self, skip: int = 0, size: int | None = None) -> Generator[Block, None, None]:
        line, skip = 1, max(skip, self._skip)
        with self.blob.unpacked() as content:
            chunks = self._chunks(content.stream, content.start, size or BLOCK_BYTES)
            for data, cut_short in self._whole_lines(chunks):
                data = self._checked(data, line)
                count = count_byte(data, "\n")
                if (dropped := max(0, skip + 1 - line)) < count:
                    rest = data.split(b"\n", dropped)[-1] if dropped else data
                    yield Block(rest, line + dropped, count - dropped, cut_short)
                line += count

    def _chunks(self, stream: IO[bytes], start: bytes, size: int) -> Iterator[bytes]:
        encoding = self._encoding = self._encoding or _marked_encoding(start)
        if encoding in (None, "utf-8", "utf-8-sig"):
            yield from iter(lambda: stream.read(size), b"")
            return
        decoder = codecs.getincrementaldecoder(str(encoding))()
        try:
            while data := stream.read(size):
                yield decoder.decode(data).encode()
            yield decoder.decode(b"", final=True).encode()
        except UnicodeError as error:
            raise InputError(
                f"{self.label} is truncated or corrupt, or is not {encoding} ({error}). "
                "Name its encoding with --encoding"
            ) from None

    def _whole_lines(self, chunks: Iterator[bytes]) -> Iterator[tuple[bytes, bool]]:
        held: list[bytes] = []
        after_return = False
        for chunk in filter(None, chunks):
            split_pair = after_return and chunk.startswith(b"\n")
            after_return = chunk.endswith(b"\r")
            if split_pair:
                chunk = chunk[1:]
            if b"\r" in chunk:
                chunk = chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            if b"\0" in chunk:
                raise InputError(
                    f"{self.label} has NUL bytes: it is corrupt, or of a binary format that "
                    "graphlets does not read. If it is text, name its encoding with --encoding"
                )
            end = chunk.rfind(b"\n") + 1
            if sum(map(len, held)) + (chunk.find(b"\n") if end else len(chunk)) > MAX_LINE_BYTES:
                raise InputError(
                    f"{self.label} has a line of more than {MAX_LINE_BYTES >> 20} MiB, which is "
                    "the limit. Put each edge on a line of its own"
                )
            if end:
                data = b"".join([*held, memoryview(chunk)[:end]])
                cut = _outside_quotes(data)
                if cut:
                    yield data[:cut], False
                held = [data[cut:]]
            held.append(chunk[end:])
        if rest := b"".join(held).rstrip(b"\x1a"):  # DOS ends a file with Ctrl-Z.
            yield rest.removesuffix(b"\n") + b"\n", not rest.endswith(b"\n")

    def _checked(self, data: bytes, line: int) -> bytes:
        if data.isascii():
            return data
        if not self._legacy:
            try:
                data.decode()
            except UnicodeDecodeError as error:
                if self._encoding or self._seen_utf8 or _has_utf8(data[: error.start]):
                    line += data.count(b"\n", 0, error.start)
                    raise InputError(
                        f"{self.label}, line {line}: this is not UTF-8, unlike what comes before. "
                        "The file is corrupt or mixes encodings: mend it, or give --encoding"
                    ) from None
                self._legacy = True
                self.notes.append(
                    "the text is not UTF-8, so it was read as Windows-1252; "
                    "if the ids look wrong, give --encoding"
                )
            else:
                self._seen_utf8 = True
                return data.replace(codecs.BOM_UTF8, b"")  # Joined files have marks inside.
        return codecs.charmap_decode(data, "strict", _WINDOWS_1252)[0].encode()


def count_byte(data: bytes, character: str) -> int:
    """Faster than `bytes.count`, and other threads run meanwhile."""
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord(character)))


def _has_utf8(valid: bytes) -> bool:
    """Whether earlier lines are UTF-8. In one line, legacy bytes may look so by chance."""
    return not valid[: valid.rfind(b"\n") + 1].isascii()


def _marked_encoding(start: bytes) -> str | None:
    if (encoding := json.detect_encoding(start)) in ("utf-32", "utf-16", "utf-8-sig"):
        return encoding  # Those are its names for text with a byte-order mark.
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8 and min(even, odd) * 8 < max(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    declared = re.match(rb"""(?i)<\?xml[^>]*encoding=["'](?!utf)([-\w.]+)""", start)
    with suppress(LookupError, ValueError):
        return declared[1].decode() if declared and "a".encode(declared[1].decode()) else None
    return None


def _outside_quotes(data: bytes) -> int:
    """The last line end that is not inside a quoted cell. A stray quote far back is ignored."""
    if b'"' not in data or count_byte(data, '"') % 2 == 0:
        return len(data)
    end = _RECORDS.match(data).end()  # type: ignore[union-attr]
    return end if len(data) - end < _LONGEST_CELL else len(data)
