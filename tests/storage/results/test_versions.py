import json

import pytest

from graphlets.storage.results.publish import Publisher
from graphlets.storage.results.stored import StoredResult
from graphlets.storage.stores.location import Location


@pytest.mark.parametrize(
    ("kind", "options", "version"),
    [
        ("count", {"size": 4}, 1),
        ("features", {"graph": "day"}, 1),
        ("count", {"size": 5}, 2),
        ("features", {"size": 5}, 2),
        ("count", {"size": 3, "graph": "day"}, 2),
        ("count", {"size": 4, "bipartite": True}, 2),
        ("count", {"size": 3, "directed": True}, 3),
        ("features", {"graph": None, "directed": True}, 3),
    ],
)
def test_a_result_has_the_least_version_that_reads_it(tmp_path, kind, options, version):
    with Publisher(Location(tmp_path), kind, [], None, False) as publisher:
        publisher.publish([], {"options": options})
    assert json.loads((tmp_path / "_manifest.json").read_text())["format_version"] == version
    assert StoredResult.open(Location(tmp_path), kind).manifest["options"] == options
