"""The graphlet correlation distance of Yaveroğlu et al. (2014).

A graph is described by Spearman's correlations, over its nodes, between every two orbits. One
node with a count of 1 in each orbit is added, so that an orbit that never occurs has a variance.
"""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations, pairwise
from typing import Any

import numpy as np
import pyarrow as pa

from graphlets.analysis.comparison.causes import Coordinates
from graphlets.catalogue import node_roles
from graphlets.errors import InputError
from graphlets.kernels.runtime.team import Team, even_spans
from graphlets.pipeline.collections.bundles import Bundle, GroupedTable
from graphlets.pipeline.collections.union import count_union
from graphlets.pipeline.count import count
from graphlets.pipeline.request import Request
from graphlets.pipeline.runners.choose import open_runner
from graphlets.pipeline.runners.options import RunOptions
from graphlets.pipeline.runners.progress import Progress
from graphlets.pipeline.runners.tasks import Runner, Step, Tasks, resending
from graphlets.storage.census import Census
from graphlets.storage.edges import ReadOptions
from graphlets.storage.results.features import count_halves
from graphlets.storage.results.schemas import wide_counts
from graphlets.storage.sources import open_source
from graphlets.storage.sources.collections.kinds import Members, Ready, Unread, open_collection

CORRELATION_SIZES = {"gcd11": 4, "gcd73": 5}
_REDUNDANT = (3, 12, 13, 14)  # Of the orbits of up to four nodes, the other 11 determine these.
_TASKS_PER_LANE = 4

Described = tuple[list[int], np.ndarray]  # A graph's counts, and its correlations.


def correlate(
    collection: Any,
    distance: str,
    *,
    graph: str | None = None,
    threads: int | None = None,
    scheduler: str | os.PathLike[str] | None = None,
    client: Any = None,
    workers: int | None = None,
    wait: float = 30.0,
    quiet: bool = True,
    **read_options: Any,
) -> Coordinates:
    """Each graph's correlations, with its counts of the connected graphlets."""
    run_options, size = (
        RunOptions(threads, scheduler, client, workers, wait),
        CORRELATION_SIZES[distance],
    )
    graphlets = list(dict.fromkeys(role.graphlet.name for role in node_roles(size)))
    options: Any = read_options
    opened = open_collection(collection, graph, options, unread=True)
    if isinstance(opened, Ready):
        raise InputError(
            f"{distance} needs each node's counts, which a features table does not have. "
            "Name the graphs themselves"
        )
    if isinstance(opened, Members):
        _refuse_directed_results(opened, distance)
    with Progress(quiet) as progress, open_runner(run_options, progress) as runner:
        runner.check_access(opened.files, None)
        compute = _of_members if isinstance(opened, Members) else _of_grouped
        names, found, notes = resending(partial(compute, runner, opened, size, graphlets))
        for note in list(dict.fromkeys(notes))[:10]:
            progress.note(note)
    columns = {
        name: wide_counts([counts[at] for counts, _ in found]) for at, name in enumerate(graphlets)
    }
    pairs = list(combinations([node_roles(size)[orbit] for orbit in _kept_orbits(size)], 2))
    points = np.array([point for _, point in found]).reshape(-1, len(pairs))
    return Coordinates(pa.table({"graph": names} | columns), points, points, orbit_pairs=pairs)


def no_direction(distance: str, cause: str) -> InputError:
    return InputError(
        f"{distance} does not work on directed graphs, and {cause}. Use --distance frequency; or, "
        "to ignore direction, name the graphs themselves without --directed"
    )


def _refuse_directed_results(members: Members, distance: str) -> None:
    for at, member in enumerate(members.graphs):
        source = member.source if isinstance(member, Unread) else None
        if isinstance(source, Census) and source._is_directed:
            raise no_direction(distance, f"the result {members.names[at].as_py()!r} is directed")


def _kept_orbits(size: int) -> list[int]:
    return [orbit for orbit in range(len(node_roles(size))) if size > 4 or orbit not in _REDUNDANT]


def _of_members(runner: Runner, members: Any, size: int, graphlets: Sequence[str]) -> Any:
    tasks, lanes, added = Tasks(runner), len(runner.lanes()), []
    # Each graph is counted on all of a process's threads, so one process needs only one task.
    for first, stop in even_spans(len(members.graphs), _TASKS_PER_LANE * (lanes - 1) + 1):
        sources = runner.ship(members.graphs[first:stop])
        share = 1 / max(1, len(members.graphs))
        arguments = (sources, members.options, size, graphlets, share)
        added.append(tasks.add("count", describe_members, *arguments))
    found = [one for some in runner.run(tasks, added) for one in some]
    return members.names, [one for one, _ in found], [n for _, notes in found for n in notes]


