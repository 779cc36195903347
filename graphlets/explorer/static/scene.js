// Paints the nodes and edges. It is a generator, so that a large graph can take many frames.
import { PAPER, placeLabels } from "./labels.js";
import { state } from "./state.js";

const FADED = "#c5ccd9";
const BATCH = 400;

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** The legend draws with these two as well. A place is from 0 to 1, or undefined for one size. */
export function radiusAt(place, view) {
  const plain = Math.min(clamp(0.15 * view.fitted, 1.1, 7) * Math.min((view.scale / view.fitted) ** 0.6, 6), 8);
  return plain * (place === undefined ? 1 : 0.8 + 1.5 * place);
}
export const widthAt = (place) => 0.6 + 3.4 * place;

export const radius = (node, view) => radiusAt(state.style?.nodes.size?.places[node], view);

export function nodeColour(node) {
  const colour = state.style?.nodes.colour;
  return colour ? colour.palette[colour.steps[node]] : "#4d6bc9";
}

export const edgePasses = (edge) => {
  const { passes, picture } = state;
  return passes.edges[edge] && passes.nodes[picture.ends[2 * edge]] && passes.nodes[picture.ends[2 * edge + 1]];
};

function* paintEdges(pen, view, xs, ys, selected) {
  const { ends, length } = state.picture;
  const { colour, size, order } = state.style.edges;
  const zoomed = Math.min(view.scale / view.fitted, 4);
  const alpha = clamp((20 / Math.sqrt(length.edges)) * zoomed ** 0.6, 0.07, 0.7);
  let current = null;
  for (const inFocus of selected ? [0, 1] : [1]) {
    for (let turn = 0; turn < order.length; turn++) {
      if (turn % BATCH === BATCH - 1) yield;
      const edge = order[turn];
      const u = ends[2 * edge];
      const v = ends[2 * edge + 1];
      if (!edgePasses(edge) || (selected && (selected[u] & selected[v]) !== inFocus)) continue;
      if (Math.max(xs[u], xs[v]) < 0 || Math.min(xs[u], xs[v]) > view.width) continue;
      if (Math.max(ys[u], ys[v]) < 0 || Math.min(ys[u], ys[v]) > view.height) continue;
      const stroke = !inFocus ? FADED : colour ? colour.palette[colour.steps[edge]] : "#7d899f";
      if (stroke !== current) pen.strokeStyle = current = stroke;
      const stress = inFocus && colour ? 0.25 + 0.75 * (colour.places?.[edge] ?? 0) : 0;
      pen.globalAlpha = Math.min(1, alpha * (1 + 3 * stress));
      // Lines of one device pixel have a much faster way through the rasteriser.
      pen.lineWidth = size ? widthAt(size.places[edge]) : length.edges > 5000 ? 1 / devicePixelRatio : 1;
      pen.beginPath();
      pen.moveTo(xs[u], ys[u]);
      pen.lineTo(xs[v], ys[v]);
      pen.stroke();
    }
  }
}

function* paintNodes(pen, view, xs, ys, selected) {
  const { order } = state.style.nodes;
  const visible = [];
  Object.assign(pen, { strokeStyle: "#fff", lineWidth: 0.9 });
  for (let turn = 0; turn < order.length; turn++) {
    if (turn % BATCH === BATCH - 1) yield;
    const node = order[turn];
    const r = radius(node, view);
    const [x, y] = [xs[node], ys[node]];
    if (!state.passes.nodes[node] || x < -r || y < -r || x > view.width + r || y > view.height + r) continue;
    const inFocus = !selected || selected[node];
    if (inFocus) visible.push({ node, x, y, r });
    pen.globalAlpha = inFocus ? 1 : 0.4;
    pen.fillStyle = nodeColour(node);
    pen.beginPath();
    pen.arc(x, y, r, 0, 2 * Math.PI);
    pen.fill();
    if (r > 2.5) pen.stroke();
  }
  pen.globalAlpha = 1;
  return placeLabels(pen, visible, view);
}

/** It returns the labels, which the overlay draws. */
export function* paintScene(pen, view, selected) {
  const { positions, length } = state.picture;
  const [xs, ys] = [new Float32Array(length.nodes), new Float32Array(length.nodes)];
  for (let node = 0; node < length.nodes; node++) {
    xs[node] = positions[2 * node] * view.scale + view.x;
    ys[node] = positions[2 * node + 1] * view.scale + view.y;
  }
  Object.assign(pen, { globalAlpha: 1, fillStyle: PAPER });
  pen.fillRect(0, 0, view.width, view.height);
  yield* paintEdges(pen, view, xs, ys, selected);
  return yield* paintNodes(pen, view, xs, ys, selected);
}
