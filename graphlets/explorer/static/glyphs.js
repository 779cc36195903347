// Drawings of graphlets, with a role's edges or nodes marked.
import { state } from "./state.js";

function shape(tag, attributes) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

export function glyph(graphlet, role = {}) {
  const points = state.catalogue.positions[graphlet.name].map((point) => point.map((unit) => 4 + 17 * unit));
  const drawing = shape("svg", { viewBox: "0 0 25 25", class: "glyph", "aria-hidden": "true" });
  for (const [a, b] of graphlet.edges) {
    const [[x1, y1], [x2, y2]] = [points[a], points[b]];
    const marked = String(role.edges?.[0]) === String([a, b]);
    drawing.append(shape("line", { x1, y1, x2, y2, class: marked ? "marked" : "" }));
  }
  points.forEach(([cx, cy], node) => {
    drawing.append(shape("circle", { cx, cy, r: 2.8, class: role.nodes?.[0] === node ? "marked" : "" }));
  });
  return drawing;
}
