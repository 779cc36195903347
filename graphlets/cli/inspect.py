"""Show how an input would be read, from a sample. Nothing is counted.

It lists the files, the format, each column's profile, the first edges, and the flags that pin this
reading down for a scheduled job. If the input would be refused, the status is 2.
"""

import argparse
import shlex
from typing import Any

from graphlets.cli import common, inputs
from graphlets.errors import InputError
from graphlets.pipeline.runners.progress import printable

EXAMPLES = """\
  graphlets inspect edges.csv
  graphlets inspect s3://lake/follows/ --json"""

_MOST_FILES = 10
_SPELLED = {"\t": "tab", " ": "space", "\x01": "ctrl-a"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("inputs", metavar="INPUT", nargs="+", help="a file, folder, glob or URL")
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    parser.add_argument("--directed", action="store_true", help="read arcs, as `count` would")
    inputs.add_read_options(parser, with_bipartite=True)


def run(args: argparse.Namespace) -> None:
    options = inputs.read_options(args)
    if args.directed and args.bipartite:
        raise InputError("--directed does not go with --bipartite. Leave one of them out")

    from graphlets.storage.sources.inspection import inspect_source

    found = inspect_source(args.inputs, options, args.bipartite, args.directed)
    given = {key: value for key, value in options.items() if value is not None}
    given = {key: value for key, value in given.items() if key not in ("storage_options", "where")}
    given |= {"bipartite": args.bipartite, "directed": args.directed}
    flags = _flags(given | found.pop("options"))
    found["flags"] = [] if found["refusal"] else flags + [f"--where={w}" for w in args.where or ()]
    if args.json:
        common.print_json(found)
    else:
        _show(found)
    if found["refusal"]:
        raise InputError(found["refusal"])


def _flags(options: dict[str, Any]) -> list[str]:
    flags = []
    for key, value in options.items():
        flag = "--no-bipartite" if key == "one_kind" else "--" + key.replace("_", "-")
        if isinstance(value, bool):
            flags += [flag] if value else ["--no-header"] * (key == "header")
        elif value != 0:
            text = _SPELLED.get(value, value) if key == "delimiter" else str(value)
            flags += [f"{flag}={text}"] if text.startswith("-") else [flag, text]
    return flags


def _show(found: dict[str, Any]) -> None:
    def line(title: str, text: str) -> None:
        print(f"{title:<8}{printable(text)}")

    for file in found["files"][:_MOST_FILES]:
        line("file", file["url"] + (f" ({file['bytes']:,} bytes)" if file["bytes"] else ""))
    if len(found["files"]) > _MOST_FILES:
        line("", f"and {len(found['files']) - _MOST_FILES:,} more")
    if found["format"]:
        line("format", found["format"])
    for note in found["notes"]:
        line("note", note)
    if found["columns"]:
        print(f"\nin a sample of {found['sampled_rows']:,} rows:")
        header = ["column", "name", "role", "shape", "distinct", "repeats", "rises", "overlap"]
        common.print_table(header, [_row(column) for column in found["columns"]], left=4)
    if found["first_edges"]:
        print("\nthe first edges:")
        common.print_table(["src", "dst"], [[*map(repr, e)] for e in found["first_edges"]], left=2)
    if found["flags"]:
        print(f"\nto pin this reading: {printable(shlex.join(found['flags']))}")


def _row(column: dict[str, Any]) -> list[str]:
    other = column["overlap_with"]
    return [
        str(column["position"]),
        column["name"][:40],
        column["role"] or "",
        column["shape"],
        "" if column["distinct"] is None else f"{column['distinct']:,}",
        f"{column['repeats']:.0%}",
        "yes" if column["rises"] else "no",
        f"{column['overlap']:.0%} in {other}" if other else "none",
    ]
