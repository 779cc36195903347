"""The page in Chromium. Its numbers are compared with the library's after every action."""

import csv
from itertools import combinations

import networkx as nx
import numpy as np
import pyarrow.parquet as pq
import pytest
from playwright.sync_api import expect

import graphlets
from graphlets.explorer import limits
from tests.explorer.driving import drag, settle
from tests.naive import nonzero_rows

expect.set_options(timeout=60_000)

DROP = """([name, text]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([text], name));
  document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
}"""
# From the rectangle and the positions, not from the page's own idea of what is selected.
INSIDE = """async () => {
  const {picture: {labels, positions: p}, rectangle: r} = (await import("./state.js")).state;
  return labels.filter((_, i) => p[2*i] >= r.left && p[2*i] <= r.right
                              && p[2*i+1] >= r.top && p[2*i+1] <= r.bottom);
}"""
MIDDLE = """async (ids) => {
  const {labels} = (await import("./state.js")).state.picture;
  const {nodeOnScreen} = await import("./view.js");
  const [a, b] = ids.map((id) => nodeOnScreen(labels.indexOf(id)));
  return {x: (a[0] + b[0]) / 2, y: (a[1] + b[1]) / 2};
}"""
LIT = """async () => {
  const {lit, picture} = (await import("./state.js")).state;
  return lit.instances.map((nodes) => nodes.map((node) => picture.labels[node]));
}"""
# The text of each line of an element, as the browser has broken it.
LINES = """(count) => {
  const lines = {}, range = new Range();
  for (const text of [...count.childNodes].filter((node) => node.length))
    for (let at = 0; at < text.length; at++) {
      range.setStart(text, at);
      range.setEnd(text, at + 1);
      const line = Math.round(range.getBoundingClientRect().top);
      lines[line] = (lines[line] ?? "") + text.data[at];
    }
  return Object.values(lines);
}"""

# Keeps the texts and tags of the last frame, with any text in the painting under it.
WATCH = """() => {
  const pen = CanvasRenderingContext2D.prototype;
  const watch = (name, note) => {
    const plain = pen[name];
    pen[name] = function (...args) {
      if (this.canvas.role !== "img") note(this.canvas.id ? "frame" : "painting", args);
      return plain.apply(this, args);
    };
  };
  window.drawn = {frame: [], painting: [], tags: []};
  watch("drawImage", () => Object.assign(drawn, {frame: [], tags: []}));
  watch("fillText", (layer, [text]) => drawn[layer].push(text));
  watch("roundRect", (_, box) => drawn.tags.push(box));
}"""
CURRENT = """async () => {
  const {lit, picture} = (await import("./state.js")).state;
  const {nodeOnScreen} = await import("./view.js");
  await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  const pen = document.getElementById("canvas").getContext("2d");
  const nodes = lit.instances[lit.current].map((node) => {
    const [x, y] = nodeOnScreen(node);
    return {name: picture.labels[node], x, y, colour: [...pen.getImageData(x, y, 1, 1).data]};
  });
  return {nodes, texts: [...drawn.frame, ...drawn.painting], tags: drawn.tags};
}"""


def drop(page, graph):
    text = "src,dst\n" + "".join(f"{u},{v}\n" for u, v in graph.edges)
    page.evaluate(DROP, ["graph.csv", text])
    settle(page)


def shows(page, column, graph, **options):
    counts = graphlets.count(graph, **options).counts
    names = page.locator("[data-graphlet]").evaluate_all("(r) => r.map((e) => e.dataset.graphlet)")
    assert sorted(names) == sorted(counts)
    expect(page.locator(f"td.{column} .count")).to_have_text([f"{counts[n]:,}" for n in names])


def inside(page, graph):
    return graph.subgraph(map(int, page.evaluate(INSIDE)))


def find(page, text):
    page.keyboard.press("/")
    page.locator("#search").fill(text)
    page.keyboard.press("Enter")
    expect(page.locator("#inspector h2")).to_have_text(f"Node{text}")


def exported(page, title):
    page.locator("#export").click()
    with page.expect_download() as download:
        page.get_by_role("button", name=title).click()
    return download.value.path()


@pytest.fixture
def club(page):
    graph = nx.Graph(nx.karate_club_graph().edges)
    drop(page, graph)
    return graph


def test_the_counts_follow_a_selection_during_the_drag(page, club):
    shows(page, "whole", club)
    drag(page, (0.02, 0.12), (0.4, 0.88), release=False)
    first = inside(page, club)
    shows(page, "focus", first)
    page.mouse.move(1000, 850, steps=3)
    second = inside(page, club)
    assert 3 < len(first) < len(second)
    shows(page, "focus", second)
    page.mouse.up()
    page.keyboard.press("Delete")
    shows(page, "whole", club.subgraph(set(club) - set(second)))
    page.keyboard.press("Control+z")
    shows(page, "whole", club)


