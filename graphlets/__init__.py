"""Exact counts of all graphlets of 2 to 5 nodes, for a graph and for each edge and node.

The names in ``__all__`` are the public API. Every submodule is private.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from graphlets._version import VERSION as _VERSION
from graphlets.errors import GraphletsError, InputError

if _TYPE_CHECKING:
    from graphlets.analysis.classification import classify
    from graphlets.analysis.comparison.compare import compare
    from graphlets.analysis.dynamic import DynamicGraph
    from graphlets.analysis.finding.find import find
    from graphlets.analysis.queries.growing import grow
    from graphlets.analysis.queries.ranking import top
    from graphlets.analysis.queries.similarity import similar
    from graphlets.analysis.significance import significance
    from graphlets.analysis.transformer import GraphletFeatures
    from graphlets.pipeline.count import count
    from graphlets.pipeline.features import features
    from graphlets.storage.census import Census, read_result

__version__ = _VERSION
__all__ = [
    "Census",
    "DynamicGraph",
    "GraphletFeatures",
    "GraphletsError",
    "InputError",
    "classify",
    "compare",
    "count",
    "features",
    "find",
    "grow",
    "read_result",
    "significance",
    "similar",
    "top",
]

# Loaded on first use, so that `graphlets --help` pays for neither Numba nor Dask.
_HOMES = {
    "Census": "storage.census",
    "DynamicGraph": "analysis.dynamic",
    "GraphletFeatures": "analysis.transformer",
    "classify": "analysis.classification",
    "compare": "analysis.comparison.compare",
    "count": "pipeline.count",
    "features": "pipeline.features",
    "find": "analysis.finding.find",
    "grow": "analysis.queries.growing",
    "read_result": "storage.census",
    "significance": "analysis.significance",
    "similar": "analysis.queries.similarity",
    "top": "analysis.queries.ranking",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'graphlets' has no attribute {name!r}")
    return getattr(_import_module(f"graphlets.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
