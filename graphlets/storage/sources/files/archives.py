"""Which member of an archive holds the graph."""

import re
from collections.abc import Sequence

from graphlets.errors import InputError

EDGE_NAME = re.compile(
    r"(?i)(?<![a-z])(edges?|edge[ _-]?list|links)(?![a-z])(?!.*(attr|label|feat|type))"
)
TU_INDICATOR = "_graph_indicator.txt"
# Newman's archives describe x.gml in x.txt; Network Repository's add labels to x.edges.
_GRAPH_FILE = re.compile(r"\.(gml|graphml|gexf|mtx|edges|net)$|(^|/)out\.")


def edge_member(label: str, data: Sequence[str]) -> str:
    """``data`` are the members' names, without those of documents and checksums."""
    check_no_collection(label, data)
    graphs = [name for name in data if _GRAPH_FILE.search(name)]
    graphs = graphs or [name for name in data if EDGE_NAME.search(name.rpartition("/")[2])]
    if len(graphs) != 1 and len(data) != 1:
        raise InputError(
            f"{label} holds {len(data)} data files ({', '.join(map(repr, data[:8])) or 'none'}), "
            "not one. Unpack it, and name the files with the edges"
        )
    return (graphs or data)[0]


def check_no_collection(label: str, names: Sequence[str]) -> None:
    if any(name.endswith(TU_INDICATOR) for name in names):
        raise InputError(
            f"{label} is a TU collection of many graphs. Give it to `graphlets features`"
        )