def test_filters(page, club):
    page.locator("#nodes-low").fill("3")  # The fourth of the degrees that occur.
    kept = club.subgraph(node for node, degree in club.degree if degree >= 4).copy()
    shows(page, "focus", kept)
    page.locator("#edges-low").fill("1")
    kept.remove_edges_from([e for e in kept.edges if not nx.common_neighbors(club, *e)])
    shows(page, "focus", kept)
    shows(page, "whole", club)


def test_edit_undo_and_redo_from_the_keyboard(page, club):
    history = [club.copy()]

    def after(change, *args):
        change(*args)
        history.append(club.copy())
        shows(page, "whole", club)
        expect(page.locator("#prompt")).to_be_hidden()

    page.keyboard.press("n")
    page.keyboard.type("99\n")
    after(club.add_node, 99)
    page.keyboard.press("e")
    page.keyboard.type("nobody\n")
    expect(page.locator("#prompt-error")).to_contain_text("no node 'nobody'")
    page.get_by_label("To the node").fill("5")
    page.keyboard.press("Enter")
    after(club.add_edge, 99, 5)
    find(page, "33")
    page.keyboard.press("Delete")
    after(club.remove_node, 33)
    for key, graphs in (("Control+z", history[-2::-1]), ("Control+Shift+z", history[1:])):
        for graph in graphs:
            page.keyboard.press(key)
            shows(page, "whole", graph)
    page.reload()
    shows(page, "whole", club)
    for table in ("edges", "nodes"):
        found = pq.read_table(exported(page, f"{table} (Parquet)"))
        expected = graphlets.count(club, tables=[table]).table(table)
        assert sorted(map(str, found.to_pylist())) == sorted(map(str, expected.to_pylist()))
    assert exported(page, "Picture").read_bytes().startswith(b"\x89PNG")


def test_the_ranking_and_a_click_on_an_edge(page, club):
    edges = graphlets.count(club, tables=["edges"]).edges.to_pylist()
    top = sorted((row["three_star"] for row in edges), reverse=True)[:25]
    expect(page.locator("#ranked .value")).to_have_text(list(map(str, top)))
    page.locator("#canvas").click(position=page.evaluate(MIDDLE, ["0", "11"]))
    row = next(row for row in edges if (row["src"], row["dst"]) == (0, 11))
    expect(page.locator("#inspector td")).to_have_text([f"{n:,}" for n in list(row.values())[2:]])
    expect(page.locator("#alike button")).to_have_count(8)
    page.locator("#delete").click()
    club.remove_edge(0, 11)
    shows(page, "whole", club)


def test_a_role_lights_up_its_instances(page, club):
    find(page, "0")
    card, canvas = (page.locator(name).bounding_box() for name in ("#inspector", "#canvas"))
    assert card["x"] + card["width"] <= canvas["x"]
    page.locator("[data-role=triangle]").click()
    expect(page.locator("#instance-place")).to_have_text("1 of 18")
    triangles = {frozenset([0, *edge]) for edge in club.subgraph(club[0]).edges}
    assert {frozenset(map(int, nodes)) for nodes in page.evaluate(LIT)} == triangles
    page.get_by_label("Previous instance").click()
    expect(page.locator("#instance-place")).to_have_text("18 of 18")
    page.locator("[data-role=three_star_center]").click()
    stars = sum(not club.subgraph(leaves).edges for leaves in combinations(club[0], 3))
    expect(page.locator("#instance-place")).to_have_text(f"1 of 100; {stars} in all")
    page.keyboard.press("Escape")
    expect(page.locator("#instances")).to_be_hidden()
    expect(page.locator("#inspector")).to_be_visible()


def test_export_takes_the_part_that_it_names(page, club):
    page.locator("#nodes-low").fill("3")
    kept = club.subgraph(node for node, degree in club.degree if degree >= 4)
    shows(page, "focus", kept)
    drag(page, (0.02, 0.12), (0.5, 0.88))
    parts = {"Selection": inside(page, kept), "Filtered": kept, "Whole graph": club}
    assert 0 < len(parts["Selection"].edges) < len(kept.edges)
    for title, part in parts.items():
        page.locator("#export").click()
        page.get_by_label(f"{title}{len(part)} nodes, {len(part.edges)} edges").check()
        with page.expect_download() as download:
            page.get_by_role("button", name="Edges (Parquet)").click()
        assert (title.lower() in download.value.suggested_filename) == (part is not club)
        expected = graphlets.count(part, tables="edges").edges
        assert nonzero_rows(pq.read_table(download.value.path())) == nonzero_rows(expected)


