"""Results that releases have stored. The folders beside this file are never regenerated."""

from pathlib import Path

import graphlets
from tests.support import ALL, assert_same_tables

FORMAT_1 = Path(__file__).with_name("format-1")
PAW = list("abcc"), list("bcad")


def test_a_count_of_format_1_opens_whole():
    stored, fresh = graphlets.read_result(FORMAT_1 / "count"), graphlets.count(PAW, tables=ALL)
    assert_same_tables(stored, fresh)
    assert (stored.num_nodes, stored.dropped) == (4, fresh.dropped)


def test_features_of_format_1_open_whole():
    assert graphlets.features(FORMAT_1 / "features").equals(graphlets.features({"paw": PAW}))
