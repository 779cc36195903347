"""Gives the ids codes that rise with them.

The ids are cut into ranges at values from a sample. Each range has an owner, which sorts the ids
that all the readers met in it, and tells each reader the places of its own.
"""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from graphlets.kernels.graph import keys
from graphlets.kernels.graph.buckets import MakeChunk
from graphlets.kernels.runtime.team import Team
from graphlets.pipeline.runners.tasks import Lane, Step, TaskRef, Tasks, View, field
from graphlets.pipeline.stages.ids import (
    SPARE_CODES,
    Dictionary,
    Names,
    cast_ids,
    range_of,
    ranked,
    take,
)
from graphlets.pipeline.stages.memory import Budget
from graphlets.pipeline.stages.read import KeyGroup, ReaderHandle, ReaderOutput
from graphlets.storage.arrays import as_arrow
from graphlets.storage.ids import working_type


class CodedKeys(NamedTuple):
    """One reader's keys in their final codes, in chunks that are made when they are asked for."""

    lengths: list[int]
    make: MakeChunk

    def chunk(self, turn: int) -> np.ndarray:
        return self.make(turn, np.empty(self.lengths[turn], np.uint64))


class Numbered(NamedTuple):
    keys: list[View]  # Each reader's `CodedKeys`.
    span: TaskRef | int  # All codes are below this.
    names: TaskRef | Names


class Listing(NamedTuple):
    """One reader's ids: those of its groups, one after another, and the same cut into ranges."""

    lists: list[pa.Array]
    order: np.ndarray  # Where the ids of the ranges stand in the lists.
    ranges: list[pa.Array]


class Ranking(NamedTuple):
    """One owner's ids in order, and for each reader the places of those that it sent."""

    ids: list[pa.Array]
    places: list[np.ndarray]


def _plain_ids(block: np.ndarray) -> pa.Array:
    return as_arrow(keys.unpack(block).view(np.int64))


def _ids_of(group: KeyGroup, team: Team) -> pa.Array:
    if group.ids is not None:
        return group.ids
    dictionary = Dictionary(pa.int64())

    def add(chunk: list[np.ndarray]) -> None:
        dictionary.codes(_plain_ids(keys.as_one(chunk)))

    team.map(add, keys.chunks_of(group.blocks, team))
    return dictionary.ids()


def list_ids(step: Step, output: ReaderOutput, cuts: pa.Array) -> Listing:
    lists = [_ids_of(group, step.team) for group in output.groups]
    cast = [cast_ids(ids, cuts.type, g.origin) for ids, g in zip(lists, output.groups, strict=True)]
    ids = cast[0] if len(cast) == 1 else pa.concat_arrays([cuts[:0], *cast])
    spans = step.team.spans(len(ids))
    ranges = np.concatenate(step.team.map(lambda span: range_of(ids[slice(*span)], cuts), spans))
    order = np.argsort(ranges, kind="stable")
    bounds = [0, *accumulate(np.bincount(ranges, minlength=len(cuts) + 1))]
    cut = step.team.map(lambda span: take(ids, order[slice(*span)]), list(pairwise(bounds)))
    return Listing(lists, order.astype(np.uint32), cut)


def send_ids(step: Step, listing: Listing, first: int, stop: int) -> list[pa.Array]:
    return listing.ranges[first:stop]


def rank_ids(step: Step, sent: list[list[pa.Array]]) -> Ranking:
    by_range = list(zip(*sent, strict=True))
    ranges = step.team.map(lambda lists: ranked(lists, lists[0].type), by_range)
    before = [0, *accumulate(len(one.ids) for one in ranges)]
    places = [
        np.concatenate([one.places[reader] + at for one, at in zip(ranges, before, strict=False)])
        for reader in range(len(sent))
    ]
    return Ranking([one.ids for one in ranges], places)


def send_places(step: Step, ranking: Ranking, reader: int) -> np.ndarray:
    return ranking.places[reader]


def count_ids(step: Step, ranking: Ranking) -> int:
    return sum(map(len, ranking.ids))


def sum_ids(step: Step, counts: list[int], budget: Budget) -> int:
    budget.check_limits(nodes=sum(counts))
    return sum(counts)


