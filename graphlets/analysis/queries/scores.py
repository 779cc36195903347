"""What the rows of a table can be ranked by, each a sum of its columns."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from graphlets.catalogue import (
    Graphlet,
    edge_roles,
    graphlet_named,
    graphlets_up_to,
    node_roles,
    plain_name,
)
from graphlets.storage.results.features import count_halves
from graphlets.storage.results.schemas import wide_counts


class Term(NamedTuple):
    """A column. Unless ``mutual`` is None, it counts only in the rows that have that value."""

    column: str
    mutual: bool | None = None


def scores(table: str, size: int, is_directed: bool) -> dict[str, list[Term]]:
    """By the name of each graphlet, and then of each role."""
    if is_directed:
        return _directed_scores(table, size)
    roles = edge_roles(size) if table == "edges" else node_roles(size)
    sums = defaultdict(list)
    for role in roles:
        sums[role.graphlet.name].append(Term(role.name))
    return dict(sums) | {role.name: [Term(role.name)] for role in roles}


def _directed_scores(table: str, size: int) -> dict[str, list[Term]]:
    from graphlets.catalogue import directed

    sums: dict[str, list[Term]] = defaultdict(list)
    if table == "edges":
        roles = [role for role in directed.edge_roles(size) if role.size > 2]
        # A column says how the third node is tied. Which triad that is depends on the arc itself.
        for triad in directed.classes(3)[0]:
            for u, v in triad.edges:
                term = Term(directed.column_of(triad.edges, (u, v)), (v, u) in triad.edges)
                if term not in sums[triad.name]:
                    sums[triad.name].append(term)
    else:
        roles = directed.node_roles(size)
        for role in roles:
            if role.pattern is None and len(role.members) == 1:
                sums[next(iter(role.members))].append(Term(role.name))
    sums |= {plain_name(name): terms for name, terms in sums.items()}
    for role in roles:
        if role.pattern is not None:
            sums[role.pattern].append(Term(role.name))
    return dict(sums) | {role.name: [Term(role.name)] for role in roles}


def unranked_hint(name: str, size: int, is_directed: bool) -> str | None:
    """Why a directed name has no score, where a list of the choices would not say."""
    classes = graphlets_up_to(4, directed=True)
    is_class = name in classes or name in map(plain_name, classes)
    if not is_directed:
        is_column = any(name in scores(table, 4, True) for table in ("edges", "nodes"))
        if is_class or is_column:
            return "That name is directed. Count the graph again with --directed"
    elif is_class and graphlet_named(name).size == size == 4:
        return _patterns_instead(graphlet_named(name))
    return None


def _patterns_instead(motif: Graphlet) -> str:
    from graphlets.catalogue.directed import PATTERNS

    patterns = [one for one in PATTERNS.values() if one.graphlet.size == 4]
    inside = [one for one in patterns if one.copies_in(motif.edges)]
    return (
        "The induced classes of four nodes have global counts only. Rank by a pattern, which "
        f"allows further arcs: {', '.join(one.name for one in inside or patterns)}"
    )


def columns_of(terms: Sequence[Term]) -> list[str]:
    """Those that `exact_sum` reads."""
    columns = [term.column for term in terms]
    if any(term.mutual is not None for term in terms):
        columns.append("mutual")
    return list(dict.fromkeys(columns))


def exact_sum(batch: pa.Table, terms: Sequence[Term]) -> pa.Array:
    """Arrow refuses to add decimal(38,0), as the sum's type would need 39 digits."""
    total = np.zeros((batch.num_rows, 2), np.uint64)
    for column, mutual in terms:
        halves = count_halves(batch[column])
        if mutual is not None:
            is_counted = count_halves(batch["mutual"])[:, :1] == mutual
            halves = np.where(is_counted, halves, np.zeros_like(halves))
        total += halves
        total[:, 1] += total[:, 0] < halves[:, 0]
    return wide_counts(total)
