"""Checks what a count is asked for, and opens its sources, before any work starts."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from graphlets.catalogue import TABLES
from graphlets.errors import InputError
from graphlets.pipeline.families import family_of
from graphlets.pipeline.runners.options import whole_number
from graphlets.pipeline.runners.progress import Progress
from graphlets.pipeline.stages.family import Family
from graphlets.storage.edges import EdgeSource, InputFile, ReadOptions
from graphlets.storage.results.provenance import (
    fingerprint,
    recorded_options,
)
from graphlets.storage.sources import open_nodes, open_source


@dataclass(frozen=True)
class Request:
    size: int
    tables: Sequence[str] = ("global",)
    num_nodes: int | None = None
    work_chunks: int | None = None
    verify: int = 0
    min_edges: int = 0
    graph: str | None = None
    bipartite: bool = False
    directed: bool = False

    def require_edges(self, edges: int) -> None:
        if edges < self.min_edges:
            raise InputError(
                f"the input has {edges:,} distinct edges, and --min-edges asks for "
                f"{self.min_edges:,}. Nothing was replaced. Check the input and its filters"
            )

    @property
    def family(self) -> Family:
        return family_of(self.size, self.directed)

    @property
    def row_tables(self) -> list[str]:
        """Those with a row for each edge or node."""
        return [table for table in self.tables if table != "global"]


def checked_request(
    tables: Iterable[str] | str | None,
    has_output: bool,
    size: int,
    num_nodes: int | None,
    work_chunks: int | None,
    verify: int | None,
    min_edges: int | None = None,
    graph: str | None = None,
    bipartite: bool = False,
    directed: bool = False,
) -> Request:
    if tables is None:
        tables = ["global", "edges"] if has_output else ["global"]
    names = [name.strip() for name in tables.split(",")] if isinstance(tables, str) else [*tables]
    if not names or any(name not in TABLES for name in names):
        raise InputError(f"the tables are {', '.join(TABLES)}; choose among them, not {names!r}")
    family = family_of(size, directed)
    if directed and bipartite:
        raise InputError(
            "--directed does not go with --bipartite, where every row runs from one side to the "
            "other and direction says nothing more. Leave one of them out"
        )
    if num_nodes is not None:
        num_nodes = whole_number("num_nodes", num_nodes, 0)
        family.check_nodes("--num-nodes is", num_nodes)
    if graph is not None:
        if not isinstance(graph, str):
            raise InputError(f"graph is a column's name, not a {type(graph).__name__}")
        names.append("global")  # The manifest cannot hold the counts of so many graphs.
    return Request(
        tables=[name for name in TABLES if name in names],
        size=family.size,
        num_nodes=num_nodes,
        work_chunks=None if work_chunks is None else whole_number("work_chunks", work_chunks, 1),
        verify=whole_number("verify", verify or 0, 0),
        min_edges=whole_number("min_edges", min_edges or 0, 0),
        graph=graph,
        bipartite=bool(bipartite),
        directed=family.is_directed,
    )


@dataclass(frozen=True)
class Inputs:
    """The edges' source, and then the nodes' if there is one."""

    sources: list[EdgeSource]
    options: dict[str, Any]  # Those that shape the tables.

    @property
    def files(self) -> list[InputFile]:
        return [file for source in self.sources for file in source.files]

    @property
    def notes(self) -> list[str]:
        return [note for source in self.sources for note in source.notes]

    @property
    def fingerprint(self) -> str | None:
        """What a finished run is known by. Rows in memory have none."""
        is_repeatable = all(source.files for source in self.sources)
        return fingerprint(self.files, self.options) if is_repeatable else None


def open_inputs(
    source: Any, nodes: Any, request: Request, read_options: ReadOptions, progress: Progress
) -> Inputs:
    if nodes is not None and request.num_nodes is not None:
        raise InputError("give --nodes or --num-nodes, not both")
    if nodes is not None and (request.graph is not None or request.bipartite):
        flag, kind = ("--bipartite", "side") if request.bipartite else ("--graph", "graph")
        raise InputError(
            f"with {flag}, --nodes cannot say which {kind} a node is in. Give --num-nodes"
        )
    group, bipartite, directed = request.graph, request.bipartite, request.directed
    sources = [
        open_source(source, read_options, group=group, bipartite=bipartite, directed=directed)
    ]
    if nodes is not None:
        sources.append(open_nodes(nodes, read_options))
    if not sources[0].has_ids and request.row_tables:
        raise InputError(
            "the edges and nodes tables need ids that are all integers, all strings or all "
            "bytes. Relabel the nodes, as networkx.convert_node_labels_to_integers does"
        )
    options = {
        "tables": request.tables,
        "size": request.size,
        "nodes": [str(file.location) for source in sources[1:] for file in source.files],
        "num_nodes": request.num_nodes,
        "verify": request.verify,
        **recorded_options(read_options),
    }
    # Only when given, so that a run which an earlier release finished keeps its fingerprint.
    options |= {} if request.graph is None else {"graph": request.graph}
    options |= {"bipartite": True} if request.bipartite else {}
    options |= {"directed": True} if request.directed else {}
    inputs = Inputs(sources, options)
    for note in inputs.notes:
        progress.note(note)
    return inputs
