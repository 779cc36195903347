// The mapping between the picture's coordinates and the screen: screen = point * scale + (x, y).
import { emit, state } from "./state.js";

const LEGIBLE_SCALE = 60;

export const view = { x: 0, y: 0, scale: 1, fitted: 1, width: 1, height: 1, untouched: true };

export const toScreen = (x, y) => [x * view.scale + view.x, y * view.scale + view.y];
export const toPicture = (x, y) => [(x - view.x) / view.scale, (y - view.y) / view.scale];
export const centre = () => toPicture(view.width / 2, view.height / 2);

export function nodeOnScreen(index) {
  const { positions } = state.picture;
  return toScreen(positions[2 * index], positions[2 * index + 1]);
}

export function pan(dx, dy) {
  Object.assign(view, { x: view.x + dx, y: view.y + dy, untouched: false });
  emit("view");
}

export function zoom(factor, x = view.width / 2, y = view.height / 2) {
  const scale = Math.min(Math.max(view.scale * factor, view.fitted / 4), Math.max(1500, view.fitted));
  const growth = scale / view.scale - 1;
  view.scale = scale;
  pan((view.x - x) * growth, (view.y - y) * growth);
}

/** The scale at which some points fill the view, and where they then lie at any scale. */
function framing(positions) {
  const low = [positions[0] ?? 0, positions[1] ?? 0];
  const high = [...low];
  positions.forEach((value, at) => {
    low[at & 1] = Math.min(low[at & 1], value);
    high[at & 1] = Math.max(high[at & 1], value);
  });
  const margin = { side: 28, top: state.picture.neighbourhood ? 112 : 66, bottom: 90 }; // Clear of the tools and the legend.
  const room = [view.width - 2 * margin.side, view.height - margin.top - margin.bottom];
  const filling = Math.min(...[0, 1].map((axis) => Math.max(room[axis], 50) / Math.max(high[axis] - low[axis], 3)));
  const at = (scale) => ({
    scale,
    x: view.width / 2 - (scale * (low[0] + high[0])) / 2,
    y: margin.top + room[1] / 2 - (scale * (low[1] + high[1])) / 2,
  });
  return { filling, at };
}

const isInSight = ([x, y]) => x > 20 && x < view.width - 20 && y > 60 && y < view.height - 60;

/** Show some nodes large enough to tell apart, unless they are so already. */
export function frame(nodes) {
  const { positions } = state.picture;
  const { filling, at } = framing(nodes.flatMap((node) => [positions[2 * node], positions[2 * node + 1]]));
  const scale = Math.max(view.fitted, Math.min(0.8 * filling, LEGIBLE_SCALE));
  if (view.scale > scale / 1.5 && nodes.map(nodeOnScreen).every(isInSight)) return;
  Object.assign(view, at(scale), { untouched: false });
  emit("view");
}

export function fit() {
  const { filling, at } = framing(state.picture.positions);
  Object.assign(view, at(filling), { fitted: filling, untouched: true });
  emit("view");
}

/** Move an item into sight, unless it is there already. */
export function reveal(item) {
  const points = item.map((number) => nodeOnScreen(state.picture.indexOf.get(number)));
  if (points.every(isInSight)) return;
  const [x, y] = [0, 1].map((axis) => (points[0][axis] + points.at(-1)[axis]) / 2);
  pan(view.width / 2 - x, view.height / 2 - y);
}
