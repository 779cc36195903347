// The details of the picked node or edge, beside the picture: its roles, and the ones most like it.
import { goTo } from "./actions.js";
import { ask, attempt, coalesced } from "./api.js";
import { breakable, byId, element, grouped } from "./dom.js";
import { glyph } from "./glyphs.js";
import { light } from "./instances.js";
import { fillList, nameOf } from "./lists.js";
import { measure } from "./measures.js";
import { on, pick, selectNodes, state } from "./state.js";

const card = byId("inspector");
const link = (text, onclick) => element("button", { className: "link", onclick }, text);

function selectNeighbourhood() {
  const { indexOf, ends, length } = state.picture;
  const centres = state.picked.map((number) => indexOf.get(number));
  const selected = new Uint8Array(length.nodes);
  for (const node of centres) selected[node] = 1;
  ends.forEach((end, at) => {
    if (centres.includes(end)) selected[ends[at ^ 1]] = 1;
  });
  selectNodes(selected);
}

function selectCommunity() {
  const index = state.picture.indexOf.get(state.picked[0]);
  return attempt("Finding communities…", async () => {
    const { values } = await measure("nodes", "community");
    selectNodes(Uint8Array.from(values, (value) => value === values[index]));
  });
}

function roleRow(role, count) {
  const button = element("button", { disabled: count === "0", ariaPressed: false }, glyph(role.graphlet, role), role.name);
  const row = element("tr", {}, element("th", { scope: "row" }, button), element("td", {}, ...breakable(grouped(count))));
  if (count !== "0") row.onclick = () => light(role.name);
  row.dataset.role = role.name;
  return row;
}

function fill(details) {
  const kind = details.item.length === 1 ? "nodes" : "edges";
  const title = element("h2", {}, element("small", {}, kind === "nodes" ? "Node" : "Edge"), nameOf(details));
  const actions = [link("Select neighbours", selectNeighbourhood)];
  if (kind === "nodes") actions.push(link("Select community", selectCommunity));
  if (state.picture.neighbourhood) actions.push(link("Draw around it", () => goTo(details.item)));
  const alike = element("ol", { id: "alike", className: "entries" });
  fillList(alike, details.alike, "There is no other.");
  card.replaceChildren(
    element("header", {}, title, link("Close", () => pick(null))),
    element("div", { className: "actions" }, ...actions),
    element("h3", {}, "Roles", element("small", {}, "click one to see it")),
    element("table", {}, ...state.catalogue.roles[kind].map((role) => roleRow(role, details.roles[role.name]))),
    element("h3", {}, `The ${kind} most like it`, element("small", {}, "distance")),
    alike,
  );
}

const inspect = coalesced(async () => {
  const item = state.picked;
  const details = item && (await attempt("Finding its roles…", () => ask("details", { item })));
  if (item !== state.picked) return;
  const hadFocus = card.contains(document.activeElement);
  if (details) fill(details);
  const opens = details && card.hidden;
  card.hidden = !details;
  if (opens) byId("ranked").querySelector("[aria-current=true]")?.scrollIntoView({ block: "center" });
  if (details) byId("controls").scrollTop = 0;
  if (hadFocus) (details ? card.querySelector("button") : byId("canvas")).focus();
});

export function startInspector() {
  on("picked picture", inspect);
  on("lit", () => {
    for (const row of card.querySelectorAll("[data-role]")) row.querySelector("button").ariaPressed = row.dataset.role === state.lit?.role;
  });
}
