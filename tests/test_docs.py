"""The docs' drawings, recipes, links and flags are true of the product."""

import argparse
import os
import re
import runpy
import subprocess
import sys

import duckdb
import networkx as nx
import pytest

import graphlets
from graphlets.cli.main import build_parser
from graphlets.pipeline.families import family_of
from tests.naive import enumerate_graphlets
from tests.support import ALL, BIN, ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def test_the_drawings_follow_the_catalogue():
    files = runpy.run_path(str(ROOT / "docs/draw.py"))["generated"]()
    assert len(files) == 51 + 73 + 73 + 7 + 2 + 2
    assert {path: path.read_text() for path in files} == files, "run `make drawings`"


@pytest.fixture
def karate(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    graph = nx.karate_club_graph()
    graphlets.count(graph, output="out", tables=ALL)
    return graph


def test_the_sql_recipes(karate):
    counts, roles, _ = enumerate_graphlets(karate, karate.edges)
    queries = blocks("docs/tables.md", "sql")
    shares, cliques, tailed, clustering, bridges = (duckdb.sql(q).fetchall() for q in queries)
    assert [count for _, count, _ in shares] == sorted(list(counts.values())[6:12], reverse=True)
    assert sum(share for _, _, share in shares) == pytest.approx(1)
    assert cliques[0][2] == max(row.get("four_clique", 0) for row in roles.values())
    assert sum(row[2] for row in tailed) == 4 * counts["tailed_triangle"]
    assert dict(clustering) == pytest.approx(nx.clustering(karate, [row[0] for row in clustering]))
    far_apart = {(u, v) for u, v, span in nx.local_bridges(karate) if span > 3}
    assert {row[:2] for row in bridges} == far_apart != set()


def test_the_table_definitions_match_the_schemas(karate):
    views, tables = blocks("docs/operating.md", "sql")[:2]
    database = duckdb.connect()
    database.execute(views.replace("s3://lake/graphlets", "out"))
    names = {"INTEGER": "int", "VARCHAR": "string"}
    for table, body in re.findall(r"TABLE graphlet_(\w+) \((.*?)\n\)", tables, re.DOTALL):
        described = database.execute(f"DESCRIBE graphlet_{table}").fetchall()
        expected = [(name, names.get(kind, kind.lower())) for name, kind, *_ in described]
        assert re.findall(r"`?(\w+)`? (\w+(?:\(38,0\))?)", body) == expected
    assert tables.count("CREATE EXTERNAL TABLE") == 3


def test_the_sizing_table_is_what_a_run_checks():
    page = (ROOT / "docs/operating.md").read_text()
    rows = re.findall(r"^\| `(--directed )?--size (\d)`[^|]*\|(.*)\|$", page, re.MULTILINE)
    assert len(rows) == 5
    for directed, size, cells in rows:
        family = family_of(int(size), bool(directed))
        needs = [family.footprint([table]) for table in ("global", "nodes", "edges")]
        expected = [figure for need in needs for figure in (need.per_edge, need.per_node)]
        assert [int(cell) for cell in cells.split("|")] == expected


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", file.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles]


def test_every_flag_and_public_name_is_documented():
    def flags(parser):
        for action in parser._actions:
            yield from action.option_strings
            if isinstance(action, argparse._SubParsersAction):
                for command in action.choices.values():
                    yield from flags(command)

    text = "".join(page.read_text() for page in PAGES)
    long_flags = {flag for flag in flags(build_parser()) if flag.startswith("--")}
    assert [name for name in [*long_flags, *graphlets.__all__] if name not in text] == []


@pytest.mark.parametrize(
    "page",
    [
        "docs/reference.md",
        "docs/dynamic.md",
        "docs/analysis.md",
        "docs/notebook.md",
        "docs/five.md",
        "docs/directed.md",
        "docs/find.md",
    ],
)
def test_the_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = blocks(page, "python")
    assert examples
    for example in examples:
        exec(example, {})


def shell(line, folder):
    env = os.environ | {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(line, shell=True, cwd=folder, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md"])
def test_the_commands_print_what_the_page_shows(page, tmp_path):
    """The blocks are followed in order. A line of three dots stands for any lines."""
    steps = re.findall(r"```(console|python)\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    assert len(steps) > 1
    for language, block in steps:
        if language == "python":
            subprocess.run([sys.executable, "-c", block], cwd=tmp_path, check=True)
            continue
        for step in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
            line, _, shown = step.replace("\\\n", "").partition("\n")
            pattern = ".*".join(map(re.escape, shown.split("...\n")))
            assert re.fullmatch(pattern, printed := shell(line, tmp_path), re.DOTALL), printed


def test_the_demo_ends_in_a_finding(tmp_path):
    printed = shell(f"DEMO_INPUT= python {ROOT}/examples/demo.py", tmp_path)
    assert "The strongest motif is four_clique: the graph has 639," in printed
