"""The choice of the id columns, on generated families and on the cases that have misled it."""

import gzip
import random
from collections import Counter

import dask.dataframe as dd
import networkx as nx
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import graphlets
from graphlets.errors import InputError
from graphlets.storage.sources import open_source
from tests.storage.sources.choice.families import CUSTOMARY, UNUSUAL, tables
from tests.storage.sources.support import read, refusal

EDGES = [(u, v) for u, v in nx.gnm_random_graph(40, 200, seed=1).edges]
random.Random(0).shuffle(EDGES)
NAMED = [(f"p{u}", f"p{v}") for u, v in EDGES]


def text(rows, header="", delimiter=" "):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in [header.split(), *rows] if row)


def table(rows, names):
    return pa.table(list(map(list, zip(*rows, strict=True))), names=names.split())


def outcome(source, ids):
    try:
        ((_, options),) = open_source(source, {}).readings
    except InputError:
        return "refused"
    chosen = options["src"], options["dst"]  # Tables have _c0 and so on, and text has positions.
    places = tuple(int(name[2:]) if name[0] == "_" else int(name) - 1 for name in chosen)
    return "right" if places == ids else "misread"


def test_generated_families_are_never_misread_and_seldom_refused_in_vain(file):
    tally = Counter()
    for family in CUSTOMARY | UNUSUAL:
        for turn, (name, rows, ids) in enumerate(tables(family, [0])):
            names = " ".join(f"_c{at}" for at in range(len(rows[0])))
            found = outcome(file(text(rows)) if turn % 3 else table(rows, names), ids)
            assert found != "misread", name
            tally[family in CUSTOMARY, found] += 1
    assert tally[True, "refused"] < 0.02 * tally[True, "right"]
    assert tally[False, "right"] > tally[False, "refused"]


def sources(file, tmp_path, rows, names):
    typed = table(rows, names)
    pq.write_table(typed, tmp_path / "t.parquet", row_group_size=50)
    with pa.ipc.new_file(tmp_path / "t.arrow", typed.schema) as stream:
        stream.write_table(typed)
    lines = typed.to_pandas().to_json(orient="records", lines=True)
    files = [file(text(rows, names, ",")), file(lines, "t.jsonl"), *tmp_path.glob("t.[pa]*")]
    return [*files, typed, typed.to_pandas()]


@pytest.mark.parametrize(
    ("names", "row"),
    [
        ("head relation tail", lambda n, u, v: (u, f"r{n % 3}", v)),
        ("subject predicate object", lambda n, u, v: (u, f"r{n % 3}", v)),
        ("V1 V2 V3", lambda n, u, v: (u, f"r{n % 3}", v)),
        ("txn payer payee memo", lambda n, u, v: (n, u, v, f"m{n % 7}")),
        ("regulator gene evidence", lambda n, u, v: (u, v, f"e{n % 2}")),
        ("source target kind_a kind_b", lambda n, u, v: (u, v, f"k{n % 3}", f"k{n % 4}")),
        ("label_x label_y source target", lambda n, u, v: (u.upper(), v.upper(), u, v)),
    ],
)
def test_every_kind_of_table_gets_the_same_choice(file, tmp_path, names, row):
    rows = [row(n, *edge) for n, edge in enumerate(NAMED)]
    for source in sources(file, tmp_path, rows, names):
        assert read(source).rows == NAMED


@pytest.mark.parametrize(
    ("names", "row", "cause"),
    [
        ("tf target source", lambda n, u, v: (u, v, f"db{n % 4}"), "'tf' and 'target'"),
        ("drug target source", lambda n, u, v: (f"d{u}", v, f"db{n % 4}"), "'drug' and 'target'"),
        ("source gene target", lambda n, u, v: (f"db{n % 4}", u, v), "'gene' and 'target'"),
        ("x y from to", lambda n, u, v: (u, v, 1990 + n % 20, 1995 + n % 23), "'x' and 'y'"),
        ("from to who whom", lambda n, u, v: (1990 + n % 20, 1995 + n % 23, u, v), "'who' and"),
        ("x y from to", lambda n, u, v: (u, f"c{v}", 1990 + n % 20, 1995 + n % 23), "'x' and"),
        ("x y from to", lambda n, u, v: (u, v, 50 * n, 50 * n + 7), "'x' and 'y'"),
        ("x y from to", lambda n, u, v: (u, v, n % 20, n % 20 + n % 7), "'x' and 'y'"),
        ("x y from_city to_city", lambda n, u, v: (u, v, f"c{n % 5}", f"c{n % 6}"), "'x' and"),
        ("node friends", lambda n, u, v: (u, f"['{v}', 'p{n % 40}']"), "holds lists"),
        ("src dst", lambda n, u, v: (u, f"{v}|p{n % 40}"), "holds lists"),
    ],
)
def test_a_named_pair_with_a_rival_is_refused(file, tmp_path, names, row, cause):
    rows = [row(n, *edge) for n, edge in enumerate(NAMED)]
    for source in sources(file, tmp_path, rows, names)[cause == "holds lists" :]:
        assert cause in refusal(source)


def test_more_layers_than_nodes(file):
    rows = [(u % 20, n % 30, v % 20, n % 30) for n, (u, v) in enumerate(EDGES)]
    assert outcome(file(text(rows)), (0, 2)) != "misread"


