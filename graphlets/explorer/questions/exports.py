"""The tables of the graph as it is now, or of a part, with the columns of `graphlets count`."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet

from graphlets.catalogue import TABLES, edge_roles, node_roles
from graphlets.errors import InputError
from graphlets.explorer.editing import EditedGraph
from graphlets.explorer.loading import Loaded
from graphlets.explorer.measures import Measures
from graphlets.explorer.workspace import Workspace
from graphlets.storage.results.schemas import global_table, table_schema


def export(workspace: Workspace, name: str, form: str, part: tuple[str, str] | None) -> bytes:
    if name not in TABLES or form not in ("csv", "parquet"):
        raise InputError(f"the tables are {', '.join(TABLES)}, as csv or parquet")
    graph, measures = workspace.graph, workspace.measures
    if part is not None:
        graph = _on_its_own(graph, *workspace.part(*part))
        measures = Measures(graph)
    sink, table = pa.BufferOutputStream(), _table(graph, measures, name, for_csv=form == "csv")
    (pyarrow.csv.write_csv if form == "csv" else pyarrow.parquet.write_table)(table, sink)
    return sink.getvalue().to_pybytes()


def _on_its_own(graph: EditedGraph, nodes: np.ndarray, edges: np.ndarray) -> EditedGraph:
    ids, ends = [graph.ids[node] for node in nodes.tolist()], nodes.searchsorted(graph.edges[edges])
    return EditedGraph(Loaded("", ids, graph.id_type, ends, 0, []))


def _table(graph: EditedGraph, measures: Measures, name: str, for_csv: bool) -> pa.Table:
    if name == "global":
        return global_table(graph.counts, graph.num_nodes)
    ids, roles = pa.array(graph.ids, graph.id_type), measures.roles(name)
    rank = pc.rank(ids).to_numpy()
    if for_csv and graph.id_type in (pa.large_string(), pa.large_binary()):
        ids = _inert(pa.array(graph.labels, pa.large_string()))
    if name == "nodes":
        columns = [ids.filter(graph.alive), *roles[:, graph.alive]]
        schema = table_schema("nodes", ids.type, node_roles())
    else:
        u, v = graph.edges.T  # An added node's number need not follow the order of the ids.
        src, dst = np.where(rank[u] < rank[v], (u, v), (v, u))
        columns, schema = (
            [ids.take(src), ids.take(dst), *roles],
            table_schema("edges", ids.type, edge_roles()),
        )
    return pa.table(columns, names=schema.names).cast(schema)


def _inert(texts: pa.Array) -> pa.Array:
    """An apostrophe keeps a spreadsheet from running a cell as a formula."""
    return pc.replace_substring_regex(texts, r"^(\s*[=+\-@\t\r\n])", r"'\1")
