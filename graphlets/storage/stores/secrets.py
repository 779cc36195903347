"""Keeps credentials out of messages, logs and manifests."""

import re
from collections.abc import Iterator, Mapping
from typing import Any
from urllib.parse import parse_qsl, quote, unquote

MASK = "***"
_SHORTEST = 4  # Masking a shorter value would shred ordinary words.
_HARMLESS_OPTION = re.compile(
    r"(endpoint(_url)?|region(_name)?|project|account_name|account_host|host|port|profile"
    r"|addressing_style|signature_version|mode|protocol|target_protocol)$"
)
# `name@`, or `name:password@`. A password may hold "/" (AWS keys do), but `host:8000/` is none.
_USER_INFO = re.compile(r"(?<=://)[^\s/:@]*(?::(?!\d+/)[^\s@]*(?:@[^\s/@]*)*)?(?=@)")
_QUERY = re.compile(r"(://[^\s?]*\?)([^\s'\"]*=[^\s'\"]*)")
_known: set[str] = set()


def _user_info(text: str) -> Iterator[str]:
    for match in _USER_INFO.finditer(text):
        # Azure's `container@account` is an address.
        if ":" in match[0] or not text[: match.start()].endswith(("abfs://", "abfss://", "az://")):
            yield match[0]


def _in_url(url: str) -> Iterator[str]:
    for user_info in _user_info(url):
        yield from (user_info, user_info.partition(":")[2])
    for match in _QUERY.finditer(url):
        yield match[2]
        yield from (value for _, value in parse_qsl(match[2]) if len(value) >= 12)


def _in_option(key: str, value: Any) -> Iterator[str]:
    if isinstance(value, Mapping):
        for inner_key, inner in value.items():
            yield from _in_option(str(inner_key), inner)
    elif isinstance(value, list | tuple):
        for inner in value:
            yield from _in_option(key, inner)
    elif isinstance(value, str):
        yield from _in_url(value)
        if not _HARMLESS_OPTION.match(key):
            yield value
            yield from re.findall(r"(?i)(?:key|signature|sig)=([^;&]+)", value)


def remember(url: str = "", options: Mapping[str, Any] | None = None) -> None:
    """Note what may be secret in a URL and its storage options, for `scrub` to mask."""
    for secret in (*_in_url(url), *_in_option("", options or {})):
        if len(secret) >= _SHORTEST:
            _known.update((secret, unquote(secret), quote(secret, safe="")))


def without_credentials(text: str) -> str:
    """The text with the user information and the query of each URL in it masked."""
    for user_info in list(_user_info(text)):
        text = text.replace(f"://{user_info}@", f"://{MASK}@")
    return _QUERY.sub(rf"\1{MASK}", text)


def scrub(text: str) -> str:
    """A library's message, with every credential that this process was given masked."""
    for secret in sorted(_known.copy(), key=len, reverse=True):
        text = text.replace(secret, MASK)
    return without_credentials(text)
