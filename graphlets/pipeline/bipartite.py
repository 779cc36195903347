"""`--bipartite`: the ids of the two columns are tagged apart, and untagged as rows are written.

A first pass finds each column's type and range. Every tag of the first column sorts before those
of the second, so the dataflow's ``src`` < ``dst`` keeps the columns in place.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphlets.errors import InputError
from graphlets.pipeline.dataflow import Job
from graphlets.pipeline.runners.tasks import Step, Tasks
from graphlets.pipeline.scans import batches_by_piece, changed, changed_input
from graphlets.storage.arrays import as_arrow, as_numpy
from graphlets.storage.edges import EdgeBatch
from graphlets.storage.ids import (
    SIDES,
    IdKind,
    as_working,
    common_id_type,
    id_family,
    restore_ids,
    type_of_all,
    working_type,
)
from graphlets.storage.sources.tables.spelling import plain_integers


@dataclass
class _Seen:
    """One column of one piece."""

    kinds: dict[IdKind, bool] = field(default_factory=dict)  # Whether any id was of that kind.
    extremes: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class _Numbered:
    """A column of integers, moved to the range that starts at ``first``."""

    id_type: pa.DataType
    low: int
    length: int
    first: int

    def tag(self, ids: pa.Array, origin: str) -> pa.Array:
        above = as_numpy(ids).view(np.uint64) - np.uint64(self.low % 2**64)
        if len(above) and int(above.max()) >= self.length:
            raise changed_input(origin)
        return as_arrow(above.view(np.int64) + self.first)

    def holds(self, tags: pa.Array) -> pa.Array:
        return pc.less(tags, self.first + self.length)

    def untag(self, tags: pa.Array) -> pa.Array:
        ids = as_numpy(tags).view(np.uint64) + np.uint64((self.low - self.first) % 2**64)
        return restore_ids(as_arrow(ids).view(working_type(self.id_type)), self.id_type)


@dataclass(frozen=True)
class _Prefixed:
    """A column of any ids, as bytes that start with ``prefix``."""

    id_type: pa.DataType
    prefix: bytes

    def tag(self, ids: pa.Array, origin: str) -> pa.Array:
        prefix, nothing = (pa.scalar(text, pa.large_binary()) for text in (self.prefix, b""))
        return pc.binary_join_element_wise(prefix, _as_bytes(ids), nothing)

    def holds(self, tags: pa.Array) -> pa.Array:
        return pc.starts_with(tags, self.prefix)

    def untag(self, tags: pa.Array) -> pa.Array:
        ids = pc.binary_replace_slice(tags, 0, 1, b"")
        if id_family(self.id_type) != "binary":
            ids = ids.cast(pa.large_string()).cast(working_type(self.id_type))
        return restore_ids(ids, self.id_type)


def _as_bytes(ids: pa.Array) -> pa.Array:
    ids = ids.storage if isinstance(ids, pa.ExtensionArray) else ids
    ids = ids.cast(pa.large_string()) if id_family(ids.type) == "number" else ids
    return ids.cast(pa.large_binary())


@dataclass(frozen=True)
class _Sides:
    src: _Numbered | _Prefixed
    dst: _Numbered | _Prefixed

    def tag(self, batch: EdgeBatch) -> EdgeBatch:
        src, dst = (
            side.tag(as_working(ids, side.id_type, batch.origin), batch.origin)
            for side, ids in ((self.src, batch.src), (self.dst, batch.dst))
        )
        if batch.nodes is not None:
            declared = self.tag(_declared_as_ends(batch))
            batch = replace(batch, nodes=pa.concat_arrays([declared.src, declared.dst]))
        return replace(batch, src=src, dst=dst, id_type=src.type, dst_type=None, from_text=False)

    def untag(self, table: str, rows: pa.Table) -> pa.Table:
        if table == "edges":
            for name, side in zip(SIDES, (self.src, self.dst), strict=True):
                ids = side.untag(rows[name].combine_chunks())
                rows = rows.set_column(rows.column_names.index(name), name, ids)
        elif table == "nodes":
            at, tags = rows.column_names.index("node"), rows["node"].combine_chunks()
            is_src = self.src.holds(tags)
            halves = (
                self.src.untag(tags.filter(is_src)),
                self.dst.untag(tags.filter(pc.invert(is_src))),
            )
            is_dst = 1 - as_numpy(is_src.cast(pa.int8()))
            nodes = _in_one_type(*halves).take(np.argsort(is_dst, kind="stable").argsort())
            sides = pc.if_else(is_src, *SIDES)
            rows = rows.set_column(at, "node", nodes).add_column(at + 1, "side", sides)
        return rows


def _in_one_type(src: pa.Array, dst: pa.Array) -> pa.Array:
    """Beside strings or bytes, integers are spelled out."""
    families = {id_family(src.type), id_family(dst.type)}
    if len(families) == 1:
        kind = common_id_type(IdKind("", ids.type, False) for ids in (src, dst))
        if src.type != dst.type:
            plain = (
                ids.storage if isinstance(ids, pa.ExtensionArray) else ids for ids in (src, dst)
            )
            src, dst = (restore_ids(as_working(ids, kind, "the input"), kind) for ids in plain)
        return pa.concat_arrays([src, dst])
    both = pa.concat_arrays([_as_bytes(src), _as_bytes(dst)])
    return both if "binary" in families else both.cast(pa.large_string())


def _declared_as_ends(batch: EdgeBatch) -> EdgeBatch:
    """The declared nodes of the two sides, in the place of the two columns."""
    return replace(batch, src=batch.nodes, dst=batch.dst_nodes, nodes=None)


def survey_sides(step: Step, batches: Iterable[EdgeBatch]) -> tuple[_Seen, _Seen]:
    columns = _Seen(), _Seen()
    for batch in batches:
        if (batch.nodes is not None or batch.num_nodes) and batch.dst_nodes is None:
            raise InputError(
                f"{batch.origin} declares its nodes as one kind, and --bipartite is for a table, "
                "a matrix or an adjacency list. Leave the flag out"
            )
        if batch.nodes is not None:  # They include the ends of its edges.
            batch = _declared_as_ends(batch)
        kinds = batch.id_type, batch.dst_type or batch.id_type
        for seen, ids, kind in zip(columns, (batch.src, batch.dst), kinds, strict=True):
            # The text reader gives both columns one type.
            is_text = batch.from_text and kind == pa.string()
            if is_text and (numbers := plain_integers(ids)) is not None:
                ids, kind = numbers, numbers.type
            key = IdKind(batch.origin, kind, batch.from_text)
            seen.kinds[key] = seen.kinds.get(key, False) or len(ids) > 0
            if len(ids) and pa.types.is_integer(ids.type):
                seen.extremes += int(as_numpy(ids).min()), int(as_numpy(ids).max())
    return columns


def _choose_tags(surveys: Sequence[tuple[_Seen, _Seen]]) -> _Sides:
    kinds, lows, lengths = [], [], []
    for column in zip(*surveys, strict=True):
        kinds.append(type_of_all(seen.kinds for seen in column))
        extremes = [value for seen in column for value in seen.extremes] or [0]
        lows.append(min(extremes))
        lengths.append(max(extremes) - min(extremes) + 1)
    if all(pa.types.is_integer(working_type(kind)) for kind in kinds) and sum(lengths) < 2**63:
        return _Sides(*map(_Numbered, kinds, lows, lengths, (0, lengths[0])))
    return _Sides(*map(_Prefixed, kinds, (b"0", b"1")))


def with_sides_apart(job: Job) -> Job:
    (source,), tasks = job.sources, Tasks(job.runner)
    pieces = batches_by_piece(tasks, job.runner, source)
    sides = _choose_tags(
        job.runner.run(tasks, [tasks.add("read", survey_sides, p) for p in pieces])
    )
    return job._replace(sources=[changed(source, sides.tag)], sink=job.sink.after(sides.untag))
