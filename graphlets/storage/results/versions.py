"""A result carries the least format version that reads it rightly.

An older release refuses a newer format, and goes on reading all that it understands.
"""

from collections.abc import Mapping
from typing import Any

FORMAT_VERSIONS = (1, 2, 3)


def least_version(kind: str, details: Mapping[str, Any]) -> int:
    """From the keys of a manifest that say what shape its tables have."""
    options = details.get("options", {})
    if options.get("directed"):  # Other graphlets and columns, and a row for each arc.
        return 3
    beyond_the_first = (
        options.get("size", 4) > 4,
        options.get("bipartite", False),  # An id no longer names one node.
        "partition" in details,  # The parts do not lie beside the manifest.
        kind == "count" and options.get("graph") is not None,
    )
    return 2 if any(beyond_the_first) else 1
