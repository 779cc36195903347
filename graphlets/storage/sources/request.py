"""The options of one read, checked."""

import codecs
from contextlib import suppress
from numbers import Integral
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from graphlets.errors import InputError
from graphlets.storage.edges import ReadOptions
from graphlets.storage.sources.registry import ALIASES, FORMATS, SHAPES

if TYPE_CHECKING:
    from graphlets.storage.sources.filters.rows import RowFilter

SPACES = " "  # As a delimiter: any run of spaces and tabs.
_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": SPACES, "comma": ",", "semicolon": ";"}
_DELIMITERS |= {"ctrl-a": "\x01"}


class Request(NamedTuple):
    """What is wanted of each file. It travels with the pieces, so it holds no credential."""

    role: Literal["edges", "nodes", "table"] = "edges"
    src: str | int | None = None
    dst: str | int | None = None
    group: str | None = None
    bipartite: bool | None = None  # None until an option settles how many kinds of node there are.
    directed: bool = False  # Whether the rows are wanted as arcs.
    drop_nulls: bool = False
    member: str | None = None
    format: str | None = None
    shape: str | None = None  # One of SHAPES, if --format names it.
    delimiter: str | None = None
    header: bool | None = None
    skip_rows: int = 0
    comment: str | None = None
    encoding: str | None = None
    where: "RowFilter | None" = None
    is_part: bool = False  # Other files hold more rows of the same table.
    chooser: Any = None  # Stands in for `columns_of` while files are opened. It does not travel.

    @property
    def names_columns(self) -> bool:
        """Whether an option shows that the source is taken for a table."""
        return (self.src, self.dst, self.group, self.header) != (None,) * 4

    @property
    def names_both_ids(self) -> bool:
        return self.src is not None and self.dst is not None

    @property
    def comments(self) -> tuple[str, ...]:
        """The marks that start one."""
        return ("#", "%", "//") if self.comment is None else tuple(filter(None, [self.comment]))

    def refuse_columns(self, origin: str, what: str) -> None:
        """For a source that is a whole graph, and no table."""
        if self.role != "edges" or self.group is not None:
            remedy = "Name a table, such as a CSV or Parquet file"
        elif self.where and self.where.needs_columns:
            remedy = "To use --where, save its edges as a table"
        elif self.src is not None or self.dst is not None:
            remedy = "Leave out --src and --dst"
        else:
            return
        raise InputError(f"{origin} is {what}, not a table with columns. {remedy}")


def edges_request(
    options: ReadOptions, group: str | None, bipartite: bool = False, directed: bool = False
) -> Request:
    if unknown := [key for key in options if key not in ReadOptions.__annotations__]:
        raise InputError(
            f"unknown option {unknown[0]!r}. The options for reading are "
            f"{', '.join(ReadOptions.__annotations__)}"
        )
    if bipartite and options.get("one_kind"):
        raise InputError("give --bipartite or --no-bipartite, not both")
    given = (key for key in Request._fields if key != "where" and options.get(key) is not None)
    checked = {key: _checked(key, options.get(key)) for key in given}
    if checked.get("format") in SHAPES:
        checked["shape"] = checked["format"]
    sides = bipartite if bipartite or options.get("one_kind") else None
    return Request(
        **checked, group=group, bipartite=sides, directed=directed, where=filter_of(options)
    )


def nodes_request(options: ReadOptions) -> Request:
    """The other overrides describe the edge files, which a node list need not resemble."""
    edges = edges_request(options, None)
    return Request("nodes", drop_nulls=edges.drop_nulls, encoding=edges.encoding)


def filter_of(options: ReadOptions) -> "RowFilter | None":
    if options.get("where") is None:
        return None
    from graphlets.storage.sources.filters.rows import row_filter

    return row_filter(options["where"])


def _checked(option: str, value: Any) -> Any:
    """The value in the one form that the readers know."""
    if option in ("src", "dst") and not isinstance(value, str | Integral):
        raise InputError(f"{option} is a column's name or position, not a {type(value).__name__}")
    if option == "skip_rows" and (not isinstance(value, Integral) or value < 0):
        raise InputError(f"--skip-rows takes a number of lines, not {value!r}")
    if option == "header" and not isinstance(value, bool):
        raise InputError(f"header is True, False or None, not {value!r}")
    if option == "comment" and value and not isinstance(value, str):
        raise InputError("comment is the text that starts a comment, such as '#'")
    if option == "format":
        if (name := ALIASES.get(str(value).lower(), str(value).lower())) not in FORMATS:
            raise InputError(f"--format is one of {', '.join(FORMATS)}; not {value!r}")
        return name
    if option == "delimiter":
        mark = _DELIMITERS.get(str(value).lower(), str(value))
        if len(mark) != 1 or not mark.isascii() or mark in '\r\n"\0':
            raise InputError(f"--delimiter is one ASCII character, 'tab' or 'space'; not {value!r}")
        return mark
    if option == "encoding":
        with suppress(LookupError, TypeError, ValueError):
            "a".encode(value)  # Unlike the lookup, this refuses codecs such as base64.
            return codecs.lookup(value).name
        raise InputError(f"--encoding {value!r} is unknown. Try utf-8, utf-16 or cp1252")
    if option in ("src", "dst", "skip_rows") and isinstance(value, Integral):
        return int(value)
    return str(value) if option == "member" else value
