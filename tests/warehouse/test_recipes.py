"""The warehouse page's recipes, in DuckDB, Polars and Python."""

import re
from datetime import date
from types import SimpleNamespace

import duckdb
import polars as pl
import pytest

import graphlets
from tests.warehouse.conftest import block_under


@pytest.fixture(scope="module")
def database(warehouse):
    database = duckdb.connect()
    database.register("payments", warehouse.payments)
    for table in ("edges", "nodes"):
        definition = warehouse.blocks("sql")[1]
        warehouse.define(database.sql, definition, f"graphlet_{table}", f"graphlets/{table}")
    return database


def test_the_sql_in_duckdb(warehouse, database):
    warehouse.check_queries(lambda query: database.sql(query).fetchall())
    warehouse.check_frame(database)


def test_each_planted_group_leads_its_own_column(warehouse, database):
    definition = warehouse.blocks("sql")[1]
    warehouse.check_planted_groups(database, definition, lambda q: database.sql(q).fetchall())


def test_the_join_to_an_undirected_result(warehouse, database):
    (condition,) = re.findall(r"`(e\.src = least.*?)`", warehouse.page)
    census = graphlets.count(warehouse.payments, src="payer", dst="payee", size=3, tables="edges")
    database.register("e", census.edges)
    joined = database.sql(f"SELECT count(*) FROM payments p JOIN e ON {condition}").fetchall()
    assert joined == [(sum(row["payer"] != row["payee"] for row in warehouse.rows),)]


def test_a_polars_frame(warehouse):
    context = pl.SQLContext(payments=pl.from_arrow(warehouse.payments))
    warehouse.check_frame(SimpleNamespace(sql=context.execute))


def test_the_arrow_expression(warehouse):
    names = {}
    exec(block_under("Filters", "python", warehouse.folder), names)
    expected = warehouse.graph(
        lambda row: row["day"] > date(2026, 1, 1) and (row["amount"] > 100 or row["payer"] == 7)
    )
    assert names["census"].num_edges == expected.number_of_edges()