def describe_members(
    step: Step, members: Any, options: ReadOptions, size: int, graphlets: list[str], share: float
) -> list[tuple[Described, list[str]]]:
    found = []
    for member in step.team.checked(members):
        census = _with_orbits(member.source, options, size, step.team.threads)
        orbits = _orbits(census.nodes, size)
        found.append((_describe(orbits, census.num_nodes, size, graphlets), census.notes))
        step.advance(share)
    return found


def _with_orbits(source: Any, options: ReadOptions, size: int, threads: int) -> Census:
    if isinstance(source, Census):
        source._require_plain("a correlation distance")
        if "nodes" in source._names and node_roles(size)[-1].graphlet.name in source.counts:
            return source
        options = {}
    # Nodes that no column could name are numbered, which is all that a correlation needs.
    opened = replace(open_source(source, options), has_ids=True)
    return count(opened, tables="nodes", size=size, scheduler="threads", threads=threads)


def _of_grouped(runner: Runner, grouped: Any, size: int, graphlets: Sequence[str]) -> Any:
    table = GroupedTable(runner, grouped.source, grouped.tu)
    bundles = table.map(_describe_bundle, size, graphlets).values()
    return table.plan.graphs, [one for some in bundles for one in some], grouped.source.notes


def _describe_bundle(
    team: Team, bundle: Bundle, size: int, graphlets: list[str]
) -> list[Described]:
    """A node's orbits see only its own graph, so one count of all the graphs gives them all."""
    _, tables = count_union(team, bundle, Request(size, ["nodes"]))
    orbits = _orbits(tables["nodes"].rows, size)
    starts = tables["nodes"].graph_of.searchsorted(np.arange(len(bundle.graphs) + 1))
    return [
        _describe(orbits[:, first:stop], int(max(stop - first, least)), size, graphlets)
        for (first, stop), least in zip(pairwise(starts), bundle.batch.least_nodes, strict=True)
    ]


def _orbits(nodes: pa.Table, size: int) -> np.ndarray:
    """uint64 (orbits, nodes, 2): each count's low and high 64 bits."""
    return np.stack([count_halves(nodes[role.name]) for role in node_roles(size)])


def _describe(orbits: np.ndarray, nodes: int, size: int, graphlets: Sequence[str]) -> Described:
    # Any one orbit of a graphlet gives its count.
    roles = {role.graphlet.name: (at, len(role.nodes)) for at, role in enumerate(node_roles(size))}
    counts = [_exact_sum(orbits[at]) // each for at, each in (roles[name] for name in graphlets)]
    return counts, correlations(orbits[_kept_orbits(size)], nodes)


def _exact_sum(halves: np.ndarray) -> int:
    """Fewer than 2^32 nodes cannot overflow a sum of 32-bit pieces."""
    pieces = np.ascontiguousarray(halves).view(np.uint32).sum(axis=0, dtype=np.uint64)
    return sum(piece << (32 * at) for at, piece in enumerate(pieces.tolist()))


def correlations(orbits: np.ndarray, nodes: int) -> np.ndarray:
    """The upper triangle of the correlation matrix. Nodes that have no row are isolated.

    An orbit that is 1 at every node has no variance even so, and correlates with nothing: 0.
    """
    added = np.array([[1, 0], [0, 0]], np.uint64)  # The row of ones, and one for all the isolated.
    weights = np.append(np.ones(orbits.shape[1] + 1), nodes - orbits.shape[1])
    ranks = np.stack([_centred_ranks(np.concatenate([one, added]), weights) for one in orbits])
    # Ranks are halves, so these sums are exact for all but large graphs, in any order of nodes.
    products = (ranks * weights) @ ranks.T
    lengths = np.sqrt(np.where(products.diagonal() > 0, products.diagonal(), 1))
    return (products / np.outer(lengths, lengths))[np.triu_indices(len(ranks), 1)]


def _centred_ranks(halves: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Ties share their mean rank. Counts are compared exactly, as floats would tie large ones."""
    if halves[:, 1].any():
        places = np.unique(halves[:, ::-1], axis=0, return_inverse=True)[1].ravel()
    else:
        places = np.unique(halves[:, 0], return_inverse=True)[1]
    tied = np.bincount(places, weights)
    return (np.cumsum(tied) - (tied + tied.sum()) / 2)[places]
