"""Opens the source of a search, and refuses one that is not the graph which the graphlet is of."""

import os
from typing import Any, NamedTuple

from graphlets.analysis.finding.sought import Sought
from graphlets.analysis.identifiers import one_graph
from graphlets.errors import InputError
from graphlets.pipeline.request import checked_request, open_inputs
from graphlets.pipeline.runners.progress import Progress
from graphlets.storage.census import Census, read_result
from graphlets.storage.edges import EdgeSource, ReadOptions
from graphlets.storage.results.stored import MANIFEST, is_result
from graphlets.storage.sources.registry import suffix_of
from graphlets.storage.stores.location import Location

_RESULT_OPTIONS = ("storage_options", "partition")


class OpenSource(NamedTuple):
    edges: EdgeSource
    census: Census | None  # If it is a result.
    locations: list[Location]  # The files that are read, and the paths that were named.

    def check_output(self, file: Location) -> None:
        """The rows must neither replace what is read, nor be read with it the next time."""
        if suffix_of(file.name) not in ("parquet", "pq", ""):
            raise InputError(f"only Parquet can be written, so {file} must be named *.parquet")
        for location in self.locations:
            if _as_folder(file).startswith(_as_folder(location)):
                raise InputError(
                    f"the output {file} is the input {location}, or is in it. Write it elsewhere"
                )


def _as_folder(location: Location) -> str:
    address = os.path.realpath(location.path) if location.is_local else location.url
    return address.rstrip("/") + "/"


def open_graph_source(
    source: Any,
    sought: Sought,
    directed: bool,
    graph: Any,
    options: ReadOptions,
    progress: Progress,
) -> OpenSource:
    paths = _paths_in(source)
    named = [Location(path, options.get("storage_options")) for path in paths if path != "-"]
    census = source if isinstance(source, Census) else None
    if len(paths) == len(named) == 1 and (options.get("partition") or is_result(named[0])):
        partition, storage = options.get("partition"), options.get("storage_options")
        census = read_result(paths[0], partition=partition, storage_options=storage)

    if census is not None:
        census = one_graph(census, graph)
        _check_result(census, sought, directed, options)
        if graph is not None:
            source, options = census, {}

    request = checked_request(None, False, 3, None, None, 0, directed=sought.graphlet.directed)
    (edges,) = open_inputs(source, None, request, options, progress).sources
    if census is None:
        _check_input(edges, sought, directed, graph)
    return OpenSource(edges, census, [*named, *(file.location for file in edges.files)])


def _paths_in(source: Any) -> list[str]:
    sources = source if isinstance(source, list | tuple) else [source]
    if all(isinstance(path, str | os.PathLike) for path in sources):
        return list(map(os.fspath, sources))
    return []


def _check_input(edges: EdgeSource, sought: Sought, directed: bool, graph: Any) -> None:
    name = sought.graphlet.name
    if any(file.location.name == MANIFEST for file in edges.files):
        raise InputError("this input is a result of `graphlets count`. Name its folder, once")
    if graph is not None:
        raise InputError(
            "--graph picks one graph of a result. For one graph of a table, keep its rows with "
            f"--where COL={graph}"
        )
    if not edges.has_ids:
        raise InputError(
            "instances need ids that are all integers, all strings or all bytes. Relabel the "
            "nodes, as networkx.convert_node_labels_to_integers does"
        )
    if sought.graphlet.directed and not directed:
        raise InputError(
            f"{name} is directed. If each row is an arc from src to dst, add --directed "
            "(directed=True in Python)"
        )
    if directed and not sought.graphlet.directed:
        raise InputError(
            f"{name} has no direction. Leave out --directed, or name a directed graphlet, such as "
            "feed_forward_loop"
        )


def _check_result(census: Census, sought: Sought, directed: bool, options: ReadOptions) -> None:
    census._require_plain("find")
    name, is_directed = sought.graphlet.name, "edge" not in census.counts
    if not is_directed and (directed or sought.graphlet.directed):
        raise InputError(
            "this result was counted without --directed, so its edges have lost their direction. "
            "Name the input itself with --directed, or count it again with that"
        )
    if is_directed and not sought.graphlet.directed:
        raise InputError(
            f"this result was counted with --directed, and {name} has no direction. Name a "
            "directed graphlet, such as any_four_ring, or, to ignore direction, the input itself"
        )
    for option, value in options.items():
        if option not in _RESULT_OPTIONS and value is not None and value is not False:
            raise InputError(
                f"a result is a whole graph, and --{option.replace('_', '-')} is for reading a "
                "table. Leave it out, or name the input itself"
            )
