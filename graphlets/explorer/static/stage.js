// The canvas. The graph is painted off screen in slices of time; meanwhile the last finished
// painting is shown, shifted to the view. So panning and selecting cost the same at any size.
import { byId, element } from "./dom.js";
import { label, paintScene, PAPER, radius } from "./scene.js";
import { emit, on, state } from "./state.js";
import { fit, nodeOnScreen, pan, reveal, toScreen, view } from "./view.js";

const SLICE_MS = 12;
const SETTLE_MS = 120;
const FOCUS = "#c2410c";

const canvas = byId("canvas");
let shown = { sheet: element("canvas"), view: null };
let spare = element("canvas");
let painting = null;
let due = null; // When to start the next painting.
let isQuick = true; // Whether the last painting took a single slice.
let frameRequested = false;

function penFor(sheet, ratio = devicePixelRatio) {
  const [width, height] = [view.width, view.height].map((side) => Math.max(1, Math.round(side * ratio)));
  if (sheet.width !== width || sheet.height !== height) Object.assign(sheet, { width, height });
  const pen = sheet.getContext("2d", { alpha: false, willReadFrequently: sheet !== canvas });
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  return pen;
}

function paintSlice() {
  if (due !== null && performance.now() >= due && state.style) {
    const pen = penFor(spare);
    painting = { pen, view: { ...view }, slices: 0 };
    painting.steps = paintScene(pen, painting.view, state.dragging && !isQuick ? null : state.selected);
    due = null;
  }
  if (!painting) return;
  painting.slices++;
  const deadline = performance.now() + SLICE_MS;
  while (!painting.steps.next().done) {
    painting.pen.getImageData(0, 0, 1, 1); // Makes the canvas draw now, inside the time limit.
    if (performance.now() > deadline) return;
  }
  isQuick = painting.slices === 1;
  [shown, spare] = [{ sheet: spare, view: painting.view }, shown.sheet];
  painting = null;
  emit("painted");
}

function drawItem(pen, item, colour, labelled) {
  const nodes = item.map((number) => state.picture.indexOf.get(number));
  if (nodes.includes(undefined)) return;
  const points = nodes.map(nodeOnScreen);
  for (const [strokeStyle, lineWidth] of [["#fff", 5], [colour, 2.4]]) {
    Object.assign(pen, { strokeStyle, lineWidth });
    pen.beginPath();
    if (points.length === 2) points.forEach((point) => pen.lineTo(...point));
    points.forEach(([x, y], at) => {
      const r = radius(nodes[at], view) + 2;
      pen.moveTo(x + r, y);
      pen.arc(x, y, r, 0, 2 * Math.PI);
    });
    pen.stroke();
  }
  if (!labelled) return;
  points.forEach(([x, y], at) => {
    const away = points.length === 2 ? (y > points[1 - at][1] ? 9 : -9) : 0;
    label(pen, state.picture.labels[nodes[at]], x + radius(nodes[at], view) + 6, y + away, 700);
  });
}

function drawOverlay(pen) {
  const { rectangle, wire, highlighted, picked } = state;
  if (rectangle) {
    const [left, top] = toScreen(rectangle.left, rectangle.top);
    const [right, bottom] = toScreen(rectangle.right, rectangle.bottom);
    Object.assign(pen, { fillStyle: `${FOCUS}0a`, strokeStyle: FOCUS, lineWidth: 1.5 });
    pen.fillRect(left, top, right - left, bottom - top);
    pen.strokeRect(left, top, right - left, bottom - top);
  }
  for (const item of highlighted) drawItem(pen, item, "#1b2333", highlighted.length === 1);
  if (picked) drawItem(pen, picked, FOCUS, true);
  if (wire) {
    Object.assign(pen, { strokeStyle: FOCUS, lineWidth: 2 });
    pen.beginPath();
    wire.forEach((point) => pen.lineTo(...point));
    pen.stroke();
  }
}

function frame() {
  frameRequested = false;
  if (!state.picture) return;
  paintSlice();
  const pen = penFor(canvas);
  pen.fillStyle = PAPER;
  pen.fillRect(0, 0, view.width, view.height);
  if (shown.view) {
    const { x, y, scale, width, height } = shown.view;
    const growth = view.scale / scale;
    pen.drawImage(shown.sheet, view.x - x * growth, view.y - y * growth, width * growth, height * growth);
  }
  drawOverlay(pen);
  canvas.ariaBusy = Boolean(painting || due !== null);
  if (painting || (due !== null && state.style)) requestFrame();
}

function requestFrame() {
  if (!frameRequested) requestAnimationFrame(frame);
  frameRequested = true;
}

/** While the user keeps moving something, a slow painting waits for a pause. */
function repaint(isMoving) {
  painting = null;
  due = performance.now() + (isMoving && !isQuick ? SETTLE_MS : 0);
  requestFrame();
}

/** The view as it is, at twice the resolution, with the legend below it. */
export function snapshot() {
  const sheet = element("canvas");
  const pen = penFor(sheet, 2);
  Array.from(paintScene(pen, view, state.selected));
  drawOverlay(pen);
  const entries = [...byId("legend").children];
  const width = Math.max(sheet.width, entries.reduce((sum, entry) => sum + entry.width, 0));
  const page = element("canvas", { width, height: sheet.height + Math.max(0, ...entries.map((entry) => entry.height)) });
  const pagePen = Object.assign(page.getContext("2d"), { fillStyle: PAPER });
  pagePen.fillRect(0, 0, page.width, page.height);
  pagePen.drawImage(sheet, 0, 0);
  entries.forEach((entry, at) => pagePen.drawImage(entry, at * entry.width, sheet.height));
  return new Promise((resolve) => page.toBlob(resolve));
}

function resize() {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  if (!state.picture || !width) return;
  const shift = [(width - view.width) / 2, (height - view.height) / 2];
  Object.assign(view, { width, height });
  if (view.untouched) fit();
  else pan(...shift);
}

export function startStage() {
  new ResizeObserver(resize).observe(canvas);
  on("opened moved", () => {
    shown.view = null;
    view.untouched = true;
    resize();
  });
  on("picture style filter", () => repaint(false));
  on("view", () => repaint(true));
  on("selection", () => {
    if (isQuick || !state.dragging) return repaint(true);
    [painting, due] = [null, null]; // The counts come first; the end of the drag repaints.
    requestFrame();
  });
  on("picked overlay", requestFrame);
  on("reveal", reveal);
}
