"""Which member holds the graph: a file in an archive, a sheet, or one of several arrays."""

import re
from collections.abc import Sequence

from graphlets.errors import InputError
from graphlets.storage.sources.files.names import is_side_file
from graphlets.storage.sources.filters.conditions import listed

EDGE_NAME = re.compile(
    r"(?i)(?<![a-z])(edges?|edge[ _-]?list|links)(?![a-z])(?!.*(attr|label|feat|type))"
)
TU_INDICATOR = "_graph_indicator.txt"
# Newman's archives describe x.gml in x.txt; Network Repository's add labels to x.edges.
_GRAPH_FILE = re.compile(r"\.(gml|graphml|gexf|mtx|edges|net)$|(^|/)out\.")


def pick_member(
    label: str, what: str, names: Sequence[str], wanted: str | None, *likely: Sequence[str]
) -> str:
    """The one that is ``wanted``; else the only name in the first ``likely`` list that has any."""
    if wanted is None:
        candidates = next(filter(None, likely), [])
    else:
        alike = [name for name in names if name.rpartition("/")[2].lower() == wanted.lower()]
        candidates = [wanted] if wanted in names else alike
    if len(candidates) == 1:
        return candidates[0]
    if not names:
        raise InputError(f"{label} holds no {what}. Check the file")
    problem = "it is not clear which has the edges" if wanted is None else f"not one is {wanted!r}"
    raise InputError(
        f"{label} holds the {what} {listed(names)}, and {problem}. Name one with --member"
        + (" (within an archive, as --member FILE/NAME)" if what != "files" else "")
    )


def archive_member(label: str, names: Sequence[str], wanted: str | None) -> tuple[str, list[str]]:
    """The file with the edges, and the other data files."""
    data = [name for name in names if not is_side_file(name)]
    data = data or [name for name in names if not is_side_file(name.replace(".json", ""))]
    if wanted is None:
        check_no_collection(label, data)
    graphs = [name for name in data if _GRAPH_FILE.search(name)]
    edges = [name for name in data if EDGE_NAME.search(name.rpartition("/")[2])]
    name = pick_member(label, "files", names if wanted else data, wanted, graphs, edges, data)
    return name, [other for other in data if other != name]


def check_no_collection(label: str, names: Sequence[str]) -> None:
    if any(name.endswith(TU_INDICATOR) for name in names):
        raise InputError(
            f"{label} is a TU collection of many graphs. Give it to `graphlets features`"
        )
