import pickle

import numpy as np
import pytest

from graphlets.pipeline.runners.shards import Shard, Sparse, summed, thinned


@pytest.mark.parametrize("shape", [(0,), (256,), (70_000,), (300, 4)])
@pytest.mark.parametrize("dtype", [np.uint32, np.uint64, np.int64])
@pytest.mark.parametrize("shares", [(0.01, 1, 0.2), (1, 0, 0.1), (0.1,), (1,)])
def test_pieces_add_up_with_or_without_their_zeros(shape, dtype, shares):
    rng, kind = np.random.default_rng(0), np.iinfo(dtype)
    runs = [
        rng.integers(kind.min, kind.max, shape, dtype) * (rng.random(shape) < share)
        for share in shares
    ]
    expected = np.sum(runs, axis=0, dtype=dtype)
    pieces = [pickle.loads(pickle.dumps(thinned(Shard(10**6, {7: run})))) for run in runs]
    assert [isinstance(p, Sparse) for p in pieces] == [s < 1 and shape[0] > 0 for s in shares]
    for _ in range(2):  # A task may run twice on the same pieces.
        total = summed(pieces)
        assert (total.length, list(total.runs), total.runs[7].dtype) == (10**6, [7], dtype)
        assert np.array_equal(total.runs[7], expected)
