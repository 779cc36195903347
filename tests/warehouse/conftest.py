"""The warehouse page, followed for two nights with a folder in the place of its bucket."""

import re
import shlex
from collections import defaultdict
from datetime import date, timedelta

import networkx as nx
import pyarrow as pa
import pytest
from deltalake import DeltaTable, write_deltalake

import graphlets
from graphlets.cli.main import main
from tests.support import ROOT
from tests.warehouse.payments import members_by_column, payments

NIGHTS = (date(2026, 1, 30), date(2026, 1, 31))


def block_under(title, language, folder):
    """The first block of code after a heading of the page."""
    text = (ROOT / "docs/warehouse.md").read_text().partition(f"## {title}\n")[2]
    block = re.search(rf"```{language}\n(.*?)```", text, re.DOTALL)[1]
    return block.replace("s3://lake", str(folder))


def nightly_command(folder, night):
    command = block_under("Count each night", "sh", folder).replace("\\\n", "")
    dates = {"2026-01-01": night - timedelta(30), "2026-01-31": night}
    return shlex.split(re.sub("|".join(dates), lambda match: str(dates[match[0]]), command))


class Warehouse:
    def __init__(self, folder):
        self.folder, (table, groups) = folder, payments(seed=0)
        self.planted = members_by_column(groups)
        write_deltalake(folder / "payments", table, partition_by=["day"])
        DeltaTable(folder / "payments").delete("payee = 3")
        self.payments = pa.table(DeltaTable(folder / "payments").scan())
        self.rows = self.payments.to_pylist()
        for night in NIGHTS:
            assert main(nightly_command(folder, night)[1:]) == 0

    @property
    def page(self):
        return re.sub("s3a?://lake", str(self.folder), (ROOT / "docs/warehouse.md").read_text())

    def blocks(self, language):
        return re.findall(rf"```{language}\n(.*?)```", self.page, re.DOTALL)

    def graph(self, keeps, kind=nx.Graph):
        rows = filter(keeps, self.rows)
        return kind((r["payer"], r["payee"]) for r in rows if r["payer"] != r["payee"])

    def window(self, night):
        return self.graph(
            lambda r: 0 <= (night - r["day"]).days < 30 and r["amount"] > 500, nx.DiGraph
        )

    def define(self, run, definition, name, folder):
        """A table "in the same way" as the page's first."""
        definition = definition.replace("graphlet_edges", name).replace("graphlets/edges", folder)
        for statement in definition.split(";")[:-1]:
            run(statement)

    def check_queries(self, answer):
        """``answer`` gives a query's rows."""
        series, join = self.blocks("sql")[2:4]
        rings = [
            sum(len(graph.pred[u].keys() & graph.succ[v].keys()) for u, v in graph.edges) // 3
            for graph in map(self.window, NIGHTS)
        ]
        assert [tuple(row) for row in answer(series)] == list(zip(NIGHTS, rings, strict=True))
        assert 0 < rings[0] != rings[1]

        graph, rows = self.window(NIGHTS[1]), [tuple(row) for row in answer(join)]
        paid = [r for r in self.rows if r["day"] == NIGHTS[1] and r["amount"] > 500]
        assert sorted(row[:3] for row in rows) == sorted(tuple(r.values())[:3] for r in paid)
        assert {(row[0] > row[1]) - (row[0] < row[1]) for row in rows} == {-1, 0, 1}
        for payer, payee, _, *counts in rows:
            if payer == payee:
                assert counts == [None, None]
                continue
            payees = graph.succ[payer].keys() - {payee}
            fans = sum(len(payees & graph.succ[u].keys()) for u in graph.pred[payee] if u != payer)
            assert counts == [len(graph.pred[payer].keys() & graph.succ[payee].keys()), fans]

    def check_planted_groups(self, engine, definition, answer):
        small_arcs, ranking = self.blocks("sql")[4:6]
        engine.sql(small_arcs)
        exec(self.blocks("python")[0], {"engine": engine})
        self.define(engine.sql, definition, "small_nodes", "small/nodes")
        first = defaultdict(dict)
        for role, place, node, copies in answer(ranking):
            if place == 1:
                first[role][node] = copies
        assert {role: set(nodes) for role, nodes in first.items()} == self.planted

        # The page's figures, which also show that the ranking is not won by default.
        with_hubs = graphlets.read_result(self.folder / "graphlets", partition={"day": NIGHTS[1]})
        nodes = with_hubs.to_pandas("nodes")
        for role, members in self.planted.items():
            (copies,) = set(first[role].values())
            ahead = (nodes[role] > nodes.loc[list(members), role].max()).sum()
            assert f"| `{role}` | {copies} | {ahead} |" in self.page
            assert ahead > 100

    def check_frame(self, engine):
        names = {"engine": engine}
        example = block_under("Other engines' frames", "python", self.folder)
        exec("import graphlets\n" + example, names)
        expected = self.graph(lambda row: row["amount"] > 100)
        assert names["census"].num_edges == expected.number_of_edges()


@pytest.fixture(scope="module")
def warehouse(tmp_path_factory):
    return Warehouse(tmp_path_factory.mktemp("lake"))