def join_names(step: Step, owned: list[list[pa.Array]], id_type: pa.DataType) -> Names:
    return Names(id_type, pa.concat_arrays([ids for some in owned for ids in some]))


def _as_they_are(step: Step, output: ReaderOutput) -> CodedKeys:
    chunks = keys.chunks_of([block for group in output.groups for block in group.blocks], step.team)
    lengths = [sum(map(len, chunk)) for chunk in chunks]
    return CodedKeys(lengths, lambda turn, room: keys.as_one(chunks[turn], room))


def _recoded(
    step: Step, output: ReaderOutput, listing: Listing, places: list[np.ndarray], counts: list[int]
) -> CodedKeys:
    codes, before = np.empty(len(listing.order), np.uint32), [0, *accumulate(counts)]
    codes[listing.order] = np.concatenate([p + at for p, at in zip(places, before, strict=False)])
    chunks = []
    for group, ids in zip(output.groups, listing.lists, strict=True):
        dictionary = Dictionary(pa.int64()) if group.ids is None else None
        if dictionary:
            dictionary.codes(ids)
        chunks += [(chunk, dictionary, codes) for chunk in keys.chunks_of(group.blocks, step.team)]
        codes = codes[len(ids) :]

    def recoded(turn: int, room: np.ndarray) -> np.ndarray:
        chunk, dictionary, final = chunks[turn]
        block = keys.as_one(chunk, room)
        own = dictionary.codes(_plain_ids(block)) if dictionary else keys.unpack(block).view("i8")
        return keys.with_ends(block, final.take(own))

    return CodedKeys([sum(map(len, chunk)) for chunk, *_ in chunks], recoded)


def _cuts(readers: Sequence[ReaderHandle], kind: pa.DataType, ranges: int) -> pa.Array:
    samples = [
        cast_ids(ids, kind, origin) for read in readers for origin, ids in read.overview.samples
    ]
    ids = ranked(samples, kind).ids
    return take(ids, len(ids) * np.arange(1, ranges) // ranges)


def number_ids(
    tasks: Tasks,
    lanes: Sequence[Lane],
    readers: Sequence[ReaderHandle],
    id_type: pa.DataType,
    budget: Budget,
    keeps_names: bool,
) -> Numbered:
    kind, held = working_type(id_type), sum(read.overview.keys for read in readers)
    spans = [read.overview.span for read in readers]
    span = max((span or 0 for span in spans), default=0)
    is_plain = pa.types.is_integer(kind) and None not in spans and span <= 2 * held + SPARE_CODES
    if is_plain or not held:
        coded = [View(_as_they_are, reader.output) for reader in readers]
        return Numbered(coded, span, Names(id_type, None if is_plain else pa.nulls(0, kind)))

    bounds = [0, *accumulate(2 * lane.threads - 1 for lane in lanes)]
    cuts = _cuts(readers, kind, bounds[-1])
    listings = [tasks.add("build", list_ids, r.output, cuts, lane=r.lane) for r in readers]
    rankings, counts, owned = [], [], []
    for lane, mine in zip(lanes, pairwise(bounds), strict=True):
        sent = [
            tasks.add("build", send_ids, listing, *mine, lane=read.lane)
            for listing, read in zip(listings, readers, strict=True)
        ]
        rankings.append(tasks.add("build", rank_ids, sent, lane=lane))
        counts.append(tasks.add("build", count_ids, rankings[-1], lane=lane))
        owned.append(tasks.add("build", field, rankings[-1], "ids", lane=lane))
    coded = []
    for reader, (read, listing) in enumerate(zip(readers, listings, strict=True)):
        places = [
            tasks.add("build", send_places, ranking, reader, lane=lane)
            for ranking, lane in zip(rankings, lanes, strict=True)
        ]
        coded.append(View(_recoded, read.output, listing, places, counts))
    names: TaskRef | Names = Names(id_type, pa.nulls(0, kind))
    if keeps_names:
        names = tasks.add("build", join_names, owned, id_type, lane=lanes[-1])
    return Numbered(coded, tasks.add("build", sum_ids, counts, budget), names)
