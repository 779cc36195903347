"""The generated graphs are what their models promise."""

from math import comb

import numpy as np
import pyarrow.parquet as pq
import pytest

import graphlets
from graphlets.analysis import generators
from graphlets.analysis.generators import collected
from graphlets.cli.main import main


@pytest.mark.parametrize("model", ["chung-lu", "rmat --scale 8", "grid --drop 0.2", "gnp"])
def test_the_seed_decides_the_graph(tmp_path, model):
    tables = []
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        assert main(["generate", *model.split(), f"--seed={seed}", f"-o{tmp_path}/{name}"]) == 0
        tables.append(pq.read_table(tmp_path / name))
    assert tables[0].equals(tables[1])
    assert not tables[0].equals(tables[2])
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a", "b", "c"]


def test_refusals_keep_the_old_file(tmp_path, capsys):
    file = tmp_path / "g.parquet"
    file.write_text("mine")
    assert main(["generate", "gnp", "-o", str(file)]) == 2
    assert main(["generate", "gnp", "--probability=2", "--overwrite", "-o", str(file)]) == 2
    assert "--probability must be from 0 to 1" in capsys.readouterr().err
    assert file.read_text() == "mine"
    assert main(["generate", "gnp", "-o", str(tmp_path / "g.csv")]) == 2
    assert main(["generate", "gnp", "--overwrite", "-o", str(file)]) == 0


def test_gnp_across_batches(monkeypatch):
    monkeypatch.setattr(generators, "_BATCH", 100)
    assert graphlets.count(collected(generators.gnp(40, 1))).counts["four_clique"] == comb(40, 4)
    assert len(collected(generators.gnp(40, 0))[0]) == len(collected(generators.gnp(0, 1))[0]) == 0
    src, dst = collected(generators.gnp(10**9, 1e-14))
    assert abs(len(src) - 5000) < 300
    assert ((src >= 0) & (src < dst) & (dst < 10**9)).all()


def test_grid_across_batches(monkeypatch):
    monkeypatch.setattr(generators, "_BATCH", 17)
    plain = graphlets.count(collected(generators.grid(7, 9))).counts
    assert (plain["edge"], plain["four_cycle"], plain["triangle"]) == (7 * 8 + 6 * 9, 6 * 8, 0)
    assert graphlets.count(collected(generators.grid(7, 9, diagonals=1))).counts["triangle"] == 96


def test_chung_lu_has_blocks_and_hubs():
    src, dst = collected(generators.chung_lu(5003, 50_000, blocks=10, mixing=0.2))
    assert np.mean(src % 10 != dst % 10) == pytest.approx(0.18, abs=0.02)
    degrees = np.bincount(np.concatenate([src, dst]))
    assert len(degrees) <= 5003
    assert degrees.max() > 20 * np.median(degrees)


def test_rmat_fills_its_quadrants_in_proportion():
    src, dst = collected(generators.rmat(12))
    shares = np.bincount(2 * (src >> 11) + (dst >> 11)) / len(src)
    assert shares == pytest.approx([0.57, 0.19, 0.19, 0.05], abs=0.01)
