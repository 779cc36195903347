// What is drawn over the painted graph on every frame: the rectangle, and what is picked or lit.
import { INK, PAPER, tag } from "./labels.js";
import { nodeColour, radius } from "./scene.js";
import { state } from "./state.js";
import { nodeOnScreen, toScreen, view } from "./view.js";

const [FOCUS, LIT] = ["#c2410c", "#f0a36b"];

function drawLines(pen, pairs, strokeStyle, lineWidth) {
  Object.assign(pen, { strokeStyle, lineWidth });
  pen.beginPath();
  for (const [u, v] of pairs) {
    pen.moveTo(...nodeOnScreen(u));
    pen.lineTo(...nodeOnScreen(v));
  }
  pen.stroke();
}

function drawNodes(pen, nodes, strokeStyle, lineWidth) {
  Object.assign(pen, { strokeStyle, lineWidth });
  for (const node of nodes) {
    pen.fillStyle = nodeColour(node);
    pen.beginPath();
    pen.arc(...nodeOnScreen(node), Math.max(radius(node, view), 2.5) + lineWidth / 2, 0, 2 * Math.PI);
    pen.fill();
    pen.stroke();
  }
}

/** From the top down, each tag moved below the one before if they would meet. */
function drawTags(pen, nodes) {
  let last = [-Infinity, -Infinity];
  for (const node of nodes.toSorted((a, b) => nodeOnScreen(a)[1] - nodeOnScreen(b)[1])) {
    const [x, y] = nodeOnScreen(node);
    last = [x, Math.abs(x - last[0]) < 120 ? Math.max(y, last[1] + 17) : y];
    tag(pen, state.picture.labels[node], x + radius(node, view) + 6, last[1]);
  }
}

function drawItem(pen, item, colour, labelled) {
  const nodes = item.map((number) => state.picture.indexOf.get(number));
  if (nodes.includes(undefined)) return;
  if (nodes.length === 2) {
    drawLines(pen, [nodes], "#fff", 6);
    drawLines(pen, [nodes], colour, 3);
  }
  drawNodes(pen, nodes, colour, 2.4);
  if (labelled) drawTags(pen, nodes);
}

function drawInstances(pen, { instances, edges, current }) {
  const edgesOf = (nodes) => edges.map(([a, b]) => [nodes[a], nodes[b]]);
  pen.fillStyle = `${PAPER}c8`;
  pen.fillRect(0, 0, view.width, view.height);
  drawLines(pen, instances.flatMap(edgesOf), LIT, 1.4);
  drawNodes(pen, new Set(instances.flat()), LIT, 1.4);
  drawLines(pen, edgesOf(instances[current]), INK, 2.6);
  drawNodes(pen, instances[current], INK, 2.4);
}

export function drawOverlay(pen) {
  const { rectangle, wire, highlighted, picked, lit } = state;
  const instance = lit?.instances[lit.current];
  if (instance) drawInstances(pen, lit);
  if (rectangle) {
    const [left, top] = toScreen(rectangle.left, rectangle.top);
    const [right, bottom] = toScreen(rectangle.right, rectangle.bottom);
    Object.assign(pen, { fillStyle: `${FOCUS}0a`, strokeStyle: FOCUS, lineWidth: 1.5 });
    pen.fillRect(left, top, right - left, bottom - top);
    pen.strokeRect(left, top, right - left, bottom - top);
  }
  for (const item of highlighted) drawItem(pen, item, INK, highlighted.length === 1 && String(item) !== String(picked));
  if (picked) drawItem(pen, picked, FOCUS, !instance);
  if (instance) drawTags(pen, instance);
  if (wire) {
    Object.assign(pen, { strokeStyle: FOCUS, lineWidth: 2 });
    pen.beginPath();
    wire.forEach((point) => pen.lineTo(...point));
    pen.stroke();
  }
}
