"""What the readers refuse for its size, and the sizes that they work in."""

from graphlets.catalogue import MAX_NODES, MAX_ROWS
from graphlets.errors import InputError

MAX_LINE_BYTES = 64 << 20
MAX_EXPANSION = 500  # Times an archive's own size, once it has passed FREE_EXPANSION_BYTES.
FREE_EXPANSION_BYTES = 128 << 20
MAX_COLUMNS = 10_000
MAX_CELLS = 1 << 26  # Of a workbook's sheet.
EXPORT = "Save the edges as Parquet or CSV"

PIECE_ROWS = 1 << 20
BATCH_ROWS = 1 << 17


def check_size(origin: str, nodes: int = 0, rows: int = 0, remedy: str = "Check the file") -> None:
    for number, limit, what in ((nodes, MAX_NODES, "nodes"), (rows, MAX_ROWS, "edges")):
        if number > limit:
            raise InputError(
                f"{origin} declares {number:,} {what}, and the limit is {limit:,}. {remedy}"
            )


def check_expansion(origin: str, packed: int, unpacked: int, remedy: str = EXPORT) -> None:
    if unpacked > max(FREE_EXPANSION_BYTES, MAX_EXPANSION * packed):
        raise InputError(
            f"{origin} expands to more than {MAX_EXPANSION} times its size, which is the limit. "
            + remedy
        )