def test_every_measure_gets_a_legend(page, club):
    for kind in ("nodes", "edges"):
        for name in ("degree", "core", "betweenness", "eccentricity", "community", "four_path_end"):
            page.locator(f"#{kind}-colour").select_option(name)
            label = f"[aria-label^='{kind[:-1].title()} colour'][aria-label*='{name}']"
            expect(page.locator(f"#legend {label}")).to_be_visible()
    expect(page.locator("#error")).to_be_hidden()


def test_ids_stay_text(page):
    markup = "<img src=x onerror=document.title=1>"
    drop(page, nx.cycle_graph([markup, "=1+1", "b"]))
    find(page, markup)
    expect(page.locator("main img")).to_have_count(0)
    with open(exported(page, "Nodes (CSV)"), newline="") as file:
        assert {row["node"] for row in csv.DictReader(file)} == {markup, "'=1+1", "b"}


def test_a_graph_too_large_to_draw_with_counts_above_2_to_the_53(page):
    star = nx.star_graph(limits.MAX_DRAWN_NODES + 2)
    drop(page, star)
    shows(page, "whole", star)
    assert graphlets.count(star).counts["four_node_independent"] > 2**53
    page.set_viewport_size({"width": 1280, "height": 720})
    page.locator("#unfold").click()
    *upper, _ = page.locator("td.whole .count").last.evaluate(LINES)
    assert {line[-1] for line in upper} == {","}
    shows(page, "focus", nx.star_graph(limits.NEIGHBOURHOOD_NODES))
    find(page, "4321")
    expect(page.locator("#partial")).to_contain_text("4321 with its 1 neighbour")


def test_a_bad_file_is_explained_and_the_graph_stays(page, club):
    page.evaluate(DROP, ["holes.csv", "src,dst\n1,2\n3,\n"])
    expect(page.locator("#error")).to_contain_text("holes.csv")
    shows(page, "whole", club)


def test_each_search_starts_empty(page, club):
    for text in ("12", "3"):
        page.keyboard.press("/")
        page.keyboard.type(f"{text}\n")
        expect(page.locator("#inspector h2")).to_have_text(f"Node{text}")
        expect(page.locator("#search")).to_have_value("")
    page.keyboard.press("/")
    page.keyboard.type("nobody\n")
    expect(page.locator("#found")).to_have_text("No node has such an id.")
    expect(page.locator("#search")).to_have_value("nobody")
    page.keyboard.press("Escape")
    expect(page.locator("#search")).to_have_value("")


def test_the_user_chooses_unclear_columns(page, club):
    rows = np.random.default_rng(0).integers(0, 30, (90, 4)).tolist()
    text = "north,east,<i>south,west,share\n" + "".join(
        f"{','.join(map(str, row))},0.{at}5\n" for at, row in enumerate(rows)
    )
    dialog = page.locator("#columns")
    page.evaluate(DROP, ["winds.csv", text])
    expect(dialog).to_contain_text(", ".join(str(row[2]) for row in rows[:3]))
    assert "--" not in dialog.inner_text()
    dialog.get_by_text("Cancel").click()
    shows(page, "whole", club)

    page.evaluate(DROP, ["winds.csv", text])
    page.get_by_label("From: east").check()
    for column, answer in (("east", "two different columns"), ("<i>south", "")):
        page.get_by_label(f"To: {column}").check()
        dialog.get_by_role("button", name="Open").click()
        expect(page.locator("#columns-error")).to_contain_text(answer)
    shows(page, "whole", [(row[1], row[2]) for row in rows])
    expect(dialog).to_be_hidden()


def test_a_lit_instance_is_named_once_beside_its_nodes_and_has_no_hue(page):
    page.evaluate(WATCH)
    drop(page, nx.les_miserables_graph())
    find(page, "Marius")
    page.locator("[data-role=four_clique]").click()
    for place in range(1, 9):
        expect(page.locator("#instance-place")).to_have_text(f"{place} of 97")
        seen = page.evaluate(CURRENT)
        assert len(seen["tags"]) == 4
        for node in seen["nodes"]:
            assert seen["texts"].count(node["name"]) == 1
            assert max(node["colour"][:3]) - min(node["colour"][:3]) < 40
            for left, top, width, height, _ in seen["tags"]:
                is_across = left - 4 < node["x"] < left + width + 4
                assert not (is_across and top - 4 < node["y"] < top + height + 4)
        page.get_by_label("Next instance").click()


def test_the_disconnected_graphlets_are_folded(page, club):
    rows = page.locator("[data-graphlet]:visible")
    expect(rows).to_have_count(9)
    expect(page.locator("[data-graphlet=edge] .whole .share")).to_have_text("13.9%")
    for visible in (17, 9):
        page.get_by_role("button", name="8 disconnected graphlets").click()
        expect(rows).to_have_count(visible)
