"""What names say of where the edges are: in a folder, an archive, a workbook or some arrays."""

import re
from collections.abc import Sequence
from pathlib import PurePosixPath

from graphlets.errors import InputError
from graphlets.storage.sources.cells import listed

EDGE_NAME = re.compile(
    r"(?i)(?<![a-z])(edges?|edge[ _-]?list|links)(?![a-z])(?!.*(attr|label|feat|type))"
)
TU_INDICATOR = "_graph_indicator.txt"
# Newman's archives describe x.gml in x.txt; Network Repository's add labels to x.edges.
_GRAPH_FILE = re.compile(r"\.(gml|graphml|gexf|mtx|edges|net)$|(^|/)out\.")
_NO_DATA = re.compile(
    r"(?i)(readme|licen[cs]e|citation|changelog)(\..*)?|manifest|success|thumbs\.db|desktop\.ini"
    r"|.*(\.(crc|md5|sha\d*|md5sum|sha\d+sum|md|html?|pdf|png|jpe?g|bib)|_\$folder\$)"
    r"|(md5|sha\d+|check)sums?(\.txt)?"
)
# Most often a description, a log, or KONECT's facts about a graph. But it may be edges.
_MAYBE_DATA = re.compile(r"(?i).*\.(json|log)|(meta|ent|rel)\.[^.]{5,}.*")
_MARKER = re.compile(r"[._][^.]*|_manifest\.json|\._.*")
_LOG_FOLDER = re.compile(r"_delta_log|_spark_metadata|_staging|_partitions|\..+|__MACOSX")
_RESULT_PART = re.compile(r"(.*)/([a-z]+)/(?:[^/]*=[^/]*/)*part-\d{5,}-[0-9a-f]{16}\.parquet", re.S)


def folders_above(path: str) -> list[str]:
    """Nearest first."""
    return [str(folder) for folder in PurePosixPath(path).parents if str(folder) != "."]


def is_hidden(relative: str) -> bool:
    *folders, name = relative.split("/")
    hidden = [part for part in (*(f for f in folders if "=" not in f), name) if part[:1] in "._"]
    return bool(set(hidden) - {".", ""})


def is_side_file(relative: str) -> bool:
    """Markers, checksums, work in progress and documents, which lie beside the parts."""
    name = relative.rpartition("/")[2]
    return is_hidden(relative) or bool(_NO_DATA.fullmatch(name) or _MAYBE_DATA.fullmatch(name))


def may_hold_data(relative: str) -> bool:
    """Whether someone could miss this side file's rows."""
    *folders, name = relative.split("/")
    is_plain = _NO_DATA.fullmatch(name) or _MARKER.fullmatch(name)
    return not is_plain and not any(map(_LOG_FOLDER.fullmatch, folders))


def result_of(path: str) -> tuple[str, str]:
    """The result folder and the table, if the path is named as graphlets names its parts."""
    match = _RESULT_PART.fullmatch(path)
    return (match[1], match[2]) if match else ("", "")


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
