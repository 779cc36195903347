"""A directed census by plain names, as text, as drawings, and as aligned features."""

import copy
import json
import pickle
from itertools import product
from math import dist
from xml.etree import ElementTree

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import graphlets
from graphlets.catalogue import directed, graphlet_named, node_positions
from graphlets.storage.views.arrows import arcs_text, arrowheads
from tests.naive_directed import class_of, enumerate_directed, random_arcs
from tests.support import ALL, ROOT, write_edges

NODES, ARCS = 12, random_arcs(12, 45, seed=0)
COUNTS, BY_ARC, BY_NODE = enumerate_directed(NODES, ARCS)
CLASSES = directed.graphlets_up_to(4)
PLAIN = {
    "fan_out": "ab ac",
    "fan_in": "ac bc",
    "chain": "ab bc",
    "feed_forward_loop": "ab bc ac",
    "three_ring": "ab bc ca",
    "bi_fan": "ac ad bc bd",
    "bi_parallel": "ab ac bd cd",
    "four_ring": "ab bc cd da",
}


def class_from(text, size=None):
    arcs = {tuple(arc) for arc in text.split()}
    return class_of("abcd"[: size or len({*text} - {" "})], arcs)


@pytest.fixture(scope="module", params=["fresh", "stored"])
def census(request, tmp_path_factory):
    if request.param == "fresh":
        return graphlets.count(ARCS, directed=True, tables=ALL)
    folder = tmp_path_factory.mktemp("directed")
    graphlets.count(ARCS, directed=True, tables=ALL, output=folder)
    return graphlets.read_result(folder)


def test_plain_names_are_looked_up_and_are_no_keys(census):
    page = (ROOT / "docs/directed.md").read_text()
    for one in (census, pickle.loads(pickle.dumps(census)), copy.deepcopy(census)):
        assert list(one.counts) == list(one.frequencies) == list(CLASSES)
        for plain, arcs in PLAIN.items():
            name = class_from(arcs)
            assert one.counts[plain] == one.counts.get(plain) == COUNTS[name]
            assert plain in one.counts
            assert one.frequencies[plain] == one.frequencies[name]
            assert graphlet_named(plain) == CLASSES[name]
            assert f"| `{plain}` | `{name}` |" in page
    assert json.loads(json.dumps(census.counts)) == census.counts


def test_names_that_a_census_does_not_have():
    triads, undirected = graphlets.count(ARCS, directed=True, size=3), graphlets.count(ARCS)
    assert type(undirected.counts) is dict
    for counts, name in [(triads.counts, "bi_fan"), (triads.counts, "triangle")]:
        assert (name in counts, counts.get(name, -1)) == (False, -1)
        with pytest.raises(KeyError, match=name):
            counts[name]


def test_the_triads_and_the_commonest_motifs_are_shown(census, cli):
    connected = [name for name, one in CLASSES.items() if one.size == 4 and one.connected]
    commonest = sorted(connected, key=lambda name: -COUNTS[name])[:10]
    named = {class_from(arcs): plain for plain, arcs in PLAIN.items()}
    write_edges("g.parquet", *zip(*ARCS, strict=True))
    page = ElementTree.fromstring(f"<div>{census._repr_html_()}</div>")
    rows = [row for row in page.iter("tr") if row[0].tag == "td"]
    as_html = "\n".join(" ".join(cell.text for cell in row[1:]) for row in rows)
    for text in (cli.text("count", "g.parquet", "--directed"), repr(census), as_html):
        lines = {line.split()[0]: line.split() for line in text.splitlines() if line}
        shown = [name for name in lines if name in CLASSES]
        assert shown[:29] == [*directed.graphlets_up_to(3), *commonest]
        assert set(shown[29:]) == {name for name in named if "motif" in name} - set(commonest)
        assert [int(lines[name][-2]) for name in shown] == [COUNTS[name] for name in shown]
        assert all(lines[name][1] == f"({plain})" for name, plain in named.items())
        if text is not as_html:
            assert "12 nodes, 45 arcs" in text
            assert f"and {237 - len(shown)} more" in text
    for row in rows:
        assert len(row.findall(".//polygon")) == len(CLASSES[row[1].text.split()[0]].edges)
    assert len(cli.json("count", "g.parquet", "--directed")["counts"]) == 237
    assert "more" not in cli.text("count", "g.parquet", "--directed", "--size=3")


@pytest.mark.parametrize("command", ["count", "features"])
def test_many_graphs_are_printed_with_few_columns(cli, command):
    fan = list(product([0, 1], [2, 3]))
    rows = [{"g": g, "src": u, "dst": v} for g, arcs in enumerate([ARCS, fan]) for u, v in arcs]
    pq.write_table(pa.Table.from_pylist(rows), "g.parquet")
    job = [command, "g.parquet", "--graph=g", "--directed"]
    header, first, _, last = map(str.split, cli.text(*job).splitlines())
    assert (len(header), last[-1]) == (2 + 2 + 13 + 5, "218")
    assert {"feed_forward_loop", "triad_300"} < set(header)
    expected = [COUNTS[graphlet_named(name).name] for name in header[2:]]
    assert list(map(int, first)) == [0, NODES, *expected]
    header, only, _ = map(str.split, cli.text(*job, "--where=g=1").splitlines())
    assert (header[17:], only[17:]) == (["bi_fan"], ["1"])
    assert len(cli.text(*job, "--size=3").splitlines()) == 3


def test_each_class_is_drawn_and_spelled_as_itself():
    for name, graphlet in CLASSES.items():
        at, drawn = node_positions(graphlet), set()
        assert len(set(at)) == graphlet.size
        for tip, *corners in arrowheads(graphlet).values():
            base = np.mean(corners, axis=0)
            target = min(range(len(at)), key=lambda node: dist(at[node], tip))
            # The source lies straight behind the head.
            ways = {
                node: dist(at[node], base) + dist(base, tip) - dist(at[node], tip)
                for node in range(len(at))
            }
            drawn.add((min(ways, key=ways.get), target))
        assert class_of(range(graphlet.size), drawn) == name
        words = arcs_text(graphlet).split()
        spelled = [w[0] + w[-1] for w in words] + [w[-1] + w[0] for w in words if "<" in w]
        assert class_from(" ".join(spelled), graphlet.size) == name


def test_aligned_features_follow_each_arc(census):
    columns, asked = census.edges.column_names[2:], ARCS[::-1]
    expected = [[BY_ARC[arc][name] for name in columns] for arc in asked]
    assert census.edge_features(asked).tolist() == expected
    assert census.edge_features(np.array(asked).T).tolist() == expected
    assert census.edge_features().tolist() == census.edge_features(sorted(ARCS)).tolist()
    assert {row[0] for row in expected} == {0, 1}
    u, v = next(arc for arc in ARCS if arc[::-1] not in ARCS)
    for src, dst in [(v, u), (u, 99), (99, v)]:
        with pytest.raises(graphlets.InputError, match=f"no arc from {src} to {dst}"):
            census.edge_features([(src, dst)])
    columns = census.nodes.column_names[1:]
    assert census.node_features([7, 0]).tolist() == [
        [BY_NODE[u][c] for c in columns] for u in (7, 0)
    ]


def test_frames(census):
    edges, nodes = census.to_pandas("edges"), census.to_pandas("nodes")
    assert edges["mutual"].dtype == bool
    for frame, expected in ((edges, BY_ARC), (nodes, BY_NODE)):
        rows = frame.to_dict("index")
        assert {key: {c: n for c, n in row.items() if n} for key, row in rows.items()} == expected
    assert census.to_pandas("global")["count"].to_dict() == census.counts
