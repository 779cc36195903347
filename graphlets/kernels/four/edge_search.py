"""The 17 roles of one edge, by searching its neighbourhood: the paper's Algorithm 2.

Every other node is adjacent to both ends (T), to u alone (Su), to v alone (Sv) or to neither
(I). A 4-node graphlet on the edge is a pair of those nodes; their sets, and whether they are
adjacent, name the role. It shares nothing with the whole-graph kernels, so it can check them.
"""

import numpy as np

from graphlets.kernels.runtime.jit import i64, inlined, kernel, u64
from graphlets.kernels.runtime.types import I64Array, U8Array, U32Array

_I, _SU, _SV, _T, _END = 0, 1, 2, 3, 4


@kernel
def search_edge(
    begin: U32Array,
    end: U32Array,
    neighbours: U32Array,
    n: int,
    m: int,
    u: int,
    v: int,
    mark: U8Array,
    roles: I64Array,
) -> None:
    """Write the roles of the edge (u, v) into ``roles`` (int64, 17), in catalogue order.

    Row w is ``neighbours[begin[w]:end[w]]``, in any order. The graph has n nodes and m edges,
    this one included. ``mark`` is uint8, a zero for each row, and is left so.
    """
    search_rows(begin, end, neighbours, n, m, u, v, mark, roles)


@inlined
def search_rows(
    begin: np.ndarray,
    end: np.ndarray,
    neighbours: np.ndarray,
    n: int,
    m: int,
    u: int,
    v: int,
    mark: np.ndarray,
    roles: np.ndarray,
) -> None:
    around_u, around_v = neighbours[begin[u] : end[u]], neighbours[begin[v] : end[v]]
    for w in around_u:
        mark[w] = _SU
    for w in around_v:
        mark[w] += _SV
    mark[u] = mark[v] = _END

    # Edges inside a set are seen from both their ends, hence "twice".
    t = su = sv = twice_t_t = twice_s_s = t_s = t_i = su_sv = s_i = 0
    for w in around_u:
        if mark[w] == _T:
            to_i, to_su, to_sv, to_t = _edges_to_sets(neighbours[begin[w] : end[w]], mark)
            t += 1
            twice_t_t += to_t
            t_s += to_su + to_sv
            t_i += to_i
        elif mark[w] == _SU:
            to_i, to_su, to_sv, _ = _edges_to_sets(neighbours[begin[w] : end[w]], mark)
            su += 1
            twice_s_s += to_su
            su_sv += to_sv
            s_i += to_i
    for w in around_v:
        if mark[w] == _SV:
            to_i, _, to_sv, _ = _edges_to_sets(neighbours[begin[w] : end[w]], mark)
            sv += 1
            twice_s_s += to_sv
            s_i += to_i
    for w in around_u:
        mark[w] = _I
    for w in around_v:
        mark[w] = _I

    s, t_t, s_s = su + sv, twice_t_t // 2, twice_s_s // 2
    i = n - 2 - t - s
    i_i = m - 1 - 2 * t - s - t_t - t_s - t_i - s_s - su_sv - s_i
    roles[0] = t
    roles[1] = s
    roles[2] = i
    roles[3] = t_t
    roles[4] = t * (t - 1) // 2 - t_t
    roles[5] = t_s
    roles[6] = t_i
    roles[7] = t * s - t_s
    roles[8] = s_s
    roles[9] = su_sv
    roles[10] = su * (su - 1) // 2 + sv * (sv - 1) // 2 - s_s
    roles[11] = su * sv - su_sv
    roles[12] = s_i
    roles[13] = t * i - t_i
    roles[14] = s * i - s_i
    roles[15] = i_i
    roles[16] = i64(u64(i) * u64(i - 1) >> u64(1)) - i_i


@inlined
def _edges_to_sets(row: np.ndarray, mark: np.ndarray) -> tuple[int, int, int, int]:
    to_i = to_su = to_sv = to_t = 0
    for r in row:
        to_i += mark[r] == _I
        to_su += mark[r] == _SU
        to_sv += mark[r] == _SV
        to_t += mark[r] == _T
    return to_i, to_su, to_sv, to_t
