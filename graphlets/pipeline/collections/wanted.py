"""Which counts a collection is to have, given the request and what was counted before."""

from dataclasses import replace

from graphlets.catalogue import are_directed, graphlet_named
from graphlets.errors import InputError
from graphlets.storage.results.features import FeatureSet, cut_to, feature_set_of
from graphlets.storage.sources.collections.kinds import Grouped, Known, Members, Ready


def for_counts(
    collection: Members | Grouped | Ready, size: int, directed: bool
) -> tuple[Members | Grouped | Ready, FeatureSet]:
    """What was counted before must have the counts that are wanted.

    ``directed`` is needed only to count: a collection of directed results is directed without it.
    """
    if isinstance(collection, Ready):
        has_direction = feature_set_of(collection.table).directed
        if directed and not has_direction:
            raise _lacks_direction("the features table")
        wanted = FeatureSet.checked(size, has_direction)
        return replace(collection, table=cut_to(collection.table, wanted)), wanted
    if isinstance(collection, Grouped):
        return collection, FeatureSet.checked(size, directed)
    wanted = FeatureSet.checked(size, _is_directed(collection, directed))
    graphlets = len(wanted.graphlets)
    for at, member in enumerate(collection.graphs):
        if isinstance(member, Known) and len(member.counts) < graphlets:
            counted = max(graphlet_named(name).size for name in member.counts)
            other_way = f", or pass --size {counted}" if FeatureSet.among(member.counts) else ""
            raise InputError(
                f"the result {collection.names[at].as_py()!r} has no {size}-node counts, only "
                f"those of --size {counted}. Count its graph again with --size {size}{other_way}"
            )
    return collection, wanted


def _is_directed(members: Members, is_asked: bool) -> bool:
    firsts: dict[bool | None, int] = {}  # By whether it has direction; None if it is not counted.
    for at, member in enumerate(members.graphs):
        firsts.setdefault(are_directed(member.counts) if isinstance(member, Known) else None, at)
    directed, undirected, unread = (
        repr(members.names[firsts[kind]].as_py()) if kind in firsts else None
        for kind in (True, False, None)
    )
    if directed and undirected:
        raise InputError(
            f"the result {directed} is directed and {undirected} is undirected, so their counts "
            "cannot be compared. Count them all with --directed, or all without"
        )
    if is_asked and undirected:
        raise _lacks_direction(f"the result {undirected}")
    if directed and unread and not is_asked:
        raise InputError(
            f"the result {directed} is directed, and {unread} would be counted as undirected. "
            "Pass --directed (directed=True in Python)"
        )
    return bool(is_asked or directed)


def _lacks_direction(origin: str) -> InputError:
    return InputError(
        f"{origin} has undirected counts. Count its input again with --directed, or leave "
        "--directed out"
    )
