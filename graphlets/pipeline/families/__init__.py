"""The families of counts. Each is one `Family`: its columns, rounds, rows, memory and limits."""

from functools import cache

from graphlets.errors import InputError
from graphlets.pipeline.stages.family import Family


def family_of(size: int, directed: bool = False) -> Family:
    if size not in (3, 4, 5):
        raise InputError(f"size must be 3, 4 or 5, not {size!r}")
    if directed and size == 5:
        raise InputError("--directed counts graphlets of up to four nodes. Use --size 3 or 4")
    return _load(int(size), bool(directed))


@cache
def _load(size: int, directed: bool) -> Family:
    """A run imports its own family alone."""
    if directed:
        from graphlets.pipeline.families.directed import directed_family

        return directed_family(size)
    if size == 5:
        from graphlets.pipeline.families.five import FIVE

        return FIVE
    from graphlets.pipeline.families.four import FOUR, THREE

    return FOUR if size == 4 else THREE
