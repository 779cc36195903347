"""The warehouse page, followed for two nights with a folder in the place of its bucket."""

import re
import shlex
from datetime import date, timedelta

import networkx as nx
import numpy as np
import pyarrow as pa
import pytest
from deltalake import DeltaTable, write_deltalake

from graphlets.cli.main import main
from tests.support import ROOT

NIGHTS = (date(2026, 1, 30), date(2026, 1, 31))


class Warehouse:
    def __init__(self, folder):
        self.folder, random = folder, np.random.default_rng(0)
        payer, payee = random.integers(0, 60, (2, 1500))
        days = [date(2025, 12, 25) + timedelta(int(n)) for n in random.integers(0, 40, 1500)]
        rows = {
            "payer": payer,
            "payee": payee,
            "amount": random.integers(0, 200, 1500),
            "day": days,
        }
        write_deltalake(folder / "payments", pa.table(rows), partition_by=["day"])
        DeltaTable(folder / "payments").delete("payee = 3")
        self.payments = pa.table(DeltaTable(folder / "payments").scan())
        (command,) = self.blocks("sh")
        for night in NIGHTS:
            dated = command.replace("2026-01-01", str(night - timedelta(30)))
            dated = dated.replace("2026-01-31", str(night)).replace("\\\n", "")
            assert main(shlex.split(dated)[1:]) == 0

    def blocks(self, language):
        page = re.sub("s3a?://lake", str(self.folder), (ROOT / "docs/warehouse.md").read_text())
        return re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)

    def graph(self, keeps):
        rows = filter(keeps, self.payments.to_pylist())
        return nx.Graph((r["payer"], r["payee"]) for r in rows if r["payer"] != r["payee"])

    def window(self, night):
        return self.graph(lambda r: 0 <= (night - r["day"]).days < 30 and r["amount"] > 100)

    def check_queries(self, answer):
        """``answer`` gives a query's rows."""
        series, join = self.blocks("sql")[2:]
        triangles = [sum(nx.triangles(self.window(night)).values()) // 3 for night in NIGHTS]
        assert [tuple(row) for row in answer(series)] == list(zip(NIGHTS, triangles, strict=True))
        assert 0 < triangles[0] != triangles[1]

        graph, rows = self.window(NIGHTS[1]), [tuple(row) for row in answer(join)]
        paid = [r for r in self.payments.to_pylist() if r["day"] == NIGHTS[1] and r["amount"] > 100]
        assert sorted(row[:3] for row in rows) == sorted(tuple(r.values())[:3] for r in paid)
        assert any(payer > payee for payer, payee, *_ in rows)
        for payer, payee, _, *counts in rows:
            common = graph.subgraph(set(graph[payer]) & set(graph[payee]))
            expected = [len(common), common.number_of_edges()]
            assert counts == (expected if payer != payee else [None, None])

    def check_frame(self, engine):
        names = {"engine": engine}
        exec("import graphlets\n" + self.blocks("python")[1], names)
        expected = self.graph(lambda row: row["amount"] > 100)
        assert names["census"].num_edges == expected.number_of_edges()


@pytest.fixture(scope="module")
def warehouse(tmp_path_factory):
    return Warehouse(tmp_path_factory.mktemp("lake"))
