"""From ids to codes, and from keys to the CSR."""

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from graphlets.kernels.graph import in_cache, keys, pile
from graphlets.kernels.graph.build import build_csr, build_in_buckets
from graphlets.kernels.runtime.team import Team
from graphlets.pipeline.stages.ids import Dictionary, coding_type, range_of, ranked


@pytest.mark.parametrize(("n", "rows", "threads"), [(5, 60, 1), (300, 900, 2), (9000, 200_000, 5)])
@pytest.mark.parametrize("in_cache_up_to", [0, 10**6])
def test_the_csr_is_the_simple_graph_in_degree_order(monkeypatch, n, rows, threads, in_cache_up_to):
    monkeypatch.setattr(in_cache, "MOST_KEYS", in_cache_up_to)
    src, dst = (np.random.default_rng(n).random((2, rows)) ** 2 * n).astype(np.uint32)
    graph, codes, dropped = build_csr([(src, dst)], np.ones(n, np.uint8), Team(threads))
    directed = {(u, v) for u, v in zip(src.tolist(), dst.tolist(), strict=True) if u != v}
    neighbours = [set() for _ in range(n)]
    node = np.argsort(codes).tolist()
    for u, v in directed:
        neighbours[node[u]].add(node[v])
        neighbours[node[v]].add(node[u])
    degrees = np.diff(graph.start)
    assert list(zip(degrees, codes, strict=True)) == sorted(zip(degrees, codes, strict=True))
    for u in range(n):
        assert graph.neighbours[graph.start[u] : graph.start[u + 1]].tolist() == sorted(
            neighbours[u]
        )
        above = sum(v > u for v in neighbours[u])
        assert graph.start[u + 1] - graph.split[u] == np.diff(graph.first_edge[u : u + 2]) == above
    loops = int((src == dst).sum())
    assert dropped == (loops, rows - loops - len(directed), len(directed) - graph.m)


@given(
    st.sampled_from([1, 2, 5, 40, 3000]),
    st.sampled_from([0, 1, 3, 60, 40_000]),
    st.booleans(),
    st.integers(0, 99),
)
def test_both_builds_give_the_same_rows_and_directions(n, rows, has_repeats, seed):
    rng = np.random.default_rng(seed)
    ends = (rng.random((2, rows)) ** 2 * n).astype(np.uint32)
    if not has_repeats:
        ends = ends[:, np.unique(np.sort(ends, axis=0), axis=1, return_index=True)[1]]
    blocks, present = np.array_split(keys.pack(*ends).keys, 3), (rng.random(n) < 0.5).view(np.uint8)
    small = in_cache.build_in_cache(blocks, present, True)
    large = build_in_buckets(blocks, present, True, Team(2))
    assert all(map(np.array_equal, small.block, large.block))
    assert np.array_equal(small.order.codes, large.order.codes)
    assert small.tally[2:] == large.tally[2:]

    arcs, (_, start, _, neighbours, states) = np.zeros((n, n), np.uint8), small.block
    arcs[*ends] = 1
    u, v = small.order.codes.repeat(np.diff(start)), small.order.codes[neighbours]
    assert np.array_equal(states, arcs[u, v] + 2 * arcs[v, u])


def test_a_pile_holds_the_edges_and_not_the_rows(monkeypatch):
    monkeypatch.setattr(pile, "_LEAST_KEYS", 10_000)
    rows = np.random.default_rng(0).integers(200, size=(300, 2, 2000))
    kept, held = pile.Pile(Team(2)), []

    def add(pair):
        kept.add(keys.pack(*pair).keys)
        held.append(sum(map(len, kept.blocks)))

    Team(3).map(add, list(rows))
    assert max(held) < 2 * 200 * 201 / 2
    assert 0.8 < kept.least_edges() / (200 * 201 / 2) < 1

    def merged(some):
        found = {}
        for key in some.tolist():
            found[key >> 2] = found.get(key >> 2, 0) | key
        return found

    assert merged(np.concatenate(kept.blocks)) == merged(keys.pack(*np.hstack(rows)).keys)


IDS = st.sampled_from(
    [
        (st.integers(-(2**63), 2**63 - 1), pa.int64()),
        (st.integers(0, 2**64 - 1), pa.uint64()),
        (st.integers(-(10**30), 10**30), pa.decimal128(38, 0)),
        (st.text("a\0é", max_size=18), pa.large_string()),
        (st.binary(max_size=10), pa.large_binary()),
    ]
)


@given(IDS, st.data())
def test_codes_are_places_among_the_sorted_ids(family, data):
    values, kind = family
    lists = data.draw(st.lists(st.lists(values, min_size=1, max_size=30), max_size=5))
    arrays = [pa.array([*some, *some], kind)[1:] for some in lists]
    ids, places = ranked(arrays, kind)
    assert ids.to_pylist() == sorted({value for some in lists for value in some})
    assert [ids.take(some) for some in places] == arrays
    if not pa.types.is_decimal(kind):
        assert range_of(ids, ids.take(pa.array(range(0, len(ids), 3), pa.int64()))).tolist() == [
            1 + at // 3 for at in range(len(ids))
        ]


@pytest.mark.parametrize(
    "pattern", [None, "{:07}", "{:07} and a long tail", "a long head and {:07}"]
)
def test_threads_that_share_a_dictionary_agree(pattern):
    # Among this many, about 40 pairs share all 32 bits of a hash, and the table grows often.
    numbers = range(600_000)
    ids = pa.array(map(pattern.format, numbers) if pattern else numbers)
    dictionary = Dictionary(coding_type(ids.type))
    first, *others = Team(3).map(dictionary.codes, [ids] * 3)
    assert len(dictionary.ids()) == len(ids)
    assert dictionary.ids().take(first) == ids.cast(dictionary.kind)
    assert all((codes == first).all() for codes in others)
