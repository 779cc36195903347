"""Delimited text, as people and their programs save it."""

import bz2
import gzip
import io
import lzma
import os
import tarfile
import zipfile

import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from graphlets.storage.sources import open_source, read_table
from tests.storage.sources.support import gather, read, refusal

ROWS = [(1, 2), (2, 3), (3, 1)]


def zipped(data):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("readme.html", "about")
        archive.writestr("data/edges", data)
    return buffer.getvalue()


def tarred(data):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w:bz2") as archive:
        member = tarfile.TarInfo("graph/out.graph")
        member.size = len(data)
        archive.addfile(member, io.BytesIO(data))
    return buffer.getvalue()


def zstd(data):
    return pa.compress(data, "zstd", asbytes=True)


PACKERS = [gzip.compress, bz2.compress, lzma.compress, zstd, zipped, tarred]


@given(
    pairs=st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9)), max_size=30),
    spell=st.sampled_from([int, lambda n: -(n << 50), "é{}".format, "Ann, {}".format]),
    delimiter=st.sampled_from([",", "\t", ";", " ", "   ", " , ", "|"]),
    header=st.sampled_from([None, ("SRC", "Dst", "weight"), ("from", "to", "w")]),
    width=st.sampled_from([2, 3]),
    above=st.sampled_from([[], ["# about"], ["", "% a, b"]]),
    gap=st.sampled_from([[], [""], ["# note"]]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
    pack=st.sampled_from([bytes, *PACKERS]),
    block=st.sampled_from([7, 1 << 20]),
)
def test_every_dialect_reads_back(
    file,
    monkeypatch,
    pairs,
    spell,
    delimiter,
    header,
    width,
    above,
    gap,
    end,
    encoding,
    pack,
    block,
):
    monkeypatch.setattr("graphlets.storage.sources.text.lines.BLOCK_BYTES", block)
    rows = [(spell(a), spell(b)) for a, b in [(0, 1), (1, 2), *pairs]]
    cells = [[f'"{cell}"' if "," in str(cell) else str(cell) for cell in row] for row in rows]
    lines = [delimiter.join([*row, "0.5"][:width]) for row in cells]
    lines = [
        *above,
        *([delimiter.join(header[:width])] if header else []),
        lines[0],
        *gap,
        *lines[1:],
    ]
    assert read(file(pack(end.join(lines).encode(encoding)))).rows == rows


@pytest.mark.parametrize(
    "text",
    [
        "My graph,,\n,,\nSource,Target,\n1,2,\n,,\n2,3,\n3,1,\n",
        "Edges from Ann to Bob\n\nu v\n 1  2 \n2\t3\n3 1\n",
        "sep=;\nx;y;w\n1;2;0,5\n2;3;1,5\n3;1;2,5\n",
        ",a,b\n0,1,2.0\n1,2,3.0\n2,3,1e+00\n",
        ",0,1\n0,1,2\n1,2,3\n2,3,1\n",
        '"from" "to"\n"1" 1 2\n"2" 2 3\n"3" 3 1\n',
        "1 2 {}\n2 3 {'weight': 1, 'x': 2}\n3 1 # last\n",
        "src,dst\n1,2\nsrc,dst\n2,3\n3,1\x1a",
        'src,dst,note\n1,2,"two\nlines"\n2,3\n3,1,5" disk\n',
        "1 -> 2\n2 -> 3\n3 -> 1\n",
        " src | dst\n-----+-----\n   1 |   2\n   2 |   3\n   3 |   1\n",
    ],
)
def test_untidy_files_give_the_clean_rows(file, text):
    assert read(file(text)).rows == ROWS


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("007,7\n7,8\n", [("007", "7"), ("7", "8")]),
        ("007 7\n7 1\n", [("007", "7"), ("7", "1")]),
        ("0x10,16\n16,+16\n-0,0\n", [("0x10", "16"), ("16", "+16"), ("-0", "0")]),
        ("src,dst\nNA,null\nEU,NA\n", [("NA", "null"), ("EU", "NA")]),
        ("a,b\nb,c\n", [("a", "b"), ("b", "c")]),
        ("a,b\nc,d\n", [("a", "b"), ("c", "d")]),
        ("u,v\nann,bob\n", [("ann", "bob")]),
        ("node1,node2\nnode3,node4\n", [("node1", "node2"), ("node3", "node4")]),
        ("user_a,user_b\nuser_c,user_d\n", [("user_a", "user_b"), ("user_c", "user_d")]),
        ("New York\tRome\nRome\tSan Jose\n", [("New York", "Rome"), ("Rome", "San Jose")]),
        ("PAR1\tF2\nF2\tF5\n", [("PAR1", "F2"), ("F2", "F5")]),
        (f"{10**18} 1\n1 2\n", [(10**18, 1), (1, 2)]),
        (f"1,{2**64 - 1}\n", [(1, 2**64 - 1)]),
        (f"-1,{10**30}\n", [(-1, 10**30)]),
        ("src,dst\n", []),
        ("0,1\na,b\nb,c\n", [("a", "b"), ("b", "c")]),
        ("0,1\n1,b\nb,c\n", [("0", "1"), ("1", "b"), ("b", "c")]),
        ("Lee, Ann\tp1\nKim, Bo\tp1\n", [("Lee, Ann", "p1"), ("Kim, Bo", "p1")]),
        ("p1;Lee, Ann\np1;Kim, Bo\n", [("p1", "Lee, Ann"), ("p1", "Kim, Bo")]),
        ("ann, bob, x;y\nbob, cy, x;z\n", [("ann", "bob"), ("bob", "cy")]),
    ],
)
def test_ids_are_kept_as_written(file, text, rows):
    assert read(file(text)).rows == rows


