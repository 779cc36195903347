"""Text that holds more, or something else, than one edge in each row."""

import pytest

from tests.storage.sources.support import read, refusal

ROWS = [(n, (n * n + 1) % 23) for n in range(20)] * 2
TEXT = "".join(f"{u},{v}\n" for u, v in ROWS)


@pytest.mark.parametrize("block", [16, 1 << 20])
@pytest.mark.parametrize("word", ["NA", "NULL", "null", "NaN", "\\N", "None"])
def test_a_null_word_is_missing_among_integers_and_an_id_among_text(file, monkeypatch, word, block):
    monkeypatch.setattr("graphlets.storage.sources.text.lines.BLOCK_BYTES", block)
    path = file(f"src,dst\n{word},3\n{TEXT}{word},{word}\n")
    assert f"line 2: {word} among integer ids" in refusal(path)
    graph = read(path, drop_nulls=True)
    assert (graph.rows, sum(batch.null_rows for batch in graph.batches)) == (ROWS, 2)
    assert {word, "EU"} <= read(file(f"src,dst\n{word},3\n{TEXT}EU,4\n{TEXT}")).nodes


def test_null_words_beside_floats_and_without_a_header(file):
    assert read(file("1,nan\n1,2.0\n2,3.0\n"), drop_nulls=True).rows == [(1, 2), (2, 3)]
    assert "line 1" in refusal(file(f"NA,NA\n{TEXT}"))


def test_any_number_of_words_may_follow_two_integers(file):
    assert read(file("1\t2\treply\t#a\n2\t3\treply\n1\t3\tquote\t#a\t#b\n")).size == (3, 3)


def test_hive_text(file):
    path = file("Lee, Ann\x01Bo b\nBo b\x01\\N\nBo b\x01Cy\n")
    assert "missing" in refusal(path)
    assert read(path, drop_nulls=True).rows == [("Lee, Ann", "Bo b"), ("Bo b", "Cy")]


@pytest.mark.parametrize(
    "footer", ["(40 rows)", "\n(40 rows affected)\n", "40 rows in set (0.0 sec)"]
)
@pytest.mark.parametrize("delimiter", [",", " "])
def test_the_row_count_of_a_sql_client_is_skipped(file, footer, delimiter):
    assert read(file(TEXT.replace(",", delimiter) + footer + "\n")).rows == ROWS


@pytest.mark.parametrize("footer", ["Total,40", "40,rows", "END,OF\nTHE,FILE"])
def test_any_other_footer_is_refused(file, footer):
    assert "footer" in refusal(file(TEXT + footer))


def test_a_tally_under_names_is_a_footer(file):
    assert "footer" in refusal(file("src dst\nann bob\nbob cy\nTotal 2"))


def test_null_words_that_pad_an_adjacency_list(file):
    path = file("1 2 3\n2 3 NA\n4 NA NA\n", "e.adjlist")
    assert "--drop-nulls" in refusal(path)
    assert read(path, drop_nulls=True).size == (4, 3)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0 0 1 2 3\n1 2 2 3 4\n", "transposed"),
        ("0,1,2,3,4,5,6,7\n0,0,1,2,3,4,5,6\n1,2,2,3,4,5,6,7\n", "transposed"),
        ("a,a,b,c,d,e\nb,c,c,d,e,f\n", "transposed"),
        ("0 [1, 2]\n1 [2, 3]\n2 [0, 3]\n", "brackets"),
        ("# a\nb 1\nc 2\n# b\nc 1\n# c\nd 4\n", "LGL"),
        ("# a\nb\nc\n# b\nc\n# c\nd\n", "LGL"),
        ("// made\nstrict graph {\n1 -- 2\n}\n", "Graphviz"),
        ("1 a\n2 b\n#\n1 2\n", "Trivial Graph Format"),
        ("a 2\nb {}\nc {}\nb 0\n", "multiline"),
        ("v 0 1\nv 1 1\ne 0 1 5\n", "t/v/e"),
        ("0,1,0,0,1,0\n1,0,0,1,0,0\n" * 5, "matrix"),
        (",s1,s2,s3,s4,s5\n" + "".join(f"p{n},0,{n % 2},0,3,{n}\n" for n in range(9)), "matrix"),
        ("".join("0 " * n + "1\n" for n in range(9)), "triangle"),
        (b"\x80\x04\x95", "pickle"),
    ],
)
def test_what_is_no_edge_list_gets_no_option_as_advice(file, text, cause):
    message = refusal(file(text))
    assert cause in message
    advice = message.partition("edges.txt")[2].replace("1 -- 2", "")
    assert "--" not in advice.replace("--bipartite", "" if cause == "matrix" else "--")


def test_sif_without_its_extension_is_not_called_an_adjacency_list(file):
    path = file("a pp b c d\nb pp c\nc pd d e\nd pp e\ne pp a b\nf pp a\ng pp a\n")
    assert "--format sif" in refusal(path)
    assert read(path, format="sif").size == (7, 11)


def test_nearest_neighbours_are_no_pair_with_attributes(file):
    path = file("".join(f"{n} {(n + 1) % 9} {(n + 2) % 9} {(n + 4) % 9}\n" for n in range(9)))
    assert "--format adjlist" in refusal(path)


def test_an_adjacency_list_that_a_spreadsheet_padded(file):
    path = file("1,2,3,4\n2,3,,\n3,4,5,\n4,5,,\n5,1,2,3\n")
    assert "--format adjlist" in refusal(path)
    assert read(path, format="adjlist").size == (5, 9)
