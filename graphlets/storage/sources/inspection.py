"""Shows how a source would be read, from a sample of it. Nothing is counted."""

from collections.abc import Sequence
from typing import Any

from graphlets.errors import InputError
from graphlets.storage.edges import EdgeSource, ReadOptions
from graphlets.storage.ids import common_id_type, id_family
from graphlets.storage.sources.choice.sample import Table
from graphlets.storage.sources.opening import find_inputs, open_paths
from graphlets.storage.sources.request import Request, edges_request
from graphlets.storage.sources.tables.columns import Columns, columns_of

_FIRST_EDGES, _MOST_COLUMNS, _MOST_ROWS = 5, 100, 50_000


def inspect_source(
    paths: Sequence[str], options: ReadOptions, bipartite: bool, directed: bool = False
) -> dict[str, Any]:
    """Its ``refusal`` is None, or why the source cannot be read; the rest is what was learnt."""
    seen: list[tuple[Table, Columns | None]] = []

    def watch(table: Table, request: Request) -> Columns:
        seen.append((table, None))
        seen[-1] = (table, columns := columns_of(table, request))
        return columns

    request = edges_request(options, None, bipartite, directed)._replace(chooser=watch)
    report: dict[str, Any] = {"files": [], "format": None, "first_edges": [], "options": {}}
    report |= {"notes": [], "refusal": None}
    try:
        source = open_paths(paths, options, request)
        report["files"] = [{"url": str(f.location), "bytes": f.size} for f in source.files]
        report["format"] = ", ".join(dict.fromkeys(name for name, _ in source.readings)) or None
        report["first_edges"], notes = _first_edges(source)
        report["notes"] = list(dict.fromkeys([*source.notes, *notes]))
        # One set of options applies to every file, so there is none if the files differ.
        first, *others = [spelled for _, spelled in source.readings if spelled] or [{}]
        report["options"] = dict(first) if all(other == first for other in others) else {}
    except InputError as error:
        report["refusal"] = str(error)
        if not report["files"]:
            snapshots, files, _ = find_inputs(paths, options)
            places = [*(table.root for table in snapshots), *(file.location for file in files)]
            report["files"] = [{"url": str(place), "bytes": None} for place in places]
    return report | (_profiled(*seen[0]) if seen else {"sampled_rows": 0, "columns": []})


def _first_edges(source: EdgeSource) -> tuple[list[list[Any]], list[str]]:
    """A small input is read to its end, where its last checks and notes are."""
    batches, rows = [], 0
    for batch in (batch for piece in source.pieces for batch in piece.read()):
        batches.append(batch)
        if (rows := rows + len(batch.src)) > _MOST_ROWS:
            break
    else:
        common_id_type([b.kind for b in batches if len(b.src)] or [batches[0].kind])
    firsts = ([ids[:_FIRST_EDGES].to_pylist() for ids in (b.src, b.dst)] for b in batches)
    edges = [[*map(_plain, row)] for ends in firsts for row in zip(*ends, strict=True)]
    return edges[:_FIRST_EDGES], [note for batch in batches for note in batch.notes]


def _plain(value: Any) -> int | str:
    if isinstance(value, bytes):
        return value.hex()
    return value if isinstance(value, int) else str(value)


def _profiled(table: Table, chosen: Columns | None) -> dict[str, Any]:
    profile, kinds = table.profiles(True), table.schema.types
    profiles = [profile(at) for at in range(min(len(kinds), _MOST_COLUMNS))]
    ends = list(chosen.ids) if chosen else []
    if chosen and chosen.key:
        ends.insert(chosen.key[1], table.schema.names.index(chosen.key[0]))
    columns = []
    for at, own in enumerate(profiles):
        shared = {
            other: len(own.counts.keys() & theirs.counts.keys()) / own.distinct
            for other, theirs in enumerate(profiles)
            if other != at and own.distinct
        }
        closest = max(shared, key=lambda other: shared[other], default=at)
        columns.append(
            {
                "position": at + 1,
                "name": table.schema.names[at],
                "role": ("src", "dst")[ends.index(at)] if at in ends else None,
                "shape": own.shape if id_family(kinds[at]) else str(kinds[at]),
                "distinct": own.distinct if own.distinct or id_family(kinds[at]) else None,
                "repeats": round(1 - own.distinct / len(own.filled), 3) if own.filled else 0,
                "rises": own.rises,
                "overlap": round(shared.get(closest, 0), 3),
                "overlap_with": closest + 1 if shared.get(closest) else None,
            }
        )
    return {"sampled_rows": len(profiles[0].cells) if profiles else 0, "columns": columns}