@pytest.mark.parametrize(
    ("text", "cause", "options", "rows"),
    [
        ("ann,bob\ncy,dee\n", "--no-header", {"header": False}, 2),
        ("1,2\n\n3,\n", "line 3", {"drop_nulls": True}, 1),
        ("1 2 3\n2 3\n3 4 5 6\n", "adjlist", {"format": "adjlist"}, 6),
        ("a,b\n#c,b\nb,a\n", "--comment", {"comment": ""}, 3),
        ("src,dst\n#ai,#ml\n#ml,#x\n", "--comment", {"comment": ""}, 2),
        ("(1, 2)\n(2, 3)\n", "printed tuples", {"delimiter": ","}, 2),
        ("(0, 0) (0, 1) {}\n(0, 0) (1, 0) {}\n", "printed tuples", None, 0),
        ("1:2\n2:3\n", "--delimiter", {"delimiter": ":"}, 2),
        ("A pp B\nB pp C\n", "--src", {"src": 1, "dst": 3}, 2),
        ("0 1 1\n1 0 0\n1 0 0\n", "adjacency matrix", {"src": 1, "dst": 2}, 3),
        ("src,dst\n-,-\n1,2\n2,3\n", "second header", {"skip_rows": 2}, 2),
        ("src,dst\nSmith, J,Lee\nLee,Wu\nWu,Li\n", "line 2", None, 0),
        ('src,dst,x\n1,2,"a\n2,3,b\n', "quote", None, 0),
        ("1,2\n#N/A,3\n", "spreadsheet error", {"drop_nulls": True}, 1),
        ("src,dst\n1.23457E+15,2\n", "floating point", None, 0),
        ('{"name": {"a": 1}}\n', "JSON", None, 0),
        ("1,2\n3\0,4\n", "NUL bytes", None, 0),
        ("", "empty", None, 0),
    ],
)
def test_doubt_is_refused_and_an_option_settles_it(file, text, cause, options, rows):
    message = refusal(file(text))
    assert cause in message
    assert "edges.txt" in message
    if options:
        assert len(read(file(text), **options).rows) == rows


def test_what_changes_late_in_a_large_file(file):
    start = "".join(f"{n},{n + 1}\n" for n in range(120_000)).encode()
    graph = read(file(start + "007,Zoë\n".encode("cp1252")))
    assert (graph.rows[7], graph.rows[-1]) == (("7", "8"), ("007", "Zoë"))
    assert "'007'" in graph.notes
    assert "Windows-1252" in graph.notes
    assert "line 120001" in refusal(file(start + b"5,\n"))


def test_a_code_page_by_name(file):
    path = file("src,dst\nЮля,юля\n".encode("cp1251"))
    graph = read(path, encoding="cp1251")
    assert graph.rows == [("Юля", "юля")]
    assert "look alike" in graph.notes


def test_a_multiline_adjacency_list_is_not_taken_for_a_plain_one(file):
    assert "multiline" in refusal(file("a 2\nb {}\nc {}\nb 0\nc 0\n"), format="adjlist")


def test_standard_input(monkeypatch, file):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(b"2 3\n3 1\n"))))
    source = open_source([file("1 2\n"), "-"], {})
    assert (gather(source).rows, source.files) == (ROWS, ())


@pytest.mark.parametrize("pack", PACKERS)
def test_a_truncated_archive_is_refused(file, pack):
    data = pack("".join(f"{n},{n * n}\n" for n in range(2000)).encode())
    assert "edges.txt is truncated or corrupt" in refusal(file(data[:-30]))


def test_limits(file, monkeypatch):
    monkeypatch.setattr("graphlets.storage.sources.text.lines.MAX_LINE_BYTES", 1 << 16)
    monkeypatch.setattr("graphlets.storage.sources.limits.FREE_EXPANSION_BYTES", 1 << 16)
    assert "a line of more than" in refusal(file("1," + "2" * (1 << 17)))
    assert "expands" in refusal(file(bz2.compress(b"1,2\n" * 200_000)))


def test_groups_and_label_tables(file):
    graph = read(file("graph,x,y\ng,1,2\nh,2,3\n"), group="graph")
    assert (graph.rows, graph.batches[0].group.to_pylist()) == (ROWS[:2], ["g", "h"])
    table = read_table(file("graph;label;n;score\n007;yes;1;0.5\n8;;2;1\n"))
    expected = {"graph": ["007", "8"], "label": ["yes", None], "n": [1, 2], "score": [0.5, 1.0]}
    assert table.to_pydict() == expected


def test_a_pipe_by_its_path():
    reading, writing = os.pipe()
    os.write(writing, b"1,2\n2,3\n3,1\n")
    os.close(writing)
    source = open_source(f"/dev/fd/{reading}", {})
    os.close(reading)
    assert (gather(source).rows, source.files) == (ROWS, ())
