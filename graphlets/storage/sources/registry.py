"""The formats, and how a file's first bytes and name tell them apart. Standard library only."""

import re

from graphlets.errors import InputError

FORMATS = (
    "parquet",
    "arrow",
    "edgelist",
    "adjlist",
    "mtx",
    "snap",
    "konect",
    "dimacs",
    "metis",
    "orca",
    "graphml",
    "gexf",
    "gml",
    "pajek",
    "matlab",
)
ALIASES = {"csv": "edgelist", "tsv": "edgelist", "ipc": "arrow", "feather": "arrow"}

_MAGIC = {
    b"ARROW1\0\0": "arrow",
    b"\xff\xff\xff\xff": "arrow",
    b"FEA1": "arrow",
    b"MATLAB 5.0 MAT-file": "matlab",
    b"MATLAB 7.3 MAT-file": "matlab",
}
_BINARY_SUFFIXES = {
    **dict.fromkeys(("parquet", "parq", "pq"), "parquet"),
    **dict.fromkeys(("arrow", "arrows", "feather", "ipc"), "arrow"),
}
_TEXT_SUFFIXES = {
    **{name: name for name in ("adjlist", "metis", "orca", "graphml", "gexf", "gml")},
    "clq": "dimacs",
    "dimacs": "dimacs",
    "paj": "pajek",
}
_FOREIGN_MAGIC = {
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"\x93NUMPY": "a NumPy file",
    b"SQLite format": "a SQLite database",
    b"Obj\x01": "an Avro file",
    b"\x89HDF": "an HDF5 file",
    b"%PDF-": "a PDF",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"version https://git-lfs": "a Git LFS pointer",
}
_COMMENTS = r"(?:[ \t]*(?:[#%].*)?\n)*+[ \t]*"
_SIGNATURES = {
    "mtx": r"(?i)\s*%+\s*MatrixMarket",
    "konect": r"%\s*(?:sym|asym|bip)\s+\w+",
    "dimacs": r"(?:[ \t]*(?:[c#%].*)?\n)*+[ \t]*p[ \t]+[A-Za-z]+[ \t]+\d+[ \t]+\d+",
    "pajek": rf"(?i){_COMMENTS}\*(?:vertices|network)\b",
    "gml": rf"(?i){_COMMENTS}(?:(?:creator|version)\b.*\s+)*+graph\s*\[",
    "snap": r"(?i)(?:[ \t]*(?:#.*)?\n)*?#\s*Nodes:\s*\d+,?\s*Edges:\s*\d+",
}
_FOREIGN_TEXT = {
    "JSON": r'\s*(?:\{\s*["}]|\[\s*[\[{\]])',
    "a web page": r"(?i)\s*<(?:!doctype html|html)",
    "XML that is neither GraphML nor GEXF": r"\s*<(?:\?xml|!--|!DOCTYPE)",
    "a Graphviz file": r'(?i)\s*(?:strict\s+)?(?:di)?graph\b[\s\w"]*\{',
    "a GDF file": r"(?i)\s*nodedef>",
    "a UCINET file": r"(?i)\s*dl[\s,]+n\s*=",
    "a LEDA file": rf"{_COMMENTS}LEDA\.GRAPH",
}


def suffix_of(name: str) -> str:
    """The extension, in lower case and without that of a compression."""
    name = re.sub(r"(\.(gz|gzip|bz2|xz|zst|zstd|zip))+$", "", name.lower())
    return name.rpartition(".")[2] if "." in name else ""


def binary_format(label: str, name: str, start: bytes) -> str | None:
    """The format of a file that is not text; None if it may be text."""
    # PAR1 is also a gene, which may start an edge list; Parquet goes on with a Thrift field.
    if start[:4] in (b"PAR1", b"PARE") and start[4:5] not in b"\t ,;|" and not start[4:5].isalnum():
        return "parquet"
    for magic, found in _MAGIC.items():
        if start.startswith(magic):
            return found
    for magic, what in _FOREIGN_MAGIC.items():
        if start.startswith(magic):
            raise _foreign(label, what)
    if start.startswith(b"ORC") and suffix_of(name) == "orc":
        raise _foreign(label, "an ORC file")
    return _BINARY_SUFFIXES.get(suffix_of(name))


def text_format(label: str, name: str, head: str) -> str | None:
    """The format that a text file announces; None for bare rows."""
    if head.lstrip().startswith("<") and (root := re.search(r"<(?:\w+:)?(graphml|gexf)\b", head)):
        return root[1]
    for found, signature in _SIGNATURES.items():
        if re.match(signature, head):
            return found
    for what, signature in _FOREIGN_TEXT.items():
        if re.match(signature, head):
            raise _foreign(label, what)
    if suffix_of(name) == "tgf":
        raise _foreign(label, "a Trivial Graph Format file")
    return _TEXT_SUFFIXES.get(suffix_of(name))


def _foreign(label: str, what: str) -> InputError:
    return InputError(
        f"{label} is {what}, which graphlets does not read. Save the edges as Parquet or CSV"
    )