def test_nominations_under_numbered_names_are_no_pair(file):
    rows = "1,2,3,4\n2,3,,\n3,4,5,\n4,5,,\n5,1,2,3\n"
    assert "--format adjlist --skip-rows 1" in refusal(file("id,pick1,pick2,pick3\n" + rows))


def test_a_weighted_star(file):
    assert read(file(text((0, n, 1 + n * n % 11) for n in range(1, 40)))).size == (40, 39)


def test_a_hub_does_not_make_its_column_a_count(file):
    ends = [(1, n) for n in range(2, 12)] + [(n, n + 1) for n in range(2, 12)] + [(9, 1), (9, 9)]
    rows = [(v, 1 + n % 5, u) for n, (u, v) in enumerate(ends)]
    assert outcome(file(text(rows)), (0, 2)) != "misread"


def test_flights_from_few_airports(file):
    rows = [(f"N{u}", f"A{u % 3}", f"B{v % 12}") for u, v in EDGES]
    assert read(file(text(rows, "tailnum origin dest"))).rows == [row[1:] for row in rows]


def test_a_dask_table_is_sampled_only_in_doubt():
    frame = pd.DataFrame(
        [(u, v, f"db{len(u)}") for u, v in NAMED], columns=["tf", "target", "source"]
    )
    with pytest.raises(InputError, match="'tf' and 'target'"):
        graphlets.count(dd.from_pandas(frame, npartitions=6))
    failing = dd.from_pandas(frame, npartitions=2).map_partitions(lambda _: 1 / 0, meta=frame[:0])
    assert open_source(failing[["source", "target"]], {}).notes


def test_the_group_column_is_no_candidate(file):
    rows = [(u, v, u) for u, v in NAMED]
    assert read(file(text(rows)), group="1").rows == [(v, u) for u, v in NAMED]


@pytest.mark.parametrize("kind", ["text", "gzip", "parquet"])
def test_the_head_of_a_sorted_file_does_not_mislead(file, tmp_path, kind):
    """Its first thousands of rows are one hub's, like a layer beside two columns of ids."""
    chance = random.Random(1)
    ends = [(0, v) for v in range(1, 6000)]
    ends += sorted((chance.randrange(6000), chance.randrange(6000)) for _ in range(90_000))
    rows = [(*edge, chance.randrange(600)) for edge in ends]
    if kind == "parquet":
        pq.write_table(table(rows, "_c0 _c1 _c2"), path := tmp_path / "e", row_group_size=30_000)
    else:
        path = file(text(rows) if kind == "text" else gzip.compress(text(rows).encode(), 1))
    assert outcome(path, (0, 1)) == "right"


def test_the_parts_of_a_folder_get_one_choice(file, tmp_path):
    rows = [(u, f"r{n % 3}", v) for n, (u, v) in enumerate(NAMED)]
    for part, start in enumerate(range(0, len(rows), 10)):
        file(text(rows[start : start + 10]), f"t/part-{part:03}")
    assert read(tmp_path / "t").rows == NAMED


@pytest.mark.parametrize(("key", "other"), [("src", "dst"), ("to", "from"), ("source", "target")])
@pytest.mark.parametrize("edges", [EDGES, NAMED], ids=["numbers", "names"])
def test_a_partition_key_can_be_an_id(tmp_path, file, key, other, edges):
    rows = [(u, v, n) for n, (u, v) in enumerate(edges)]
    pq.write_to_dataset(table(rows, f"{key} {other} txn"), tmp_path / "t", [key])
    for u in {u for u, _ in edges}:
        file(text([row[1:] for row in rows if row[0] == u], f"{other} txn"), f"c/{key}={u}/p.csv")
    for folder in ("t", "c"):
        found = read(tmp_path / folder).rows
        assert sorted(row[:: -1 if key == "to" else 1] for row in found) == sorted(edges)
    assert sorted(read(tmp_path / "t", src=key, dst=other).rows) == sorted(edges)


def test_a_partition_key_that_is_no_id(tmp_path):
    for key in ("day", "region", "source"):
        rows = [(f"u{u}", f"i{v}", f"k{u % 3}") for u, v in EDGES]
        pq.write_to_dataset(table(rows, f"buyer item {key}"), tmp_path / key, [key])
        assert sorted(read(tmp_path / key).rows) == sorted(row[:2] for row in rows)


def test_a_null_partition_is_a_missing_id(tmp_path):
    pq.write_to_dataset(pa.table({"src": [1, None], "dst": [2, 3]}), tmp_path, ["src"])
    assert "--drop-nulls" in refusal(tmp_path)
    assert read(tmp_path, drop_nulls=True).rows == [(1, 2)]


@pytest.mark.parametrize("quote", ['"', ""])
def test_row_names_of_r(file, quote):
    rows = [(f"{quote}{3 * n + 1}{quote}", u, v) for n, (u, v) in enumerate(EDGES)]
    assert read(file(text(rows, "from to"))).rows == EDGES


def test_a_melted_matrix_says_that_zeros_count(file):
    rows = [(u, v, int((u, v) in EDGES)) for u in range(20) for v in range(20)]
    for source in (file(text(rows, "Var1 Var2 value")), table(rows, "src dst weight")):
        assert "they count as edges" in read(source).notes
    assert "count as edges" not in read(file(text((*edge, 1) for edge in EDGES))).notes
