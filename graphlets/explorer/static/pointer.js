// What the mouse, a pen or a finger does on the canvas.
import { edit, promptForNode } from "./actions.js";
import { byId } from "./dom.js";
import { edgePasses, radius } from "./scene.js";
import { change, pick, selectNodes, selectRectangle, state } from "./state.js";
import { nodeOnScreen, pan, toPicture, view, zoom } from "./view.js";

const REACH = 4; // Pixels within which a click hits, and a press is not yet a drag.
const CURSORS = { select: "crosshair", pan: "grab", draw: "cell" };

const canvas = byId("canvas");
let tool;
let gesture = null;

export function setTool(name) {
  tool = name;
  canvas.style.cursor = CURSORS[tool];
  for (const button of document.querySelectorAll("[data-tool]")) button.ariaPressed = button.dataset.tool === tool;
}

function nodeAt(point) {
  const { positions, length } = state.picture;
  const [x, y] = toPicture(...point);
  let [best, least] = [null, REACH];
  for (let node = 0; node < length.nodes; node++) {
    const distance = Math.sqrt((positions[2 * node] - x) ** 2 + (positions[2 * node + 1] - y) ** 2) * view.scale;
    if (distance > 70 || !state.passes.nodes[node]) continue;
    const gap = distance - radius(node, view);
    if (gap < least) [best, least] = [node, gap];
  }
  return best;
}

function edgeAt(point) {
  const { positions, ends, length } = state.picture;
  const [x, y] = toPicture(...point);
  let [best, least] = [null, (REACH / view.scale) ** 2];
  for (let edge = 0; edge < length.edges; edge++) {
    const u = 2 * ends[2 * edge];
    const v = 2 * ends[2 * edge + 1];
    const [dx, dy] = [positions[v] - positions[u], positions[v + 1] - positions[u + 1]];
    const [px, py] = [x - positions[u], y - positions[u + 1]];
    const along = Math.min(Math.max((px * dx + py * dy) / (dx * dx + dy * dy), 0), 1);
    const gap = (px - along * dx) ** 2 + (py - along * dy) ** 2;
    if (gap < least && edgePasses(edge)) [best, least] = [edge, gap];
  }
  return best === null ? null : ends.slice(2 * best, 2 * best + 2);
}

function isInRectangle(point) {
  const [x, y] = toPicture(...point);
  const box = state.rectangle;
  return box && x > box.left && x < box.right && y > box.top && y < box.bottom;
}

export function shifted({ left, top, right, bottom }, dx, dy) {
  return { left: left + dx, top: top + dy, right: right + dx, bottom: bottom + dy };
}

// A gesture has `move` and `end` for a drag, and may have its own `click`.
function panning(start) {
  let last = start;
  const move = (point) => {
    pan(point[0] - last[0], point[1] - last[1]);
    last = point;
  };
  return { move, end: move };
}

function selecting(start) {
  const [x0, y0] = toPicture(...start);
  const held = isInRectangle(start) && state.rectangle;
  const rectangleTo = (point) => {
    const [x, y] = toPicture(...point);
    if (held) return shifted(held, x - x0, y - y0);
    return { left: Math.min(x0, x), top: Math.min(y0, y), right: Math.max(x0, x), bottom: Math.max(y0, y) };
  };
  return { move: (point) => selectRectangle(rectangleTo(point), true), end: (point) => selectRectangle(rectangleTo(point)) };
}

function drawing(start) {
  const from = nodeAt(start);
  if (from === null) return { ...panning(start), click: (point) => promptForNode(toPicture(...point)) };
  const { labels } = state.picture;
  return {
    move: (point) => change("overlay", { wire: [nodeOnScreen(from), point] }),
    end(point) {
      change("overlay", { wire: null });
      const to = nodeAt(point);
      if (to !== null && to !== from) edit("add-edge", { u: labels[from], v: state.picture.labels[to] });
    },
  };
}

function click(point) {
  const node = nodeAt(point);
  const nodes = node === null ? edgeAt(point) : [node];
  if (nodes || state.picked) pick(nodes?.map((index) => state.picture.numbers[index]) ?? null);
  else if (!isInRectangle(point)) selectNodes(null);
}

function hover(point) {
  const node = nodeAt(point);
  const tooltip = byId("tooltip");
  const canMove = tool === "select" && isInRectangle(point);
  canvas.style.cursor = node !== null ? "pointer" : canMove ? "move" : CURSORS[tool];
  tooltip.hidden = node === null;
  if (node === null) return;
  tooltip.textContent = state.picture.labels[node];
  const left = Math.min(point[0] + 12, view.width - tooltip.offsetWidth - 4);
  tooltip.style.translate = `${left}px ${point[1] - 30}px`;
}

export function startPointer() {
  const place = (event) => [event.offsetX, event.offsetY];
  canvas.onpointerdown = (event) => {
    const start = place(event);
    const begin = event.button > 0 ? panning : { select: selecting, pan: panning, draw: drawing }[tool];
    gesture = { click, ...begin(start), start, moved: false };
    byId("tooltip").hidden = true;
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    const point = place(event);
    if (!gesture) return hover(point);
    gesture.moved ||= Math.hypot(point[0] - gesture.start[0], point[1] - gesture.start[1]) > REACH;
    if (gesture.moved) gesture.move((gesture.last = point));
  };
  canvas.onpointerup = canvas.onpointercancel = (event) => {
    const isLifted = event.type === "pointerup";
    if (gesture?.moved) gesture.end(isLifted ? place(event) : gesture.last);
    else if (isLifted && event.button === 0) gesture?.click(place(event));
    gesture = null;
  };
  canvas.onpointerleave = () => (byId("tooltip").hidden = true);
  canvas.oncontextmenu = (event) => event.preventDefault();
  const onWheel = (event) => {
    event.preventDefault();
    zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), ...place(event));
  };
  canvas.addEventListener("wheel", onWheel, { passive: false });
  for (const button of document.querySelectorAll("[data-tool]")) button.onclick = () => setTool(button.dataset.tool);
  setTool("select");
}
