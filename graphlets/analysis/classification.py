"""`graphlets.classify`: how well graphlet counts tell the classes of a collection apart."""

import os
from collections import Counter
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from graphlets.analysis.identifiers import as_text, listed
from graphlets.errors import InputError, import_extra
from graphlets.kernels.runtime.team import Team
from graphlets.pipeline.features import features
from graphlets.pipeline.runners.machine import core_count
from graphlets.pipeline.runners.options import whole_number
from graphlets.pipeline.runners.progress import Progress
from graphlets.pipeline.runners.tasks import Step
from graphlets.storage.results.features import count_matrix, feature_set_of
from graphlets.storage.sources import read_table
from graphlets.storage.sources.collections.kinds import tu_labels

# Powers of ten around the usual choices for standardised features: C = 1, gamma = 1 / features.
_PENALTIES = [0.1, 1.0, 10.0, 100.0, 1000.0]
_GAMMA_FACTORS = (0.1, 1, 10)
_INNER_FOLDS = 5


def classify(
    collection: Any,
    labels: Any = None,
    *,
    folds: int = 10,
    seed: int = 0,
    size: int = 4,
    directed: bool = False,
    **options: Any,
) -> dict[str, Any]:
    """Cross-validate an RBF support vector machine on the logarithms of the 17 counts.

    The folds are stratified. Scaling, and the search for C and gamma, see the training folds only.

    Args:
        collection: Anything that `features` takes.
        labels: A table or file with the columns ``graph`` and ``label``; a mapping from graph to
            label; or, for a list of graphs, a list of labels. A TU folder has its own.
        folds: The number of folds.
        seed: Decides the folds.
        size: 5 learns from all 51 counts of up to five nodes.
        directed: Rows are arcs: learn from the 237 directed counts, or from 19 with ``size=3``.
        **options: Keywords of `features`, such as ``graph`` and ``threads``.

    Returns:
        ``accuracy`` (0 to 1, the mean over the folds), its ``standard_error``, the
        ``fold_accuracies``, the number of ``graphs``, the ``classes`` (label, graphs), and the
        ``baseline``: the accuracy of always naming the largest class.
    """
    folds, seed = whole_number("folds", folds, 2), whole_number("seed", seed, 0)
    if seed >> 32:
        raise InputError(f"seed must be below 2^32, not {seed}")
    import_extra("sklearn", "learn", "classify")
    named = _label_pairs(collection, labels, options)
    table = features(collection, size=size, directed=directed, **options)
    graphs = table["graph"].to_pylist()
    if named is None:
        if graphs != list(range(len(graphs))) or len(labels) != len(graphs):
            raise InputError(
                f"{len(labels)} labels in a list do not match {len(graphs)} graphs named "
                f"{listed(graphs)}. Give a mapping or a table from each graph to its label"
            )
        named = list(enumerate(np.asarray(labels, object).tolist()))
    classes = _matched(graphs, named)
    sizes = Counter(classes)
    _require_enough(sizes, folds)

    points = np.log1p(count_matrix(table, list(feature_set_of(table).graphlets)))
    with Progress(options.get("quiet", True)) as progress:
        progress.note(f"validating on {len(graphs):,} graphs in {folds} folds")
        progress.advance("validate")
        step = Step(
            Team(options.get("threads") or core_count()), partial(progress.advance, "validate")
        )
        accuracies = _cross_validate(step, points, np.array(classes), folds, seed)
    return {
        "accuracy": float(np.mean(accuracies)),
        "standard_error": float(np.std(accuracies, ddof=1) / np.sqrt(folds)),
        "fold_accuracies": accuracies,
        "graphs": len(graphs),
        "classes": [{"label": label, "graphs": sizes[label]} for label in sorted(sizes)],
        "baseline": max(sizes.values()) / len(graphs),
    }


