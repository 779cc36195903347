"""Each search over a run of pivots, with fresh sums. Those of different runs add up."""

from math import prod
from typing import NamedTuple

import numpy as np

from graphlets.kernels.directed import cliques, cycles
from graphlets.kernels.directed.cliques import Credits
from graphlets.kernels.directed.digraph import (
    PATHS_SHAPE,
    STARS_SHAPE,
    Digraph,
    count_paths,
    count_stars,
)
from graphlets.kernels.four.listing import new_scratch
from graphlets.kernels.graph.dense import Core

NO_CREDITS = Credits(np.empty(0, np.uint8), np.empty(0, np.uint32))


def _zeros(shape: tuple[int, ...]) -> np.ndarray:
    return np.zeros(prod(shape), np.uint64)


def stars(digraph: Digraph, first: int, stop: int) -> np.ndarray:
    """It also fills these nodes' degrees, which the cycles and the rows need."""
    sums = _zeros(STARS_SHAPE)
    count_stars(digraph, first, stop, sums)
    return sums


class Listed(NamedTuple):
    triangles: np.ndarray
    cliques: np.ndarray  # Empty for size 3.


def triangles_and_cliques(
    digraph: Digraph,
    core: Core,
    first: int,
    stop: int,
    size: int,
    credits: Credits = NO_CREDITS,
    is_alone: bool = False,
) -> Listed:
    sums = Listed(
        _zeros(cliques.TRIANGLES_SHAPE), _zeros(cliques.CLIQUES_SHAPE if size == 4 else (0,))
    )
    scratch = new_scratch(digraph.graph, first, stop, is_alone=is_alone)
    arguments = (digraph, core, first, stop, scratch, credits, sums.triangles)
    if size == 4:
        cliques.count_cliques(
            *arguments, cliques.new_matrix(digraph.graph, first, stop), sums.cliques
        )
    else:
        cliques.count_triangles(*arguments)
    return sums


class Walked(NamedTuple):
    paths: np.ndarray
    cycles: np.ndarray
    by_edge: np.ndarray


def paths_and_cycles(
    digraph: Digraph, first: int, stop: int, walk: cycles.Walk | None = None
) -> Walked:
    sums = Walked(_zeros(PATHS_SHAPE), _zeros(cycles.CYCLES_SHAPE), _zeros(cycles.EDGES_SHAPE))
    count_paths(digraph, first, stop, sums.paths)
    walk = walk or cycles.new_walk(digraph.graph)
    cycles.count_cycles(digraph, first, stop, walk, sums.cycles, sums.by_edge)
    return sums
