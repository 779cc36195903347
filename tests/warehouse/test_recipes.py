"""The warehouse page's recipes, in DuckDB, Polars and Python."""

from datetime import date
from types import SimpleNamespace

import duckdb
import polars as pl


def test_the_sql_in_duckdb(warehouse):
    database = duckdb.connect()
    database.register("payments", warehouse.payments)
    database.execute(warehouse.blocks("sql")[1])
    warehouse.check_queries(lambda query: database.sql(query).fetchall())
    warehouse.check_frame(database)


def test_a_polars_frame(warehouse):
    context = pl.SQLContext(payments=pl.from_arrow(warehouse.payments))
    warehouse.check_frame(SimpleNamespace(sql=context.execute))


def test_the_arrow_expression(warehouse):
    names = {}
    exec(warehouse.blocks("python")[0], names)
    expected = warehouse.graph(
        lambda row: row["day"] > date(2026, 1, 1) and (row["amount"] > 100 or row["payer"] == 7)
    )
    assert names["census"].num_edges == expected.number_of_edges()
