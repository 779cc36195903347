"""`graphlets.GraphletFeatures`: graphlet counts as a step of a scikit-learn pipeline."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, Self

import numpy as np

from graphlets.catalogue import are_directed
from graphlets.errors import InputError, missing_extra
from graphlets.pipeline.features import features
from graphlets.storage.results.features import FeatureSet, count_matrix

try:
    from sklearn.base import BaseEstimator, TransformerMixin

    _BASES: tuple[type, ...] = (TransformerMixin, BaseEstimator)
except ImportError:  # `from graphlets import *` needs no extra; making a transformer does.
    _BASES = ()

_KINDS = ("log_counts", "counts", "frequencies")


class GraphletFeatures(*_BASES):  # type: ignore[misc]
    """Turns a list of graphs into a float matrix, one row a graph. It learns nothing in `fit`.

    A graph is anything that `graphlets.count` takes, or a `Census`. For exact counts, which a
    float cannot hold above 2^53, use `graphlets.features`.

    >>> triangle, path = ([0, 1, 2], [1, 2, 0]), ([0, 1], [1, 2])
    >>> GraphletFeatures("counts").fit_transform([triangle, path])[:, :4].tolist()
    [[3.0, 0.0, 1.0, 0.0], [2.0, 1.0, 0.0, 1.0]]

    Args:
        kind: "log_counts" for log(1 + count) of the 17 graphlets, "counts", or "frequencies" for
            the 32 frequency columns of the features table.
        size: 5 makes those 51 graphlets and 100 frequencies.
        directed: Rows are arcs: 237 graphlets and 473 frequencies, or 19 and 37 with ``size=3``.
        threads: The default is all that the process has.
    """

    size, directed = 4, False  # For a model that was pickled before there was a choice.

    def __init__(
        self,
        kind: str = "log_counts",
        *,
        size: int = 4,
        directed: bool = False,
        threads: int | None = None,
    ) -> None:
        if not _BASES:
            raise missing_extra("learn", "GraphletFeatures")
        self.kind = kind
        self.size = size
        self.directed = directed
        self.threads = threads

    def fit(self, X: Iterable[Any], y: Any = None) -> Self:
        self.get_feature_names_out()  # Checks the kind and the size.
        return self

    def transform(self, X: Iterable[Any]) -> np.ndarray:
        names = self.get_feature_names_out().tolist()
        is_one = isinstance(X, str | os.PathLike | Mapping) or not isinstance(X, Iterable)
        if is_one or any(hasattr(X, sign) for sign in ("columns", "adj", "nnz")):
            raise InputError(f"X must be a list of graphs, not one {type(X).__name__}")
        # By position, so that every item is one graph, in its place, even a folder or a repeat.
        graphs = dict(enumerate(X))
        table = features(
            graphs,
            size=self.size,
            directed=self.directed,
            threads=self.threads,
            scheduler="threads",
        )
        if are_directed(table.column_names) and not self.directed:
            raise InputError("X holds directed results. Use GraphletFeatures(directed=True)")
        if self.kind == "frequencies":
            return np.stack([table[name].to_numpy() for name in names], axis=1)
        counts = count_matrix(table, names)
        return np.log1p(counts) if self.kind == "log_counts" else counts

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        if self.kind not in _KINDS:
            raise InputError(f"the kinds are {', '.join(_KINDS)}, not {self.kind!r}")
        counted = FeatureSet.checked(self.size, self.directed)
        names = counted.frequency_columns if self.kind == "frequencies" else counted.graphlets
        return np.array(list(names), object)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        tags.input_tags.two_d_array = False
        return tags
