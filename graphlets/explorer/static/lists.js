// Lists of nodes or edges that lead into the picture: the ranking and the search results.
import { goTo } from "./actions.js";
import { ask, attempt, coalesced } from "./api.js";
import { byId, element, grouped } from "./dom.js";
import { fillMenu, isMeasure } from "./measures.js";
import { change, on, state } from "./state.js";

export const nameOf = (entry) => entry.labels.join(" – ");

let ranked = [];

function highlight(items) {
  const standing = byId("highlight-ranked").ariaPressed === "true" ? ranked.map(({ item }) => item) : [];
  change("overlay", { highlighted: items ?? standing });
}

export function fillList(list, entries, whenEmpty, format = (value) => value) {
  const rows = entries.map((entry) => {
    const name = element("span", { className: "name", title: nameOf(entry) }, nameOf(entry));
    const value = element("span", { className: "value" }, format(entry.value ?? ""));
    const button = element("button", { onclick: () => goTo(entry.item) }, name, value);
    button.dataset.item = entry.item;
    button.onpointerenter = button.onfocus = () => highlight([entry.item]);
    button.onpointerleave = button.onblur = () => highlight();
    return element("li", {}, button);
  });
  list.replaceChildren(...(rows.length ? rows : [element("li", { className: "none" }, whenEmpty)]));
  list.onkeydown = (event) => {
    const way = { ArrowDown: "nextSibling", ArrowUp: "previousSibling" }[event.key];
    if (!way) return;
    event.preventDefault();
    event.target.parentElement[way]?.firstChild.focus();
  };
}

const rank = coalesced(async () => {
  const fields = { kind: byId("rank-kind").value, name: byId("rank-measure").value };
  const entries = await attempt("Ranking…", () => ask("ranking", fields));
  if (!entries) return;
  ranked = entries;
  fillList(byId("ranked"), ranked, `The graph has no ${fields.kind}.`, grouped);
  byId("ranked").querySelectorAll("button").forEach((button, at) => {
    button.style.setProperty("--share", ranked[at].value / ranked[0].value || 0);
  });
  markPicked();
  highlight();
});

function markPicked() {
  for (const button of byId("ranked").querySelectorAll("button")) {
    button.ariaCurrent = button.dataset.item === String(state.picked);
  }
}

export function startRanking() {
  const [kind, menu, toggle] = ["rank-kind", "rank-measure", "highlight-ranked"].map(byId);
  fillMenu(menu, kind.value, "three_star");
  menu.onchange = rank;
  kind.onchange = () => {
    fillMenu(menu, kind.value, isMeasure(kind.value, menu.value) ? menu.value : "degree");
    rank();
  };
  toggle.onclick = () => {
    toggle.ariaPressed = toggle.ariaPressed !== "true";
    highlight();
  };
  on("opened edited moved", rank);
  on("picked", markPicked);
}

export function startSearch() {
  const [input, list] = [byId("search"), byId("found")];
  let wantsFirst = false; // Enter may come before the answer does.
  const search = coalesced(async () => {
    const text = input.value;
    const found = text ? await ask("search", { text }) : [];
    if (text !== input.value) return;
    fillList(list, found, "No node has such an id.");
    list.hidden = !text;
    if (wantsFirst) list.querySelector("button")?.click();
    wantsFirst = false;
  });
  input.oninput = search;
  input.onkeydown = ({ key }) => {
    wantsFirst = key === "Enter";
    if (wantsFirst) search();
    if (key === "Escape") byId("canvas").focus();
    if (key === "ArrowDown") list.querySelector("button")?.focus();
  };
  list.onmousedown = (event) => event.preventDefault(); // Safari would blur the input, and so close the list.
  list.onclick = () => byId("canvas").focus();
  byId("finder").addEventListener("focusout", ({ relatedTarget }) => {
    // A visit to another window, perhaps to copy an id, does not end the search.
    if (byId("finder").contains(relatedTarget) || !document.hasFocus()) return;
    input.value = "";
    list.hidden = true;
  });
}
