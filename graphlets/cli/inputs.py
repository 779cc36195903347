"""The options that say how to read a graph, shared by every command that takes one."""

import argparse
import json
from typing import TYPE_CHECKING, Any

from graphlets.errors import InputError

if TYPE_CHECKING:
    from graphlets.storage.edges import ReadOptions


def add_storage_option(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--storage-option",
        metavar="KEY=VALUE",
        action="append",
        default=[],
        help="an fsspec option, such as endpoint_url=URL or anon=true; may be repeated",
    )


def add_read_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading")
    group.add_argument("--src", metavar="COL", help="the first id column, by name or position")
    group.add_argument("--dst", metavar="COL", help="the second id column")
    group.add_argument("--drop-nulls", action="store_true", help="skip rows with a missing id")
    add_storage_option(group)


def storage_options(args: argparse.Namespace) -> dict[str, Any]:
    options = {}
    for pair in args.storage_option:
        key, equals, value = pair.partition("=")
        if not key or not equals:
            # The text is not shown: it may be a secret that lost its key.
            raise InputError("--storage-option takes KEY=VALUE, such as anon=true")
        options[key] = _option_value(key, value)
    return options


def _option_value(key: str, text: str) -> Any:
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    # A key or a password made of digits stays text.
    is_number = text.isdecimal() and key.endswith(("port", "size", "timeout", "concurrency"))
    if not is_number and not text.startswith("{"):
        return text
    try:
        return json.loads(text)
    except ValueError:
        return text


def read_options(args: argparse.Namespace) -> "ReadOptions":
    return {
        "src": args.src,
        "dst": args.dst,
        "drop_nulls": args.drop_nulls,
        "storage_options": storage_options(args),
    }
