"""The formats, and how a source's first bytes and name tell them apart. Standard library only."""

import os
import re
from typing import Any, NamedTuple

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
        "json_files",
        signature=r'\s*\{\s*".*\}[ \t]*\n\s*\{|\s*\{\s*"[^[{\n]*\}\s*$|\s*\[.*\][ \t]*\n\s*\[',
        has_columns=True,
    ),
    "json": Format("json_files", b"", r'\s*(?:\{\s*["}]|\[\s*[\[{\]])', "cyjs", True),
    "excel": Format(
        "excel",
        rb"\xd0\xcf\x11\xe0|" + _ZIP + rb"(?:\[Content_Types\]|_rels/|docProps/|xl/|mimetype)",
        suffixes="xlsx xlsm xlsb ods",
        has_columns=True,
    ),
    "matrix": Format("graphs.lists"),
    "matlab": Format("arrays", rb"MATLAB (?:5\.0|7\.3) MAT-file"),
    "numpy": Format("arrays", rb"\x93NUMPY|" + _ZIP + rb"[\w .-]+\.npy", has_columns=True),
}
SHAPES = ("adjlist", "sif", "matrix")  # Rows of cells may have them in any container.
ALIASES = {"csv": "edgelist", "tsv": "edgelist", "ipc": "arrow", "feather": "arrow"}
CATALOG, METADATA_FILE = "iceberg://", re.compile(r".*\.metadata\.json(\.gz)?")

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


def format_of(label: str, name: str, start: bytes | str) -> str | None:
    """From bytes, that of a file that is not text. From text, the one that it announces."""
    is_text = isinstance(start, str)
    known = {title: f for title, f in (FORMATS | _FOREIGN).items() if is_text != bool(f.magic)}
    marks: Any = {
        title: f.signature if is_text else b"(?s)" + f.magic for title, f in known.items()
    }
    marked = (title for title, mark in marks.items() if mark and re.match(mark, start))
    by_suffix = (title for title, form in known.items() if suffix_of(name) in form.suffixes.split())
    if (title := next(marked, None) or next(by_suffix, None)) in _FOREIGN:
        raise foreign(label, str(title))
    return title


def table_library(source: Any) -> str | None:
    """The package of a Delta or Iceberg table that is given as an object."""
    classes = {(kind.__module__.partition(".")[0], kind.__name__) for kind in type(source).__mro__}
    tables = classes & {("deltalake", "DeltaTable"), ("pyiceberg", "Table")}
    return tables.pop()[0] if tables else None


def names_a_table(source: Any) -> bool:
    """Whether it says so itself. A folder does not: only its contents tell."""
    if table_library(source):
        return True
    name = str(os.fspath(source) if isinstance(source, os.PathLike) else source).partition("?")[0]
    return name.startswith(CATALOG) or bool(METADATA_FILE.fullmatch(name))


def foreign(label: str, what: str) -> InputError:
    return InputError(
        f"{label} is {what}, which graphlets does not read. Save the edges as Parquet or CSV"
    )
