"""What a newcomer is told on the way from a table of payments to its rings."""

from itertools import permutations

import pytest

from tests.support import write_edges


@pytest.fixture
def counted(cli):
    """Six accounts that all pay each other, twice. None of their rings is induced."""
    write_edges("paid.parquet", *zip(*2 * [*permutations(range(6), 2)], strict=True))
    return cli.text("count", "paid.parquet", "--directed", "-o", "out")


def test_the_printed_counts_end_with_the_totals_that_find_lists(cli, counted):
    totals = "any_three_ring 40, any_four_ring 90, any_bi_fan 90, any_scatter_gather 180"
    assert counted.splitlines()[-1] == f"with any further arcs: {totals}"
    small = cli.text("count", "paid.parquet", "--directed", "--size=3")
    assert small.splitlines()[-1] == "with any further arcs: any_three_ring 40"
    assert "further arcs" not in cli.text("count", "paid.parquet")


def test_a_list_that_the_default_cut_short_names_the_flag(cli, counted):
    assert "add --all" in cli.notes("find", "out", "any_scatter_gather", "-o", "some.parquet")
    for whole in (["any_four_ring"], ["any_scatter_gather", "--limit=5"]):
        assert "--all" not in cli.notes("find", "out", *whole)


def test_only_an_input_says_what_was_dropped(cli, counted):
    assert "dropped 30 dup" in cli.notes("find", "paid.parquet", "any_four_ring", "--directed")
    assert "dropped" not in cli.notes("find", "out", "any_four_ring")


def test_an_unknown_flag_is_named_without_its_value(cli, counted):
    refusal = cli.refusal("top", "out", "--by=any_four_ring", "-o", "one", "--key=two", "-three")
    assert refusal.endswith("unrecognized arguments: -o --key. See `graphlets top --help`\n")


def test_a_near_name_is_suggested(cli, counted):
    closest = cli.refusal("top", "out", "--by=rings").partition("The choices")[0]
    assert "any_four_ring" in closest
    assert "any_four_ring" in cli.refusal("find", "out", "four_cycle")
