"""The `graphlets` command: its parser, and how errors and signals become an exit status."""

import argparse
import io
import os
import re
import signal
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout, suppress
from importlib import import_module
from typing import Any, NoReturn, TextIO

from graphlets._version import VERSION
from graphlets.errors import CheckError, GraphletsError, InputError
from graphlets.pipeline.runners.progress import printable
from graphlets.storage.stores import secrets

# Each module has `add_arguments(parser)`, `run(args)` and `EXAMPLES`; its docstring is its help.
COMMANDS = (
    "count",
    "inspect",
    "find",
    "top",
    "grow",
    "similar",
    "significance",
    "features",
    "compare",
    "classify",
    "explore",
    "generate",
    "warmup",
)

_EXAMPLES = """\
examples:
  graphlets generate chung-lu --nodes 10000 --edges 100000 -o graph.parquet
  graphlets count graph.parquet
  graphlets count graph.parquet -o out --tables global,edges,nodes

`graphlets COMMAND --help` explains a command. The exit status is 0 on success,
2 for wrong usage or bad input (do not retry), and 1 for any other failure."""


class _Terminated(KeyboardInterrupt):
    pass


class _StdoutError(Exception):
    pass


class _Stdout:
    """Standard output, whose failures can be told from those of any other file."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        return self._call("write", text)

    def flush(self) -> None:
        self._call("flush")

    def _call(self, name: str, *args: str) -> Any:
        try:
            return getattr(self._stream, name)(*args)
        except OSError as error:
            raise _StdoutError(error.strerror) from error


@contextmanager
def _checked_stdout() -> Iterator[None]:
    with redirect_stdout(_Stdout(sys.stdout or io.StringIO())) as stream:
        try:
            yield
        except SystemExit:  # After --help.
            stream.flush()
            raise
        stream.flush()


class _Parser(argparse.ArgumentParser):
    def refuse(self, words: Sequence[str]) -> NoReturn:
        """A stray word may be a secret that lost its option, so only flags are named."""
        names = [word.partition("=")[0] for word in words]
        flags = [name for name in names if re.fullmatch(r"--\S+|-[a-zA-Z]", name)]
        self.error(f"unrecognized arguments{': ' * bool(flags)}{' '.join(flags)}")

    def error(self, message: str) -> NoReturn:
        if "invalid choice" in message and "=" in message:
            message = "the command must come first"
        raise InputError(f"{secrets.without_credentials(message)}. See `{self.prog} --help`")


def build_parser() -> _Parser:
    # No abbreviated flags: a new flag would break the scripts that used them.
    style = {"formatter_class": argparse.RawDescriptionHelpFormatter, "allow_abbrev": False}
    parser = _Parser(
        prog="graphlets",
        description="Count graphlets (network motifs): patterns of 2 to 5 nodes, such as\n"
        "triangles, stars and cycles. Counts are exact, for a graph and for each edge and node.",
        epilog=_EXAMPLES,
        **style,  # type: ignore[arg-type]
    )
    parser.add_argument("--version", action="version", version=f"graphlets {VERSION}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        module = import_module(f"graphlets.cli.{name}")
        text = module.__doc__ or ""
        command = commands.add_parser(
            name,
            help=text.partition("\n")[0],
            description=text,
            epilog=f"examples:\n{module.EXAMPLES}",
            **style,  # type: ignore[arg-type]
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run, refuse=command.refuse)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    try:
        with _checked_stdout():
            args, unknown = build_parser().parse_known_args(argv)
            if unknown:
                args.refuse(unknown)
            args.run(args)
    except InputError as error:
        return _fail(2, str(error))
    except CheckError as error:
        return _fail(1, f"{error}. Nothing was written. This is a bug or faulty hardware")
    except GraphletsError as error:
        return _fail(1, str(error))
    except MemoryError:
        return _fail(1, "out of memory. Use a larger machine, or ask for --tables global")
    except _StdoutError as error:
        if isinstance(error.__cause__, BrokenPipeError):  # As after `| head`.
            return 1
        return _fail(1, f"cannot write to standard output: {error}. A result in OUT is kept")
    except Exception:
        print(secrets.scrub(traceback.format_exc()), end="", file=sys.stderr)
        return _fail(1, "an unexpected failure; please report it with the lines above")
    return 0


def _fail(status: int, message: str) -> int:
    with suppress(OSError):
        print(f"graphlets: error: {printable(message)}", file=sys.stderr)
    return status


def _drop_unwritable_output() -> None:
    """Python would try again as it exits, and turn any status into 120."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _terminate(number: int, frame: object) -> NoReturn:
    raise _Terminated


def run() -> NoReturn:
    """The installed program. SIGTERM cleans up as Ctrl-C does."""
    signal.signal(signal.SIGTERM, _terminate)
    if isinstance(sys.stdout, io.TextIOWrapper):  # A scheduler's locale may be ASCII.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        status = main()
        _drop_unwritable_output()
        sys.exit(status)
    except KeyboardInterrupt as stop:
        with suppress(OSError):
            print("graphlets: stopped", file=sys.stderr, flush=True)
        # Not sys.exit, which would wait for a thread that is still compiling or reading.
        os._exit(128 + (signal.SIGTERM if isinstance(stop, _Terminated) else signal.SIGINT))
