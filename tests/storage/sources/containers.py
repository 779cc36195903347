"""Writes one table, given as names and rows, in each container and in parts."""

import csv
import gzip
import io
import json
import zipfile

import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

import graphlets


def arrow(names, rows):
    """A column of mixed types is text, as a writer would have to make it."""
    columns = []
    for values in zip(*rows, strict=True):
        if len({type(value) for value in values} - {type(None)}) > 1:
            values = [None if value is None else str(value) for value in values]
        columns.append(pa.array(values))
    return pa.table(columns, names=names)


def delimited(names, rows, delimiter=","):
    csv.writer(text := io.StringIO(), delimiter=delimiter).writerows([names, *rows])
    return text.getvalue().encode()


def records(names, rows):
    return [dict(zip(names, row, strict=True)) for row in rows]


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def zipped(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def parquet(table):
    pq.write_table(table, buffer := io.BytesIO(), row_group_size=9)
    return buffer.getvalue()


def ipc(table):
    with pa.ipc.new_file(buffer := io.BytesIO(), table.schema) as file:
        file.write_table(table, 9)
    return buffer.getvalue()


FROM_ROWS = {
    "csv": delimited,
    "tsv.gz": lambda names, rows: gzip.compress(delimited(names, rows, "\t")),
    "zip": lambda names, rows: zipped({"table.csv": delimited(names, rows, ";")}),
    "json": lambda names, rows: json.dumps(records(names, rows)).encode(),
    "jsonl": lambda names, rows: "\n".join(map(json.dumps, records(names, rows))).encode(),
    "xlsx": lambda names, rows: workbook(table=[names, *rows]),
}
FROM_ARROW = {"parquet": parquet, "arrow": ipc}
IN_MEMORY = {
    "table": lambda table: table,
    "pandas": lambda table: pd.DataFrame(table.to_pydict()),
    "polars": pl.from_arrow,
}
CONTAINERS = [*FROM_ROWS, *FROM_ARROW, *IN_MEMORY]


def stored(folder, container, names, rows, cuts=()):
    """The source: one file, a folder of parts that start at ``cuts``, or a table in memory."""
    table = arrow(names, rows)
    if container in IN_MEMORY:
        return IN_MEMORY[container](table)
    folder.mkdir(parents=True)
    for start, stop in zip([0, *cuts], [*cuts, len(rows)], strict=True):
        path = folder / f"part-{start:03}.{container}"
        if container in FROM_ARROW:
            path.write_bytes(FROM_ARROW[container](table[start:stop]))
        else:
            path.write_bytes(FROM_ROWS[container](names, rows[start:stop]))
    return folder if cuts else path


def outcome(source, **options):
    """The nodes, edges and triangles of a whole run, or why it was refused."""
    try:
        census = graphlets.count(source, size=3, threads=1, **options)
    except graphlets.InputError as error:
        return str(error)
    return census.num_nodes, census.num_edges, census.counts["triangle"]
