"""Whether a finished result is still as it was published, without reading all of it."""

import os
from collections.abc import Mapping
from typing import Any

from graphlets.storage.results.stored import (
    SUCCESS,
    DamagedError,
    StoredResult,
    find_damage,
    parts_of,
)
from graphlets.storage.stores.location import Location

_TIMES = ("LastModified", "last_modified", "mtime", "updated", "created")


def is_sound(result: StoredResult, listing: Mapping[str, Mapping[str, Any]]) -> bool:
    """Sizes are compared, and a part is read against its checksums if it was touched since."""
    if SUCCESS not in listing or find_damage(result.manifest, listing):
        return False
    published = _changed(result.location / SUCCESS, listing[SUCCESS])
    for part in parts_of(result.manifest):
        changed = _changed(result.location / part.path, listing[part.path])
        if changed is not None and published is not None and changed < published:
            continue
        try:
            if sum(rows.num_rows for rows in result.batches_of(part)) != part.rows:
                return False
        except DamagedError:
            return False
    return True


def _changed(file: Location, info: Mapping[str, Any]) -> Any:
    if file.is_local:  # Unlike the time of modification, this one cannot be set back.
        return file.attempt("read", lambda: os.stat(file.path).st_ctime_ns)
    return next((info[key] for key in _TIMES if info.get(key)), None)
