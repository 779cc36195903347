"""Whom the server answers, and how it keeps tabs apart."""

import http.client
import json
import signal
from contextlib import closing

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import graphlets
from graphlets.cli.main import main
from graphlets.explorer import limits, structure
from tests.support import finish, start

A, B, C = ({"X-Tab": letter * 32} for letter in "abc")
MANY = {"g": ["a", "b", "b"], "src": [1, 1, 2], "dst": [2, 2, 3]}


def ask(port, path, body=None, headers=A):
    with closing(http.client.HTTPConnection("127.0.0.1", port)) as connection:
        connection.request("GET" if body is None else "POST", path, body, headers)
        response = connection.getresponse()
        return response.status, response.read()


@pytest.fixture
def port(server):
    return server.server_address[1]


def edges_in(port, tab):
    picture = json.loads(ask(port, "/_internal/resume", "{}", tab)[1])
    return picture and picture["whole"]["counts"]["edge"]


@pytest.mark.parametrize(
    "given", [["g.txt", "--no-header"], ["days", "--partition=d=1"], ["many", "--graph=b"]]
)
def test_the_command_serves_its_input_on_loopback(tmp_path, given):
    (tmp_path / "g.txt").write_text("a b\nb c\n")
    graphlets.count([(1, 2), (2, 3)], output=tmp_path / "days", output_partition="d=1")
    graphlets.count(MANY, graph="g", output=tmp_path / "many")
    process = start("explore", tmp_path / given[0], *given[1:], "--port=0", "--no-browser")
    try:
        address = process.stdout.readline().split()[4]
        assert address.startswith("http://127.0.0.1:")
        assert edges_in(int(address.rstrip("/").rpartition(":")[2]), A) == "2"
    finally:
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in finish(process).stderr


def test_a_graph_must_be_one_of_a_result(tmp_path, monkeypatch, capsys):
    def refusal(*arguments):
        assert main(["explore", *arguments, "--port=0", "--no-browser"]) == 2
        return capsys.readouterr().err

    monkeypatch.chdir(tmp_path)
    graphlets.count(MANY, graph="g", output="many")
    graphlets.count([(1, 2)], output="one")
    pd.DataFrame(MANY).to_csv("many.csv")
    assert "Pick one of a, b with --graph NAME" in refusal("many")
    assert "no graph 'c'. It has a, b" in refusal("many", "--graph=c")
    assert "not counted with --graph" in refusal("one", "--graph=a")
    assert "--where COL=a" in refusal("many.csv", "--graph=a")
    assert "Name the result" in refusal("--graph=a")


@pytest.mark.parametrize(
    "name", ["t.parquet", "t.jsonl", "t.json", "t.xlsx", "t.csv.gz", "bare.txt"]
)
def test_an_unclear_table_of_any_format_offers_its_columns(port, tmp_path, name):
    values = np.random.default_rng(0).integers(0, 30, (90, 4))
    frame, file = pd.DataFrame(values, columns=["north", "east", "south", "west"]), tmp_path / name
    writers = {
        "t.parquet": lambda: frame.to_parquet(file),
        "t.jsonl": lambda: frame.to_json(file, orient="records", lines=True),
        "t.json": lambda: frame.to_json(file, orient="records"),
        "t.xlsx": lambda: frame.to_excel(file, index=False),
        "t.csv.gz": lambda: frame.to_csv(file, index=False),
        "bare.txt": lambda: frame.assign(north=0.5, east=1.5, west=values[:, 3] + 99).to_csv(
            file, index=False, header=False
        ),
    }
    writers[name]()
    headers = A | {"X-File-Name": name}
    status, body = ask(port, "/_internal/upload", file.read_bytes(), headers)
    choice = json.loads(body)["choice"]
    assert (status, [column["position"] for column in choice["columns"]]) == (400, [1, 2, 3, 4])
    assert choice["columns"][2]["examples"] == list(map(str, values[:3, 2]))
    assert name in choice["reason"]
    assert "graphlets-" not in choice["reason"]
    for columns, status in (("3,x", 400), ("3,9", 400), ("3,4", 200)):
        chosen = headers | {"X-Columns": columns}
        assert ask(port, "/_internal/upload", file.read_bytes(), chosen)[0] == status
    assert edges_in(port, A) == str(graphlets.count(file, src=3, dst=4).num_edges)


@pytest.mark.parametrize(
    "headers",
    [
        A | {"Host": "other.example"},
        A | {"Origin": "http://other.example"},
        A | {"Origin": "null"},
        {},
    ],
)
def test_foreign_requests_are_refused(port, headers):
    assert ask(port, "/_internal/catalogue", "{}")[0] == 200
    assert ask(port, "/_internal/catalogue", "{}", headers)[0] == 403


def test_no_path_that_a_request_names_is_read_or_written(port, tmp_path):
    assert ask(port, "/main.js")[0] == 200
    assert ask(port, "/../server.py")[0] == 404
    mine = tmp_path / "g.txt"
    mine.write_text("1 2\n")
    assert ask(port, "/_internal/sample", json.dumps({"name": str(mine)}))[0] == 400
    ask(port, "/_internal/upload", "5 6\n6 7\n", A | {"X-File-Name": str(mine)})
    assert (edges_in(port, A), mine.read_text()) == ("2", "1 2\n")


def test_limits_have_a_message(port, monkeypatch):
    status, body = ask(port, "/_internal/upload", "", A | {"Content-Length": str(1 << 40)})
    assert (status, b"limit is 256 MB" in body) == (413, True)
    monkeypatch.setattr(limits, "MAX_EDGES", 1)
    status, body = ask(port, "/_internal/upload", "5 6\n6 7\n")
    assert (status, b"too large for the explorer" in body) == (400, True)


def test_tabs_are_apart_and_the_oldest_makes_room(port, monkeypatch):
    monkeypatch.setattr(limits, "MAX_TABS", 2)
    for edges, tab in enumerate((A, B, C), 1):
        rows = "".join(f"0,{leaf}\n" for leaf in range(1, edges + 1))
        assert ask(port, "/_internal/upload", "src,dst\n" + rows, tab)[0] == 200
    assert [edges_in(port, tab) for tab in (A, B, C)] == [None, "2", "3"]


def test_the_measures_agree_with_networkx():
    graph = nx.karate_club_graph()
    for measure, expected in [
        (structure.core, nx.core_number(graph)),
        (structure.eccentricity, nx.eccentricity(graph)),
        (structure.betweenness, nx.betweenness_centrality(graph, normalized=False)),
    ]:
        found = measure(len(graph), np.array(graph.edges)).values
        assert dict(enumerate(found)) == pytest.approx(expected)
