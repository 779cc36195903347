"""The transformer and the classifier."""

import doctest
import pickle
import re
import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import graphlets
from graphlets import GraphletFeatures, InputError
from tests.naive import enumerate_graphlets
from tests.support import ROOT


def two_classes(seeds):
    makers = [
        lambda s: nx.watts_strogatz_graph(30, 4, 0.1, s),
        lambda s: nx.gnm_random_graph(30, 60, s),
    ]
    return [make(seed) for seed in seeds for make in makers], ["ring", "random"] * len(seeds)


def test_a_pickled_pipeline_predicts_unseen_graphs():
    pipeline = make_pipeline(GraphletFeatures(), StandardScaler(), LogisticRegression())
    model = pickle.loads(pickle.dumps(clone(pipeline).fit(*two_classes(range(8)))))
    assert model.score(*two_classes(range(8, 14))) == 1
    assert model[:-1].get_feature_names_out()[6] == "four_clique"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["counts", "log_counts", "frequencies"])
def test_graphs_of_fewer_than_four_nodes(kind):
    graphs = [*map(nx.complete_graph, range(5)), nx.empty_graph(3), nx.grid_2d_graph(2, 3)]
    frame = GraphletFeatures(kind).set_output(transform="pandas").fit_transform(graphs)
    assert np.isfinite(frame.to_numpy()).all()
    counts = np.array([[*enumerate_graphlets(g, g.edges)[0].values()] for g in graphs])
    if kind == "frequencies":
        assert frame["triangle_connected_frequency"].tolist() == [0, 0, 0, 1, 1, 0, 0]
    else:
        assert frame.to_numpy() == pytest.approx(counts if kind == "counts" else np.log1p(counts))
    assert GraphletFeatures(kind).transform([]).shape == (0, frame.shape[1])


def test_the_transformer_refuses_one_graph_and_an_unknown_kind():
    with pytest.raises(InputError, match="list of graphs"):
        GraphletFeatures().transform(nx.path_graph(3))
    with pytest.raises(InputError, match="log_counts"):
        GraphletFeatures("logs").fit([])


def test_classes_are_learnt_and_noise_is_not():
    graphs, labels = two_classes(range(30))
    table = graphlets.features(graphs)
    assert graphlets.classify(table, labels, folds=2)["accuracy"] == 1
    noise = graphlets.classify(table, np.random.default_rng(0).permutation(labels), folds=3)
    assert noise["accuracy"] < 0.7
    spread = np.std(noise["fold_accuracies"], ddof=1)
    assert noise["standard_error"] == pytest.approx(spread / 3**0.5)


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("graph,label a,1 b,1 c,0", "no label is given for d. Give one label for each"),
        ("graph,label a,1 b,1 c,0 d,0 e,0", "there is no graph e"),
        ("graph,label a,1 a,0 b,1 c,0 d,0", "two labels"),
        ("graph,label a,1 b,1 c,1 d,1", "at least two"),
        ("label,name 1,a 1,b 0,c 0,d", "too few for 10 folds"),
        ("x,y,z a,1,1", "columns x, y, z"),
    ],
)
def test_labels_that_do_not_fit(cli, lines, cause):
    graphlets.features(dict.fromkeys("abcd", nx.path_graph(4)), output="out")
    Path("labels.csv").write_text(lines.replace(" ", "\n"))
    assert cause in cli.refusal("classify", "out", "--labels", "labels.csv")
    assert "--labels" in cli.refusal("classify", "out")


def test_a_tu_folders_labels_serve_its_stored_features(cli):
    graphlets.features(dict.fromkeys([1, 2, 3], nx.path_graph(4)), output="out")
    Path("T_graph_labels.txt").write_text("1\n-1\n")
    assert "given for 3." in cli.refusal("classify", "out", "--labels", "T_graph_labels.txt")


def test_mutag(cli, shared_data):
    found = cli.json("classify", shared_data / "collections/MUTAG", "--folds", 5)
    assert found["classes"] == [{"label": "-1", "graphs": 63}, {"label": "1", "graphs": 125}]
    assert found["accuracy"] > 0.8 > found["baseline"]


def test_the_manuals_example():
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/analysis.md").read_text(), re.DOTALL)
    names = {}
    exec(code, names)
    assert names["model"].predict([nx.cycle_graph(16)]) == ["cycle"]


def test_only_using_the_transformer_needs_its_extra():
    code = "import sys; sys.modules['sklearn'] = None; from graphlets import *; GraphletFeatures()"
    failed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "GraphletFeatures needs the 'learn' extra" in failed.stderr


@pytest.mark.parametrize(
    "name",
    ["features", "top", "similar", "grow", "GraphletFeatures", "compare", "significance", "Census"],
)
def test_the_docstrings_examples(name):
    found = doctest.testmod(sys.modules[getattr(graphlets, name).__module__])
    assert found.failed == 0 < found.attempted
