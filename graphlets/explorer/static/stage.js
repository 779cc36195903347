// The canvas. The graph is painted off screen in slices of time; meanwhile the last finished
// painting is shown, shifted to the view. So panning and selecting cost the same at any size.
import { byId, element } from "./dom.js";
import { PAPER } from "./labels.js";
import { drawOverlay } from "./overlay.js";
import { paintScene } from "./scene.js";
import { emit, on, state } from "./state.js";
import { fit, pan, reveal, view } from "./view.js";

const SLICE_MS = 12;
const SETTLE_MS = 120;

const canvas = byId("canvas");
let shown = { sheet: element("canvas"), view: null, labels: [] };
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
  let step;
  while (!(step = painting.steps.next()).done) {
    painting.pen.getImageData(0, 0, 1, 1); // Makes the canvas draw now, inside the time limit.
    if (performance.now() > deadline) return;
  }
  isQuick = painting.slices === 1;
  [shown, spare] = [{ sheet: spare, view: painting.view, labels: step.value }, shown.sheet];
  painting = null;
  emit("painted");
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
  drawOverlay(pen, shown.view ? shown.labels : []);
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
  const steps = paintScene(pen, view, state.selected);
  let step = steps.next();
  while (!step.done) step = steps.next();
  drawOverlay(pen, step.value);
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
  on("picked overlay lit", requestFrame);
  on("reveal", reveal);
}