def _cross_validate(
    step: Step, points: np.ndarray, classes: np.ndarray, folds: int, seed: int
) -> list[float]:
    from sklearn.model_selection import GridSearchCV, StratifiedKFold
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler
    from sklearn.svm import SVC

    codes = np.unique(classes, return_inverse=True)[1]
    grid = {"svc__C": _PENALTIES, "svc__gamma": [f / points.shape[1] for f in _GAMMA_FACTORS]}

    def accuracy(split: tuple[np.ndarray, np.ndarray]) -> float:
        train, test = split
        inner_folds = min(_INNER_FOLDS, int(np.bincount(codes[train]).min()))
        inner = StratifiedKFold(inner_folds, shuffle=True, random_state=seed)
        model = make_pipeline(StandardScaler(), SVC(kernel="rbf", random_state=seed))
        search = GridSearchCV(model, grid, cv=inner, error_score="raise")
        search.fit(points[train], codes[train])
        step.advance(1 / folds)
        return float(search.score(points[test], codes[test]))

    outer = StratifiedKFold(folds, shuffle=True, random_state=seed)
    return step.team.map(accuracy, list(outer.split(points, codes)))  # libsvm releases the GIL.


def _label_pairs(
    collection: Any, labels: Any, options: Mapping[str, Any]
) -> list[tuple[Any, Any]] | None:
    """Each graph's name and label, or None for labels that go by position."""
    if labels is None:
        table = tu_labels(collection, options.get("storage_options"))
    elif isinstance(labels, Mapping):
        return list(labels.items())
    elif isinstance(labels, str | os.PathLike) and str(labels).endswith("_graph_labels.txt"):
        table = tu_labels(labels, options.get("storage_options"))
    elif isinstance(labels, str | os.PathLike):
        table = read_table(labels, options.get("storage_options"), options.get("encoding"))
    elif hasattr(labels, "columns"):
        table = read_table(labels)
    elif np.ndim(labels) == 1:
        return None
    else:
        raise InputError("labels must be a table, its path, a mapping or a list")
    if table is None:
        raise InputError(
            "the graphs have no labels. Pass --labels TABLE, with the columns graph and label"
        )
    columns = table.column_names
    key = next((name for name in ("graph", options.get("graph")) if name in columns), None)
    others = [name for name in columns if name != key]
    value = "label" if "label" in others else others[-1] if len(columns) == 2 else None
    if key is None and len(columns) == 2:
        key = next((name for name in columns if name != value), None)
    if key is None or value is None:
        raise InputError(
            f"the labels have the columns {listed(columns)}. Name two of them graph and label"
        )
    return list(zip(table[key].to_pylist(), table[value].to_pylist(), strict=True))


def _matched(graphs: list[Any], named: list[tuple[Any, Any]]) -> list[str]:
    """Each graph's class. Names match as text, since a CSV of labels has lost their type."""
    class_of: dict[str, str] = {}
    for graph, label in named:
        if label is None or label != label or label == "":  # NaN differs from itself.
            continue
        if class_of.setdefault(as_text(graph), as_text(label)) != as_text(label):
            raise InputError(f"the graph {as_text(graph)} has two labels. Keep one")
    names = list(map(as_text, graphs))
    known = set(names)
    problems = {
        "no label is given for": [name for name in names if name not in class_of],
        "there is no graph": [name for name in class_of if name not in known],
    }
    if said := [f"{what} {listed(some)}" for what, some in problems.items() if some]:
        raise InputError(
            f"the labels do not match the graphs: {'; '.join(said)}. "
            f"Give one label for each of the {len(names):,} graphs: {listed(names)}"
        )
    return [class_of[name] for name in names]


def _require_enough(sizes: Counter[str], folds: int) -> None:
    if len(sizes) < 2:
        raise InputError(f"the labels have {len(sizes)} class, and at least two are needed")
    rarest, size = sizes.most_common()[-1]
    # Every fold must test the class, and leave two of it for the search inside.
    if size < max(folds, 4):
        remedy = f"Pass --folds {size}" if size >= 4 else "Add graphs to it, or leave it out"
        raise InputError(
            f"the class {rarest} has {size} graphs, too few for {folds} folds. {remedy}"
        )
