// From the chosen measures to a colour and a size for each node and edge.
import { attempt, coalesced } from "./api.js";
import { byId } from "./dom.js";
import { fillMenu, isMeasure, measure } from "./measures.js";
import { change, KINDS, on, state } from "./state.js";

export const GREY = "#9aa4b5";
const COMMUNITY_COLOURS = [
  "#3d6fd8", "#e8892b", "#2aa37a", "#d6497a", "#8a5fd0", "#2fb0cf", "#b3a11f", "#9a6443", "#78b83c", "#e07be0",
];

/** Every community has a colour: after the largest, hues a golden angle apart. 0 is "between two". */
export function communityColour(number) {
  if (number === 0) return GREY;
  return COMMUNITY_COLOURS[number - 1] ?? `hsl(${Math.round(number * 137.508) % 360} 68% ${[36, 46, 56][number % 3]}%)`;
}

// From pale to dark, so that high values stand out on a light page and in grey print.
const STOPS = [[176, 196, 222], [74, 160, 204], [104, 92, 200], [186, 48, 140], [132, 10, 36]];
export const RAMP = Array.from({ length: 33 }, (_, step) => {
  const place = (step / 32) * (STOPS.length - 1);
  const below = Math.min(Math.floor(place), STOPS.length - 2);
  const mixed = STOPS[below].map((part, at) => Math.round(part + (STOPS[below + 1][at] - part) * (place - below)));
  return `rgb(${mixed})`;
});

/** Each value's place from 0 to 1. Skewed counts go by their square root, or all would be pale. */
function scaled(measured) {
  const { values, distinct } = measured;
  const [low, high] = [distinct[0] ?? 0, distinct.at(-1) ?? 0];
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  const power = mean - low < (high - low) / 4 ? 0.5 : 1;
  const placeOf = (value) => (high > low ? ((value - low) / (high - low)) ** power : 0);
  const middle = low + (high - low) * 0.5 ** (1 / power);
  return { ...measured, low, high, middle, placeOf, places: Float32Array.from(values, placeOf) };
}

function coloured(measured) {
  if (measured.name === "community") {
    const palette = Object.fromEntries(Array.from(measured.distinct, (number) => [number, communityColour(number)]));
    return { ...measured, palette, steps: measured.values };
  }
  const scale = scaled(measured);
  return { ...scale, palette: RAMP, steps: Uint8Array.from(scale.places, (place) => Math.round(place * 32)) };
}

async function styleOf(kind) {
  const chosen = ["colour", "size"].map((aspect) => byId(`${kind}-${aspect}`).value);
  const length = state.picture.length[kind];
  const [byColour, bySize] = await Promise.all(chosen.map((name) => name && measure(kind, name)));
  const colour = byColour ? coloured(byColour) : null;
  const size = bySize ? scaled(bySize) : null;
  // High values are drawn last, on top.
  const weight = colour?.places ?? size?.places;
  const order = Uint32Array.from({ length }, (_, index) => index);
  if (weight) order.sort((a, b) => weight[a] - weight[b]);
  return { colour, size, order };
}

const restyle = coalesced(async () => {
  const { picture } = state;
  const styles = await attempt("Measuring…", () => Promise.all(KINDS.map(styleOf)));
  if (styles && picture === state.picture) change("style", { style: { nodes: styles[0], edges: styles[1] } });
});

export function startAppearance() {
  const first = { "nodes-colour": "community", "nodes-size": "degree" };
  for (const kind of KINDS) {
    for (const aspect of ["colour", "size"]) {
      const select = byId(`${kind}-${aspect}`);
      fillMenu(select, kind, first[select.id] ?? "", { none: "uniform", communities: aspect === "colour" });
      select.onchange = restyle;
    }
  }
  on("picture", restyle);
  on("colour-by", (name) => {
    for (const kind of KINDS) byId(`${kind}-colour`).value = isMeasure(kind, name) ? name : "";
    restyle();
  });
}
