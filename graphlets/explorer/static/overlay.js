// What is drawn over the painted graph on every frame: the ids, the rectangle, and what is picked or lit.
import { drawLabels, drawTags, INK, PAPER, placeTags } from "./labels.js";
import { nodeColour, radius } from "./scene.js";
import { state } from "./state.js";
import { nodeOnScreen, toScreen, view } from "./view.js";

const FOCUS = "#c2410c";
const LIT = "#69748a"; // Instances are grey and black, as every hue is some community's.
const [RIM, THIN_RIM] = [2.4, 1.3];

function discOf(node, rim) {
  const [x, y] = nodeOnScreen(node);
  return { node, x, y, r: Math.max(radius(node, view), 2.5) + rim };
}

function drawLines(pen, pairs, strokeStyle, lineWidth) {
  Object.assign(pen, { strokeStyle, lineWidth });
  pen.beginPath();
  for (const [u, v] of pairs) {
    pen.moveTo(...nodeOnScreen(u));
    pen.lineTo(...nodeOnScreen(v));
  }
  pen.stroke();
}

function drawNodes(pen, nodes, strokeStyle, lineWidth, fill) {
  Object.assign(pen, { strokeStyle, lineWidth });
  for (const node of nodes) {
    const { x, y, r } = discOf(node, lineWidth / 2);
    pen.fillStyle = fill ?? nodeColour(node);
    pen.beginPath();
    pen.arc(x, y, r, 0, 2 * Math.PI);
    pen.fill();
    pen.stroke();
  }
}

/** An item's nodes in the picture; none if it is not drawn. */
function nodesOf(item) {
  const nodes = (item ?? []).map((number) => state.picture.indexOf.get(number));
  return nodes.includes(undefined) ? [] : nodes;
}

function drawItem(pen, nodes, colour, fill) {
  if (nodes.length === 2) {
    drawLines(pen, [nodes], "#fff", 7);
    drawLines(pen, [nodes], colour, 3.6);
  }
  drawNodes(pen, nodes, colour, RIM, fill);
}

const edgesOf = (instance) => state.lit.edges.map(([a, b]) => [instance[a], instance[b]]);

function drawInstances(pen, { instances, current }) {
  pen.fillStyle = `${PAPER}d8`;
  pen.fillRect(0, 0, view.width, view.height);
  drawLines(pen, instances.flatMap(edgesOf), `${LIT}99`, 1);
  drawNodes(pen, new Set(instances.flat()), LIT, THIN_RIM, "#fff");
  drawLines(pen, edgesOf(instances[current]), INK, 2.6);
  drawNodes(pen, instances[current], INK, RIM, LIT);
}

function tagsFor(pen, instance) {
  const { highlighted, picked, lit } = state;
  const items = [nodesOf(picked), nodesOf(highlighted.length === 1 ? highlighted[0] : null)];
  const discs = [...new Set([...items.flat(), ...(instance ?? [])])].map((node) => discOf(node, RIM));
  const pairs = [...items.filter((nodes) => nodes.length === 2), ...(instance ? edgesOf(instance) : [])];
  const others = instance ? [...new Set(lit.instances.flat())].map((node) => discOf(node, THIN_RIM)) : [];
  return placeTags(pen, discs, pairs.map((pair) => pair.map(nodeOnScreen)), others, view);
}

export function drawOverlay(pen, labels) {
  const { rectangle, wire, highlighted, picked, lit } = state;
  const instance = lit?.instances[lit.current];
  const tags = tagsFor(pen, instance);
  if (instance) drawInstances(pen, lit);
  else drawLabels(pen, labels, tags);
  if (rectangle) {
    const [left, top] = toScreen(rectangle.left, rectangle.top);
    const [right, bottom] = toScreen(rectangle.right, rectangle.bottom);
    Object.assign(pen, { fillStyle: `${FOCUS}0a`, strokeStyle: FOCUS, lineWidth: 1.5 });
    pen.fillRect(left, top, right - left, bottom - top);
    pen.strokeRect(left, top, right - left, bottom - top);
  }
  for (const item of highlighted) drawItem(pen, nodesOf(item), INK);
  if (instance) drawItem(pen, nodesOf(picked), INK, INK);
  else drawItem(pen, nodesOf(picked), FOCUS);
  drawTags(pen, tags);
  if (wire) {
    Object.assign(pen, { strokeStyle: FOCUS, lineWidth: 2 });
    pen.beginPath();
    wire.forEach((point) => pen.lineTo(...point));
    pen.stroke();
  }
}
