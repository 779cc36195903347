// The table of counts: the whole graph beside the part that is selected, filtered or drawn.
import { ask, coalesced } from "./api.js";
import { breakable, byId, element, grouped, plural } from "./dom.js";
import { glyph } from "./glyphs.js";
import { isMeasure } from "./measures.js";
import { parts } from "./parts.js";
import { emit, KINDS, on, state } from "./state.js";

const groups = new Map(); // The names of the graphlets that share out 100%.
const cells = { whole: {}, focus: {} };

function addRow(body, graphlet) {
  const { name } = graphlet;
  const button = element("button", { onclick: () => emit("colour-by", name) }, glyph(graphlet), element("span", {}, ...breakable(name)));
  button.disabled = !KINDS.some((kind) => isMeasure(kind, name));
  button.title = button.disabled ? "" : `Colour the picture by ${name}`;
  const row = element("tr", {}, element("th", { scope: "row" }, button));
  row.dataset.graphlet = name;
  for (const column of ["whole", "focus"]) {
    const count = element("span", { className: "count" });
    const share = element("span", { className: "share" }, element("span"));
    row.append(element("td", { className: column }, count, share));
    cells[column][name] = { count, share };
  }
  body.append(row);
}

function percent(share) {
  if (share === 0 || share === 100) return `${share}%`;
  if (share < 0.1) return "<0.1%";
  return share > 99.9 ? ">99.9%" : `${share.toFixed(1)}%`;
}

function fill(column, counted) {
  for (const names of groups.values()) {
    const total = counted && names.reduce((sum, name) => sum + Number(counted.counts[name]), 0);
    for (const name of names) {
      const { count, share } = cells[column][name];
      const part = total ? 100 * (Number(counted.counts[name]) / total) : 0;
      count.replaceChildren(...breakable(counted ? grouped(counted.counts[name]) : "–"));
      count.classList.toggle("long", count.textContent.length > 14);
      share.style.setProperty("--share", `${part}%`);
      share.firstChild.textContent = counted ? percent(part) : "";
    }
  }
  byId(`${column}-nodes`).textContent = counted ? plural(counted.nodes, "node") : "drag a rectangle";
}

const countFocus = coalesced(async () => {
  const { selected } = state;
  const part = parts().at(-1);
  const counted = part && (await ask("focus", part.fields));
  byId("focus-title").textContent = part?.title ?? "Selection";
  byId("census").classList.toggle("unfocused", !counted);
  fill("focus", counted);
  emit("counted", { selected });
});

export function startCounts() {
  const bodies = new Map();
  for (const graphlet of state.catalogue.graphlets) {
    const title = `${graphlet.size} nodes${graphlet.connected ? "" : ", disconnected"}`;
    if (!bodies.has(title)) {
      const heading = element("th", { colSpan: 3, scope: "rowgroup" }, title);
      bodies.set(title, element("tbody", {}, element("tr", { className: "group" }, heading)));
      if (graphlet.connected) byId("fold").before(bodies.get(title));
      else byId("fold").parentElement.append(bodies.get(title));
    }
    addRow(bodies.get(title), graphlet);
    const group = graphlet.size > 2 ? title : "pairs"; // An edge's share of all pairs is the density.
    groups.set(group, [...(groups.get(group) ?? []), graphlet.name]);
  }
  const unfold = byId("unfold");
  unfold.textContent = plural(state.catalogue.graphlets.filter(({ connected }) => !connected).length, "disconnected graphlet");
  unfold.onclick = () => (unfold.ariaExpanded = unfold.ariaExpanded !== "true");
  fill("focus", null);
  on("picture", () => fill("whole", state.picture.whole));
  on("selection filter", countFocus); // A new picture is always filtered anew.
}
