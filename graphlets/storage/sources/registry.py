"""The formats, and how a file's first bytes and name tell them apart. Standard library only."""

import re
from typing import NamedTuple

from graphlets.errors import InputError


class Format(NamedTuple):
    """``module`` lies in `formats`. It has ``read`` for a graph, or ``open_table``."""

    module: str = ""  # Empty for Arrow's own formats, and for rows of delimited text.
    magic: bytes = b""  # A pattern for the first bytes of a file that is not text.
    signature: str = ""  # A pattern for the first characters of one that is.
    suffixes: str = ""
    has_columns: bool = False


_COMMENTS = r"(?:[ \t]*(?:[#%].*)?\n)*+[ \t]*"
_ZIP = rb"PK\x03\x04.{26}"  # Then comes the first member's name.
_XML = r"(?s)\s*(?=<).*?<(?:\w+:)?"

FORMATS = {
    # PAR1 is also a gene, which may start an edge list; Parquet goes on with a Thrift field.
    "parquet": Format("", rb"PAR[1E][^\t ,;|0-9A-Za-z]", "", "parquet parq pq", True),
    "arrow": Format("", rb"ARROW1\0\0|\xff{4}|FEA1", "", "arrow arrows feather ipc", True),
    "edgelist": Format(has_columns=True),
    "adjlist": Format("graphs.lists", suffixes="adjlist"),
    "mtx": Format(signature=r"(?i)\s*%+\s*MatrixMarket"),
    "konect": Format(signature=r"%\s*(?:sym|asym|bip)\s+\w+"),
    "dimacs": Format(
        signature=r"(?:[ \t]*(?:[c#%].*)?\n)*+[ \t]*p[ \t]+[A-Za-z]+[ \t]+\d+[ \t]+\d+",
        suffixes="clq dimacs",
    ),
    "metis": Format("graphs.metis", suffixes="metis"),
    "orca": Format(suffixes="orca"),
    "graphml": Format("graphs.markup", signature=rf"{_XML}graphml\b", suffixes="graphml"),
    "gexf": Format("graphs.markup", signature=rf"{_XML}gexf\b", suffixes="gexf"),
    "gml": Format(
        "graphs.gml",
        signature=rf"(?i){_COMMENTS}(?:(?:creator|version)\b.*\s+)*+graph\s*\[",
        suffixes="gml",
    ),
    "pajek": Format(
        "graphs.pajek", signature=rf"(?i){_COMMENTS}\*(?:vertices|network)\b", suffixes="paj"
    ),
    "snap": Format(
        signature=r"(?i)(?:[ \t]*(?:#.*)?\n)*?#\s*Nodes:\s*\d+,?\s*Edges:\s*\d+", has_columns=True
    ),
    "sif": Format("graphs.lists", suffixes="sif"),
    "leda": Format("graphs.leda", signature=rf"{_COMMENTS}LEDA\.GRAPH"),
    "graph6": Format("graphs.graph6", b"", r">>(?:graph|sparse|digraph)6<<", "g6 s6 d6 graph6"),
    "jsonl": Format(
        "records.document",
        signature=r'\s*\{\s*".*\}[ \t]*\n\s*\{|\s*\{\s*"[^[{\n]*\}\s*$|\s*\[.*\][ \t]*\n\s*\[',
        has_columns=True,
    ),
    "json": Format("records.document", b"", r'\s*(?:\{\s*["}]|\[\s*[\[{\]])', "cyjs", True),
    "excel": Format(
        "records.excel",
        rb"\xd0\xcf\x11\xe0|" + _ZIP + rb"(?:\[Content_Types\]|_rels/|docProps/|xl/|mimetype)",
        suffixes="xlsx xlsm xlsb ods",
        has_columns=True,
    ),
    "matrix": Format("graphs.lists"),
    "matlab": Format("arrays.matlab", rb"MATLAB (?:5\.0|7\.3) MAT-file"),
    "numpy": Format(
        "arrays.numpy_files", rb"\x93NUMPY|" + _ZIP + rb"[\w .-]+\.npy", has_columns=True
    ),
}
SHAPES = ("adjlist", "sif", "matrix")  # Rows of cells may have them in any container.
ALIASES = {"csv": "edgelist", "tsv": "edgelist", "ipc": "arrow", "feather": "arrow"}

