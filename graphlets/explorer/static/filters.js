// Sliders that hide the nodes and edges outside a range. They step through the values that occur.
import { attempt, coalesced } from "./api.js";
import { brief, byId } from "./dom.js";
import { fillMenu, measure } from "./measures.js";
import { change, KINDS, on, state } from "./state.js";

const OPEN = { low: -Infinity, high: Infinity };
const ranges = { nodes: { ...OPEN }, edges: { ...OPEN } };
const stops = {};

const isOpen = (kind) => ranges[kind].low === OPEN.low && ranges[kind].high === OPEN.high;

function showRange(kind, distinct) {
  const { low, high } = ranges[kind];
  const last = Math.max(0, distinct.length - 1);
  const first = distinct.findIndex((value) => value >= low);
  const places = { low: first < 0 ? last : first, high: Math.max(0, distinct.findLastIndex((value) => value <= high)) };
  const shown = { low: low === OPEN.low ? distinct[0] : low, high: high === OPEN.high ? distinct[last] : high };
  for (const end of ["low", "high"]) {
    const slider = Object.assign(byId(`${kind}-${end}`), { max: last, value: places[end], disabled: !last });
    slider.ariaValueText = brief(shown[end] ?? 0);
    slider.parentElement.style.setProperty(`--${end}`, `${last ? (100 * places[end]) / last : 0}%`);
  }
  // Where the thumbs meet, the one that can still move is on top.
  byId(`${kind}-low`).style.zIndex = places.low > last / 2 ? 1 : "";
  byId(`${kind}-range`).textContent = distinct.length ? `${brief(shown.low)} to ${brief(shown.high)}` : "none";
  stops[kind] = distinct;
}

const applyFilters = coalesced(async () => {
  const { picture } = state;
  const chosen = () => Promise.all(KINDS.map((kind) => measure(kind, byId(`${kind}-filter`).value)));
  const measures = await attempt("Measuring…", chosen);
  if (!measures || picture !== state.picture) return;
  const passes = {};
  KINDS.forEach((kind, at) => {
    const { low, high } = ranges[kind];
    showRange(kind, measures[at].distinct);
    passes[kind] = Uint8Array.from(measures[at].values, (value) => value >= low && value <= high);
  });
  byId("reset-filters").disabled = KINDS.every(isOpen);
  change("filter", { passes });
});

function slide(kind, end) {
  if (!stops[kind]) return;
  const [low, high] = ["low", "high"].map((name) => byId(`${kind}-${name}`).valueAsNumber);
  const place = end === "low" ? Math.min(low, high) : Math.max(low, high);
  const atItsEnd = place === (end === "low" ? 0 : stops[kind].length - 1);
  ranges[kind][end] = atItsEnd ? OPEN[end] : stops[kind][place];
  applyFilters();
}

function reset(kinds) {
  for (const kind of kinds) {
    ranges[kind] = { ...OPEN };
    stops[kind] = null;
  }
  applyFilters();
}

export function startFilters() {
  for (const kind of KINDS) {
    fillMenu(byId(`${kind}-filter`), kind, kind === "nodes" ? "degree" : "triangle", { communities: true });
    byId(`${kind}-filter`).onchange = () => reset([kind]);
    for (const end of ["low", "high"]) byId(`${kind}-${end}`).oninput = () => slide(kind, end);
  }
  byId("reset-filters").onclick = () => reset(KINDS);
  on("opened", () => reset(KINDS));
  on("edited moved", applyFilters);
}
