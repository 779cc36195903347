"""The warehouse page's recipes, in DuckDB, Polars and Python."""

import re
import shlex
from collections import defaultdict
from datetime import date
from itertools import product
from types import SimpleNamespace

import duckdb
import polars as pl
import pytest

import graphlets
from graphlets.cli.main import main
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


def test_rings_are_checked_for_their_order_in_time(warehouse, database):
    """On the result with its hubs, which has rings both in order and out of it."""
    command = block_under("Check the order in time", "sh", warehouse.folder).replace("\\\n", "")
    assert main(shlex.split(command.replace("/small ", "/graphlets "))[1:]) == 0
    warehouse.define(database.sql, warehouse.blocks("sql")[1], "rings", "rings")
    ranked = database.sql(block_under("Check the order in time", "sql", "")).fetchall()

    night, paid, expected = date(2026, 1, 31), defaultdict(list), {}
    for row in warehouse.rows:
        if 0 <= (night - row["day"]).days < 30 and row["amount"] > 500:
            paid[row["payer"], row["payee"]].append((row["day"], row["amount"]))
    graph = warehouse.window(night)
    rings = [
        [a, b, c]
        for a, b in graph.edges
        for c in graph.succ[b]
        if a < min(b, c) and graph.has_edge(c, a)
    ]
    for ring, start in product(rings, range(3)):
        a, b, c = ring[start:] + ring[:start]
        for choice in product(paid[a, b], paid[b, c], paid[c, a]):
            days, amounts = zip(*choice, strict=True)
            if list(days) == sorted(days):
                expected[tuple(ring)] = max(expected.get(tuple(ring), 0), min(amounts))
    assert 0 < len(expected) < len(rings)
    assert [row[3] for row in ranked] == sorted(expected.values(), reverse=True)
    assert {frozenset(row[:3]) for row in ranked} == set(map(frozenset, expected))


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
