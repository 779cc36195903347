"""The options that say how to read a graph, shared by every command that takes one."""

import argparse
import json
from typing import TYPE_CHECKING, Any

from graphlets.errors import InputError
from graphlets.storage.sources.registry import FORMATS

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


def add_read_options(parser: argparse.ArgumentParser, with_bipartite: bool = False) -> None:
    group = parser.add_argument_group("reading")
    group.add_argument("--src", metavar="COL", help="first id column: a name, or a position from 1")
    group.add_argument("--dst", metavar="COL", help="the second id column")
    if with_bipartite:
        group.add_argument(
            "--bipartite", action="store_true", help="the two columns are different kinds of node"
        )
    group.add_argument(
        "--no-bipartite",
        action="store_const",
        const=True,
        dest="one_kind",
        help="an id in both columns is one node, whatever kinds the input declares",
    )
    group.add_argument("--member", metavar="NAME", help="a sheet, a matrix or a file in an archive")
    group.add_argument("--drop-nulls", action="store_true", help="skip rows with a missing id")
    group.add_argument(
        "--where",
        metavar="COL=VALUE",
        action="append",
        help="keep the rows where a column or partition key is =, !=, <, <=, > or >= a value, "
        "such as 'day>=2026-01-01'; may be repeated",
    )
    group.add_argument(
        "--snapshot", metavar="ID", help="an older version of a Delta or Iceberg table"
    )
    group.add_argument(
        "--partition", metavar="KEY=VALUE", action="append", help="one of a partitioned result"
    )
    add_storage_option(group)
    guesses = parser.add_argument_group("overriding what is guessed about a file")
    guesses.add_argument("--format", metavar="NAME", help=", ".join(FORMATS))
    guesses.add_argument("--delimiter", metavar="CHAR", help="one character, 'tab' or 'space'")
    guesses.add_argument(
        "--header",
        action=argparse.BooleanOptionalAction,
        help="whether the first row names the columns",
    )
    guesses.add_argument("--skip-rows", metavar="N", type=int, help="lines to skip at the top")
    guesses.add_argument("--comment", metavar="TEXT", help="what starts a comment; '' for nothing")
    guesses.add_argument("--encoding", metavar="NAME", help="such as utf-16 or cp1251")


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
    where = None
    if args.where:
        from graphlets.storage.sources.filters.conditions import where_option

        where = where_option(args.where)
    return {
        "src": args.src,
        "dst": args.dst,
        "drop_nulls": args.drop_nulls,
        "storage_options": storage_options(args),
        "where": where,
        "snapshot": args.snapshot,
        "partition": args.partition and "/".join(args.partition),
        "member": args.member,
        "one_kind": args.one_kind,
        "format": args.format,
        "delimiter": args.delimiter,
        "header": args.header,
        "skip_rows": args.skip_rows,
        "comment": args.comment,
        "encoding": args.encoding,
    }
