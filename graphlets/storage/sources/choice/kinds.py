"""Whether the two id columns may be two kinds of node, so that an id in both is two nodes."""

from graphlets.errors import InputError
from graphlets.storage.sources.choice.names import NEO4J_END, are_two_kinds, names_kind_of
from graphlets.storage.sources.choice.pairs import Pair
from graphlets.storage.sources.choice.sample import Table
from graphlets.storage.sources.choice.weights import AKIN

_MOST_KINDS = 20  # A column of more labels gives the nodes' names.
_ONE_KIND = "If an id is the same node wherever it stands, give --no-bipartite (one_kind=True)"


def remark_on_kinds(table: Table, src: int, dst: int) -> list[str]:
    """Stops where the input declares two kinds. Where it only suggests them, there is a remark."""
    names = table.schema.names
    spaces = [match[2] for at in (src, dst) if (match := NEO4J_END.match(names[at]))]
    if len(set(spaces)) == 2:
        _stop(table, src, dst, f"its id spaces are {spaces[0]!r} and {spaces[1]!r}")
    kinds = [[at for at, n in enumerate(names) if names_kind_of(n, names[e])] for e in (src, dst)]
    for pair in zip(*kinds, strict=False):
        if remark := _remark_on_columns(table, src, dst, *pair):
            return [remark]
    if not are_two_kinds(names[src], names[dst]):
        return []
    ends = Pair((src, dst), {at: table.profiles(True)(at) for at in (src, dst)})
    remark = (
        "their values overlap, and an id in both is one node: if they are different kinds of "
        "node, add --bipartite"
    )
    return [remark] if ends.overlap or ends.kinship >= AKIN else []


def _remark_on_columns(table: Table, src: int, dst: int, *kinds: int) -> str | None:
    cells, shown = table.sample(True).columns, table.shown(*kinds)
    ones, others = (cells[at] for at in kinds)
    if not ones or len({*ones, *others}) > _MOST_KINDS:
        return None
    if set(ones).isdisjoint(others):
        _stop(table, src, dst, f"columns {shown} differ on every row")
    nodes = {*zip(cells[src], ones, strict=True), *zip(cells[dst], others, strict=True)}
    if len(nodes) == len(dict(nodes)):
        return None
    clash = f"some ids have several kinds in columns {shown}"
    remedy = "if each is a node of its own, write the kind into the id, as in user:7"
    if all(one != other for one, other in zip(ones, others, strict=True)):
        raise InputError(f"in {table.origin}, {clash}: {remedy}. {_ONE_KIND}")
    return f"{clash}: {remedy}"


def _stop(table: Table, src: int, dst: int, evidence: str) -> None:
    ones, others = (table.profiles(True)(at).counts for at in (src, dst))
    is_apart = set(map(str, ones)).isdisjoint(map(str, others))
    if not (is_apart and table.sample(True).whole):  # Else both readings give the same graph.
        raise InputError(
            f"{table.origin} declares two kinds of node: {evidence}. To keep them apart, give "
            f"`graphlets count` --bipartite. {_ONE_KIND}"
        )
