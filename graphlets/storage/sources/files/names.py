"""What a file's name says about whether it holds edges."""

import re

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


def result_of(path: str) -> tuple[str, str] | None:
    """The result folder and the table, if the path is named as graphlets names its parts."""
    found = _RESULT_PART.fullmatch(path)
    return (found[1], found[2]) if found else None
