"""The warehouse page's nightly command, as a scheduler runs it."""

import subprocess
import sys
from datetime import date
from types import SimpleNamespace
from unittest.mock import Mock

import pyarrow as pa
import pytest
from deltalake import DeltaTable, write_deltalake

import graphlets
from graphlets.cli.main import main
from tests.warehouse.conftest import block_under, nightly_command

NIGHT = date(2026, 1, 31)


def test_the_command_survives_a_rerun_after_a_new_commit(tmp_path):
    def commit(*arcs):
        rows = [{"payer": u, "payee": v, "amount": 900, "day": NIGHT} for u, v in arcs]
        write_deltalake(tmp_path / "payments", pa.Table.from_pylist(rows), mode="append")

    def run(expected_status):
        assert main(nightly_command(tmp_path, NIGHT)[1:]) == expected_status
        return graphlets.read_result(tmp_path / "graphlets", partition={"day": NIGHT})

    commit((1, 2), (2, 3))
    first = run(0)
    assert first.counts["three_ring"] == 0
    assert run(0).run_id == first.run_id

    commit((3, 1))
    second = run(0)
    assert (second.counts["three_ring"], second.edges.num_rows) == (1, 3)
    assert run(0).run_id == second.run_id != first.run_id

    DeltaTable(tmp_path / "payments").delete()
    assert run(2).run_id == second.run_id


class Failure(Exception):
    def __init__(self, description, allow_retries):
        self.allow_retries = allow_retries


def test_the_dagster_asset_runs_that_command_and_retries_all_but_status_2(monkeypatch):
    """Dagster is too large a dependency for this, so a mock stands in for it."""
    dagster = Mock(Failure=Failure, asset=lambda **options: lambda function: function)
    monkeypatch.setitem(sys.modules, "dagster", dagster)
    monkeypatch.setattr(subprocess, "run", run := Mock())
    names = {}
    exec(block_under("Schedule it", "python", "lake"), names)
    asset, context = names["payment_motifs"], SimpleNamespace(partition_key="2026-03-05")

    run.return_value.returncode = 0
    asset(context)
    run.assert_called_once_with(nightly_command("lake", date(2026, 3, 5)))

    for status, is_retried in {1: True, 2: False, 143: True, -9: True}.items():
        run.return_value.returncode = status
        with pytest.raises(Failure) as failure:
            asset(context)
        assert failure.value.allow_retries == is_retried
