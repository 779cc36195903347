"""How soon the page follows the mouse, in headless Chromium with no GPU."""

import argparse
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measure import SHARED_DATA, print_machine, print_table
from graphlets.explorer.loading import Loaded, load, load_sample
from graphlets.kernels import updates
from graphlets.kernels.runtime.native.kernel import kernels_of, load_all
from graphlets.kernels.runtime.team import Team
from tests.explorer.driving import chromium, drag, serving, settle

# Milliseconds from each mouse move to the counts of that selection, and to the frame of a pan.
_WATCH = """async () => {
  const {on, state} = await import("./state.js");
  const waiting = new Map();
  let moved;
  window.delays = {select: [], pan: []};
  addEventListener("pointermove", (event) => (moved = event.timeStamp), true);
  on("selection", () => state.dragging && waiting.set(state.selected, moved));
  on("counted", ({selected}) => {
    if (waiting.has(selected)) delays.select.push(performance.now() - waiting.get(selected));
  });
  on("view", () => {
    const since = moved;
    requestAnimationFrame(() => setTimeout(() => delays.pan.push(performance.now() - since)));
  });
}"""


def measure(browser: Any, graph: Loaded) -> Iterator[object]:
    with serving(graph) as server:
        page, began = browser.new_page(viewport={"width": 1500, "height": 950}), time.perf_counter()
        page.goto(server.url)
        settle(page)
        yield from (graph.name, f"{len(graph.edges):,}", time.perf_counter() - began)
        drag(page, (0.05, 0.2), (0.45, 0.8))
        settle(page)
        page.evaluate(_WATCH)
        for tool in ("select", "pan"):
            page.locator(f"[data-tool={tool}]").click()
            drag(page, (0.25, 0.5), (0.7, 0.5), steps=80)
            settle(page)
            yield from map(float, np.percentile(page.evaluate(f"delays.{tool}"), [50, 95]))
        page.close()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=SHARED_DATA)
    real = load("ca-GrQc", parser.parse_args().data / "graphs/ca-GrQc.parquet", {})
    load_all(kernels_of(updates), Team())  # As the command does, so that no selection waits.
    print_machine()
    delays = [f"{what}: {of}, ms" for what in ("counts", "pan") for of in ("median", "95th")]
    with chromium() as browser:
        rows = (list(measure(browser, graph)) for graph in (real, load_sample("large")))
        print_table("Following the mouse", ["graph", "edges", "opening, s", *delays], rows)


if __name__ == "__main__":
    main()
