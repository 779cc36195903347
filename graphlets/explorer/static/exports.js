// The export menu. It says which part of the graph its tables are of.
import { ask, attempt } from "./api.js";
import { byId, download, element, plural } from "./dom.js";
import { parts } from "./parts.js";
import { snapshot } from "./stage.js";
import { on, state } from "./state.js";

let chosen = "whole";

function choices() {
  const { whole } = state.picture;
  return [{ key: "whole", title: "Whole graph", size: { nodes: whole.nodes, edges: whole.counts.edge } }, ...parts()];
}

const current = () => choices().find(({ key }) => key === chosen) ?? choices()[0];

function describe() {
  chosen = current().key;
  const rows = choices().map(({ key, title, size }) => {
    const radio = element("input", { type: "radio", name: "part", checked: key === chosen, onchange: () => (chosen = key) });
    const about = element("small", {}, `${plural(size.nodes, "node")}, ${plural(size.edges, "edge")}`);
    return element("label", {}, radio, element("span", {}, title, about));
  });
  const hint = rows.length > 1 ? "A part is counted as a graph of its own." : "Select or filter to export a part.";
  byId("export-parts").replaceChildren(element("legend", {}, "Tables of"), ...rows, element("small", {}, hint));
}

async function saveTable(table, format) {
  const { key, fields } = current();
  const name = `graphlets-${fields ? `${key}-` : ""}${table}.${format}`;
  download(await ask("export", { table, format, ...fields }, "blob"), name);
}

export function startExports() {
  const option = (text, save) => element("button", { onclick: () => attempt("Exporting…", save) }, text);
  for (const [format, formatTitle] of [["csv", "CSV"], ["parquet", "Parquet"]]) {
    const tables = [["global", "Counts"], ["edges", "Edges"], ["nodes", "Nodes"]];
    byId("exports").append(...tables.map(([table, title]) => option(`${title} (${formatTitle})`, () => saveTable(table, format))), element("hr"));
  }
  byId("exports").append(option("Picture of this view (PNG)", async () => download(await snapshot(), "graphlets.png")));
  byId("export").addEventListener("click", describe);
  on("picture selection filter", () => byId("export").parentElement.open && describe());
}
