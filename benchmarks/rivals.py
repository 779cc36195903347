"""The other counters. Each is timed without its file reading, in a process that can be stopped."""

import json
import multiprocessing
import os
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv

from benchmarks.measure import run_process
from benchmarks.suite import Sample
from graphlets.catalogue import EDGE_ROLES, NODE_ROLES
from graphlets.kernels.four.edge_search import search_edge
from graphlets.kernels.graph.build import build_csr
from graphlets.kernels.runtime.team import Team, even_spans

ORCA_EDGE_ORBITS = [
    *("two_star", "triangle", "four_path_end", "four_path_middle", "three_star", "four_cycle"),
    *("tailed_triangle_tail", "tailed_triangle_base", "tailed_triangle_side"),
    *("chordal_cycle_rim", "chordal_cycle_chord", "four_clique"),
]

START_UP_SECONDS = 2  # For a program to start, read and write, which are not in its time.

# Seconds, and each count or column by name. Columns follow the sample's edges, or the ids.
Answer = tuple[float, dict[str, Any]]


class Rival(NamedTuple):
    name: str
    table: str
    count: "Callable[[Sample, str], Answer] | Program"
    is_peer: bool = True  # False for the product's own edge-by-edge search.


def orca(sample: Sample, table: str) -> Answer:
    from orbit_count._orca import motif_counts

    edges = np.stack([sample.src, sample.dst], axis=1)
    began = time.perf_counter()
    orbits = motif_counts("edge", 4, sample.n, edges)
    seconds = time.perf_counter() - began
    return seconds, dict(zip(ORCA_EDGE_ORBITS, orbits.T, strict=True))


def fglt(sample: Sample, table: str) -> Answer:
    import scipy.sparse
    from pyfglt import _fglt_c

    ends = np.concatenate([sample.src, sample.dst]), np.concatenate([sample.dst, sample.src])
    matrix = scipy.sparse.csc_matrix((np.ones(len(ends[0])), ends), (sample.n, sample.n))
    began = time.perf_counter()
    _, induced = _fglt_c.count(matrix)
    seconds = time.perf_counter() - began
    names = list(NODE_ROLES)
    names.insert(11, names.pop(8))  # It puts the 4-cycle after the tailed triangle's orbits.
    return seconds, dict(zip(names, induced[1:].astype(np.int64), strict=True))


def edge_by_edge(sample: Sample, table: str) -> Answer:
    """The paper's Algorithm 2, as `--verify` runs it, on two threads."""
    team, m = Team(2), len(sample.src)
    rows = [(sample.src.astype(np.uint32), sample.dst.astype(np.uint32))]
    graph, codes, _ = build_csr(rows, np.ones(sample.n, np.uint8), team)
    node, roles = np.argsort(codes), np.empty((m, len(EDGE_ROLES)), np.int64)
    fixed = (graph.start, graph.start[1:], graph.neighbours, sample.n, m)

    def search(span: tuple[int, int]) -> None:
        mark, part = np.zeros(sample.n, np.uint8), slice(*span)
        ends = node[sample.src[part]].tolist(), node[sample.dst[part]].tolist()
        for u, v, row in zip(*ends, roles[part], strict=True):
            search_edge(*fixed, u, v, mark, row)

    search((0, 1))
    began = time.perf_counter()
    team.map(search, even_spans(m, 256))
    return time.perf_counter() - began, dict(zip(EDGE_ROLES, roles.T, strict=True))


class Program(NamedTuple):
    """A peer that the user built. docs/performance.md says how it is called."""

    path: str

    def within(self, limit: float, sample: Sample, table: str) -> Answer | str:
        with tempfile.TemporaryDirectory() as folder:
            edges, out = Path(folder, "edges.txt"), Path(folder, "out")
            write_edges(sample, edges)
            with subprocess.Popen(
                [self.path, table, edges, out], stdout=subprocess.PIPE, start_new_session=True
            ) as process:
                try:
                    report = process.communicate(timeout=limit)[0]
                except subprocess.TimeoutExpired:
                    return "stopped"
                finally:
                    with suppress(ProcessLookupError):
                        os.killpg(process.pid, signal.SIGKILL)
            return "failed" if process.returncode else read_answer(json.loads(report), table, out)

    def whole_seconds(self, table: str, edges: Path) -> float:
        """From the text file to the answer."""
        return run_process(self.path, table, edges, edges.with_name("theirs")).seconds


def write_edges(sample: Sample, file: Path) -> None:
    with file.open("wb") as stream:
        stream.write(f"{sample.n} {len(sample.src)}\n".encode())
        style = pyarrow.csv.WriteOptions(include_header=False, delimiter=" ")
        pyarrow.csv.write_csv(pa.table([sample.src, sample.dst], ["a", "b"]), stream, style)


def read_answer(report: dict[str, Any], table: str, out: Path) -> Answer:
    if "counts" in report:
        return report["seconds"], report["counts"]
    matrix = np.fromfile(out, "<i8").reshape(-1, len(report["columns"]))
    columns = zip(report["columns"], matrix.T, strict=True)
    return report["seconds"], {name: column for name, column in columns if name}


def installed() -> list[Rival]:
    rivals = [Rival("edge by edge", "edges", edge_by_edge, is_peer=False)]
    if find_spec("orbit_count"):
        rivals.append(Rival("ORCA (PyPI)", "edges", orca))
    if find_spec("pyfglt"):
        rivals.append(Rival("FGLT", "nodes", fglt))
    return rivals


def _serve(count: Callable[[Sample, str], Answer], sample: Sample, table: str, pipe: Any) -> None:
    os.setpgrp()
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    pipe.send("started")
    pipe.send(count(sample, table))


def within(limit: float, rival: Rival, sample: Sample) -> Answer | str:
    """The rival's answer, or what became of it."""
    if isinstance(rival.count, Program):
        return rival.count.within(limit, sample, rival.table)
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(rival.count, sample, rival.table, theirs))
    process.start()
    theirs.close()
    try:
        ours.recv()
        return ours.recv() if ours.poll(limit) else "stopped"
    except EOFError:
        return "failed"
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid or 0, signal.SIGKILL)
        process.join()
