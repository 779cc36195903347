"""The task that builds the graph which every later task shares, and the graph that leads to it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from dask.task_spec import TaskRef

from graphlets.catalogue import MAX_NODES
from graphlets.errors import InputError
from graphlets.kernels.graph.build import build_csr
from graphlets.kernels.graph.csr import Graph
from graphlets.kernels.graph.dense import Core, build_core
from graphlets.kernels.graph.work import survey
from graphlets.kernels.runtime.jit import frozen
from graphlets.pipeline.runners.heap import release_freed_memory
from graphlets.pipeline.runners.tasks import Runner, Step, Tasks
from graphlets.pipeline.stages.number import Coded, Names, number_nodes
from graphlets.pipeline.stages.partitions import Partition, cut
from graphlets.pipeline.stages.read import read_frame, read_piece
from graphlets.storage.edges import EdgeSource


@dataclass(frozen=True)
class Summary:
    """What the client learns of a graph."""

    nodes: int
    named_nodes: int
    edges: int
    largest_reach: int
    dropped: dict[str, int]
    notes: list[str]

    def describe(self) -> str:
        words = {
            "self_loops": "self-loop",
            "duplicates": "duplicate edge",
            "reversed": "reversed edge",
            "weights": "weight",
            "null_rows": "incomplete row",
        }
        dropped = [f"{n:,} {words[kind]}{'s' * (n != 1)}" for kind, n in self.dropped.items() if n]
        graph = f"read {self.nodes:,} nodes and {self.edges:,} edges"
        return f"{graph}; dropped {', '.join(dropped) or 'nothing'}"


@dataclass(frozen=True)
class Built:
    graph: Graph
    core: Core
    reach: np.ndarray
    codes: np.ndarray  # Each node's code, for `names`.
    names: Names
    triangle_partitions: list[Partition]
    cycle_partitions: list[Partition]
    summary: Summary

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Once a process, as it arrives from another worker.
        self.__dict__.update(state, graph=state["graph"].frozen(), core=state["core"].frozen())
        self.__dict__.update(reach=frozen(state["reach"]), codes=frozen(state["codes"]))

    def __sizeof__(self) -> int:
        arrays = [*self.graph, self.core.bits, self.core.edge_before, self.reach, self.codes]
        return sum(array.nbytes for array in [*arrays, self.names.ids] if array is not None)


def build_graph(
    step: Step, coded: Coded, num_nodes: int | None, threads: int, partitions: int | None
) -> Built:
    release_freed_memory(sum(len(src) for src, _ in coded.rows))
    present = np.zeros(coded.span, np.uint8)
    for declared in coded.declared:
        present[declared] = 1
    graph, codes, dropped = build_csr(coded.rows, present, step.team)
    facts = coded.facts
    known = max(graph.n, facts.num_nodes)
    if num_nodes is not None and num_nodes < known:
        raise InputError(
            f"--num-nodes is {num_nodes:,}, but the input has {known:,} nodes. "
            "Give the number of all nodes, the isolated ones included"
        )
    nodes = max(known, num_nodes or 0)
    if nodes > MAX_NODES:
        raise InputError(f"the graph has {nodes:,} nodes, and the limit is {MAX_NODES:,}")
    core = build_core(graph, step.team)
    reach, triangle_work, cycle_work = survey(graph, core, step.team)
    summary = Summary(
        nodes=nodes,
        named_nodes=graph.n,
        edges=graph.m,
        largest_reach=int(reach.max(initial=0)),
        dropped=dropped._asdict() | {"weights": facts.weights, "null_rows": facts.null_rows},
        notes=facts.notes,
    )
    cuts = [cut(work, threads, partitions) for work in (triangle_work, cycle_work)]
    return Built(graph, core, frozen(reach), frozen(codes), coded.names, cuts[0], cuts[1], summary)


def summarize(step: Step, built: Built) -> Summary:
    return built.summary


def load_graph(
    runner: Runner, sources: Sequence[EdgeSource], num_nodes: int | None, partitions: int | None
) -> tuple[TaskRef, Summary]:
    """Read and build. The graph stays where it was built, as a result that can be recomputed."""
    tasks, lanes = Tasks(runner), runner.lanes()
    pieces = sum(len(source.pieces) for source in sources)
    loads = []
    for source in sources:
        if source.frames:
            for piece, frame in zip(source.pieces, tasks.adopt(source.frames), strict=True):
                loads.append(tasks.add("read", read_frame, piece, frame, pieces))
            continue
        for piece in source.pieces:
            shipped = piece if source.files else runner.ship(piece)
            loads.append(tasks.add("read", read_piece, shipped, pieces))
    builder = max(lanes, key=lambda lane: lane.threads)
    threads = sum(lane.threads for lane in lanes)
    # Two tasks, so that Dask frees the raw ids before the CSR takes its memory.
    coded = tasks.add("build", number_nodes, loads, lane=builder)
    built = tasks.add("build", build_graph, coded, num_nodes, threads, partitions, lane=builder)
    (summary,) = runner.run(tasks, [tasks.add("build", summarize, built)], keep=[built])
    return built, summary