# Formats that are not read. Taken for rows, some of them would give another graph.
_FOREIGN = {
    "a SQLite database": Format(magic=b"SQLite format"),
    "an Avro file": Format(magic=b"Obj\x01"),
    "an ORC file": Format(magic=rb"ORC[\0-\x08\x0a-\x1f]"),
    "an HDF5 file": Format(magic=b"\x89HDF"),
    "a PDF": Format(magic=b"%PDF-"),
    "a 7-Zip or RAR archive": Format(magic=b"7z\xbc\xaf|Rar!\x1a"),
    "a Git LFS pointer": Format(magic=b"version https://git-lfs"),
    "a Python pickle": Format(magic=rb"\x80[\x02-\x05]|\(dp\d\n|ccopy_reg\n"),
    "a PyTorch file": Format(magic=_ZIP + rb"[^/]+/data\.pkl"),
    "an R data file": Format(magic=rb"RD[XA]\d\n|X\n\0\0"),
    "a graph-tool file": Format(magic=b"\xe2\x9b\xbe gt"),
    "a web page": Format(signature=r"(?i)\s*<(?:!doctype html|html)"),
    "XML that is neither GraphML nor GEXF": Format(signature=r"\s*<(?:\?xml|!--|!DOCTYPE|graph\s)"),
    "a Graphviz file": Format(
        signature=r"(?i)(?:\s+|(?:#|//).*|/\*(?s:.*?)\*/)*+"
        r'(?:strict\s+)?(?:di)?graph\b\s*(?:"[^"]*"|[\w.]+)?\s*\{(?![\'}])'
    ),
    "a GDF file": Format(signature=r"(?i)\s*nodedef>"),
    "a UCINET DL file": Format(signature=r"(?i)\s*dl[\s,]+(?:n[rcm]?|format)\s*="),
    "a Netdraw VNA file": Format(signature=r"(?i)\s*\*(?:node|tie) data"),
    "a Tulip file": Format(signature=r'\s*\(tlp "'),
    "an RDF Turtle file": Format(signature=rf"{_COMMENTS}@(?:prefix|base)\s+\S*\s*<"),
    "a 't/v/e' graph file": Format(
        signature=r"\s*t[ \t]+[#\d].*\nv[ \t]+\d|(?:v[ \t]+\d.*\n){2,}+e[ \t]+\d+[ \t]+\d"
    ),
    "a multiline adjacency list": Format(
        signature=rf"{_COMMENTS}(?:\S+ 0\n)*\S+ [1-9]\d*\n\S+ \{{.*\}}\n"
    ),
    "an LGL file": Format(suffixes="lgl"),
    "a Trivial Graph Format file": Format(
        signature=r"(?:\d+(?: .*)?\n)++#\n\d+ \d", suffixes="tgf"
    ),
}


def suffix_of(name: str) -> str:
    """The extension, in lower case and without that of a compression."""
    name = re.sub(r"(\.(gz|gzip|bz2|xz|zst|zstd|zip))+$", "", name.lower())
    return name.rpartition(".")[2] if "." in name else ""


def binary_format(label: str, name: str, start: bytes) -> str | None:
    """The format of a file that is not text; None if it may be text."""
    known = {title: form for title, form in (FORMATS | _FOREIGN).items() if form.magic}
    marked = (title for title, form in known.items() if re.match(form.magic, start, re.DOTALL))
    return _read_or_refused(label, next(marked, None), name, known)


def text_format(label: str, name: str, start: str) -> str | None:
    """The format that a text file announces; None for bare rows."""
    known = {title: form for title, form in (FORMATS | _FOREIGN).items() if not form.magic}
    marked = (title for title, form in known.items() if re.match(form.signature or "(?!)", start))
    return _read_or_refused(label, next(marked, None), name, known)


def _read_or_refused(
    label: str, marked: str | None, name: str, known: dict[str, Format]
) -> str | None:
    by_suffix = (title for title, form in known.items() if suffix_of(name) in form.suffixes.split())
    if (title := marked or next(by_suffix, None)) in _FOREIGN:
        raise foreign(label, str(title))
    return title


def foreign(label: str, what: str) -> InputError:
    return InputError(
        f"{label} is {what}, which graphlets does not read. Save the edges as Parquet or CSV"
    )
