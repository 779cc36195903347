"""Explore a graph and its graphlets in the browser.

It starts a local server and opens its page. Name a graph here, or drop a file on the page.
Drag a rectangle to count a part of the graph, or colour, filter and edit it. Direction is
ignored. It needs the 'explorer' extra. Stop it with Ctrl-C.
"""

import argparse
import errno
import os
import sys
from typing import TYPE_CHECKING, Any

from graphlets.cli import common, inputs
from graphlets.errors import InputError
from graphlets.storage.sources.registry import names_a_table

if TYPE_CHECKING:
    from graphlets.explorer.loading import Loaded
    from graphlets.explorer.server import ExplorerServer

EXAMPLES = """\
  graphlets explore
  graphlets explore edges.parquet --src payer --dst payee
  graphlets explore out
  graphlets explore days --graph 2026-01-31
  graphlets explore network.mtx --port 9000 --no-browser"""

_USUAL_PORT = 8765


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", metavar="INPUT", nargs="?", help="a file, folder, glob, URL or stored result")
    add(
        "--graph",
        metavar="NAME",
        action=common.Once,
        help="the graph to open, if INPUT is a result of `count --graph`",
    )
    add(
        "--port",
        metavar="N",
        type=int,
        help=f"the port, or 0 for any free one (default: {_USUAL_PORT} if it is free)",
    )
    add(
        "--host",
        metavar="ADDRESS",
        default="127.0.0.1",
        help="the address to listen on; there is no login (default: 127.0.0.1)",
    )
    add("--no-browser", action="store_true", help="print the page's address, and do not open it")
    inputs.add_read_options(parser)


def run(args: argparse.Namespace) -> None:
    if not 0 <= (args.port or 0) <= 65535:
        raise InputError(f"--port is from 0 to 65535, not {args.port}")
    if not args.host:
        raise InputError("--host needs an address, such as 127.0.0.1")
    read_options = inputs.read_options(args)
    if args.input is None and any(
        v not in (None, {}) and v is not False for v in read_options.values()
    ):
        raise InputError("the options for reading apply to INPUT, not to dropped files. Name one")
    if args.graph is not None and args.input is None:
        raise InputError("--graph picks one graph of a stored result. Name the result")
    if args.input == "-" or (args.input and _is_pipe(args.input)):
        raise InputError("the explorer cannot read a stream. Save it to a file first")

    import threading
    import webbrowser

    from graphlets.explorer.libraries import MODULES, library
    from graphlets.explorer.loading import load
    from graphlets.kernels import updates
    from graphlets.kernels.runtime.native.kernel import kernels_of, load_all
    from graphlets.kernels.runtime.team import Team
    from graphlets.storage.census import read_result
    from graphlets.storage.stores.location import Location
    from graphlets.storage.stores.secrets import without_credentials

    for module in MODULES:
        library(module)
    first = None
    if args.input is not None:
        source, storage = args.input, read_options.get("storage_options")
        shown = without_credentials(source) if names_a_table(source) else Location(source, storage)
        name = str(shown).rstrip("/").rpartition("/")[2]
        if args.partition and args.graph is not None:
            source = read_result(
                source, partition=read_options.pop("partition"), storage_options=storage
            )
        source = _one_graph(source, args.graph, storage)
        name = " ".join(filter(None, [name, *(args.partition or []), args.graph]))
        first = load(name, source, read_options)
    with _listen(args.host, args.port, first) as server:
        if not server.is_loopback:
            warning = "there is no login, so whoever can reach this port can use it and see INPUT"
            print(f"graphlets: {warning}", file=sys.stderr)
        print(f"The explorer is at {server.url} (Ctrl-C stops it)", flush=True)
        threading.Thread(target=load_all, args=[kernels_of(updates), Team()], daemon=True).start()
        if not args.no_browser and _has_screen():
            threading.Thread(target=webbrowser.open, args=[server.url], daemon=True).start()
        server.serve_forever()


def _one_graph(source: Any, graph: str | None, storage: Any) -> Any:
    """The named graph of a result that has many; any other source as it is."""
    from graphlets.analysis.identifiers import one_graph
    from graphlets.storage.census import Census, read_result
    from graphlets.storage.results.stored import is_result
    from graphlets.storage.stores.location import Location

    census = source
    if not isinstance(source, Census):
        location = None if names_a_table(source) else Location(source, storage)
        if graph is None and not (location and is_result(location)):
            return source
        if location is None or (location.info() or {}).get("type") == "file":
            raise InputError(
                "--graph picks one graph of a stored result. For one graph of a table, keep its "
                f"rows with --where COL={graph}"
            )
        census = read_result(source, storage_options=storage)
    return one_graph(census, graph) if graph is not None or census.graphs else source


def _listen(host: str, port: int | None, first: "Loaded | None") -> "ExplorerServer":
    from graphlets.explorer.server import ExplorerServer

    try:
        return ExplorerServer(host, _USUAL_PORT if port is None else port, first)
    except (OSError, UnicodeError) as error:
        if port is None and getattr(error, "errno", None) == errno.EADDRINUSE:
            return _listen(host, 0, first)
        raise InputError(
            f"cannot listen on {host}: {error}. Try another --port or --host"
        ) from None


def _is_pipe(path: str) -> bool:
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def _has_screen() -> bool:
    """Without one, `webbrowser` would start a text browser in this terminal."""
    return sys.platform != "linux" or bool({"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ))
