import pytest

import graphlets


def counted(tmp_path, text):
    (tmp_path / "edges.txt").write_text(text)
    return graphlets.count(tmp_path / "edges.txt")


@pytest.mark.parametrize(
    "text",
    [
        "src,dst\nAnn,Bob\nSmith, John,Ann\nBob,Smith, John\n",
        "src,dst\nAnn,Bob\nSmith, John,Ann\nBob,Eve\nEve,Ann\n",
        "src dst\nParis Rome\nNew York Paris\nRome New York\n",
    ],
)
def test_an_id_that_the_delimiter_may_have_cut_is_refused_at_its_line(tmp_path, text):
    with pytest.raises(graphlets.InputError, match=r"line 3: .* has 3 cells where the header"):
        counted(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "is_noted"),
    [
        ('src,dst\nAnn,Bob\n"Smith, John",Ann\nBob,"Smith, John"\n', False),
        ("src,dst\nAnn,Bob\nEve,Ann,\nBob,Eve,\n", False),
        ("src,dst\n1,2\n3,1,0.5\n2,3,0.7\n", False),
        ("src,dst\nAnn,Bob,knows\nEve,Ann,likes\nBob,Eve,knows\n", True),
    ],
)
def test_further_cells_that_cut_no_id_are_read_past(tmp_path, text, is_noted):
    census = counted(tmp_path, text)
    assert (census.num_nodes, census.counts["triangle"]) == (3, 1)
    assert any("where the header has 2" in note for note in census.notes) == is_noted
